"""How many patients a design needs."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import ArrayLike

from .. import limits
from .._support import checks
from .._support.threads import Progress
from ..engine.simulation import Sampling, check_sampling
from ..inference.calibration import calibrated, calibrated_unasked, worst_error
from ..inference.claims import ineffective, most_effective
from ..inference.nulls import check_null, check_work, outcomes_for
from ..inference.significance import Test, check_test
from ..policies.base import Policy, check_policy
from ..stopping.verdict import Verdict
from ..trial import Schedule, Trial, check_trial
from .arguments import own_verdict
from .comparison import warn_of_excess

#: Up to this many patients, power can jump from one T to the next, so every T is tried.
_EVERY_T = 40


@dataclass(frozen=True, repr=False)
class SampleSize:
    """What :func:`sample_size` found. It prints as a sentence."""

    #: The smallest T found to reach the power, or None if none up to `limit` does.
    T: int | None
    #: The start of a 95% interval for T: where the power comes within 1.96 Monte Carlo errors of
    #: the target. None if that is beyond `limit`.
    low: int | None
    #: Its end: where the power is that far above the target. None if that is beyond `limit`.
    high: int | None
    #: The power at T or, if there is none, at `limit`.
    power: float
    #: Its Monte Carlo error.
    power_se: float
    #: The power wanted.
    target: float
    #: The largest T that the search could try.
    limit: int
    #: A larger T at which the power is below the target again: the worst found, or None.
    falls_at: int | None = None
    #: The power there.
    falls_to: float | None = None
    #: The test or stopping rule whose power this is, calibrated at T if the search calibrated it.
    #: Give it to :func:`analyse` as `test`, and the analysis will have the power that was planned.
    test: Any = field(default=None, compare=False)
    #: Its level. Boundaries that are given as numbers have their own, whatever the rule's `alpha`.
    alpha: float | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        power = f"{self.power:.3f}" + (f" ± {self.power_se:.3f}" if self.power_se else "")
        if self.T is None:
            return (
                f"No T up to {self.limit:,} reaches a power of {self.target:g}; "
                f"at {self.limit:,} the power is {power}.{self._assumes()}"
            )
        high = f"{self.high:,}" if self.high else f"over {self.limit:,}"
        span = f" (95% interval {self.low:,} to {high})" if self.power_se else ""
        sentence = f"T = {self.T:,}{span} gives a power of {power}."
        if self.falls_at is not None:
            sentence += (
                f" Power falls below {self.target:g} again at larger T: "
                f"at {self.falls_at:,} it is {self.falls_to:.3f}."
            )
        return sentence + self._assumes()

    def _assumes(self) -> str:
        if self.test is None:  # Older releases did not store it.
            return ""
        how = "calibrated" if self.test.calibration else "not calibrated"
        return f" The test: {self.test.label()}, at alpha = {self.alpha:g}, {how}."


def sample_size(
    policy: Policy,
    trial: Trial,
    test: Test | None = None,
    power: float = 0.8,
    *,
    limit: int = 2_000,
    reps: int = 10_000,
    seed: int | None = 1,
    exact: bool = False,
    null: ArrayLike | None = None,
    alpha: float | None = None,
) -> SampleSize:
    """The smallest number of patients that reaches `power`, as :func:`summarize` defines it.

    The trial's own T plays no part, and its other settings are kept. Power need not rise with T, so
    the search works upwards from the shortest trial. It tries every T up to 40, and then takes
    steps that shrink as the power nears the target. Having found T, it goes on to a quarter more,
    or to 200, and the result says if the power falls below the target again.

    Parameters
    ----------
    test
        The default is Fisher's, calibrated at each T. A calibrated test is calibrated again at
        each T, in the world of its first calibration: the same null, drift, blocks and so on. Any
        other is used as it is, and under an adaptive policy may not hold its level. A trial with a
        stopping rule takes no test: its rule is treated in the same way, and T is its largest size.
    null
        As for :func:`calibrate`. If it is given, any test is calibrated there.
    alpha
        The level of the default test: 0.05 unless given. If it is given with a stopping rule, the
        rule is calibrated to hold it, unless a boundary under a coin does so already.
    limit
        The largest T to try, or the limit of the policy, the test or the time if that is lower.
    reps, seed, exact
        As for :func:`compare`, at each T.

    Returns
    -------
    A :class:`SampleSize`.

    Examples
    --------
    >>> from bandits import Fixed, Wald
    >>> sample_size(Fixed(), Trial(p=[0.2, 0.6], T=50), Wald(), exact=True).T
    34
    """
    policy, trial = check_policy(policy), check_trial(trial)
    test = None if test is None else check_test(test)
    target = checks.number("power", power, 0, 1, ends="()")
    allowed = "one with an arm better than the control"
    checks.require(not ineffective(trial).all(), "trial", trial, allowed)
    sampling = check_sampling(reps, seed, exact)
    own = own_verdict(alpha, [test], trial)
    verdict = test or own
    first = verdict.calibration
    if null is None and first:
        null = first.null
    elif null is None and test is None and _must_calibrate(alpha, policy, trial):
        null = check_null(null, trial)
    if trial.stopping is not None:
        allowed = "a count, or shares such as [0.5, 1], so that they can move with T"
        checks.require(trial.stopping.moves_with_size(), "looks", trial.stopping.looks, allowed)

    worlds = [trial, first.trial] if first else [trial]
    least = max(2, *(Schedule(world).shortest() for world in worlds))
    most = checks.count("limit", limit, least, limits.PATIENTS)
    most = int(min(most, policy.longest(trial.K)))
    if sampling.exact:
        most = min(most, limits.EXACT_PATIENTS)
    if null is not None and isinstance(check_null(null, trial.replace(T=least)), str):
        most = min(most, limits.ANY_RATE_PATIENTS)
    sampling.check(policy, trial.replace(T=max(least, min(trial.T, most))))
    if first and test:
        allowed = f"one of K={first.trial.K} arms, as in the test's calibration"
        checks.require(first.trial.K == trial.K, "trial", trial, allowed)
    most = _longest(first.rule if first else verdict, policy, trial, sampling, least, most)

    def verdict_at(T: int) -> Verdict:
        if null is None:
            return verdict
        return _recalibrated(verdict, policy, trial.replace(T=T), null, sampling)

    def power_at(T: int) -> tuple[float, float]:
        its = verdict_at(T)
        outcomes = outcomes_for(its, policy, trial.replace(T=T), sampling)
        return its.chances(outcomes, most_effective(trial))[0]

    with Progress("Sample size", 100) as progress:
        found = _Search(power_at, target, most, progress).run(least)
    sized = trial.replace(T=found.T or most)
    if trial.stopping and null is None:
        error = worst_error(verdict, policy, sized, check_null(None, sized), sampling)
        warn_of_excess(verdict, policy, sized, error)
    planned = verdict_at(sized.T)
    return replace(found, test=planned, alpha=planned.level(sized))


def _longest(
    verdict: Verdict, policy: Policy, trial: Trial, sampling: Sampling, least: int, most: int
) -> int:
    """The largest T up to `most` that is within the limits, so that no search is refused midway."""

    def is_refused(T: int) -> bool:
        try:
            check_work(verdict, policy, trial.replace(T=T), sampling)
        except ValueError:
            return True
        return False

    check_work(verdict, policy, trial.replace(T=least), sampling)
    if not is_refused(most):
        return most
    return least + bisect.bisect(range(least + 1, most), False, key=is_refused)


def _must_calibrate(alpha: float | None, policy: Policy, trial: Trial) -> bool:
    """The default test is always calibrated. A stopping rule is, if a level is asked of it."""
    rule = trial.stopping
    if rule is None:
        return True
    by_theory = rule.holds_its_level(policy, trial) and rule.level(trial) <= rule.alpha
    return alpha is not None and not by_theory


def _recalibrated(
    verdict: Verdict, policy: Policy, trial: Trial, null: ArrayLike, sampling: Sampling
) -> Verdict:
    """The verdict calibrated for the trial's T, and otherwise as it was the first time, if any."""
    if first := verdict.calibration:
        trial = first.trial.replace(T=trial.T)
        sampling = replace(sampling, reps=first.reps or sampling.reps, seed=first.seed)
    method = calibrated if first and first.reps else calibrated_unasked
    return method(verdict, policy, trial, check_null(null, trial), sampling)


