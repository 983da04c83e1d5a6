"""A floor under every arm's chance."""

from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.kernels import kernel
from ..trial import Trial
from .base import Wrapper, check_policy
from .rule import Rule, State


@dataclass(frozen=True, repr=False)
class Floored(Wrapper):
    """`policy`, but with no open arm's chance below `floor`.

    The arms below the floor are lifted to it, and the others share what is left in proportion to
    their chances. That is repeated until none is below.

    Parameters
    ----------
    floor
        At most 1 / K.

    Examples
    --------
    >>> from bandits import CurrentBelief
    >>> rule = Floored(CurrentBelief(), 0.1)
    >>> rule.probabilities(Trial(K=3, T=50), [1, 4, 0], [3, 1, 2]).tolist()
    [0.1, 0.8, 0.1]
    """

    floor: float

    def __post_init__(self) -> None:
        check_policy(self.policy)
        checks.set_fields(self, floor=checks.number("floor", self.floor, 0, 0.5))

    @property
    def name(self) -> str:
        return f"{self.policy.name} (floor {self.floor:g})"

    def describe(self, trial: Trial) -> str:
        lifting = f"No open arm's chance is then left below {self.floor:g}"
        return f"{self.policy.describe(trial)}. {lifting}"

    def bind(self, design: Trial) -> Rule:
        allowed = f"at most 1/K = {1 / design.K:.4g}, so that the chances can add up to 1"
        checks.require(self.floor * design.K <= 1 + 1e-12, "floor", self.floor, allowed)
        return _Floored(self.policy.bind(design), self.floor)

    def cost(self, design: Trial, chances: bool) -> float:
        return self.policy.cost(design, chances=True)

    def never_excludes(self, arms: int) -> bool:
        return self.floor > 0 or self.policy.never_excludes(arms)


class _Floored(Rule):
    def __init__(self, rule: Rule, floor: float) -> None:
        super().__init__(rule.design)
        self.rule, self.floor, self.batch = rule, floor, rule.batch

    def probabilities(self, state: State) -> np.ndarray:
        return _lift(self.rule.probabilities(state), state.open, self.floor)


@kernel
def _lift(chances: np.ndarray, is_open: np.ndarray, floor: float) -> np.ndarray:
    """Each result is max(floor, scale × chance), for the scale at which they add up to 1."""
    lifted, K = np.empty(chances.shape), len(is_open)
    arms = is_open.sum()
    for row in range(len(chances)):
        scale, count = 1.0, 0
        while count < arms - 1:  # One arm at least is not lifted.
            below, rest = 0, 0.0
            for k in range(K):
                low = scale * chances[row, k] < floor
                below += low & is_open[k]
                rest += 0.0 if low else chances[row, k]
            if below <= count or rest == 0:
                break
            scale, count = (1 - below * floor) / rest, below
        for k in range(K):
            lifted[row, k] = max(floor, scale * chances[row, k]) * is_open[k]
    return lifted
