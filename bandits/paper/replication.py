"""The paper's simulations run again, and the distance of each printed figure from ours."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._support import checks, rng
from .._support.threads import Progress
from ..engine.outcomes import Outcomes
from ..engine.simulation import Sampling
from ..inference import Test, calibrate, estimate
from ..inference.significance import check_test
from ..policies import Policy
from ..policies.base import check_policy
from ..trial import true_rates
from .designs import NULL, rules, stated_test, trial
from .printed import TRIAL_TABLES, check_table, digits, printed_row, published

#: The number of trials behind each of the paper's figures.
PAPER_REPS = 10_000
#: A simulated figure agrees with ours if it is within this many standard errors.
LIMIT = 3.5


@dataclass(frozen=True)
class Run:
    """One row's trials, under the null hypothesis and the alternative, and its test."""

    null: Outcomes
    alternative: Outcomes
    test: Test


def check_effort(reps: Any, seed: Any) -> tuple[int, int]:
    """The arguments `reps` and `seed`, checked. Fewer trials could not calibrate to 1.5%."""
    return checks.count("reps", reps, 1_000, 1_000_000), rng.check_seed(seed)


def run(
    table: int, rule: str, policy: Policy, reps: int, seed: int, test: Test | None = None
) -> Run:
    """Simulate `policy` in the place of a table's `rule`."""
    # Rows that met the same patients would share their errors, and could all be wrong together.
    seed = int(np.random.SeedSequence([seed, table, *rule.encode()]).generate_state(1)[0])
    world = trial(table)
    if test is None:
        test, adjusted = stated_test(table, rule)
        if adjusted:  # By simulation even for two arms, so that its error stands for the paper's.
            test = calibrate(test, policy, world, NULL, reps, seed, exact=False)
    # Only the text's "wrong choice" needs the patients' order.
    order = rule in digits("text", table)["rule"].tolist()
    sampling = Sampling(reps, seed)
    null = sampling.outcomes(policy, world.replace(p=[NULL] * world.K))
    return Run(null, sampling.outcomes(policy, world, order), test)


def measure(run: Run, without: Collection[str] = ()) -> pd.DataFrame:
    """The paper's measures of a run, under the inferred conventions or `without` some of them.

    There is a row for each figure, with its value ``ours`` and its Monte Carlo error ``se``.
    """
    null, alternative, test = run.null, run.alternative, run.test
    K, T, p = alternative.trial.K, alternative.trial.T, true_rates(alternative.trial)
    sought = p[1:] > p[0] if "best" in without else p[1:] == p.max()
    figures = {
        "error": test.chances(null, np.arange(K) > 0)[0],
        "power": test.chances(alternative, np.append(False, sought))[0],
    }

    def add(name: str, outcomes: Outcomes, values: np.ndarray, label: str = "") -> None:
        mean, se, sd = outcomes.mean(values)
        figures[name] = mean, se
        if label:  # The standard deviation's own error follows from the variance's.
            variance, variance_se, _ = outcomes.mean((values - mean) ** 2)
            sd_se, root = variance_se / (2 * sd) if sd else 0.0, math.sqrt(PAPER_REPS)
            literal = {"s.e.": (sd / root, sd_se / root), "V": (variance, variance_se)}
            figures[f"{name}_sd"] = literal[label] if "spread" in without else (sd, sd_se)

    prior = 0 if "prior" in without else 2
    add("null_share", null, (null.patients[:, 0] + prior) / (T + K * prior), "s.e.")
    add("null_successes", null, null.successes.sum(axis=1), "s.e.")
    add("best_share", alternative, (alternative.patients[:, -1] + prior) / (T + K * prior), "s.e.")
    add("successes", alternative, alternative.successes.sum(axis=1), "s.e.")
    if alternative.history is not None:
        add("wrong_choice", alternative, alternative.history.arms[:, -1] != K - 1)
        for k, proportion in enumerate(estimate(alternative).T):
            add(f"patients_{k}", alternative, alternative.patients[:, k])
            add(f"estimate_{k}", alternative, proportion, "V")
    return pd.DataFrame.from_dict(figures, "index", columns=["ours", "se"])


