"""The binomial distribution, for kernels. `logs` are the logarithms of 0!, 1!, ..., n!."""

import math

import numpy as np

from .kernels import inline_kernel, kernel
from .rng import bits, uniform


@kernel
def log_factorials(n: int) -> np.ndarray:
    """The logarithms of 0!, 1!, ..., n!."""
    logs = np.empty(n + 1)
    for i in range(n + 1):
        logs[i] = math.lgamma(i + 1.0)
    return logs


@inline_kernel
def binomial_mass(k: int, n: int, p: float, logs: np.ndarray) -> float:
    """The chance of k successes in n, for 0 < p < 1."""
    ways = logs[n] - logs[k] - logs[n - k]
    return math.exp(ways + k * math.log(p) + (n - k) * math.log(1.0 - p))


@inline_kernel
def binomial(key: np.uint64, counter: int, n: int, p: float, logs: np.ndarray) -> int:
    """A binomial draw. It counts whichever is rarer, the successes or the failures."""
    rare = min(p, 1.0 - p)
    if n * rare < 10:
        count = _by_inversion(uniform(key, counter), n, rare)
    else:  # This may need any number of draws, so it gets a key of its own.
        count = _by_rejection(bits(key, counter), n, rare, logs)
    return count if p <= 0.5 else n - count


@inline_kernel
def _by_inversion(left: float, n: int, p: float) -> int:
    """Take the chances of 0, 1, 2, ... from a uniform draw, until it is used up."""
    if left < 1.0 - n * p:  # The chance of 0 is at least this, which is quicker to compute.
        return 0
    count, odds, mass = 0, p / (1.0 - p), math.exp(n * math.log(1.0 - p))
    while left >= mass and count < n:
        left -= mass
        count += 1
        mass *= odds * (n + 1 - count) / count
    return count


@inline_kernel
def _by_rejection(key: np.uint64, n: int, p: float, logs: np.ndarray) -> int:
    """Hörmann's transformed rejection (BTRS), which is exact for n p ≥ 10 and p ≤ 1/2.

    A uniform u is stretched into a count whose distribution is nearly binomial. A second, v, then
    rejects just enough of each count to correct it. The constants are Hörmann's fit of that
    stretch, as Python's `random.binomialvariate` has them.
    """
    sd = math.sqrt(n * p * (1.0 - p))
    slope = 1.15 + 2.53 * sd
    bend = 0.0248 * slope + 0.01 * p - 0.0873
    counter = 0
    while True:
        u, v = uniform(key, counter) - 0.5, uniform(key, counter + 1)
        counter += 2
        edge = 0.5 - abs(u)
        place = n * p + 0.5 + u * (slope + 2 * bend / edge)
        if not 0 <= place < n + 1:
            continue
        count = int(place)
        if edge >= 0.07 and v * slope <= 0.92 * slope - 4.2:  # Most pass, with no logarithms.
            return count
        mode = int((n + 1) * p)
        ways = logs[mode] + logs[n - mode] - logs[count] - logs[n - count]
        ceiling = (2.83 + 5.1 / slope) * sd / (slope + bend / edge**2)
        if math.log(v * ceiling) <= ways + (count - mode) * math.log(p / (1.0 - p)):
            return count
