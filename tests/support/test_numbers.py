"""The kernels' own logarithms, exponentials and binomial draws, against numpy's and scipy's."""

import numpy as np
import pytest
from scipy import stats

from bandits._support import elementary, rng
from bandits._support.binomial import log_factorials
from bandits.policies.thompson import _wins


def test_log_and_exp_are_right_to_13_digits():
    random = np.random.default_rng(0)
    near_1 = 1 - 10 ** random.uniform(-16, 0, 500)
    x = np.concatenate([10 ** random.uniform(-300, 300, 500), near_1, [0.5**0.5, 2**0.5, 1.0]])
    assert [elementary.log(each) for each in x] == pytest.approx(np.log(x), rel=1e-13, abs=0)
    y = np.append(random.uniform(-699, 699, 1_000), [0.0, np.log(2) / 2])
    assert [elementary.exp(each) for each in y] == pytest.approx(np.exp(y), rel=1e-13, abs=0)


def test_powers_do_not_depend_on_their_neighbours():
    x = np.random.default_rng(0).random(101)
    alone = [elementary.powers(x[i : i + 1], 0.3)[0] for i in range(101)]
    assert np.array_equal(elementary.powers(x, 0.3), alone)
    assert alone == pytest.approx(x**0.3, rel=1e-13)


def test_powers_at_the_ends():
    x = np.array([0.0, 1e-80, 1.0])
    assert elementary.powers(x, 0.0).tolist() == [1, 1, 1]
    assert elementary.powers(x, 4.0).tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("n", "best"),
    [
        (1, [0.5, 0.5]),
        (7, [0.02, 0.08, 0.9]),
        (20, [0.5, 0.5]),  # the least for which the rejection method is used
        (1_000, [0.0099, 0.0101, 0.3, 0.68]),
        (1_000, [0.98, 0.0, 0.02, 0.0]),
        (1_000_000, [1e-6, 0.6, 0.4 - 1e-6]),
    ],
)
def test_each_arms_wins_are_binomial(n, best):
    rows = 400_000
    keys = rng.trial_keys(1, rng.TRIALS, 0, rows)
    wins = _wins(np.tile(best, (rows, 1)), log_factorials(n), keys, 0)
    assert (wins.sum(axis=1) == n).all()
    for column, p in zip(wins.T, best, strict=True):
        seen = np.bincount(column, minlength=n + 1).cumsum() / rows
        # Kolmogorov's distance is above this once in 8,000 times.
        assert abs(seen - stats.binom.cdf(np.arange(n + 1), n, p)).max() < 2.2 / rows**0.5
        assert p > 0 or not column.any()
