"""Large work holds its tables once, or is refused. Small cases show the same proportions."""

import tracemalloc

import numpy as np
import pytest

import bandits as bd
from bandits._support import cache
from bandits.indices.gittins import gittins_rows
from bandits.posterior.grid import grid
from bandits.posterior.table import Table


def measured(work):
    """The result, and the most bytes held on the way. A first run has loaded the kernels."""
    work()
    cache.clear()
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_threads_share_one_gittins_table(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")
    table, peak = measured(lambda: gittins_rows(1_500, 0.5, (1.0, 1.0)))
    assert peak < 1.6 * table.nbytes
    cache.clear()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert np.array_equal(table, gittins_rows(1_500, 0.5, (1.0, 1.0)))


# A small design's Gittins indices come from a longer, shared table, which has other rates. Both
# tables are lower bounds within 1e-5 of the truth, and so of each other.
@pytest.mark.parametrize(
    ("policy", "T", "error"), [(bd.Whittle(), 130, 0), (bd.Gittins(0.5), 1_000, 1e-5)]
)
def test_large_tables_for_two_priors_are_held_once(policy, T, error, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    design = bd.Trial(K=2, T=T, prior=[(1, 1), (2, 3)])
    expected = policy.bind(design).table
    monkeypatch.setattr(cache, "CAPACITY", expected.nbytes - 1)
    table, peak = measured(lambda: policy.bind(design).table)
    assert peak < 1.5 * table.nbytes and abs(table - expected).max() <= error
    assert policy.bind(design).table is table


def test_weighting_needs_less_than_the_history():
    outcomes = bd.simulate(bd.Fixed(), bd.Trial(p=[0.3, 0.5], T=300), 5_000, history=True)
    found, peak = measured(lambda: bd.estimate(outcomes, "ipw"))
    assert peak < outcomes.history.probabilities.nbytes / 2
    assert found == pytest.approx(outcomes.successes / 150)


@pytest.mark.parametrize(
    "prior", [[(3e5, 7e5)] * 2, [(3e5, 7e5), (3.01e5, 7e5)], [(1, 1), (9e3, 1)]]
)
def test_thompsons_table_leaves_out_only_what_is_nothing(prior):
    design = bd.Trial(K=2, T=12, prior=prior)
    nodes = grid(np.min(prior), design.T + np.sum(prior))
    table, (a, b) = Table(nodes, design), np.transpose(prior)
    s, f = np.array([[0, 0], [11, 0], [0, 0], [2, 5]]), np.array([[0, 0], [0, 0], [11, 0], [3, 1]])
    expected = [bd.probability_best(a + x, b + y) for x, y in zip(s, f, strict=True)]
    assert table.best(s, f) == pytest.approx(np.array(expected), rel=2e-4)
    if np.min(prior) > 1:
        assert table.first.shape[2] < nodes.shape[1] / 20


def test_a_thompson_table_that_cannot_be_small_is_refused():
    trial = bd.Trial(p=[0.3, 0.5], T=300, prior=[(3e5, 7e5), (1, 1)])
    with pytest.raises(ValueError, match="the limit is 2 GB"):
        bd.evaluate(bd.Thompson(), trial)
