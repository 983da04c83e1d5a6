"""Time each piece of work beside its baseline, check what was timed, and print a table.

    python -m benchmarks [name ...]

The exit status is 1 if a result is wrong. A missed target is only marked, since it depends on the
machine and on what else it is doing.
"""

import math
import os
import platform
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numba
import numpy as np
import pandas as pd
from scipy import special, stats

import bandits as bd
from bandits._support.threads import thread_count
from bandits.indices.triangles import pyramid, triangle
from bandits.indices.whittle import whittle_rows
from bandits.paper import published, recompute

from . import baselines
from .measure import Row, apart, other_release, timed

FOUR_ARMS = bd.Trial(p=[0.3, 0.3, 0.3, 0.5], T=423)


def race(work: str, ours: float, baseline: float, ratio: float, check: str, right: bool) -> Row:
    return Row(work, ours, f"{ratio}×", baseline >= ratio * ours, check, right, baseline)


def gittins_table() -> Iterator[Row]:
    bd.gittins_table(2, 0.5), baselines.calibrate(0.5, 5, 2, 3, False)
    ours, table = timed(lambda: bd.gittins_table(423, 0.999), cold=True)
    baseline, plain = timed(lambda: baselines.calibrate(0.999, 4_500, 424, 2_001, False))
    n, s = np.tril_indices(424)
    some = np.random.default_rng(0).permutation(len(n))[:3_000]
    single = bd.gittins_index(1 + s[some], 1 + (n - s)[some], 0.999)
    error, gap = abs(table[s, n - s][some] - single).max(), abs(table[s, n - s] - plain[n, s]).max()
    check = f"within {error:.0e} of 3,000 single indices, {gap:.0e} of the baseline"
    right = error < 1e-5 and gap < 1 / 2_000
    yield race("Gittins table, T = 423, d = 0.999", ours, baseline, 10, check, right)


def gittins_index() -> Iterator[Row]:
    ours, index = timed(lambda: bd.gittins_index(1, 1, 0.99))
    baseline, plain = timed(lambda: baselines.gittins(0.99, 1_800))
    check = f"within {abs(index - plain):.0e} of the baseline"
    yield race("One Gittins index, d = 0.99", ours, baseline, 20, check, abs(index - plain) < 1e-7)


def whittle() -> Iterator[Row]:
    bd.whittle_table(2, 2), baselines.whittle(2, 3)
    ours, table = timed(lambda: whittle_rows(423, 1.0, (1.0, 1.0)), cold=True)
    baseline, plain = timed(lambda: baselines.whittle(423, 4_001))
    gap = abs(table - np.concatenate([x[np.tril_indices(len(x))] for x in plain])).max()
    rng = np.random.default_rng(0)
    m = rng.integers(1, 424, 50_000)
    n = rng.integers(0, m)
    s = rng.integers(0, n + 1)
    single = bd.whittle_index(1 + s, 1 + n - s, m - n)
    error = abs(table[pyramid(m) + triangle(n) + s] - single).max()
    _, megabytes, _ = apart("bd.simulate(bd.Whittle(), bd.Trial([0.3, 0.5], 423), 1)")
    check = f"within {error:.0e} of 50,000 single indices, {gap:.0e} of the baseline"
    right = error < 5e-5 and gap < 1 / 4_000
    row = race("All Whittle indices, T = 423", ours, baseline, 10, check, right)
    row.target, row.met = "10×, 400 MB", row.met and megabytes < 400
    row.check += f"; {megabytes:.0f} MB"
    yield row


def alike(outcomes: bd.Outcomes, plain: np.ndarray) -> tuple[str, bool]:
    """Whether two simulations' mean successes agree."""
    mean, se, _ = outcomes.mean(outcomes.successes.sum(axis=1))
    z = abs(mean - plain.mean()) / np.hypot(se, stats.sem(plain))
    return f"successes {z:.1f} standard errors from the baseline's", z < 4


def gittins_trials() -> Iterator[Row]:
    table, p = bd.gittins_table(423, 0.999), np.array(FOUR_ARMS.p)
    bd.simulate(bd.Gittins(0.999), FOUR_ARMS, 1), baselines.index_trials(table, p, 2, 1)
    ours, outcomes = timed(lambda: bd.simulate(bd.Gittins(0.999), FOUR_ARMS))
    baseline, plain = timed(lambda: baselines.index_trials(table, p, 423, 10_000))
    work = "10,000 trials, K = 4, T = 423: Gittins"
    yield race(work, ours, baseline, 3, *alike(outcomes, plain))


