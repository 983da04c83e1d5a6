"""The inference from a finished trial: one verdict, and the p-values and intervals that agree."""

from dataclasses import dataclass, replace

import numpy as np

from .._support.rounding import at_most
from ..engine.outcomes import Outcomes
from ..inference import any_rule, interval
from ..inference.effects import critical_value, difference_ends, is_fixed
from ..inference.median import median_unbiased
from ..inference.significance import Tables, Test, against_control, checked_p_values
from ..stopping.verdict import Verdict
from .course import Course
from .evidence import ANY_RULE, Evidence, for_any_rule, for_design, stagewise_arms
from .reading import Patients

#: An interval that is to leave out 0 ends this far from it.
_CLEAR = 1e-12


@dataclass
class Inference:
    """All that is inferred."""

    #: The ends of an interval for each arm's rate.
    rates: tuple[np.ndarray, np.ndarray]
    #: By new arm: the columns of `Analysis.effects`, but for the plain difference.
    effects: dict[str, np.ndarray]
    #: The one-sided level of the verdict.
    alpha: float
    #: The stopping rule's chance of a false claim, if that is above alpha.
    excess: float | None
    methods: dict[str, str]


def without_design(patients: Patients, level: float) -> Inference:
    """What holds under any rule and any stopping."""
    s, n = patients.count(patients.results), patients.count(patients.observed)
    s0, n0, s1, n1 = np.broadcast_arrays(s[None, :1], n[None, :1], s[None, 1:], n[None, 1:])
    tables = s0, n0, s1, n1
    evidence, alpha = for_any_rule(tables), (1 - level) / 2
    low, high = any_rule.difference_ends(tables, level)
    effects = _effects(evidence, _plain_difference(tables), low[0], high[0], alpha)
    rates, words = _any_rule_rates(s, n, level)
    cost = (
        "These intervals are nearly twice as wide as those of a trial known to have used a coin, "
        "and the p-values are far larger. Give the policy, if it is known."
    )
    methods = {"P-values": ANY_RULE, "Differences": ANY_RULE, "Rates": words}
    return Inference(rates, effects, alpha, None, methods | {"The cost of an unknown rule": cost})


def with_design(
    patients: Patients, course: Course, test: Verdict | None, level: float, seed: int
) -> Inference:
    """What the design allows. Its verdict is its stopping rule, or the planned `test`, if any."""
    data, trial, tail = course.data, course.data.trial, (1 - level) / 2
    verdict = trial.stopping or test
    concurrent = bool(verdict and verdict.concurrent and any(trial.opens))
    evidence = for_design(course, concurrent, tail, seed)
    alpha = verdict.level(trial) if verdict else tail
    if isinstance(test, Test):
        _take_planned_test(evidence, test, data)
    if course.ended_by_rule:
        _agree_with_rule(evidence, data, alpha)

    tables = against_control(trial, data, concurrent)
    methods = {"P-values": evidence.method}
    low, high, methods["Differences"] = _interval(evidence, course, tables, level)
    estimate = _plain_difference(tables)
    if trial.stopping:
        unbiased, methods["Estimates"] = _median_unbiased(course, seed)
        estimate = np.where(np.isnan(estimate), np.nan, unbiased.clip(low, high))
    effects = _effects(evidence, estimate, low, high, alpha)
    if course.ended_by_rule:
        effects["declared"] = data.declared[0, 1:]

    s, n = patients.count(patients.results), patients.count(patients.observed)
    if is_fixed(data.policy, trial):
        ends = interval(
            replace(data, successes=s[None], patients=n[None]), "clopper_pearson", level
        )
        rates, methods["Rates"] = (ends[0][0], ends[1][0]), "Clopper and Pearson's interval."
    else:
        rates, methods["Rates"] = _any_rule_rates(s, n, level)
    return Inference(rates, effects, alpha, evidence.excess, methods)


def _adjusted(evidence: Evidence) -> np.ndarray:
    """The p-values that allow for all the comparisons."""
    if evidence.adjusted is None:
        return np.minimum(evidence.benefit * len(evidence.benefit), 1)
    return evidence.adjusted


