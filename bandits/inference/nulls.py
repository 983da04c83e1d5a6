"""The worlds in which a test must hold its level, and its error in the worst of them.

A test errs in a trial if it rejects for any arm that is no better than the control. So each trial
comes down to one number: the smallest p-value among those arms.
"""

import itertools
import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from .._support import cache, checks, rng
from .._support.rounding import equalized
from .._support.threads import Progress
from ..engine.outcomes import Outcomes
from ..engine.simulation import Sampling
from ..policies.base import Policy, is_ours, remembered
from ..stopping.verdict import Verdict
from ..trial import Trial, true_rates
from . import any_rate
from .claims import ineffective
from .significance import Test, checked_p_values

ANY, STRONG = "any", "strong"
#: Scenarios, each a rate for every arm; or ANY, for every rate that all the arms share; or STRONG,
#: for those and for worlds in which only some arms are like the control.
Null = tuple[tuple[float, ...], ...] | str
#: What ANY stands for in a trial that stops. There the total of successes no longer says all about
#: the common rate, so one set of trials cannot serve for every rate.
COMMON_RATES = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
#: In those other worlds: the control's rates, and by how many standard errors of a difference the
#: unlike arms do harm or good. Far worse arms leave the rest a larger trial, and better ones starve
#: them.
_CONTROL_RATES = (0.5, 0.8, 0.35, 0.65, 0.9, 0.2, 0.95, 0.05)
_SHIFTS = (-5.0, -1.5, 2.0)


class ErrorCurve(NamedTuple):
    """The error in the worst null world, as the cut-off rises through the p-values that occur."""

    #: Those p-values, in order.
    steps: np.ndarray
    #: The error before the first step, and then at each.
    errors: np.ndarray

    def at(self, cutoffs: Any) -> np.ndarray:
        """The error of rejecting at p-values up to each cut-off."""
        return self.errors[np.searchsorted(self.steps, cutoffs, "right")]


def check_null(null: Any, trial: Trial) -> Null:
    """The argument `null`, checked."""
    allowed = (
        f'"any", "strong", a common rate, a list of such, or an array of scenarios × {trial.K}'
    )
    if isinstance(null, str):
        checks.require(null in (ANY, STRONG), "null", null, allowed)
        for name, most in ("T", limits.ANY_RATE_PATIENTS), ("drift", limits.ANY_RATE_DRIFT):
            value = getattr(trial, name)
            within = f'within the limit of {most:,} for null="{null}"'
            checks.require(abs(value) <= most, name, value, within)
        return str(null)
    if null is None and trial.p is None:
        raise ValueError("null must be given for a trial with no true rates p; got null=None")
    rates = checks.rates("null", true_rates(trial)[0] if null is None else null)
    if rates.ndim < 2:
        rates = np.repeat(rates.reshape(-1, 1), trial.K, axis=1)
    checks.require(rates.size and rates.shape[1:] == (trial.K,), "null", null, allowed)
    rates = np.array([equalized(scenario) for scenario in rates])
    allowed = "scenarios that each have an arm no better than the control"
    checks.require((rates[:, 1:] <= rates[:, :1]).any(axis=1), "null", null, allowed)
    return tuple(map(tuple, rates.tolist()))


def scenarios_of(null: Null, policy: Policy, trial: Trial) -> list[tuple[float, ...]]:
    """The null as a list of scenarios. Those that are most often the worst come first."""
    if not isinstance(null, str):
        return list(null)
    common = [(rate,) * trial.K for rate in sorted(COMMON_RATES, key=lambda rate: abs(rate - 0.5))]
    return mixed_scenarios(null, policy, trial) + common


