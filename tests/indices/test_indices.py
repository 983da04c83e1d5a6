import math

import numpy as np
import pytest

import bandits as bd
from bandits import plain
from bandits._support import cache
from bandits.indices import search, sweep
from bandits.indices.gittins import trial_rows
from bandits.indices.triangles import pyramid, triangle
from bandits.indices.whittle import whittle_rows


@pytest.mark.parametrize(
    ("a", "b", "d", "expected"),
    [
        (1, 1, 0.5, 0.5590188),
        (1, 1, 0.9, 0.7028893),
        (1, 1, 0.99, 0.8698600),
        (1, 1, 0.995, 0.9031642),
        (0.5, 0.5, 0.99, 0.9302018),
        (200, 200, 0.99, 0.5077697),
    ],
)
def test_gittins_agrees_with_the_r_package(a, b, d, expected):
    # From the R package gittins 0.2.0 (jedwards24/gittins), computed to 2e-7.
    assert bd.gittins_index(a, b, d) == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize("seed", range(12))
def test_single_indices_agree_with_the_plain_twin(seed):
    rng = np.random.default_rng(seed)
    a, b = 10 ** rng.uniform(-3, 3.5, 2)
    d, remaining = rng.choice([0.1, 0.6, 0.9, 0.98]), int(rng.integers(1, 400))
    assert bd.gittins_index(a, b, d) == pytest.approx(plain.gittins_index(a, b, d), abs=1e-7)
    for each in (d, 1.0):
        expected = plain.whittle_index(a, b, remaining, each)
        assert bd.whittle_index(a, b, remaining, each) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("d", [0.5, 0.9, 0.99, 0.999])
@pytest.mark.parametrize("size", [0.1, 1.0, 30.0, 300.0, 3_000.0])
@pytest.mark.parametrize("error", [2.5e-7, 1e-6])
def test_stopping_the_learning_at_the_look_ahead_costs_less_than_was_allowed(size, d, error):
    index = bd.gittins_index(size, size, d)
    depth = math.ceil(search.look_ahead(d, error))
    short, deep = (
        sweep.newton_step(size, size, d, math.inf, n, 6.0, index - 1e-6) for n in (depth, 3 * depth)
    )
    assert deep - short < error


def states(T, most):
    s, f = np.nonzero(np.add.outer(np.arange(T + 1), np.arange(T + 1)) <= T)
    some = np.random.default_rng(0).permutation(len(s))[:most]
    return np.append(s[some], [0, T, 0]), np.append(f[some], [0, 0, T])


@pytest.mark.parametrize(
    ("T", "d", "prior"),
    [
        (423, 0.999, (1, 1)),
        (200, 0.99, (1, 1)),
        (30, 0.99, (0.5, 0.5)),
        (30, 0.5, (1, 1)),
        (30, 0.9, (0.01, 0.01)),
        (30, 0.99, (1, 30)),
        (40, 0.99, (3_000, 5_000)),
        (0, 0.9, (2, 1)),
    ],
)
def test_gittins_table_is_within_1e_5(T, d, prior):
    s, f = states(T, 500)
    expected = bd.gittins_index(prior[0] + s, prior[1] + f, d)
    assert abs(bd.gittins_table(T, d, prior)[s, f] - expected).max() < 1e-5


@pytest.mark.parametrize(
    ("T", "prior", "tables"),
    [
        (40, (15, 35), 1),
        (464, (15, 35), 1),
        (465, (15, 35), 2),
        (40, (1, 2.5), 2),
        (513, (2, 1), 2),
    ],
)
def test_a_prior_of_whole_numbers_shares_the_flat_priors_table(T, prior, tables):
    cache.clear()
    trial_rows(100, 0.95, (1.0, 1.0))
    rows = trial_rows(T, 0.95, tuple(map(float, prior)))
    assert len(rows) == triangle(T + 1) and len(cache._tables) == tables
    s, f = states(T, 200)
    expected = bd.gittins_index(prior[0] + s, prior[1] + f, 0.95)
    assert abs(rows[triangle(s + f) + s] - expected).max() < 1e-5


@pytest.mark.parametrize(
    ("remaining", "d", "prior"), [(80, 1, (1, 1)), (2, 1, (1, 1)), (9, 0.9, (0.1, 4))]
)
def test_whittle_table_is_within_5e_5(remaining, d, prior):
    s, f = states(40, 900)
    expected = bd.whittle_index(prior[0] + s, prior[1] + f, remaining, d)
    assert abs(bd.whittle_table(40, remaining, d, prior)[s, f] - expected).max() < 5e-5


def test_a_trials_whittle_indices_are_within_5e_5_and_do_not_depend_on_the_cache():
    cache.clear()
    short = whittle_rows(50, 1.0, (1.0, 1.0))
    extended = whittle_rows(90, 1.0, (1.0, 1.0))
    cache.clear()
    table = whittle_rows(90, 1.0, (1.0, 1.0))
    assert np.array_equal(table, extended) and np.array_equal(table[: len(short)], short)
    rng = np.random.default_rng(1)
    m = rng.integers(1, 91, 4_000)
    n = rng.integers(0, m)
    s = rng.integers(0, n + 1)
    found = table[pyramid(m) + triangle(n) + s]
    assert abs(found - bd.whittle_index(1 + s, 1 + n - s, m - n)).max() < 5e-5


def test_limiting_cases():
    assert bd.gittins_index(2, 3, d=0) == bd.whittle_index(2, 3, remaining=1) == 0.4
    assert bd.gittins_table(3, d=0)[1, 2] == bd.whittle_table(3, 5, d=0)[1, 2] == 0.4
    # By hand: one patient, then a second only after a success: (1/2 + 1/3) / (1 + 1/2).
    assert bd.whittle_index(1, 1, remaining=2) == pytest.approx(5 / 9)
    assert bd.whittle_index(2, 3, 5_000, d=0.9) == pytest.approx(bd.gittins_index(2, 3, 0.9))
    extreme = bd.gittins_index([1e-200, 1e200, 1], [1, 1e200, 1e-200], d=0.99)
    assert extreme == pytest.approx([0, 0.5, 1])


def test_tables_are_monotone_and_the_callers_own():
    table = bd.gittins_table(60, d=0.99)
    assert np.nanmin(np.diff(table, axis=0)) > 0 > np.nanmax(np.diff(table, axis=1))
    assert np.isnan(table[60, 1]) and np.isfinite(table).sum() == 61 * 62 // 2
    table[:] = 0
    assert bd.gittins_table(60, d=0.99)[0, 0] == pytest.approx(0.86986, abs=1e-5)


def test_arrays_broadcast():
    found = bd.whittle_index([[1], [2]], 1, remaining=[1, 2, 3])
    assert found.shape == (2, 3) and found[1, 2] == bd.whittle_index(2, 1, 3)
    assert bd.gittins_index([], [], 0.9).shape == (0,)


def test_the_cache_is_bounded(monkeypatch):
    cache.clear()
    monkeypatch.setattr(cache, "CAPACITY", 2_000)
    for key in range(3):
        cache.keep(key, np.zeros(100))
    assert [cache.recall(key) is None for key in range(3)] == [True, False, False]