def thompson_trials() -> Iterator[Row]:
    p = np.array(FOUR_ARMS.p)
    history = bd.simulate(bd.Thompson(), FOUR_ARMS, 3, history=True).history
    baselines.thompson_trials(p, 2, 1, 256)
    ours, outcomes = timed(lambda: bd.simulate(bd.Thompson(), FOUR_ARMS))
    baseline, plain = timed(lambda: baselines.thompson_trials(p, 423, 10_000, 256))
    assert history is not None
    (x, weights), error = special.roots_sh_legendre(300), 0.0
    for arms, results, chances in zip(*history, strict=True):
        a, b = np.ones((2, 4, 1))
        for t in range(423):
            cdf = stats.beta.cdf(x, a, b)
            rivals = [np.delete(cdf, k, axis=0).prod(axis=0) for k in range(4)]
            best = ((stats.beta.pdf(x, a, b) * rivals) @ weights) ** (t / 846)
            error = max(error, abs(chances[t] - best[arms[t]] / best.sum()))
            (a if results[t] else b)[arms[t]] += 1
    check, right = alike(outcomes, plain)
    check = f"chances within {error:.0e} of Gauss's rule; {check}"
    yield race("The same: Thompson", ours, baseline, 5, check, right and error < 1e-4)
    two_arms = bd.Trial(p=[0.3, 0.5], T=148)
    ours, outcomes = timed(lambda: bd.simulate(bd.Thompson(), two_arms))
    baseline, plain = timed(lambda: baselines.thompson_trials(p[2:], 148, 10_000, 256))
    yield race("The same, K = 2, T = 148", ours, baseline, 5, *alike(outcomes, plain))


def optimal() -> Iterator[Row]:
    bd.optimal_value(2), baselines.optimal_value(2)
    ours, value = timed(lambda: bd.optimal_value(400))
    baseline, plain = timed(lambda: baselines.optimal_value(400))
    check, right = f"within {abs(value - plain):.0e} of the baseline", abs(value - plain) < 1e-9
    yield race("Optimal value, two arms, T = 400", ours, baseline, 5, check, right)
    seconds, megabytes, longer = apart("bd.optimal_value(1000)", "bd.optimal_value(2)", "result")
    # For each patient a longer trial does better, but not as well as knowing the rates, 2/3.
    check, right = (
        f"{longer:.2f} successes; {megabytes:,.0f} MB",
        value / 400 < longer / 1e3 < 2 / 3,
    )
    met = seconds < 60 and megabytes < 2_000
    yield Row("The same, T = 1,000", seconds, "60 s, 2 GB", met, check, right)


TABLES = "[recompute(table, reps={}) for table in (5, 6, 7)]"


def paper() -> Iterator[Row]:
    def seconds(**environment: str) -> float:
        warm = f"from bandits.paper import recompute; {TABLES.format(1_000)}; "
        warm += "bd._support.cache.clear()"
        return float(apart(TABLES.format(10_000), warm, **environment)[0])

    # The two releases take turns, so that a slow spell of the machine's falls on both.
    other = other_release()
    turns = [(seconds(), seconds(**other) if other else math.inf) for _ in range(3)]
    ours, theirs = np.min(turns, axis=0)
    # The paper also has 10,000 trials, and so the same error.
    worst = 0.0
    for table in (5, 6, 7):
        found = recompute(table)
        gap = found["successes"] - published(table)["successes"]
        worst = max(worst, abs(gap / (2**0.5 * found["successes_se"])).max())
    work = "Tables 5–7, index tables included"
    check = f"successes within {worst:.1f} standard errors of the paper's"
    if other:
        yield race(work, ours, theirs, 1.5, check, worst < 4)
    else:
        yield Row(work, ours, "5 s", ours < 5, check, worst < 4)


def start_up() -> Iterator[Row]:
    work = "bd.simulate(bd.Gittins(0.99), bd.Trial([0.3, 0.5], 50), 1000)"
    with tempfile.TemporaryDirectory() as folder:
        for state, limit in (("without", 30), ("with", 2)):
            start = time.perf_counter()
            total = apart(work, report="int(result.patients.sum())", NUMBA_CACHE_DIR=folder)[2]
            seconds = time.perf_counter() - start
            name = f"A new process and a small simulation, {state} numba's cache"
            yield Row(name, seconds, f"{limit} s", seconds < limit, right=total == 50_000)


FIRST_RUN = (
    "[bd.compare([bd.Fixed(), bd.UCB(), bd.CurrentBelief(), bd.Gittins(0.999), "
    "bd.Controlled(bd.Gittins(0.999))], bd.Trial([0.3, 0.3, 0.3, 0.5], 423)), "
    "bd.compare([bd.Thompson(), bd.Whittle()], bd.Trial([0.3, 0.5], 148))]"
)


