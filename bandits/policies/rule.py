"""A `Rule` is a policy bound to one design. It decides for a batch of trials, one row each.

Simulation, exact evaluation and `Policy.probabilities` all go through that one rule.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.kernels import kernel
from .._support.rng import PER_PATIENT, PER_USE, uniform
from ..trial import Schedule, Trial


@dataclass(slots=True)
class State:
    """What a rule sees of a batch of trials when t patients have been allocated."""

    t: int
    #: Known successes and failures, rows × K.
    s: np.ndarray
    f: np.ndarray
    #: Patients allocated, their outcomes known or not.
    allocated: np.ndarray
    #: For each arm, whether it may be given.
    open: np.ndarray
    #: Where rules keep work from one patient to the next; None if the rows have no such past.
    memory: dict[Any, Any] | None
    #: Whether the arms are being drawn. If so, a chance too small to come up need not be exact.
    simulated: bool = False
    #: Whether the rule has followed these trials from their start.
    followed: bool = False

    def with_open(self, is_open: np.ndarray) -> "State":
        """The same, with other arms open. `dataclasses.replace` is too slow for every patient."""
        counts = self.s, self.f, self.allocated
        return State(self.t, *counts, is_open, self.memory, self.simulated, self.followed)


class Dice:
    """The random numbers with which a batch allocates patient t."""

    def __init__(self, keys: np.ndarray, t: int) -> None:
        self.keys, self.counter = keys, t * PER_PATIENT

    def fresh(self) -> tuple[np.ndarray, int]:
        """The rows' keys, and the first of PER_USE counters that nobody has used."""
        self.counter += PER_USE
        return self.keys, self.counter


class Rule:
    """A policy bound to a design."""

    #: The most trials worth running side by side.
    batch = 5_000

    def __init__(self, design: Trial) -> None:
        self.design = design
        self.a, self.b = np.array(design.prior).T.copy()

    def probabilities(self, state: State) -> np.ndarray:
        """Each arm's chance of being given next, rows × K."""
        raise NotImplementedError

    def draw(self, state: State, dice: Dice) -> np.ndarray:
        """The arm given next in each row. Rules with a short cut to it override this."""
        return pick(self.probabilities(state), *dice.fresh())


class BurnIn(Rule):
    """Deals out the places still owed to the open arms, like cards from a shuffled pack."""

    def __init__(self, rule: Rule) -> None:
        super().__init__(rule.design)
        self.rule, self.batch = rule, rule.batch
        self.inside = Schedule(rule.design).in_burn_in()

    def _dealt(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        """The pack's chances, and the rows that have a pack: dropping an arm can empty it."""
        owed = np.maximum(self.design.burn_in - state.allocated, 0.0)
        chances = normalized(owed, state.open)
        return chances, ~np.isnan(chances[:, 0])

    def probabilities(self, state: State) -> np.ndarray:
        if not self.inside[state.t]:
            return self.rule.probabilities(state)
        chances, dealt = self._dealt(state)
        if dealt.all():
            return chances
        return np.where(dealt[:, None], chances, self.rule.probabilities(state))

    def draw(self, state: State, dice: Dice) -> np.ndarray:
        if not self.inside[state.t]:
            return self.rule.draw(state, dice)
        chances, dealt = self._dealt(state)
        arms = pick(chances, *dice.fresh())
        return arms if dealt.all() else np.where(dealt, arms, self.rule.draw(state, dice))


@kernel
def normalized(weights: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """Chances in proportion to each row's weights, among the open arms."""
    chances = np.empty(weights.shape)
    for row in range(len(weights)):
        total = 0.0
        for k in range(len(is_open)):
            total += weights[row, k] * is_open[k]
        for k in range(len(is_open)):
            chances[row, k] = weights[row, k] * is_open[k] / total
    return chances


@kernel
def pick(chances: np.ndarray, keys: np.ndarray, counter: int) -> np.ndarray:
    """An arm for each row, drawn with that row's chances, or with one row's for all."""
    arms, own = np.empty(len(keys), np.int8), len(chances) > 1
    for row in range(len(keys)):
        left, arm = uniform(keys[row], counter), 0
        for k in range(chances.shape[1]):
            arm = k if (left >= 0.0) & (chances[row * own, k] > 0.0) else arm
            left -= chances[row * own, k]
        arms[row] = arm
    return arms
