"""An index policy with noise added to its index."""

import math
from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.kernels import inline_kernel, kernel
from .._support.rng import exponential
from .._support.rounding import lowest_tie
from ..trial import Trial
from .base import Listing, Wrapper
from .belief import CurrentBelief
from .gittins import Gittins
from .ranking import IndexRule, check_ranking, highest
from .rule import Dice, Rule, State


@dataclass(frozen=True, repr=False)
class Randomized(Wrapper):
    """An index policy with noise: the arm of the highest index + Z K / (a + b).

    Z is exponential, drawn anew for each arm and patient. The noise fades as an arm is used, but
    never rules an arm out. Around :class:`CurrentBelief` this is RBI, around :class:`Gittins` RGI.

    Parameters
    ----------
    policy
        An index policy.
    mean
        The mean of Z; by default K, the number of arms.
    shared
        Whether one draw of Z serves all the arms.

    References
    ----------
    Villar, Bowden and Wason (2015a), *Statistical Science* 30, 199–215.

    Examples
    --------
    >>> rule = Randomized(CurrentBelief())
    >>> rule.probabilities(Trial(K=2, T=50), [2, 6], [6, 2]).round(3).tolist()
    [0.184, 0.816]
    """

    mean: float | None = None
    shared: bool = False

    listings = (
        Listing("RBI", "randomized belief index", "#882255", lambda d: Randomized(CurrentBelief())),
        Listing("RGI", "randomized Gittins", "#56B4E9", lambda d: Randomized(Gittins(d))),
    )

    def __post_init__(self) -> None:
        check_ranking(self.policy)
        checks.set_fields(self, shared=checks.flag("shared", self.shared))
        if self.mean is not None:
            checks.set_fields(self, mean=checks.number("mean", self.mean, 1e-9, 1e9))

    @property
    def name(self) -> str:
        return "RBI" if self.policy.name == "CB" else "R" + self.policy.name

    def describe(self, trial: Trial) -> str:
        noise = "after adding exponential noise that fades as the arm is used"
        return f"{self.policy.describe(trial)}, {noise}"

    def bind(self, design: Trial) -> Rule:
        scale = design.K * (self.mean or design.K)
        return _Noisy(check_ranking(self.policy).bind(design), scale, self.shared)

    def cost(self, design: Trial, chances: bool) -> float:
        each = 2e-6 if chances and design.K > _FEW_ARMS else 3e-8
        return self.policy.cost(design, chances) + each * design.K

    def never_excludes(self, arms: int) -> bool:
        return arms == 1 or not self.shared


#: Up to this many arms the chances are a sum over subsets; beyond, an integral.
_FEW_ARMS = 7


