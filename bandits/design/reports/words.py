"""A design in plain words, as a protocol would state it."""

from typing import Any

from ...inference.nulls import ANY, COMMON_RATES, STRONG
from ...policies.base import Policy
from ...stopping.verdict import Calibration, Verdict
from ...trial import Trial, design_of
from ..comparison import excess
from .computation import Details
from .study import Study, briefly

Statement = tuple[str, str]


def statements(study: Study, details: Details | None) -> list[Statement]:
    """A heading and some sentences for each part of the design."""
    lines = [("Trial", _trial(study.trial, study.arm_names))]
    lines += [(f"Rule {name}", f"{x.describe(study.trial)}.") for name, x in study.policies.items()]
    if rule := study.trial.stopping:
        lines += [("Looks", _looks(study.trial)), ("Stopping", rule.describe(study.trial))]
    names_by_analysis: dict[tuple[str, float, str], list[str]] = {}
    analysis_of = analyses(study)
    for name, analysis in analysis_of.items():
        names_by_analysis.setdefault(analysis, []).append(name)
    for (test, alpha, calibration), names in names_by_analysis.items():
        heading = "Test" if len(names_by_analysis) == 1 else f"Test for {', '.join(names)}"
        either_way = study.own_verdict.declares_control
        sides = "counting a false claim for any arm" if either_way else "one-sided"
        level = f"{sides}, at a family-wise level of {100 * alpha:g}%"
        lines.append((heading, f"{test}, {level}, {calibration}. Power is that of this test."))
    sought = "; and ".join(_where(study.null, world) for world in study.by_drift)
    lines.append(("Type-I error", f"The worst found {sought}."))
    if details is not None:
        levels = [alpha for _, alpha, _ in analysis_of.values()]
        for (name, found), alpha in zip(details.level.iterrows(), levels, strict=True):
            if warning := excess(alpha, str(name), found):
                lines.append(("Warning", warning))
    for name, trial in study.worlds.items():
        rates = ", ".join(
            f"{arm} {p:g}" for arm, p in zip(study.arm_names, trial.p or (), strict=True)
        )
        drift = f" The log-odds drift by {trial.drift:g} over the trial." if trial.drift else ""
        heading = f"Scenario {name}" if study.scenarios else "Scenario"
        lines.append((heading, f"True rates of success: {rates}.{drift}"))
    simulation = f"{study.reps:,} trials for each rule and scenario, with seed {study.seed}"
    return [*lines, ("Simulation", f"{simulation}, by bandits {study.version}.")]


def _trial(trial: Trial, names: list[str]) -> str:
    size = f"Up to {trial.T:,}" if trial.stopping else f"{trial.T:,}"
    words = [f"{size} patients on {trial.K} arms, of which {names[0]} is the control."]
    words.append("Each new arm's null hypothesis is that its rate is no higher than the control's.")
    if trial.burn_in:
        words.append(f"Each arm first gets {trial.burn_in:,} patients, in random order.")
    if trial.block > 1:
        words.append(f"The allocation takes in new outcomes every {trial.block:,} patients.")
    if trial.delay:
        words.append(f"An outcome is known once {trial.delay:,} more patients have been allocated.")
    if any(trial.missing):
        each = ", ".join(f"{x:g} on {name}" for name, x in zip(names, trial.missing, strict=True))
        words.append(f"An outcome goes missing, whatever it was, with a chance of {each}.")
        words.append("Those patients still count in the successes and in each arm's patients.")
    arms = list(zip(names, trial.opens, trial.prior, strict=True))
    words += [f"{name} opens after {opening:,} patients." for name, opening, _ in arms if opening]
    if len(set(trial.prior)) == 1:
        words.append("Every arm's prior is Beta({:g}, {:g}).".format(*trial.prior[0]))
    else:
        priors = ", ".join(f"Beta({a:g}, {b:g}) for {name}" for name, _, (a, b) in arms)
        words.append(f"The priors are {priors}.")
    return " ".join(words)


def _numbers(values: Any, form: str) -> str:
    return ", ".join(f"{value:{form}}" for value in values)


def _looks(trial: Trial) -> str:
    assert trial.stopping is not None
    times = _numbers(trial.stopping.times(trial.T), "d")
    words = f"When these numbers of outcomes are known: {times}."
    if any(trial.missing):
        words += " The last look is when every patient is in, however many outcomes are missing."
    if trial.delay:
        words += " Patients still awaiting their outcome at a stop count in the trial's size."
    return words


def analyses(study: Study) -> dict[str, tuple[str, float, str]]:
    """For each policy: the name of its test, its level, and where it was calibrated."""
    trial, found = study.trial, {}
    for (name, policy), test in zip(study.policies.items(), study.tests, strict=True):
        verdict = test or study.own_verdict
        if verdict.calibration:
            calibration = _calibrated(verdict, verdict.calibration, policy, trial)
        elif test or trial.stopping:
            calibration = verdict.guarantee(trial)
        else:
            calibration = f"calibrated for the rule {_where(study.null, trial)}"
        found[name] = verdict.label(), verdict.level(trial), calibration
    return found


def _calibrated(verdict: Verdict, record: Calibration, policy: Policy, trial: Trial) -> str:
    its_trial = verdict.within(record.trial)
    rule = "the rule" if record.policy == policy else repr(record.policy)
    words = f"calibrated for {rule} {_where(record.null, its_trial)}"
    if design_of(its_trial) != design_of(trial):
        words += f", in another design: {design_of(its_trial)!r}"
    return words


def _where(null: Any, trial: Trial) -> str:
    """Null worlds in words, and with several new arms the kind of control that they give."""
    if null == STRONG:
        words = "at rates common to all the arms, and where some arms work or do harm"
    elif null == ANY and trial.stopping is None:
        words = "at any rate common to all the arms"
    elif null != ANY and any(len(set(rates)) > 1 for rates in null):
        words = "with the arms at " + " or ".join(str(tuple(rates)) for rates in null)
    else:
        words = "with every arm at " + _numbers(COMMON_RATES if null == ANY else briefly(null), "g")
    words += f", under a drift of {trial.drift:g}" if trial.drift else ""
    if trial.K == 2:
        return words
    if null == STRONG:
        return f"{words} (strong control)"
    return f"{words} (weak control: the error may be higher if the arms differ in other ways)"