def set_beside(printed: pd.DataFrame, ours: pd.DataFrame, reps: int) -> pd.DataFrame:
    """A printed row and our measures of it, as :func:`discrepancies` returns them."""
    both = printed.join(ours)
    # If the two agree, the paper's trials vary as ours do. An event that none of our trials saw
    # still has an error of about one trial.
    both["se"] = np.maximum(both["se"] * math.sqrt(1 + reps / PAPER_REPS), 1 / reps)
    gap = both["ours"] - both["printed"]
    rounding = 0.5 * 10.0 ** -both["decimals"]
    both["z"] = (gap - gap.clip(-rounding, rounding)) / both["se"]
    return both


def recompute(table: int, reps: int = 10_000, seed: int | None = 1) -> pd.DataFrame:
    """Table 5, 6 or 7 computed afresh, under the conventions that :func:`verdicts` lists.

    The rows and columns are those of :func:`published`, and each figure has its Monte Carlo error
    in a column ``*_se``. That of an adjusted test includes the error of its cut-off.

    Parameters
    ----------
    reps
        The trials for each rule under each hypothesis, and again for each calibration: from 1,000
        to 1,000,000.
    seed
        Fixes the result. Each row has random numbers of its own.

    Returns
    -------
    A pandas DataFrame, with a row for each rule.

    Examples
    --------
    >>> ours = recompute(7, reps=1_000)
    >>> ours["successes"].idxmax(), published(7)["successes"].idxmax()
    ('WI', 'WI')
    """
    table = check_table(table, TRIAL_TABLES)
    reps, seed = check_effort(reps, seed)
    printed, rows = published(table), []
    with Progress(f"Table {table}", len(printed)) as progress:
        for rule in printed.index:
            ours = measure(run(table, rule, rules()[rule], reps, seed))
            rows.append(pd.concat([ours["ours"], ours["se"].add_suffix("_se")]))
            progress.reach(len(rows))
    columns = [name + end for name in printed.columns.drop("test") for end in ("", "_se")]
    return printed[["test"]].join(pd.DataFrame(rows, index=printed.index)[columns])


def discrepancies(
    table: int,
    rule: str,
    policy: Policy | None = None,
    test: Test | None = None,
    reps: int = 10_000,
    seed: int | None = 1,
) -> pd.DataFrame:
    """How far one row of Table 5, 6 or 7 lies from a reading of it: the book's, or your own.

    Parameters
    ----------
    rule
        The row's name, such as ``"GI"``.
    policy, test
        What to try in the row's place; by default those of :func:`recompute`. A `test` is used as
        it is given, with no calibration.
    reps, seed
        As for :func:`recompute`.

    Returns
    -------
    pandas.DataFrame
        A row for each of the rule's figures in :func:`published` and :func:`published_text`.
        ``kind`` is ``"mean"`` or ``"sd"`` for the table's figures and ``"text"`` for the text's.
        ``printed`` has ``decimals`` places. ``se`` is the Monte Carlo error of its difference from
        ``ours``, from both sides. ``z`` is that difference, less what rounding can explain, over
        ``se``; it is positive if ours is the greater.

    Examples
    --------
    >>> from bandits import CurrentBelief
    >>> at_random = discrepancies(7, "CB", CurrentBelief(ties="random"))
    >>> bool(at_random.loc["successes", "z"] > 3.5)
    True
    """
    table = check_table(table, TRIAL_TABLES)
    rule = checks.option("rule", rule, list(published(table).index))
    policy = rules()[rule] if policy is None else check_policy(policy)
    test = None if test is None else check_test(test)
    reps, seed = check_effort(reps, seed)
    ours = measure(run(table, rule, policy, reps, seed, test))
    return set_beside(printed_row(table, rule), ours, reps)