class _Noisy(Rule):
    def __init__(self, rule: IndexRule, scale: float, shared: bool) -> None:
        super().__init__(rule.design)
        self.rule, self.scale, self.shared = rule, scale, shared
        self.batch = min(rule.batch, 5_000 if rule.design.K <= _FEW_ARMS else 500)

    def _parts(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        """Each arm's index, and the rate (1 / mean) of its noise."""
        rate = _rates(state.s, state.f, self.a + self.b, self.scale)
        return self.rule.indices(state), rate

    def probabilities(self, state: State) -> np.ndarray:
        arms = np.flatnonzero(state.open)
        if self.shared:
            return _shared_chances(*self._parts(state), arms, self.rule.first)
        method = _subset_chances if len(arms) <= _FEW_ARMS else _integrated_chances
        return method(*self._parts(state), arms)

    def draw(self, state: State, dice: Dice) -> np.ndarray:
        noisy = _add_noise(*self._parts(state), self.shared, *dice.fresh())
        return highest(noisy, state.open, self.rule.first, *dice.fresh())


@kernel
def _rates(s: np.ndarray, f: np.ndarray, prior_size: np.ndarray, scale: float) -> np.ndarray:
    rate = np.empty(s.shape)
    for k, size in enumerate(prior_size):
        for row in range(len(s)):
            rate[row, k] = (size + (s[row, k] + f[row, k])) * (1.0 / scale)
    return rate


@kernel
def _add_noise(
    index: np.ndarray, rate: np.ndarray, shared: bool, keys: np.ndarray, counter: int
) -> np.ndarray:
    noise = np.empty(len(keys))
    for k in range(index.shape[1]):
        for row in range(len(keys)):  # In a loop of their own, these take vector instructions.
            noise[row] = exponential(keys[row], counter + (0 if shared else k))
        for row in range(len(keys)):
            index[row, k] += noise[row] / rate[row, k]
    return index


@inline_kernel
def _reach(
    index: np.ndarray, rate: np.ndarray, row: int, arms: np.ndarray, out: np.ndarray
) -> None:
    """Each arm's chance that its noise lifts it past the highest index."""
    top = -np.inf
    for i in range(len(arms)):
        top = max(top, index[row, arms[i]])
    for i in range(len(arms)):
        k = arms[i]
        out[i] = 1.0 if index[row, k] == top else math.exp(rate[row, k] * (index[row, k] - top))


@kernel
def _subset_chances(index: np.ndarray, rate: np.ndarray, arms: np.ndarray) -> np.ndarray:
    """Past the highest index the noise starts afresh, for the exponential has no memory.

    So arm k wins with chance ∫ q_k r_k exp(−r_k y) Π_j (1 − q_j exp(−r_j y)) dy, for reach q and
    rates r. Multiplied out, that is a term for each subset of the arms that holds k.
    """
    chances, reach = np.zeros(index.shape), np.empty(len(arms))
    product, total = np.full(1 << len(arms), -1.0), np.zeros(1 << len(arms))
    for row in range(len(index)):
        _reach(index, rate, row, arms, reach)
        if len(arms) == 2:  # The same sum written out, for the millions of states of `evaluate`.
            j, k = arms[0], arms[1]
            both = reach[0] * reach[1] / (rate[row, j] + rate[row, k])
            chances[row, j] = reach[0] - both * rate[row, j]
            chances[row, k] = reach[1] - both * rate[row, k]
            continue
        for i, k in enumerate(arms):
            for subset in range(1 << i):
                product[subset | 1 << i] = -product[subset] * reach[i]
                total[subset | 1 << i] = total[subset] + rate[row, k]
        for subset in range(1, len(product)):
            term = product[subset] / total[subset]
            for i, k in enumerate(arms):
                chances[row, k] += term * rate[row, k] * (subset >> i & 1)
        for k in arms:
            chances[row, k] = max(chances[row, k], 0.0)
    return chances


@kernel
def _integrated_chances(index: np.ndarray, rate: np.ndarray, arms: np.ndarray) -> np.ndarray:
    """The integral of `_subset_chances`, by the trapezoid rule in log y."""
    chances, reach, above = np.zeros(index.shape), np.empty(len(arms)), np.empty(len(arms))
    for row in range(len(index)):
        _reach(index, rate, row, arms, reach)
        y, end = 1e-9 / rate[row].max(), 40 / rate[row].min()
        while y < end:
            none = 0.15 * y
            for i, k in enumerate(arms):
                above[i] = min(reach[i] * math.exp(-rate[row, k] * y), 1 - 1e-16)
                none *= 1 - above[i]
            for i, k in enumerate(arms):
                chances[row, k] += none * rate[row, k] * above[i] / (1 - above[i])
            y *= math.exp(0.15)
        chances[row] /= chances[row].sum()
    return chances


@kernel
def _difference(x: float, y: float) -> float:
    """x − y, or 0 if they tie."""
    return 0.0 if min(x, y) >= lowest_tie(max(x, y)) else x - y


@kernel
def _shared_chances(
    index: np.ndarray, rate: np.ndarray, arms: np.ndarray, first: bool
) -> np.ndarray:
    """With one Z for all, each arm is a line in Z, and wins on the interval where it is on top."""
    chances = np.zeros(index.shape)
    for row in range(len(index)):
        for k in arms:
            low, high, twins = 0.0, np.inf, 0
            for j in arms:
                gap = _difference(index[row, j], index[row, k])
                slope = _difference(1 / rate[row, k], 1 / rate[row, j])
                if slope > 0:
                    low = max(low, gap / slope)
                elif slope < 0:
                    high = min(high, gap / slope)
                elif gap > 0 or (gap == 0 and first and j < k):
                    high = 0.0
                else:
                    twins += gap == 0 and (j == k or not first)
            if high > low:
                chances[row, k] = (math.exp(-low) - math.exp(-high)) / twins
    return chances
