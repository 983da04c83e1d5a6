from collections import defaultdict

import numpy as np
import pytest
from scipy import special, stats

import bandits as bd
from bandits import plain
from bandits._support import rng

AWKWARD = bd.Trial(
    p=[0.2, 0.5, 0.7],
    T=23,
    prior=[(1, 1), (0.5, 0.5), (2, 1)],
    block=4,
    delay=3,
    burn_in=2,
    drift=1.5,
    opens=[0, 0, 9],
)


def plain_chances(policy, trial, arms, results):
    """Every arm's chance for each patient of one trial, from what was known at the time."""
    chances = []
    for t in range(trial.T):
        looked = t // trial.block * trial.block
        s, f, pending = np.zeros((3, trial.K), int)
        for i in range(t):
            known = i + trial.delay < looked
            (pending if not known else s if results[i] else f)[arms[i]] += 1
        chances.append(policy.probabilities(trial, s, f, pending))
    return np.array(chances)


def test_a_policy_sees_just_what_is_known_and_every_patient_counts(policy):
    outcomes = bd.simulate(policy, AWKWARD, reps=2, history=True)
    for row, (arms, results, kept) in enumerate(zip(*outcomes.history, strict=True)):
        chances = plain_chances(policy, AWKWARD, arms, results)
        assert chances.sum(axis=1) == pytest.approx(1) and (chances[:9, 2] == 0).all()
        assert kept == pytest.approx(chances[np.arange(23), arms]) and kept.min() > 0
        assert outcomes.patients[row].tolist() == np.bincount(arms, minlength=3).tolist()
        assert outcomes.successes[row].tolist() == np.bincount(arms, results, 3).tolist()
        assert sorted(arms[:4]) == [0, 0, 1, 1] and arms[9:11].tolist() == [2, 2]
        again = bd.Outcomes.from_data(policy, AWKWARD, arms, results)
        assert again.history.probabilities[0] == pytest.approx(kept)
        assert np.array_equal(again.successes[0], outcomes.successes[row])


def test_arms_are_drawn_with_the_chances_that_the_policy_states(policy):
    # Rates of 0 and 1 and one long block leave few states, each met often.
    trial = bd.Trial(p=[0, 1, 1], T=8, prior=[(2, 1), (1, 1), (1, 2)], block=4)
    arms = bd.simulate(policy, trial, reps=20_000).patients
    futures = {((0, 0, 0), (0, 0, 0)): 1.0}  # the patients whose outcomes are seen, and all
    for t in range(8):
        grown = defaultdict(float)
        for (seen, n), weight in futures.items():
            seen = n if t == 4 else seen
            waiting = np.subtract(n, seen)
            chances = policy.probabilities(trial, [0, *seen[1:]], [seen[0], 0, 0], waiting)
            for k in np.flatnonzero(chances):
                grown[seen, tuple(n + np.eye(3, dtype=int)[k])] += weight * chances[k]
        futures = grown
    expected = sum(weight * np.array(n) for (_, n), weight in futures.items())
    assert (abs(arms.mean(axis=0) - expected) <= 4.5 * stats.sem(arms) + 1e-9).all()


@pytest.mark.parametrize(
    ("name", "fast"),
    [("UCB", bd.UCB()), ("GI", bd.Gittins(0.9)), ("CG", bd.Controlled(bd.Gittins(0.9)))],
)
def test_four_arms_agree_with_the_plain_twin(name, fast):
    trial = bd.Trial(p=[0.3, 0.4, 0.5, 0.6], T=30)
    outcomes = bd.simulate(fast, trial, reps=5_000)
    ours = np.hstack([outcomes.successes, outcomes.patients])
    twins = np.hstack(plain.simulate(plain.rules(d=0.9)[name], trial.p, trial.T, reps=5_000))
    error = np.hypot(stats.sem(ours), stats.sem(twins))
    assert (abs(ours.mean(axis=0) - twins.mean(axis=0)) < 4 * error).all()


def test_a_seed_fixes_results_whatever_the_threads_batches_or_history(policy, monkeypatch):
    trial = bd.Trial(p=[0.3, 0.5], T=15)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    many = bd.simulate(policy, trial, reps=11_000, seed=5)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert np.array_equal(bd.simulate(policy, trial, 11_000, seed=5).successes, many.successes)
    few = bd.simulate(policy, trial, reps=1_000, seed=5, history=True)
    assert np.array_equal(few.successes, many.successes[:1_000])
    assert np.array_equal(few.patients, many.patients[:1_000])


@pytest.mark.parametrize("ties", ["random", "first"])
def test_the_gittins_short_cut_gives_the_loops_tables(ties):
    trial = bd.Trial(p=[0.3, 0.3, 0.4, 0.5], T=150, prior=[(1, 1), (1, 1), (2, 2), (1, 1)])
    quick, slow = (
        bd.simulate(bd.Gittins(0.99, ties=ties), trial, 2_000, 1, h) for h in (False, True)
    )
    assert np.array_equal(quick.successes, slow.successes)
    assert np.array_equal(quick.patients, slow.patients)


def test_a_fresh_seed_is_kept():
    trial = bd.Trial(p=[0.3, 0.5], T=40)
    first, second = (bd.simulate(bd.Fixed(), trial, 50, seed=None) for _ in range(2))
    assert not np.array_equal(first.patients, second.patients)
    assert np.array_equal(bd.simulate(bd.Fixed(), trial, 50, first.seed).patients, first.patients)


def test_drift_is_linear_in_the_log_odds():
    trial = bd.Trial(p=[0.3, 0.3], T=5, drift=2)
    expected = special.expit(special.logit(0.3) + np.linspace(-1, 1, 5))
    assert trial.rates()[:, 1] == pytest.approx(expected)
    results = bd.simulate(bd.Fixed(), trial, reps=40_000, history=True).history.results
    assert (abs(results.mean(axis=0) - expected) < 4 * stats.sem(results)).all()
    assert bd.Trial(p=[0, 1], T=3, drift=9).rates().tolist() == [[0, 1]] * 3
    assert bd.Trial(p=[0.3, 0.5], T=1, drift=9).rates().tolist() == [[0.3, 0.5]]


@pytest.mark.parametrize(
    "trial",
    [
        bd.Trial(p=[0, 1], T=1),
        bd.Trial(p=[0, 0], T=9, block=9),
        bd.Trial(p=[1, 1, 1], T=9, delay=9, opens=[4, 0, 8]),
        bd.Trial(p=[0.5, 0.5, 0.5], T=9, opens=[0, 5, 5], burn_in=2),
        bd.Trial(p=np.linspace(0, 1, 20), T=3),
    ],
    ids=repr,
)
def test_edges_give_finite_summaries(policy, trial):
    outcomes = bd.simulate(policy, trial, reps=30)
    assert (outcomes.patients.sum(axis=1) == trial.T).all()
    for test in bd.Wald(), bd.Fisher():
        assert np.isfinite(bd.summarize(outcomes, test)).all()


def test_random_numbers_have_their_distributions():
    keys = rng.trial_keys(1, rng.TRIALS, 0, 20_000)
    now, later = (np.array([rng.uniform(key, c) for key in keys]) for c in (0, 2**32))
    assert stats.kstest(now, "uniform").pvalue > 1e-4
    assert max(abs(np.corrcoef([now[1:], later[1:], now[:-1]])[0, 1:])) < 4 / 20_000**0.5
    assert not set(keys) & set(rng.trial_keys(1, rng.CALIBRATION, 0, 20_000))
