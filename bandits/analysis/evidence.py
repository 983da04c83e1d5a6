"""Which p-values suit a design, and how to say so."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..engine.exact import is_affordable
from ..engine.outcomes import Outcomes
from ..inference import any_rule
from ..inference.conditional import conditional_p_values
from ..inference.effects import is_fixed, is_searchable
from ..inference.significance import Tables, against_control, fisher_both_ways, swapped
from ..inference.stagewise import Stagewise
from ..inference.worst_case import WorstCase, scores
from ..stopping.sequential import GroupSequential
from .course import Course
from .reruns import DRAWS, rerun_p_values

ANY_RULE = "From a likelihood-ratio bound that is valid under any rule and any stopping."


@dataclass
class Evidence:
    """For each new arm, one-sided p-values for a benefit and for a harm."""

    benefit: np.ndarray
    harm: np.ndarray
    method: str
    #: The first allowing for all the comparisons, if a method can do better than Bonferroni's.
    adjusted: np.ndarray | None = None
    #: The interval's ends, from a method that gives them too.
    ends: np.ndarray | None = None
    #: The stopping rule's chance of a false claim, if that was found to be above its level.
    excess: float | None = None
    #: Whether these are the bound that is valid under any rule.
    is_bound: bool = False

    @property
    def sides(self) -> int:
        """What makes the smaller p-value two-sided. The bound for any rule is so already."""
        return 1 if self.is_bound else 2


def for_any_rule(tables: Tables) -> Evidence:
    benefit, harm = any_rule.p_values(tables)[0], any_rule.p_values(swapped(tables))[0]
    return Evidence(benefit, harm, ANY_RULE, is_bound=True)


def for_design(course: Course, concurrent: bool, tail: float, seed: int) -> Evidence:
    """The strongest p-values that are known to hold under the trial's design."""
    data = course.data
    policy, trial, tables = data.policy, data.trial, against_control(data.trial, data, concurrent)
    if is_fixed(policy, trial):
        benefit, harm = fisher_both_ways(tables)[:, 0]
        return Evidence(benefit, harm, "Fisher's exact test.")
    if trial.K == 2 and trial.stopping is None and not concurrent:
        return _conditional(data, seed)
    if arms := stagewise_arms(course):
        return _stagewise(course, arms, tail)
    return _worst_case(course, concurrent, seed)


def _conditional(data: Outcomes, seed: int) -> Evidence:
    words = "conditional test: the trial is compared with others of this design that have the same "
    words += "total of successes."
    if data.patients.sum() == data.trial.T and is_affordable(data.policy, data.trial):
        benefit, harm = (conditional_p_values(data, harm)[0] for harm in (False, True))
        return Evidence(benefit, harm, f"An exact {words}")
    benefit, harm = rerun_p_values(data, seed)
    return Evidence(
        benefit, harm, f"A {words} It uses {DRAWS:,} simulated trials, with seed {seed}."
    )


def stagewise_arms(course: Course) -> list[Stagewise]:
    """Each new arm's looks; or nothing, if the normal theory of the boundaries does not apply."""
    data, witness, rule = course.data, course.witness, course.data.trial.stopping
    if not (witness and isinstance(rule, GroupSequential)):
        return []
    if not rule.holds_its_level(data.policy, data.trial):
        return []
    looks = [(look.s[0], (look.s + look.f)[0], look.active[0]) for look in witness.seen]
    if not course.ended_by_rule and data.patients.sum() > witness.look[0]:  # Closing is a look.
        looks.append((data.successes[0], data.patients[0], ~witness.dropped[0]))
    numbers = [look.number for look in witness.seen] + [witness.taken[0]]
    upper = rule.boundaries(data.trial).take(numbers, mode="clip")
    futility = rule.futility_bounds(data.trial).take(numbers, mode="clip")
    arms = []
    for k in range(1, data.trial.K):
        tables = [(s[0], n[0], s[k], n[k]) for s, n, active in looks if active[k]]
        s0, n0, s1, n1 = tables[-1] if tables else (0, 0, 0, 0)
        if not (n0 and n1 and 0 < s0 + s1 < n0 + n1):  # There is no z score.
            return []
        arms.append(Stagewise(tuple(np.array(tables).T), upper, futility))
    return arms


def _stagewise(course: Course, arms: list[Stagewise], tail: float) -> Evidence:
    trial, stops, rule = course.data.trial, course.data.stops, course.data.trial.stopping
    assert stops and isinstance(rule, GroupSequential)
    won_early = stops.declared.any() and stops.look[0] < trial.T
    found = [
        arm.findings_at_any_look(tail, rule.times(trial.T), rule.boundaries(trial))
        if won_early and not (stops.declared[0, k] or stops.dropped[0, k])
        else arm.findings(tail)
        for k, arm in enumerate(arms, 1)
    ]
    benefit, harm, *ends = np.array(found).T
    words = (
        "From the stage-wise ordering, in which an earlier stop for superiority is stronger "
        "evidence. Like the boundaries, this takes the z score to be normal."
    )
    if won_early and trial.K > 2:
        words += " For an arm that another's win cut short, it allows for a stop at any look."
    return Evidence(benefit, harm, words, ends=np.array(ends))


def _worst_case(course: Course, concurrent: bool, seed: int) -> Evidence:
    data, trial = course.data, course.data.trial
    design, rule = trial, trial.stopping
    if course.witness and course.witness.overruled:  # The p-value must not count on futility.
        assert isinstance(rule, GroupSequential)
        design = trial.replace(stopping=replace(rule, futility=None))
    nulls = WorstCase(data.policy, design, course.observed, concurrent, seed)
    if not is_searchable(data.policy, design, nulls.trials):
        return for_any_rule(against_control(trial, data, concurrent))
    score = scores(trial, data, concurrent)[0]
    benefit, harm = np.array([nulls.p_values(score[:, k], k) for k in range(1, trial.K)]).T
    words = (
        f"The trial is ranked among {nulls.reps:,} simulated trials of this design, with seed "
        f"{seed}, in each of {len(nulls.worlds)} null scenarios, and the least favourable counts."
    )
    if trial.K > 2:
        words += " In them the other arms are alike, or work, or do harm."
    found = Evidence(benefit, harm, words, np.array([nulls.adjusted(x) for x in score[0, 1:]]))
    if rule:
        found.method += " An earlier stop for superiority is stronger evidence."
        # The worst of many simulated errors runs high, by some three of their standard errors. A
        # calibration that was simulated has an error of its own.
        reps = np.array([nulls.reps, rule.calibration.reps if rule.calibration else np.inf])
        noise = 3.5 * math.sqrt(rule.level(trial) * (1 / reps).sum())
        if nulls.error() > rule.level(trial) + noise:
            found.excess = nulls.error()
    return found
