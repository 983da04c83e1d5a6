"""Boundaries for a z score that is looked at several times, and the chance of crossing them."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks

#: Each named boundary, as a report calls it.
NAMES = {
    "obrien_fleming": "O'Brien and Fleming's boundary",
    "pocock": "Pocock's boundary",
    "obrien_fleming_spending": "Lan and DeMets's spending boundary of O'Brien-Fleming type",
    "pocock_spending": "Lan and DeMets's spending boundary of Pocock type",
}
#: Chances below this are lost in the rounding of a `_Walk`.
_TINY = 1e-10


class _Walk:
    """z √share, which moves as a Brownian motion. Its distribution is kept in narrow cells."""

    def __init__(self, shares: np.ndarray) -> None:
        # The cells reach ten standard deviations each way, and the shortest step spans twelve.
        span, widest = 20, min(0.004, math.sqrt(np.diff(shares, prepend=0).min()) / 12)
        cells = 2 ** math.ceil(math.log2(span / widest))
        self.width, self.share = span / cells, 0.0
        self.centres = (np.arange(cells) - cells // 2) * self.width
        self.frequencies = 2 * math.pi * np.fft.rfftfreq(cells, self.width)
        self.mass = (self.centres == 0).astype(float)

    def move_to(self, share: float) -> None:
        """Spread the mass by a normal step, as far as the next look."""
        variance = share - self.share
        # The step wipes out the higher frequencies, which are most of them.
        kept = self.frequencies[: np.searchsorted(self.frequencies, 12 / math.sqrt(variance))]
        waves = np.fft.rfft(self.mass)[: len(kept)] * np.exp(-variance * kept**2 / 2)
        self.mass, self.share = np.fft.irfft(waves, len(self.mass)), share

    def above(self, z: float) -> np.ndarray:
        """The part of the mass whose z score is above z."""
        edge = z * math.sqrt(self.share)
        return self.mass * np.clip((self.centres - edge) / self.width + 0.5, 0, 1)


def crossing(upper: np.ndarray, shares: np.ndarray, lower: ArrayLike = -np.inf) -> float:
    """The chance that a z score of mean 0 reaches `upper`, before it has fallen below `lower`."""
    walk, crossed = _Walk(shares), 0.0
    for share, high, low in zip(*np.broadcast_arrays(shares, upper, lower), strict=True):
        walk.move_to(share)
        stopped = walk.above(high)
        crossed += stopped.sum()
        walk.mass = walk.above(min(low, high)) - stopped
    return min(max(crossed, 0.0), 1.0)


@lru_cache(maxsize=200)
def at_level(times: tuple[int, ...], boundary: str | tuple[float, ...], level: float) -> np.ndarray:
    """The boundary of that name or shape which is crossed with chance `level`."""
    from scipy.optimize import brentq
    from scipy.special import ndtr, ndtri

    allowed = f"large enough to leave each comparison {_TINY:g} or more"
    checks.require(level >= _TINY, "alpha", level, allowed)
    shares = np.array(times) / times[-1]
    if boundary == "obrien_fleming_spending":
        return _spending(2 * ndtr(ndtri(level / 2) / np.sqrt(shares)), shares)
    if boundary == "pocock_spending":
        return _spending(level * np.log1p((math.e - 1) * shares), shares)
    shapes = {"obrien_fleming": shares**-0.5, "pocock": np.ones(len(shares))}
    shape = shapes[boundary] if isinstance(boundary, str) else np.array(boundary) / min(boundary)
    # The constant lies between those of a single look and of Bonferroni's correction.
    low, high = -ndtri(level) - 0.1, -ndtri(level / len(shares)) + 0.1
    return shape * brentq(lambda c: crossing(c * shape, shares) - level, low, high, xtol=1e-6)


def _spending(spent: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The boundary that has been crossed, by each look, with the chance `spent`."""
    from scipy.optimize import brentq
    from scipy.special import ndtri

    walk, upper = _Walk(shares), []
    for share, chance in zip(shares, np.diff(spent, prepend=0), strict=True):
        walk.move_to(share)
        z = -ndtri(max(chance, 1e-300))  # Right if no earlier look could have ended the trial.
        if chance > _TINY:
            z = brentq(lambda z, chance: walk.above(z).sum() - chance, -10, z + 1, args=(chance,))
        walk.mass -= walk.above(z)
        upper.append(z)
    return np.array(upper)
