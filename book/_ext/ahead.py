"""Compile the package's kernels ahead, so that a student's first cell need not wait for them."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import bandits as bd
from bandits.policies import LISTED
from bandits.posterior.steps import MOST_ARMS

TWO_ARMS, FOUR_ARMS = bd.Trial([0.3, 0.7], 12), bd.Trial([0.3, 0.3, 0.3, 0.7], 12, block=2)
VARIANTS = bd.Fixed(permuted=4), bd.Thompson(draws=9), bd.Floored(bd.Thompson(), 0.1)


def indices() -> None:
    bd.gittins_index(1, 1, 0.9)
    bd.whittle_index(1, 1, 5)
    bd.normal_gittins_index(0, 1, 0.5)
    bd.gittins_table(5, 0.9)
    bd.whittle_table(5, 5)
    bd.optimal_value(5)
    bd.optimal_value(3, [(1, 1)] * 3)
    bd.frontier(TWO_ARMS, 0.2)
    bd.best_design(TWO_ARMS, effect=0.6, power=0.5, alpha=0.1)


def policies() -> None:
    for policy in [*(x.make(0.9) for x in LISTED.values()), *VARIANTS]:
        bd.simulate(policy, TWO_ARMS, 5)
        bd.simulate(policy, TWO_ARMS, 5, history=True)
        bd.evaluate(policy, TWO_ARMS)


def inference() -> None:
    bd.probability_best([1, 2], [2, 1])
    bd.compare([bd.Fixed()], TWO_ARMS.replace(missing=0.1), null="any", reps=50)
    stopping = FOUR_ARMS.replace(stopping=bd.PosteriorStopping(2))
    bd.effect_interval(bd.simulate(bd.Thompson(), stopping, 5), level=0.5)


def thompson() -> None:
    """Its steps are compiled for each number of arms. Past the most, it has another method."""
    bd.simulate(bd.Controlled(bd.Thompson()), TWO_ARMS, 5)  # one arm
    for K in range(3, MOST_ARMS + 2):
        bd.simulate(bd.Thompson(), bd.Trial([0.3] * K, 12), 5)


def _run(part: Callable[[], None]) -> None:
    os.environ["BANDITS_PROGRESS"] = "0"
    part()


def compile_ahead() -> None:
    """Use each part of the package once. numba keeps what it compiles."""
    print("Compiling the package. The first time, this takes about a minute.", flush=True)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(_run, [policies, indices, inference, thompson]))
