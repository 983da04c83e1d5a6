"""Where to sweep: how deep, and at which known rates, for one index or for a table.

An index is the known rate at which an arm's gain is 0. The plain twin, `plain.whittle_index`, asks
scipy for that root. Here each sweep also tells us the gain's slope, so we use Newton's method:

    next rate = rate + gain / pulls.

The *horizon* is the number of patients to come, and is infinite for the Gittins index. The *depth*
is the number that a sweep really looks at.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from .._support import checks
from .._support.threads import checkpoint, parallel_map
from . import sweep

#: The error allowed to each approximation in a single index: a tenth of the 1e-7 that is promised.
_ERROR = 1e-8


def look_ahead(d: float, error: float) -> float:
    """How many patients ahead learning can be cut off, at a cost below `error` to the index.

    Cutting it off after N patients costs about 0.025 (1 − d) d^N at most, and we solve that for N.
    The 0.025 is a rule of thumb, which the tests check. Whatever it says, we look on until d^N is
    1/10, and then 2 patients more. The 1e-9 only keeps d = 0 out of the logarithm.
    """
    if d == 1:
        return math.inf
    return 2 + math.log(max(0.025 * (1 - d) / error, 10.0)) / -math.log(max(d, 1e-9))


def one_index(a: float, b: float, d: float, horizon: float) -> float:
    """One index, by Newton's method. It starts at the mean, and climbs without ever overshooting.

    There are two rounds. A rough one, an eighth as deep and with a band of z = 2 standard
    deviations, is cheap and comes close. That leaves few steps for the full one.
    """
    depth = min(horizon, look_ahead(d, _ERROR))
    index = a / (a + b)
    for rows, z, tolerance in ((depth / 8, 2.0, 1e-4), (depth, 5.0, _ERROR)):
        previous = -math.inf
        while index - previous > tolerance:
            checkpoint()
            previous = index
            index = sweep.newton_step(a, b, d, horizon, math.ceil(rows), z, index)
    # With no later patient to learn for, the index is exactly the mean.
    return min(index, 1.0) if horizon > 1 and d > 0 else a / (a + b)


def each_index(a: ArrayLike, b: ArrayLike, d: float, horizon: Any) -> Any:
    """The index of each of the broadcast states."""
    parts = checks.positives("a", a), checks.positives("b", b), horizon
    try:
        states = np.broadcast(*parts)
    except ValueError:
        shapes = ", ".join(str(np.shape(part)) for part in parts)
        raise ValueError(f"a, b and any remaining must broadcast together; got {shapes}") from None

    def index(state: tuple[Any, ...]) -> float:
        return one_index(float(state[0]), float(state[1]), d, float(state[2]))

    if states.shape == ():
        return index(parts)
    depth = min(np.max(horizon, initial=1), look_ahead(d, _ERROR))
    # A forecast of the seconds for one index: a fixed cost, and a band of depth^1.5 states.
    most = int(limits.SECONDS / (2e-5 + 4e-9 * depth**1.5))
    if states.size > most:
        raise ValueError(
            f"a and b hold {states.size:,} states, and the limit at this depth is {most:,}; "
            "gittins_table and whittle_table are far quicker for many states"
        )
    return np.reshape(parallel_map(index, list(states), "Indices"), states.shape)


def rate_grid(a: float, b: float, d: float, horizon: float, n: int, error: float) -> np.ndarray:
    """Rates that span the indices of n observations, close enough to find them within `error`.

    The rates are sin² of evenly spaced angles, and so are closest near 0 and 1, where a posterior
    is narrowest. With angles h apart, the bounds fall short by about h² (a + b + n) / 4 at most.
    That is a rule of thumb, in which an arm counts as having 400 patients at least. They never
    fall short by more than h, so h need not be below `error`.

    The rates come in groups, a row each, and each group starts where the one before ends.
    """
    # No index is below the mean after n failures, and the highest follows n successes or none.
    ends = a / (a + b + n), max(one_index(a + n, b, d, horizon), one_index(a, b, d, horizon))
    low, high = np.arcsin(np.sqrt(ends))
    spacing = max(math.sqrt(4 * error / max(a + b + n, 400)), error)
    steps = sweep.LANES - 1  # from the first rate of a group to its last
    groups = 1 + int((high - low) / spacing / steps)
    rates = np.sin(np.linspace(low, high, groups * steps + 1)) ** 2
    return rates[steps * np.arange(groups)[:, None] + np.arange(steps + 1)]
