"""The Gittins index of an arm whose outcomes are normal, with a known standard deviation.

Take that deviation as the unit. After n patients let the posterior mean lie x above a known arm's.
The next patient moves x by a normal step of variance 1 / (n (n + 1)). Per patient, the worth of
being free to retire to the known arm, over keeping the uncertain one for ever, is

    V(n, x) = max(−x, d × the mean of V(n + 1, x + step)).

The index lies above the mean by the −x at which the two are equal: call that x the *edge*. Below
the edge V is −x, whose mean has a formula. Above it V is smooth, and is kept at the nodes of
Gauss's rule. The plain twin, in the tests, keeps it on one even grid.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from .._support import checks
from .._support.elementary import exp
from .._support.kernels import inline_kernel, kernel, vector_kernel
from .._support.threads import parallel_map
from .gittins import gittins_discount

#: The nodes come in panels of two steps' width, with so many in each.
_PANEL = 6
#: Normal tails are cut at so many standard deviations.
_TAIL = 6.5
#: The induction starts so many times 1 / (1 − d) patients ahead, where e⁻⁸ of the weight is left.
_HORIZONS = 8


def normal_gittins_index(mean: ArrayLike, n: ArrayLike, d: float, sd: ArrayLike = 1) -> Any:
    r"""The Gittins index of an arm with normal outcomes, to within 1e-4 of `sd`.

    It is ``mean + sd * normal_gittins_index(0, n, d)``, so one table serves every mean and scale.
    The rest of the package takes binary outcomes only.

    Parameters
    ----------
    mean
        The posterior mean. Arrays broadcast, here and for `n` and `sd`.
    n
        The patients behind it, the prior's worth included: any positive real. Values that differ
        by whole numbers are computed together, for little more than the cost of one.
    d
        The discount factor, from 0 to 0.999.
    sd
        The known standard deviation of one outcome.

    Returns
    -------
    float or numpy.ndarray
        The index, which is never below `mean`.

    References
    ----------
    Gittins (1979), Journal of the Royal Statistical Society B 41, 148–177.

    Examples
    --------
    >>> round(normal_gittins_index(0, 1, d=0.9), 3)
    0.747
    """
    d = gittins_discount(d)
    checks.require(
        d <= limits.NORMAL_DISCOUNT, "d", d, f"within the limit of {limits.NORMAL_DISCOUNT}"
    )
    means = checks.reals("mean", mean, "finite numbers")
    sizes, scales = checks.positives("n", n), checks.positives("sd", sd)
    try:
        np.broadcast_shapes(means.shape, sizes.shape, scales.shape)
    except ValueError:
        shapes = f"{means.shape}, {sizes.shape} and {scales.shape}"
        raise ValueError(f"mean, n and sd must have shapes that broadcast; got {shapes}") from None
    distinct, which = np.unique(sizes, return_inverse=True)
    index = means + scales * _bonuses(distinct, d)[which].reshape(sizes.shape)
    return index if index.ndim else float(index)


def _bonuses(sizes: np.ndarray, d: float) -> np.ndarray:
    """The index at mean 0, for sizes that rise. One induction serves each run of whole steps."""
    depth = 10 + math.ceil(_HORIZONS / (1 - d))
    _, run = np.unique([sizes // depth, (sizes % 1).round(9)], axis=1, return_inverse=True)
    runs = np.unique(run)
    allowed = (
        f"within the limit of {limits.NORMAL_RUNS:,} runs of values that are whole steps apart"
    )
    checks.require(len(runs) <= limits.NORMAL_RUNS, "n", sizes, allowed)
    bonuses, gauss = np.empty(len(sizes)), np.polynomial.legendre.leggauss(_PANEL)

    def fill(number: int) -> None:
        members = np.flatnonzero(run == number)
        steps = (sizes[members] - sizes[members[0]]).round().astype(int)
        bonuses[members] = -_edges(sizes[members[0]], steps[-1] + depth, d, *gauss)[steps]

    parallel_map(fill, runs.tolist(), "Normal indices")
    return bonuses


@kernel
def _edges(
    first: float, count: int, d: float, points: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The edge at first, first + 1 and so on, by induction from where learning is taken to end."""
    edges, edge = np.empty(count), 0.0
    nodes, masses = np.empty(0), np.empty(0)
    for place in range(count - 1, -1, -1):
        n, after = first + place, edge
        step = 1 / math.sqrt(n) / math.sqrt(n + 1)
        for _ in range(100):  # Newton's method, from the edge of one patient later.
            value, slope = _mean_after(edge, step, after, nodes, masses)
            change = (d * value + edge) / (d * slope + 1)
            edge -= change
            if abs(change) < 1e-9 * step:
                break
        # V fades once x is beyond the reach of the posterior, or of the patients who count.
        top = _TAIL * min(1 / math.sqrt(n), step * (1 + 1 / math.sqrt(2 * (1 - d))))
        new_nodes = np.empty(_PANEL * math.ceil((top - edge) / (2 * step)))
        new_masses = np.empty(len(new_nodes))
        for i in range(len(new_nodes)):
            new_nodes[i] = edge + step * (2 * (i // _PANEL) + 1 + points[i % _PANEL])
            value, _ = _mean_after(new_nodes[i], step, after, nodes, masses)
            new_masses[i] = d * value * step * weights[i % _PANEL]
        edges[place], nodes, masses = edge, new_nodes, new_masses
    return edges


@vector_kernel
def _mean_after(
    x: float, step: float, edge: float, nodes: np.ndarray, masses: np.ndarray
) -> tuple[float, float]:
    """The mean of V one patient later, and its slope in x. `masses` are V times Gauss's weights."""
    z = (edge - x) / step
    below, density = math.erfc(-z / math.sqrt(2)) / 2, _density(z)
    value, slope = step * density - x * below, edge / step * density - below
    first = np.uint64(np.searchsorted(nodes, x - _TAIL * step))
    last = np.uint64(np.searchsorted(nodes, x + _TAIL * step))
    inverse = 1 / step
    for i in range(first, last):
        z = (nodes[i] - x) * inverse
        term = masses[i] * inverse * _density(z)
        value, slope = value + term, slope + term * z * inverse
    return value, slope


@inline_kernel
def _density(z: float) -> float:
    return exp(-z * z / 2) * (1 / math.sqrt(2 * math.pi))
