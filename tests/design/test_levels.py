"""A level that is stated is a level that is held, or else the user is told."""

import numpy as np
import pytest

import bandits as bd


def flat(report):
    return " ".join(str(report).split())


def test_a_sample_size_holds_the_alpha_that_is_asked_of_a_stopping_rule():
    trial = bd.Trial([0.3, 0.5], 200, stopping=bd.PosteriorStopping(5, superiority=0.95))
    size = bd.sample_size(bd.Fixed(), trial, alpha=0.05, reps=2_000)
    assert 210 < size.T < 270 and "stopping rule, at alpha = 0.05, calibrated" in str(size)
    row = bd.compare([bd.Fixed()], trial.replace(T=size.T, stopping=size.test)).iloc[0]
    assert row.error < 0.05 + 3.5 * np.sqrt(0.05 / 2_000)
    with pytest.warns(UserWarning, match="far above alpha=0.05"):
        assert bd.sample_size(bd.Fixed(), trial, reps=1_000).T < 150


def test_looks_that_are_shares_move_with_the_size():
    rule = bd.GroupSequential([0.4, 0.75, 1], "obrien_fleming_spending", alpha=0.025)
    size = bd.sample_size(bd.Fixed(), bd.Trial([0.3, 0.5], 100, stopping=rule), reps=3_000)
    assert 175 < size.T < 205 and size.test == rule  # One look needs 186.
    assert rule.times(200) == (80, 150, 200)


def test_strong_control_holds_where_weak_control_does_not():
    policy, trial, reps = bd.Fixed(), bd.Trial([0.5, 0.5, 0.3], 600), 2_000
    rule = bd.PosteriorStopping(6, superiority=0.99, inferiority=0.01)
    found = {}
    for null in "any", "strong":
        stopped = trial.replace(stopping=bd.calibrate(rule, policy, trial, null, reps))
        found[null] = bd.summarize(bd.simulate(policy, stopped))
        assert {"any": "weak", "strong": "strong"}[null] + " control" in flat(
            bd.report([policy], stopped, reps=100)
        ).split("Test:")[1].split("Type-I")[0]
    assert found["any"].error > 0.1
    assert found["strong"].error < 0.05 + 3 * found["strong"].error_se
    row = found["any"]
    assert row.error == pytest.approx(row.error_new_arm + row.error_control)
    assert min(row.error_new_arm, row.error_control) > 0.04


def test_a_test_can_have_strong_control_too():
    policy, trial = bd.Gittins(0.99), bd.Trial([0.5, 0.5, 0.1, 0.1], 60)
    test = bd.calibrate(bd.Fisher(), policy, trial, "strong", reps=3_000)
    here = bd.summarize(bd.simulate(policy, trial), test)
    worst = bd.compare([policy], trial, test, "strong", reps=3_000).iloc[0]
    assert here.error < 0.05 + 3 * here.error_se
    assert abs(worst.error - 0.05) < 3.5 * worst.error_se


def test_an_error_far_above_alpha_is_pointed_out():
    trial = bd.Trial([0.3, 0.5], 200, stopping=bd.PosteriorStopping(5, 0.99, 0.1))
    with pytest.warns(UserWarning, match="far above alpha"):
        bd.compare([bd.Fixed()], trial, reps=2_000)
    text = flat(bd.report([bd.Fixed()], trial, reps=2_000))
    assert "Warning: Under FR" in text and "For the control" in text
    sound = trial.replace(stopping=bd.GroupSequential(3))
    assert "Warning" not in flat(bd.report([bd.Fixed()], sound, reps=2_000))


def test_boundaries_given_as_numbers_are_held_to_their_own_level():
    def trial(z):
        return bd.Trial([0.3, 0.5], 200, stopping=bd.GroupSequential(2, boundary=[z, z]))

    # These stand for about 15%, and a coin holds that. A warning would fail the test.
    assert bd.compare([bd.Fixed()], trial(1.3)).error.item() > 0.12
    assert "Warning" not in flat(bd.report([bd.Fixed()], trial(1.3), reps=2_000))
    # These stand for 1%. With a drift, Thompson sampling errs more often, though less than 5%.
    with pytest.warns(UserWarning, match="far above alpha=0.01,"):
        found = bd.compare([bd.Thompson()], trial(2.53).replace(drift=1))
    assert found.error.item() < 0.05


def test_later_patients_never_get_a_dropped_arm():
    rule = bd.PosteriorStopping(10, 0.99, 0.01, (0.1, 0.8))
    outcomes = bd.simulate(bd.Fixed(), bd.Trial([0.3, 0.6, 0.6], 1_800, stopping=rule), 500)
    assert np.mean(outcomes.stops.reason == "equivalence") > 0.5
    assert not outcomes.stops.dropped[np.arange(500), outcomes.stops.chosen].any()
    row = bd.summarize(outcomes)
    expected = 0.6 * 1_800 - 0.3 * outcomes.patients[:, 0].mean()
    assert abs(row.total_successes - expected) < 4 * row.total_successes_se


def test_concurrent_controls_protect_a_late_arm_from_a_drift():
    def error(concurrent):
        rule = bd.GroupSequential(3, alpha=0.025, concurrent=concurrent)
        trial = bd.Trial([0.4] * 3, 600, drift=1, opens=[0, 0, 300], stopping=rule)
        outcomes = bd.simulate(bd.Fixed(), trial)
        return outcomes.mean(outcomes.declared[:, 2])

    assert error(False).value > 0.05
    assert 0.005 < error(True).value < 0.0125 + 3 * error(True).se


def test_a_boundary_of_numbers_is_stated_at_its_own_level():
    """This is O'Brien and Fleming's for two even looks at 2.5%, though alpha is left at 5%."""
    trial = bd.Trial([0.2, 0.7], 40, stopping=bd.GroupSequential(2, [2.797, 1.977]))
    assert bd.sample_size(bd.Fixed(), trial, reps=100).alpha == pytest.approx(0.025, abs=3e-4)
    assert "family-wise level of 2.5" in flat(bd.report([bd.Fixed()], trial, reps=100))


def test_a_search_starts_where_the_last_share_is_apart_from_the_end():
    rule = bd.GroupSequential([0.5, 0.9], boundary=[3, 2.5, 2])
    assert (
        25 < bd.sample_size(bd.Fixed(), bd.Trial([0.2, 0.7], 100, stopping=rule), reps=500).T < 40
    )