class _Search:
    """A walk up through the sizes, which keeps each power that it computes."""

    def __init__(
        self,
        power_at: Callable[[int], tuple[float, float]],
        target: float,
        most: int,
        progress: Progress,
    ) -> None:
        self.power_at, self.target, self.most, self.progress = power_at, target, most, progress
        self.power: dict[int, float] = {}
        self.se: dict[int, float] = {}

    def run(self, least: int) -> SampleSize:
        self.reaches(least, 0)
        T = self.first(errors=0)
        low = self.first(errors=1.96)
        if T is None:
            power, se = self.power[self.most], self.se[self.most]
            return SampleSize(None, low, None, power, se, self.target, self.most)
        high = self.first(errors=-1.96)
        found = SampleSize(T, low, high, self.power[T], self.se[T], self.target, self.most)

        while (last := max(self.power)) < min(self.most, max(200, 1.25 * T)):
            step = self.step() if last < max(_EVERY_T, 1.1 * T) else last // 4
            self.reaches(min(last + step, self.most, max(200, math.ceil(1.25 * T))), 0)
        short = [size for size in self.power if size > T and not self.reaches(size, errors=3)]
        if not short:
            return found
        worst = min(short, key=self.power.__getitem__)
        return replace(found, falls_at=worst, falls_to=self.power[worst])

    def reaches(self, T: int, errors: float) -> bool:
        """Whether the power at T, plus so many Monte Carlo errors, reaches the target."""
        if T not in self.power:
            self.power[T], self.se[T] = self.power_at(T)
            self.progress.reach(min(len(self.power), 99))
        return self.power[T] + errors * self.se[T] >= self.target - 1e-12

    def first(self, errors: float) -> int | None:
        """The least T that `reaches` the target: walk until one does, then bisect the last step."""
        while not any(self.reaches(T, errors) for T in self.power):
            if max(self.power) >= self.most:
                return None
            self.reaches(min(max(self.power) + self.step(), self.most), errors)
        high = min(T for T in self.power if self.reaches(T, errors))
        low = max((T for T in self.power if high > T), default=high - 1)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.reaches(middle, errors) else (middle, high)
        return high

    def step(self) -> int:
        """How far the walk can go without passing over a T at which power crosses the target.

        In trend, 1% more patients add well under 0.01 to the power. On top of the trend is a
        saw-tooth, taken to be as deep as any recent fall, and no shallower than 0.3 / √T.
        """
        T = max(self.power)
        if T < _EVERY_T:
            return 1
        recent = [self.power[size] for size in sorted(self.power) if size >= T / 2]
        deepest_fall = max(max(recent[: i + 1]) - power for i, power in enumerate(recent))
        tooth = max(deepest_fall, 0.3 / math.sqrt(T))
        clear = abs(self.target - self.power[T]) - tooth
        # Simulation cannot tell neighbouring sizes apart, so there the finest steps are wider.
        finest = T // 30 if self.se[T] else 1
        return max(1, finest, int(T * clear))
