"""Thompson sampling. The probability that an arm is the best is computed in `posterior/`."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support import checks
from .._support.binomial import binomial, binomial_mass, log_factorials
from .._support.elementary import powers
from .._support.kernels import kernel
from .._support.threads import checkpoint
from ..posterior.best import (
    FLOOR,
    log_best,
    probability_best,  # noqa: F401 (releases 0.1 and 0.2 had it here)
)
from ..posterior.curves import Curves
from ..posterior.grid import check_parameters, grid
from ..posterior.steps import MOST_ARMS, Steps
from ..posterior.table import Table
from ..trial import Schedule, Trial
from .base import Listing, Policy
from .rule import Dice, Rule, State, normalized, pick


@dataclass(frozen=True, repr=False)
class Thompson(Policy):
    """Thompson sampling (TS): chances in proportion to P(best) ** power, right to 1e-4.

    Parameters
    ----------
    power
        By default t / 2T, which grows from 0 to a half as the t patients are allocated.
        ``power=1`` is the classic rule.
    draws
        Estimate P(best) by the share of this many posterior draws that each arm wins, so that an
        arm that wins none is not given. `probabilities` is then the average over the draws: exact
        for two arms, and for more an estimate good to about 0.002.

    References
    ----------
    Thompson (1933), *Biometrika* 25, 285–294.
    Thall and Wathen (2007), *European Journal of Cancer* 43, 859–866.

    Examples
    --------
    >>> Thompson().probabilities(Trial(K=2, T=1000), [0, 29], [29, 0]).round(3).tolist()
    [0.242, 0.758]
    """

    power: float | None = None
    draws: int | None = None

    name = "TS"
    listings = (Listing(name, "Thompson sampling", "#009E73", lambda d: Thompson()),)

    def __post_init__(self) -> None:
        if self.power is not None:
            checks.set_fields(self, power=checks.number("power", self.power, 0, 4))
        if self.draws is not None:
            checks.set_fields(self, draws=checks.count("draws", self.draws, 1, 1_000_000))

    def describe(self, trial: Trial) -> str:
        exponent = "t/2T, for patient t of T" if self.power is None else f"{self.power:g}"
        estimated = f", estimated from {self.draws:,} draws" if self.draws else ""
        return (
            "Each arm's chance is in proportion to its posterior probability of being best"
            f"{estimated}, raised to the exponent {exponent}"
        )

    def bind(self, design: Trial) -> Rule:
        return _Exact(design, self) if self.draws is None else _Sampled(design, self)

    def cost(self, design: Trial, chances: bool) -> float:
        nodes = 50 + 3 * math.sqrt(design.T + np.sum(design.prior))
        averaging = _AVERAGED * 1e-7 * design.K if chances and self.draws and design.K > 2 else 0
        return 1e-9 * design.K * (nodes + 3 * math.sqrt(self.draws or 0)) + averaging

    def never_excludes(self, arms: int) -> bool:
        return arms == 1 or self.draws is None


#: A weight below this need not be right.
_NEGLIGIBLE = 1e-9


class _Exact(Rule):
    """Gives the chances, from which `Rule.draw` picks an arm. `plain.py` has a plain twin."""

    def __init__(self, design: Trial, policy: Thompson) -> None:
        super().__init__(design)
        self.policy, self.schedule = policy, Schedule(design)
        prior = check_parameters("prior", design.prior)
        self.nodes = grid(prior.min(), design.T + prior.sum())
        rows = 5_000 if design.K <= MOST_ARMS else 2_000 // design.K
        bytes_a_row = design.K * 3 * self.nodes[0].nbytes
        self.batch = max(1, min(rows, 2**28 // bytes_a_row))

    def _power(self, state: State) -> float:
        return state.t / (2 * self.design.T) if self.policy.power is None else self.policy.power

    @cached_property
    def _table(self) -> Table:
        return Table(self.nodes, self.design)

    def _chances(self, state: State, power: float) -> np.ndarray:
        if state.memory is None:
            return self._weigh(self._table.best(state.s, state.f), state, power)
        # The chances last until something changes, which saves work in a block and for a history.
        occasion = self.schedule.known(state.t), power, state.open.tobytes()
        if state.memory.get(self, (None,))[0] != occasion:
            best = self._follow(state, state.memory, power)
            state.memory[self] = occasion, self._weigh(best, state, power)
        return state.memory[self][1]

    def _weigh(self, best: np.ndarray, state: State, power: float) -> np.ndarray:
        """Chances in proportion to P(best) ** power."""
        arms = state.open.nonzero()[0]
        weights = best if power == 1 else powers(best.ravel(), power).reshape(best.shape)
        if FLOOR**power > _NEGLIGIBLE and (at_floor := best == FLOOR).any():
            for row in np.flatnonzero(at_floor.any(axis=1)):
                checkpoint()
                a, b = self.a + state.s[row], self.b + state.f[row]
                weights[row, arms] = np.exp(power * log_best(self.nodes, a[arms], b[arms]))
        return normalized(weights, state.open)

    def _follow(self, state: State, memory: dict[Any, Any], power: float) -> np.ndarray:
        """P(best) by exact steps where they serve, and from the curves in the other rows."""
        s, f, arms = state.s, state.f, state.open.nonzero()[0]
        if state.simulated and len(arms) <= MOST_ARMS:
            steps = memory.get((self, "steps"))
            if steps is None or steps.arms != tuple(arms.tolist()):
                steps = memory[self, "steps"] = Steps(self.design, arms.tolist(), len(s))
            best, rows = steps.best(s, f, power)
        else:
            best, rows = np.empty(s.shape), np.arange(len(s))
        if len(rows):
            if (self, "curves") not in memory:
                memory[self, "curves"] = Curves(self.nodes, self.a, self.b, len(s))
            best[rows] = memory[self, "curves"].best(rows, s, f, arms)
        return best

    def probabilities(self, state: State) -> np.ndarray:
        return self._chances(state, self._power(state))


#: The number of sets of draws over which `probabilities` averages, with more than two arms.
_AVERAGED = 50_000


class _Sampled(_Exact):
    """The wins in a set of posterior draws are multinomial, with the exact P(best)."""

    @cached_property
    def log_factorials(self) -> np.ndarray:
        return log_factorials(self.policy.draws)

    def _weights(
        self, best: np.ndarray, state: State, keys: np.ndarray, counter: int
    ) -> np.ndarray:
        wins = _wins(best, self.log_factorials, keys, counter)
        if wins.size < len(self.log_factorials):
            return normalized(wins ** self._power(state), state.open)
        table = np.arange(len(self.log_factorials)) ** self._power(state)
        return normalized(table.take(wins), state.open)

    def draw(self, state: State, dice: Dice) -> np.ndarray:
        return pick(self._weights(self._chances(state, 1.0), state, *dice.fresh()), *dice.fresh())

    def probabilities(self, state: State) -> np.ndarray:
        best, arms = self._chances(state, 1.0).copy(), np.flatnonzero(state.open)
        if len(arms) == 2:
            wins = np.arange((self.policy.draws or 0) + 1.0) ** self._power(state)
            best[:, arms[0]] = _binomial_means(
                wins / (wins + wins[::-1]), self.log_factorials, best[:, arms[0]].copy()
            )
            best[:, arms[1]] = 1 - best[:, arms[0]]
        elif len(arms) > 2:
            keys = np.random.default_rng(0).integers(2**63, size=_AVERAGED, dtype=np.uint64)
            for row in best:
                checkpoint()
                row[:] = self._weights(np.tile(row, (_AVERAGED, 1)), state, keys, 0).mean(axis=0)
        return best


@kernel
def _wins(best: np.ndarray, logs: np.ndarray, keys: np.ndarray, counter: int) -> np.ndarray:
    """A multinomial draw for each row: each arm in turn takes a binomial share of what is left."""
    wins, K = np.empty(best.shape, np.int64), best.shape[1]
    for row in range(len(best)):
        wins[row, K - 1] = len(logs) - 1  # The last arm holds whatever has yet to be taken.
    for k in range(K - 1):
        for row in range(len(best)):
            rest = 0.0
            for j in range(k, K):
                rest += best[row, j]
            share = best[row, k] / rest if rest else 0.0
            wins[row, k] = binomial(keys[row], counter + k, wins[row, K - 1], share, logs)
            wins[row, K - 1] -= wins[row, k]
    return wins


@kernel
def _binomial_means(values: np.ndarray, logs: np.ndarray, p: np.ndarray) -> np.ndarray:
    """The mean of values[X] for X binomial, at each p."""
    n, means = len(values) - 1, np.empty(len(p))
    for row in range(len(p)):
        chance = min(max(p[row], 1e-300), 1 - 1e-16)
        mode, odds = min(n, int((n + 1) * chance)), chance / (1 - chance)
        peak = binomial_mass(mode, n, chance, logs)
        total, mass, k = peak * values[mode], peak, mode
        while k < n and mass > 1e-17:
            mass, k = mass * odds * (n - k) / (k + 1), k + 1
            total += mass * values[k]
        mass, k = peak, mode
        while k > 0 and mass > 1e-17:
            mass, k = mass * k / (odds * (n - k + 1)), k - 1
            total += mass * values[k]
        means[row] = min(total, 1.0)
    return means
