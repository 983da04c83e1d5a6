"""A policy with its control protected."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.kernels import kernel
from .._support.rng import uniform
from ..trial import Trial
from .base import Listing, Wrapper, check_policy
from .gittins import Gittins
from .rule import Dice, Rule, State


@dataclass(frozen=True, repr=False)
class Controlled(Wrapper):
    """A protected control: it gets a set share, and `policy` chooses among the other arms.

    Around :class:`Gittins` this is the controlled Gittins rule (CG).

    The protection is from `policy`, not from the trial's stopping rule. :class:`GroupSequential`
    never drops the control. If :class:`PosteriorStopping` does, `policy` gets all the patients.

    Parameters
    ----------
    policy
        The rule for the experimental arms.
    share
        The control's share of the patients; by default 1/K, counting the arms that are open and
        have not been dropped.
    schedule
        ``"random"`` gives the control with chance `share`. ``"fixed"`` gives it at even
        intervals, starting with the first patient, and is predictable.

    References
    ----------
    Villar, Bowden and Wason (2015a), *Statistical Science* 30, 199–215.

    Examples
    --------
    >>> rule = Controlled(Gittins(d=0.99))
    >>> rule.probabilities(Trial(K=4, T=50), [9, 0, 3, 0], [0, 2, 1, 2]).tolist()
    [0.25, 0.0, 0.75, 0.0]
    """

    share: float | None = None
    schedule: str = "random"

    listings = (Listing("CG", "controlled Gittins", "#332288", lambda d: Controlled(Gittins(d))),)

    def __post_init__(self) -> None:
        if isinstance(check_policy(self.policy), Controlled):
            raise ValueError(checks.complaint("policy", self.policy, "not yet controlled"))
        checks.option("schedule", self.schedule, ("random", "fixed"))
        if self.share is not None:
            checks.set_fields(self, share=checks.number("share", self.share, 0, 1, ends="()"))

    @property
    def name(self) -> str:
        return "CG" if self.policy.name == "GI" else "C" + self.policy.name

    def describe(self, trial: Trial) -> str:
        part = f"a share of {self.share:g}" if self.share else "one patient in K, for K open arms"
        how = "at random" if self.schedule == "random" else "at even intervals"
        return (
            f"The control gets {part}, {how}. The other patients are shared among the new arms by "
            f"a second rule, whose chances are of that share alone. {self.policy.describe(trial)}"
        )

    def bind(self, design: Trial) -> Rule:
        # To the inner rule the control is an arm that never opens, which no Trial could state.
        inner = copy.copy(design)
        checks.set_fields(inner, opens=(design.T, *design.opens[1:]))
        return _Protected(design, self.policy.bind(inner), self)

    def never_excludes(self, arms: int) -> bool:
        return self.schedule == "random" and self.policy.never_excludes(arms - 1)


class _Protected(Rule):
    def __init__(self, design: Trial, rule: Rule, policy: Controlled) -> None:
        super().__init__(design)
        self.rule, self.policy, self.batch = rule, policy, rule.batch

    def _control_chance(self, state: State) -> float:
        arms = np.count_nonzero(state.open)
        if not state.open[0] or arms == 1:
            return float(state.open[0])
        share = self.policy.share or 1 / arms
        if self.policy.schedule == "random":
            return share
        return float(math.ceil((state.t + 1) * share - 1e-9) - math.ceil(state.t * share - 1e-9))

    def probabilities(self, state: State) -> np.ndarray:
        chances = np.zeros(state.s.shape)
        if (control := self._control_chance(state)) < 1:
            chances = (1 - control) * self.rule.probabilities(_without_control(state))
        chances[:, 0] = control
        return chances

    def draw(self, state: State, dice: Dice) -> np.ndarray:
        if (control := self._control_chance(state)) == 1:
            return np.zeros(len(state.s), np.int8)
        return _to_new_arm(control, *dice.fresh()) * self.rule.draw(_without_control(state), dice)


def _without_control(state: State) -> State:
    """The same state, with arm 0 closed."""
    is_open = state.open.copy()
    is_open[0] = False
    return state.with_open(is_open)


@kernel
def _to_new_arm(control: float, keys: np.ndarray, counter: int) -> np.ndarray:
    """For each row, 0 with the control's chance, and otherwise 1."""
    tosses = np.empty(len(keys), np.int8)
    for row in range(len(keys)):
        tosses[row] = uniform(keys[row], counter) >= control
    return tosses
