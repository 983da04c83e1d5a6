"""The rule that collects the most reward from its final table, and the paths that it takes.

A *plan* holds arm 0's chance in every state, layer after layer. Rewards here include the table's
likelihood, so a state's value is the plain sum over an arm's two outcomes, with no probabilities.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ..._support.kernels import inline_kernel, kernel
from ...indices.layers import layer_starts, slab_starts


def best_plan(reward: np.ndarray, T: int) -> np.ndarray:
    """The best plan for a reward on each final table."""
    starts = layer_starts(T)
    plan = np.empty(starts[T], np.uint8)
    after, value = reward.copy(), np.empty(len(reward))
    for t in reversed(range(T)):
        _step_back(value, slab_starts(t), after, slab_starts(t + 1), plan[starts[t] :])
        after, value = value, after
    return plan


def final_weights(plan: np.ndarray, T: int) -> np.ndarray:
    """The plan's weight of paths to each final table."""
    *_, last = _weights_by_layer(plan, T)
    return last


def _weights_by_layer(plan: np.ndarray, T: int) -> Iterator[np.ndarray]:
    """The weights in layers 0 to T. Each is overwritten two layers later."""
    starts = layer_starts(T + 1)
    layer, after = np.ones((2, starts[T + 1] - starts[T]))
    for t in range(T):
        yield layer[: starts[t + 1] - starts[t]]
        _step_on(layer, slab_starts(t), after, slab_starts(t + 1), plan[starts[t] :])
        layer, after = after, layer
    yield layer


def blend(plans: Iterable[tuple[float, np.ndarray]], T: int) -> np.ndarray:
    """One randomized plan that does what drawing a plan by lot, with these shares, would do.

    In each state, arm 0's chance is the part of the arriving weight that goes on to arm 0. In a
    state that no plan reaches, as can happen under a delay, it is that of the first plan.
    """
    starts = layer_starts(T)
    arriving, chance = np.zeros((2, starts[T]), np.float32)
    for number, (share, plan) in enumerate(plans):
        if number == 0:
            chance[:] = plan
        for t, weights in zip(range(T), _weights_by_layer(plan, T), strict=False):
            here = slice(starts[t], starts[t + 1])
            # Weights reach 2 ** t. Centred on 1, they fit in single precision.
            _pour(chance[here], arriving[here], plan[here], weights, share * 2 ** (-t / 2))
    return chance


@kernel
def _pour(
    chance: np.ndarray, arriving: np.ndarray, plan: np.ndarray, weights: np.ndarray, scale: float
) -> None:
    """Update a weighted mean of plans with one more."""
    for i in range(len(weights)):
        if weights[i] > 0:
            total = arriving[i] + scale * weights[i]
            chance[i] += (plan[i] - chance[i]) * scale * weights[i] / total
            arriving[i] = total


@kernel
def _step_back(
    value: np.ndarray,
    starts: np.ndarray,
    after: np.ndarray,
    after_starts: np.ndarray,
    plan: np.ndarray,
) -> None:
    t, one = len(starts) - 2, np.uint64(1)
    for n in range(t + 1):
        width = np.uint64(t - n + 1)
        for s0 in range(np.uint64(n + 1)):
            here = np.uint64(starts[n]) + s0 * width
            on_0 = np.uint64(after_starts[n + 1]) + s0 * width
            on_1 = np.uint64(after_starts[n]) + s0 * (width + one)
            for s1 in range(width):
                first = after[on_0 + s1] + after[on_0 + width + s1]
                second = after[on_1 + s1] + after[on_1 + one + s1]
                value[here + s1] = first if first > second else second
                plan[here + s1] = first > second


@kernel
def _step_on(
    layer: np.ndarray,
    starts: np.ndarray,
    after: np.ndarray,
    after_starts: np.ndarray,
    plan: np.ndarray,
) -> None:
    t, one = len(starts) - 2, np.uint64(1)
    to_0, to_1 = np.empty(t + 1), np.zeros(t + 3)
    after[: after_starts[1]] = 0.0
    for n in range(t + 1):
        width = np.uint64(t - n + 1)
        after[after_starts[n + 1] :][:width] = 0.0
        to_1[width + one] = 0.0
        for s0 in range(np.uint64(n + 1)):
            here = np.uint64(starts[n]) + s0 * width
            on_0 = np.uint64(after_starts[n + 1]) + s0 * width
            on_1 = np.uint64(after_starts[n]) + s0 * (width + one)
            if not _is_reached(layer, here, width):  # Most rows are never reached.
                for s1 in range(width):
                    after[on_0 + width + s1] = 0.0
                continue
            # An arm's share goes both to its failure and to its success. Each of these loops can
            # be done in vector instructions, which one loop for all four could not.
            for s1 in range(width):
                to_0[s1] = layer[here + s1] if plan[here + s1] else 0.0
                to_1[s1 + one] = layer[here + s1] - to_0[s1]
            for s1 in range(width):
                after[on_0 + s1] += to_0[s1]
            for s1 in range(width):
                after[on_0 + width + s1] = to_0[s1]
            for s1 in range(width + one):
                after[on_1 + s1] += to_1[s1] + to_1[s1 + one]


@inline_kernel
def _is_reached(layer: np.ndarray, first: np.uint64, width: np.uint64) -> bool:
    reached = 0
    for s1 in range(width):
        reached += layer[first + s1] != 0
    return reached > 0