def mixed_scenarios(null: Null, policy: Policy, trial: Trial) -> list[tuple[float, ...]]:
    """For STRONG: worlds where one, half or all but one of the new arms are like the control."""
    if null != STRONG:
        return []
    new = trial.K - 1
    turns = [0] if interchangeable(policy, trial) else range(new)
    counts = sorted({1, new // 2, new - 1} - {0, new})
    error = math.sqrt(trial.K / (2 * trial.T))  # of a difference in angles, where p = sin²(angle)
    scenarios = []
    for shift, rate, count, turn in itertools.product(_SHIFTS, _CONTROL_RATES, counts, turns):
        angle = np.clip(math.asin(math.sqrt(rate)) + shift * error, 0, math.pi / 2)
        rates = [rate] * count + [round(math.sin(angle) ** 2, 4)] * (new - count)
        scenarios.append((rate, *rates[turn:], *rates[:turn]))
    return list(dict.fromkeys(scenarios))


def interchangeable(policy: Policy, trial: Trial) -> bool:
    """Whether the design would be the same with its new arms in another order."""
    settings = set(zip(trial.prior[1:], trial.opens[1:], trial.missing[1:], strict=True))
    return len(settings) == 1 and policy.treats_alike()


def check_work(verdict: Verdict, policy: Policy, trial: Trial, sampling: Sampling) -> None:
    """Refuse outcomes that could not be had, or that the verdict could not then judge."""
    order = verdict.needs_order(trial)
    checks.require(not (order and sampling.exact), "exact", True, f"False for {verdict!r}")
    sampling.check(policy, verdict.within(trial), order)
    verdict.check_use(policy, trial, sampling.reps)


def outcomes_for(verdict: Verdict, policy: Policy, trial: Trial, sampling: Sampling) -> Outcomes:
    """Outcomes of the design that has this verdict, with all that it needs of them."""
    check_work(verdict, policy, trial, sampling)
    return sampling.outcomes(policy, verdict.within(trial), verdict.needs_order(trial))


def _smallest_p(test: Test, outcomes: Outcomes) -> np.ndarray:
    return checked_p_values(test, outcomes)[:, ineffective(outcomes.trial)].min(axis=1)


def scenario_errors(
    test: Test, policy: Policy, trial: Trial, scenarios: Any, sampling: Sampling
) -> list[ErrorCurve]:
    """The error in each of some scenarios."""
    curves: list[ErrorCurve] = []
    earlier = None
    with Progress("Calibration", len(scenarios)) as progress, cache.one_call():
        for p in scenarios:
            outcomes = outcomes_for(test, policy, trial.replace(p=p), sampling)
            if not _same_tables(outcomes, earlier):
                steps, step_of_row = np.unique(_smallest_p(test, outcomes), return_inverse=True)
                earlier = outcomes
            chances = np.bincount(step_of_row, outcomes.weights)
            curves.append(ErrorCurve(steps, np.append(0, chances.cumsum())))
            progress.reach(len(curves))
    return curves


def worst_of(curves: list[ErrorCurve]) -> ErrorCurve:
    """At each cut-off, the greatest of the errors."""
    if len(curves) == 1:
        return curves[0]
    steps = np.unique(np.concatenate([curve.steps for curve in curves]))
    worst = np.zeros(len(steps) + 1)
    for curve in curves:
        worst = np.maximum(worst, curve.at(np.append(-1, steps)))
    return ErrorCurve(steps, worst)


def _same_tables(outcomes: Outcomes, other: Outcomes | None) -> bool:
    """Exact outcomes at other rates are mostly the same tables, and have the same p-values."""
    if other is None or outcomes.kind != "exact":
        return False
    same_successes = np.array_equal(outcomes.successes, other.successes)
    return same_successes and np.array_equal(outcomes.patients, other.patients)


def pool_trials(test: Test, policy: Policy, trial: Trial, sampling: Sampling) -> any_rate.Pool:
    """Trials in which the arms are alike, with enough of every total of successes."""
    even = trial.replace(p=[0.5] * trial.K)
    compute = partial(_pooled, test, policy, even, sampling)
    # Exact tables are many, and quick to come by. A user's test may change from call to call.
    keep = not sampling.exact and policy.is_constant() and is_ours(test) and not test.calibration
    found = remembered(policy, even, ("pool", test, sampling), compute) if keep else compute()
    p_values, totals, weights = found
    return any_rate.Pool(trial, test.alpha, p_values, totals.astype(np.int64), weights)


def _pooled(test: Test, policy: Policy, trial: Trial, sampling: Sampling) -> np.ndarray:
    """Three rows: each trial's smallest p-value, its total of successes, and its weight."""
    rates, parts = [0.5] if sampling.exact else any_rate.rates_to_simulate(trial), []
    with Progress("Null rates", len(rates)) as progress:
        for number, rate in enumerate(rates):
            fresh = replace(sampling, stream=rng.substream(sampling.stream, number))
            outcomes = outcomes_for(test, policy, trial.replace(p=[rate] * trial.K), fresh)
            parts.append([_smallest_p(test, outcomes), outcomes.benefit, outcomes.weights])
            progress.reach(number + 1)
    return np.hstack(parts)