def first_run() -> Iterator[Row]:
    """Five rules on four arms, and then Thompson and Whittle on two, in a new process."""

    def twice(**environment: str) -> list[tuple[float, float]]:
        with tempfile.TemporaryDirectory() as folder:
            environment["NUMBA_CACHE_DIR"] = folder
            runs = [apart(FIRST_RUN, "", "result[1].successes.WI", **environment) for _ in range(2)]
        return [(seconds, successes) for seconds, _, successes in runs]

    other = other_release()
    theirs = twice(**other) if other else None
    for run, (seconds, successes) in enumerate(twice()):
        work = ["A first comparison, with nothing compiled", "The same, once compiled"][run]
        baseline, ratio = theirs[run][0] if theirs else None, [1.5, 1][run]
        met = baseline is None or baseline >= ratio * seconds
        check = f"{successes:.1f} successes under Whittle; published 70.73"
        yield Row(
            work,
            seconds,
            f"{ratio}×" if other else "",
            met,
            check,
            abs(successes - 70.73) < 0.5,
            baseline,
        )


def exact() -> Iterator[Row]:
    warm = "bd.evaluate(bd.Gittins(0.9), bd.Trial([0.3, 0.5], 5))"
    for T, target in ((148, "1 s"), (400, "2 GB")):
        work = f"bd.evaluate(bd.Gittins(0.999), bd.Trial([0.3, 0.5], {T}))"
        seconds, megabytes, total = apart(work, warm, "result.weights.sum()")
        check = f"weights sum to 1 within {abs(total - 1):.0e}; {megabytes:,.0f} MB"
        met = seconds < 1 if T == 148 else megabytes < 2_000
        name = f"Exact evaluation, Gittins with its table, T = {T}"
        yield Row(name, seconds, target, met, check, abs(total - 1) < 1e-10)


def forward_looking() -> Iterator[Row]:
    policy = bd.ForwardLooking(bd.Gittins(0.99))
    trial = bd.Trial(p=[0.29, 0.458, 0.168, 0.24], T=417, block=9)
    bd.simulate(policy, trial, 1, history=True)
    for history, name in ((False, ""), (True, ", each patient's exact chance kept")):
        seconds, outcomes = timed(partial(bd.simulate, policy, trial, history=history), True)
        mean = outcomes.successes.sum(axis=1).mean()
        check, right = f"{mean:.2f} successes; published 179.64", abs(mean - 179.64) < 1
        work = f"10,000 FLGI trials, T = 417, blocks of 9{name}"
        yield Row(work, seconds, "30 s", seconds < 30, check, right)


def best_design() -> Iterator[Row]:
    warm = "bd.best_design(bd.Trial(K=2, T=20), effect=0.5, power=0.6)"
    work = "bd.best_design(bd.Trial(K=2, T=148), effect=0.2, power=0.77)"
    seconds, megabytes, successes = apart(work, warm, "result.successes")
    check, met = (
        f"{successes:.2f} successes; {megabytes:.0f} MB",
        seconds < 30 and megabytes < 1_000,
    )
    yield Row(
        "The best design, T = 148", seconds, "30 s, 1 GB", met, check, 94.7 < successes < 96.65
    )


def stopping() -> Iterator[Row]:
    """The example in the README of the R package adaptr, which reports a mean size of 1782.5."""
    rule = bd.PosteriorStopping(range(300, 2001, 100), 0.986, 0.014, equivalence=(0.05, 0.9))
    trial = bd.Trial([0.75] * 3, 2_000, block=100, delay=100, burn_in=133, stopping=rule)
    run = partial(bd.simulate, bd.Floored(bd.Thompson(power=0.5), 0.15), trial, 1_000)
    run()
    seconds, outcomes = timed(run)
    size, se, _ = outcomes.mean(outcomes.size)
    z = abs(size - 1782.5) / np.hypot(se, 11)
    work, check = "1,000 trials that stop, T = 2,000", f"size {z:.1f} standard errors from adaptr's"
    yield Row(work, seconds, "0.5 s", seconds < 0.5, check, z < 4)


def normal_index() -> Iterator[Row]:
    bd.normal_gittins_index(0, 1, 0.5)
    seconds, table = timed(lambda: bd.normal_gittins_index(0, np.arange(1, 501), 0.995))
    gap = abs(table[[0, 499]] - [bd.normal_gittins_index(0, n, 0.995) for n in (1, 500)]).max()
    work, check = "Normal Gittins indices, n ≤ 500, d = 0.995", f"within {gap:.0e} of single ones"
    yield Row(work, seconds, "1 s", seconds < 1, check, gap < 1e-4)