def _take_planned_test(evidence: Evidence, test: Test, data: Outcomes) -> None:
    """A test looks only for a benefit, so the design's own method still looks for a harm."""
    evidence.benefit, evidence.is_bound = checked_p_values(test, data)[0], False
    comparisons = test.alpha / test.threshold(data.trial.K)
    evidence.adjusted = np.minimum(evidence.benefit * comparisons, 1)
    how = "calibrated" if test.calibration else test.guarantee(data.trial)
    evidence.method = f"{test.label()}, as planned: {how}. For a harm: {evidence.method}"


def _agree_with_rule(evidence: Evidence, data: Outcomes, alpha: float) -> None:
    """Put each adjusted p-value on the side of alpha that the stopping rule chose.

    Raising a p-value is always safe. Lowering one to alpha is, if the rule holds that level: the
    two then differ only by simulation's noise, or by the information that the looks really had.
    """
    adjusted, declared = _adjusted(evidence), data.declared[0, 1:]
    adjusted = np.where(declared, adjusted, adjusted.clip(1.02 * alpha, 1))
    if evidence.excess is None and not evidence.is_bound:
        adjusted = np.where(declared, np.minimum(adjusted, alpha), adjusted)
    if (adjusted != _adjusted(evidence)).any():
        evidence.method += " A p-value has been moved, to agree with the stopping rule."
    assert data.trial.stopping
    alone = data.trial.K == 2 and not data.trial.stopping.declares_control
    evidence.benefit = adjusted if alone else np.minimum(evidence.benefit, adjusted)
    evidence.adjusted = adjusted


def _interval(
    evidence: Evidence, course: Course, tables: Tables, level: float
) -> tuple[np.ndarray, np.ndarray, str]:
    """The ends for each difference, which leave out 0 just when a p-value says so."""
    if evidence.ends is not None:
        (low, high), words = evidence.ends, "From the same ordering."
    else:
        most = critical_value(course.data.policy, course.data.trial, level, course.observed)
        (low,), (high,) = difference_ends(tables, most, level)
        words = "A likelihood interval, made wide enough by simulating this design at many rates."
        words = ANY_RULE if most is None else words
    tail = (1 - level) / evidence.sides
    agreed_low = np.where(at_most(evidence.benefit, tail), low.clip(min=_CLEAR), low.clip(max=0))
    agreed_high = np.where(at_most(evidence.harm, tail), high.clip(max=-_CLEAR), high.clip(min=0))
    if (agreed_low != low).any() or (agreed_high != high).any():
        words += " An end has been moved to 0, to agree with the p-value."
    return agreed_low, np.maximum(agreed_high, agreed_low), words


def _median_unbiased(course: Course, seed: int) -> tuple[np.ndarray, str]:
    if course.data.trial.K == 2 and (arms := stagewise_arms(course)):
        estimate = np.array([arms[0].difference_at(0.5, futility=True)])
        return estimate, "Median-unbiased, by the stage-wise ordering."
    words = "Nearly median-unbiased, by simulating this design at the rates that it seems to have."
    return median_unbiased(course.data, course.observed, seed), words


def _plain_difference(tables: Tables) -> np.ndarray:
    s0, n0, s1, n1 = tables
    with np.errstate(invalid="ignore"):  # An arm with no known outcome gives NaN.
        return (s1 / n1 - s0 / n0)[0]


def _effects(
    evidence: Evidence, estimate: np.ndarray, low: np.ndarray, high: np.ndarray, alpha: float
) -> dict[str, np.ndarray]:
    return {
        "low": low,
        "high": high,
        "p_value": evidence.benefit,
        "estimate": estimate,
        "p_adjusted": _adjusted(evidence),
        "p_two_sided": np.minimum(evidence.sides * np.minimum(evidence.benefit, evidence.harm), 1),
        "declared": at_most(_adjusted(evidence), alpha),
    }


def _any_rule_rates(
    s: np.ndarray, n: np.ndarray, level: float
) -> tuple[tuple[np.ndarray, np.ndarray], str]:
    bias = "The proportions are not corrected for the bias that adapting or stopping can cause."
    return any_rule.rate_ends(s, n, level), f"{ANY_RULE} {bias}"
