"""Designs side by side, each with its own verdict."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._support import cache, checks
from .._support.threads import Progress
from ..engine.simulation import Sampling, check_sampling
from ..inference.calibration import calibrated_unasked, check_unasked, worst_error
from ..inference.nulls import Null, check_null, check_work, outcomes_for
from ..inference.significance import Test
from ..policies.base import Policy, rule_for
from ..stopping.base import Stopping
from ..stopping.verdict import Verdict
from ..trial import Trial, check_trial, true_rates
from .arguments import by_name, one_test_each, own_verdict
from .characteristics import characteristics

if TYPE_CHECKING:
    import pandas as pd


def compare(
    policies: Iterable[Policy] | Mapping[str, Policy],
    trial: Trial,
    test: Test | Iterable[Test | None] | Mapping[str, Test | None] | None = None,
    null: ArrayLike | None = None,
    reps: int = 10_000,
    seed: int | None = 1,
    exact: bool = False,
    *,
    alpha: float | None = None,
) -> "pd.DataFrame":
    """A table of operating characteristics, with a row for each policy.

    The columns are those of :func:`summarize` at the trial's true rates, but for ``error``: that
    is the family-wise type-I error under `null`, in the worst scenario if there are several.

    Parameters
    ----------
    policies
        A list, or a dict by name.
    test
        One test, or a list or dict with one for each policy. None stands for Fisher's test,
        calibrated for that policy at `null`: exactly for two arms and up to 200 patients where
        :func:`evaluate` applies, and otherwise on `reps` further trials (2,000 at least).
    null
        As for :func:`calibrate`. The default, every arm at the control's rate, takes that rate as
        known, which flatters the rules that adapt hardest. With ``"any"`` or ``"strong"``,
        ``error`` is measured at the rates that a search found to be the worst.
    reps, seed
        As for :func:`simulate`. All the policies meet the same patients.
    exact
        Use :func:`evaluate` throughout, with no Monte Carlo error.
    alpha
        The level of the default test: 0.05 unless given. Any other test has its own.

    Returns
    -------
    A pandas DataFrame, indexed by the policies' names.

    Notes
    -----
    A trial with a stopping rule takes no `test`, and its rule is used as it stands. To hold a
    level, :func:`calibrate` the rule first. If you have not, and its error is far above its alpha,
    there is a warning.

    Examples
    --------
    >>> from bandits import Fixed, Gittins
    >>> table = compare([Fixed(), Gittins(d=0.999)], Trial(p=[0.3, 0.5], T=148), exact=True)
    >>> table.loc["GI", ["power", "successes"]].round(2).tolist()
    [0.36, 70.2]
    """
    import pandas as pd

    named, trial = by_name(policies), check_trial(trial)
    true_rates(trial)
    tests = one_test_each(test, list(named))
    own = own_verdict(alpha, tests, trial)
    null = check_null(null, trial)
    sampling = check_sampling(reps, seed, exact)
    check_designs(list(named.values()), tests, own, trial, sampling)

    rows = []
    with Progress("Policies", len(named)) as progress, cache.one_call():
        for policy, given in zip(named.values(), tests, strict=True):
            verdict, error = verdict_and_error(given, own, policy, [trial], null, sampling)
            row = characteristics(outcomes_for(verdict, policy, trial, sampling), verdict)
            row[list(error)] = list(error.values())
            warn_of_excess(verdict, policy, trial, error)
            rows.append(row)
            progress.reach(len(rows))
    return pd.DataFrame(rows, index=pd.Index(list(named), name="policy"))


def check_designs(
    policies: list[Policy], tests: list[Test | None], own: Verdict, trial: Trial, sampling: Sampling
) -> None:
    """Make every row's refusals now, so that none waits for the rows above it."""
    for policy, given in zip(policies, tests, strict=True):
        check_work(given or own, policy, trial, sampling)
        if given is None and trial.stopping is None:
            check_unasked(own, policy, trial, sampling)
    # A policy refuses a design when it is bound to it. The tables that this computes are kept.
    for policy in policies[1:]:
        rule_for(policy, trial)


def verdict_and_error(
    given: Test | None,
    own: Verdict,
    policy: Policy,
    worlds: list[Trial],
    null: Null,
    sampling: Sampling,
) -> tuple[Verdict, dict[str, float]]:
    """A design's verdict, and its worst error in any of `worlds`."""
    verdict = given or own
    if verdict is own and worlds[0].stopping is None:
        verdict = calibrated_unasked(own, policy, worlds[0], null, sampling)
    errors = [worst_error(verdict, policy, world, null, sampling) for world in worlds]
    return verdict, max(errors, key=lambda found: found["error"])


def excess(alpha: float, name: str, found: Mapping[str, float]) -> str:
    """A warning, if the error is above alpha by a fifth, and by more than simulation explains."""
    if found["error"] <= 1.2 * alpha + 3 * found["error_se"]:
        return ""
    return (
        f"Under {name} the chance of a false claim is {found['error']:.3f}, far above "
        f"alpha={alpha:g}, so the power is not that of a test at this level. Use calibrate."
    )


def warn_of_excess(
    verdict: Verdict, policy: Policy, trial: Trial, found: Mapping[str, float]
) -> None:
    """A stopping rule's thresholds are easily taken to hold its alpha, and need not."""
    uncalibrated = isinstance(verdict, Stopping) and not verdict.calibration
    if uncalibrated and (
        words := excess(verdict.level(trial), f"{policy!r} and {verdict!r}", found)
    ):
        checks.warn(words)