def analysis() -> Iterator[Row]:
    """A design's first analysis simulates it, and later ones use that work again."""
    rule = bd.GroupSequential(3, futility=0)
    adaptive = bd.Controlled(bd.Floored(bd.Gittins(0.99), 0.1))
    planned = bd.Trial([0.3, 0.3, 0.3, 0.55], 240, block=10, delay=20)
    calibrated = bd.calibrate(rule, adaptive, planned, "strong", reps=4_000)
    designs = {
        "a coin that stops": (bd.Fixed(), planned.replace(stopping=rule)),
        "a bandit that stops": (adaptive, planned.replace(stopping=calibrated)),
        "Gittins, two arms": (bd.Gittins(0.999), bd.Trial([0.3, 0.5], 148)),
    }
    for name, (policy, trial) in designs.items():
        outcomes = bd.simulate(policy, trial, 2, history=True)
        arms, results, _ = outcomes.known_history()
        for row, (which, limit) in enumerate([("First", 10), ("Next", 1)]):
            data = pd.DataFrame({"arm": arms[row], "outcome": results[row]}).query("arm >= 0")
            work = partial(bd.analyse, data, policy, trial, success=1, control=0)
            seconds, result = timed(work, cold=row == 0)
            declared = result.effects.declared
            right = trial.stopping is None or (declared == outcomes.declared[row, 1:]).all()
            right &= (
                (result.effects.p_adjusted <= (0.05 if trial.stopping else 0.025)) == declared
            ).all()
            check = "its p-values agree with the verdict"
            yield Row(
                f"{which} analysis: {name}", seconds, f"{limit} s", seconds < limit, check, right
            )


def scaling() -> Iterator[Row]:
    """Ten times the trials, then ten times the patients, against the paper's sizes; best of 3."""
    for policy in ("Gittins(0.999)", "UCB()", "Thompson()"):
        found = []
        for T, reps in ((423, 10_000), (423, 100_000), (4_230, 10_000)):
            run = f"bd.simulate(bd.{policy}, bd.Trial({FOUR_ARMS.p}, {T}), {{}})"
            found.append(min(apart(run.format(reps), run.format(1)) for _ in range(3)))
        for what, (seconds, megabytes, _) in zip(("trials", "patients"), found[1:], strict=True):
            growth = seconds / found[0][0]
            check = f"{growth:.1f} times as long; {found[0][1]:.0f} to {megabytes:.0f} MB"
            name = f"{policy.split('(')[0]}, ten times the {what}"
            yield Row(name, seconds, "11 times", growth <= 11, check)


def peer() -> Iterator[Row]:
    """markovianbandit-pkg, if it is installed, on the chain of the states with n ≤ 50."""
    if find_spec("markovianbandit") is None:
        return
    from markovianbandit import rested_bandit_from_P1_R1

    n, s = np.tril_indices(51)
    mean, state, moves = (1 + s) / (2 + n), np.arange(len(n)), np.zeros((len(n), len(n)))
    moves[state, np.where(n < 50, state + n + 2, state)] += mean
    moves[state, np.where(n < 50, state + n + 1, state)] += 1 - mean
    theirs, index = timed(lambda: rested_bandit_from_P1_R1(moves, mean).gittins_indices(0.99))
    ours, table = timed(lambda: bd.gittins_table(50, 0.99), cold=True)
    # Its chain stops learning at n = 50, which can only lower an index.
    gap = table[s, n - s] - index
    check = f"its truncated indices are up to {gap.max():.3f} lower"
    work = "1,326 Gittins indices, against markovianbandit-pkg"
    yield Row(work, ours, "", True, check, gap.min() > -1e-5, theirs)


ALL = [
    gittins_table,
    gittins_index,
    whittle,
    gittins_trials,
    thompson_trials,
    optimal,
    paper,
    start_up,
    first_run,
    exact,
    forward_looking,
    best_design,
    stopping,
    normal_index,
    analysis,
    scaling,
    peer,
]


def main(names: list[str]) -> int:
    known = {benchmark.__name__: benchmark for benchmark in ALL}
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"No benchmark is called {unknown[0]!r}; choose from {', '.join(known)}")
    os.environ["BANDITS_PROGRESS"] = "0"
    versions = f"Python {platform.python_version()}, numba {numba.__version__}"
    print(f"{platform.machine()}, {thread_count()} threads, {versions}\n")
    print("| Work | Ours | Baseline | Ratio | Target | Check |\n|---|--:|--:|--:|---|---|")
    right = True
    for name in names or known:
        for row in known[name]():
            print(row, flush=True)
            right &= bool(row.right)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
