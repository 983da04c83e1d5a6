"""The trials, rules and tests of Tables 5 to 7."""

from collections.abc import Collection
from typing import Any

from .._support import checks
from ..engine.simulation import check_sampling
from ..inference import Fisher, Test, Wald
from ..inference.calibration import calibrated_unasked
from ..inference.nulls import check_null
from ..policies import (
    UCB,
    Controlled,
    CurrentBelief,
    Fixed,
    Gittins,
    Policy,
    Randomized,
    Thompson,
    Whittle,
)
from ..trial import Trial
from .printed import TRIAL_TABLES, check_table, digits, published

#: Every arm's rate under the null hypothesis.
NULL = 0.3
#: The error to which each table adjusts Fisher's test. For Table 7 the paper says only that it
#: matches the other rules' errors; this is their printed mean, to the nearest half per cent.
LEVELS = {5: 0.05, 6: 0.05, 7: 0.015}

_TRIALS = {
    5: Trial(p=[0.3, 0.5], T=148),
    6: Trial(p=[0.3, 0.3, 0.3, 0.5], T=423),
    7: Trial(p=[0.3, 0.4, 0.5, 0.6], T=80),
}


def trial(table: int) -> Trial:
    """The trial of Table 5, 6 or 7, at the true rates of its alternative hypothesis.

    Examples
    --------
    >>> trial(7)
    Trial(p=(0.3, 0.4, 0.5, 0.6), T=80)
    """
    return _TRIALS[check_table(table, TRIAL_TABLES)]


def policies(table: int, as_published: bool = False) -> dict[str, Policy]:
    """The rules of Table 5, 6 or 7, by name and in its order.

    GI, RGI and CG use d = 0.999. The paper states no discount factor for its simulations; this
    one is inferred from its results.

    Parameters
    ----------
    as_published
        Also adopt two more habits inferred from the results: CB gives ties to the lowest-numbered
        arm, and TS estimates the probability of being best from posterior draws. Their number is
        unknown, and 1,000 is taken as a round one.

    Returns
    -------
    A dict, as :func:`~bandits.compare` takes it.

    Examples
    --------
    >>> list(policies(5))
    ['FR', 'TS', 'UCB', 'RBI', 'RGI', 'CB', 'WI', 'GI']
    >>> policies(5, as_published=True)["CB"]
    CurrentBelief(ties='first')
    """
    names = published(table).index
    found = rules(() if checks.flag("as_published", as_published) else ("ties", "draws"))
    return {name: found[name] for name in names}


def rules(without: Collection[str] = ()) -> dict[str, Policy]:
    """The nine rules under the inferred conventions, or `without` some of them."""
    gittins = Gittins(d=0.99 if "discount" in without else 0.999)
    return {
        "FR": Fixed(),
        "TS": Thompson(draws=None if "draws" in without else 1_000),
        "UCB": UCB(),
        "RBI": Randomized(CurrentBelief()),
        "RGI": Randomized(gittins),
        "CB": CurrentBelief(ties="random" if "ties" in without else "first"),
        "WI": Whittle(),
        "GI": gittins,
        "CG": Controlled(gittins, schedule="fixed" if "lottery" in without else "random"),
    }


def tests(
    table: int, as_published: bool = False, reps: int = 10_000, seed: int | None = 1
) -> dict[str, Test]:
    """The test that Table 5, 6 or 7 applies to each of its rules, by the rule's name.

    That is the z test or Fisher's, one-sided at 5% with Bonferroni's correction, or Fisher's
    *adjusted*: calibrated for the rule with every arm at 0.3, to an error of 5% in Tables 5 and 6
    and of 1.5% in Table 7.

    Parameters
    ----------
    as_published
        Calibrate for the rules that :func:`policies` gives with this same argument.
    reps, seed
        For the calibration of the four-arm trials, on 2,000 trials at least. Table 5's is exact.

    Returns
    -------
    A dict, as :func:`~bandits.compare` takes it.

    Examples
    --------
    >>> from bandits import compare
    >>> table = compare(policies(7), trial(7), tests(7), reps=2_000)
    >>> table["power"].idxmax(), table["successes"].idxmax()
    ('CG', 'WI')
    """
    table = check_table(table, TRIAL_TABLES)
    sampling, null = check_sampling(reps, seed), check_null(NULL, trial(table))
    found: dict[str, Any] = {}
    for name, policy in policies(table, as_published).items():
        test, adjusted = stated_test(table, name)
        if adjusted:
            found[name] = calibrated_unasked(test, policy, trial(table), null, sampling)
        else:
            found[name] = test
    return found


def stated_test(table: int, rule: str) -> tuple[Test, bool]:
    """A row's test before any calibration, and whether the table says that it was calibrated."""
    kind = digits("trials", table).set_index("rule").loc[rule, "test"]
    found = {"z": Wald(), "fisher": Fisher(), "adjusted_fisher": Fisher(LEVELS[table])}
    return found[kind], kind == "adjusted_fisher"


# Its name would otherwise make pytest collect it from any test module that imports it.
tests.__test__ = False  # type: ignore[attr-defined]
