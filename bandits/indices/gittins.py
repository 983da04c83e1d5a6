"""The Gittins index of an arm whose success rate has a Beta(a, b) distribution.

Set the arm against one of known `rate`, to which we may retire for good. With mean = a / (a + b),
the gain from giving the uncertain arm once more, over retiring now, is

    gain(a, b) = mean − rate + d [mean × gain(a + 1, b)⁺ + (1 − mean) × gain(a, b + 1)⁺],

where x⁺ = max(x, 0). The Gittins index is the rate at which gain(a, b) = 0.

The plain twin, `plain.gittins_index`, solves just that. Here `search.one_index` finds the rate by
Newton's method, and `sweep.py` computes the gain. A table takes a grid of rates instead.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from .._support import cache, checks
from .._support.threads import parallel_map
from . import sweep
from .search import each_index, look_ahead, rate_grid
from .triangles import means, square, triangle

_FLAT = (1.0, 1.0)


def gittins_index(a: ArrayLike, b: ArrayLike, d: float) -> Any:
    r"""The Gittins index of a Beta(a, b) arm, to within 1e-7.

    It is the best rate of discounted successes per discounted patient that any stopping time
    can reach, where :math:`\mu_t` is the posterior mean after :math:`t` more patients:

    .. math:: G(a, b) = \sup_{\tau \ge 1}
        \frac{\mathbb E \sum_{t < \tau} d^t \mu_t}{\mathbb E \sum_{t < \tau} d^t}.

    It is also the success rate of a known arm that is just as good to have as this one.
    :func:`bandits.plain.gittins_index` finds it in that way, slowly, and is easier to read.

    Parameters
    ----------
    a, b
        Beta parameters, the prior included: any positive reals. Arrays broadcast.
    d
        The discount factor, at least 0 and below 1.

    Returns
    -------
    float or numpy.ndarray
        The index, between the mean a / (a + b) and 1. Arrays give an index for each state.

    References
    ----------
    Gittins (1979), Journal of the Royal Statistical Society B 41, 148–177.

    Villar, Bowden and Wason (2015), Statistical Science 30, 199–215, Section 3.1.

    Examples
    --------
    >>> round(gittins_index(1, 1, d=0.99), 6)
    0.86986
    """
    return each_index(a, b, gittins_discount(d), horizon=math.inf)


def gittins_table(T: int, d: float, prior: ArrayLike = (1, 1)) -> np.ndarray:
    """The Gittins index after every outcome of up to T patients, to within 1e-5.

    Returns
    -------
    numpy.ndarray
        Entry ``[s, f]`` is the index after s successes and f failures have been added to
        `prior`. Entries with s + f > T are not states, and hold NaN.

    References
    ----------
    Villar, Bowden and Wason (2015), Statistical Science 30, 199–215, Table 1 and the appendix.

    Examples
    --------
    >>> gittins_table(2, d=0.99).round(3)[1, :2].tolist()
    [0.91, 0.784]
    """
    T = checks.count("T", T, 0, limits.GITTINS_PATIENTS)
    return square(gittins_rows(T, gittins_discount(d), checks.one_prior(prior)), T)


def gittins_discount(d: Any) -> float:
    """A checked discount factor for the Gittins index."""
    d = checks.number("d", d, 0, 1)
    checks.require(d < 1, "d", d, "below 1 (without discounting, use the Whittle index)")
    checks.require(d <= limits.DISCOUNT, "d", d, f"within the limit of {limits.DISCOUNT}")
    return d


def gittins_rows(T: int, d: float, prior: tuple[float, float]) -> np.ndarray:
    """Gittins indices for n <= T observations with s successes, at triangle(n) + s."""
    key = ("gittins", T, d, prior)
    return cache.cached(key, lambda: fill_gittins(np.empty(triangle(T + 1)), T, d, prior))


def trial_rows(T: int, d: float, prior: tuple[float, float]) -> np.ndarray:
    """The same rows for a trial of T, from a table that many trials can share.

    Tables come in a few sizes. And a prior of whole numbers is the flat prior after a − 1 successes
    and b − 1 failures, so its indices are already in the flat prior's table, if that has room.
    """
    size, (a, b) = 512 * math.ceil(T / 512), prior
    if prior == _FLAT or a % 1 or b % 1 or T + a + b - 2 > size:
        return gittins_rows(size, d, prior)[: triangle(T + 1)]
    flat = gittins_rows(size, d, _FLAT)
    starts = triangle(int(a + b - 2) + np.arange(T + 1)) + int(a - 1)
    return np.concatenate([flat[start : start + n + 1] for n, start in enumerate(starts.tolist())])


def fill_gittins(table: np.ndarray, T: int, d: float, prior: tuple[float, float]) -> np.ndarray:
    """Calibration: each sweep gives a lower bound on every index, and we keep the greatest.

    Of the 1e-5 that a table may be wrong by, half goes to the grid of rates. The rest covers the
    sweep's finite depth, its narrow band and its single precision.
    """
    a, b = prior
    means(a, b, 0, T, out=table)
    if d == 0:  # Only the next patient counts.
        return table
    depth = T + math.ceil(look_ahead(d, error=1e-6))

    def raise_bounds(rates: np.ndarray) -> None:
        # The threads share the table: the greatest of the bounds is the same in any order.
        sweep.calibrate_rows(a, b, d, math.inf, depth, 3.5, rates, table, 0, T)

    parallel_map(raise_bounds, list(rate_grid(a, b, d, math.inf, T, error=5e-6)), "Gittins indices")
    return table
