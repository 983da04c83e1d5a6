"""The probability that each of a few arms is the best, by one exact step for each outcome.

On the scale z = logit(x), let d_i be arm i's posterior density and F_i its cdf. For each set S of
arms, keep

    Q(S) = ∫ Π_{i in S} d_i(z) Π_{j not in S} F_j(z) dz,

so that P(arm k is best) = Q({k}). An outcome on arm j, whose posterior was Beta(a, b), changes
F_j by a multiple of d_j. So for a set without j,

    success:  Q(S) −= Q(S + j) / a,          failure:  Q(S) += Q(S + j) / b.

For a set with j, integrate by parts. With A and B the sums of its arms' a and b, and R the sum of
Q(S + i) over the arms outside it, the new Q(S) is

    success:  (A Q(S) + R) (a + b) / (a (A + B)),    failure:  (B Q(S) − R) (a + b) / (b (A + B)).

A set is stored as the bits of a number. There are 2 ** K, so this suits only a few arms. And the
subtractions leave an absolute error, which swamps a very small probability. `curves` has neither
fault, but is several times slower.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .._support.kernels import kernel
from ..trial import Trial
from .best import tabulate
from .grid import WEIGHT, grid

#: With more arms than this, the curves are quicker.
MOST_ARMS = 7
#: The most by which rounding may move an arm's chance, well within the 1e-4 that is promised.
_ALLOWED = 3e-5


class Steps:
    """P(best among `arms`) in a batch of running trials, but for those where it is too small."""

    def __init__(self, design: Trial, arms: Sequence[int], rows: int) -> None:
        self.design, self.arms = design, tuple(arms)
        self.a, self.b = np.array(design.prior).T.copy()
        self.Q = np.tile(_start(tuple(design.prior[k] for k in arms)), (rows, 1))
        #: The successes and failures that Q has taken in.
        self.held = np.zeros((rows, len(arms), 2), np.int32)
        self.error = _rounding(self.a.take(arms), self.b.take(arms), design.T)

    def regrouped(self, stayed: np.ndarray, were_here: np.ndarray) -> "Steps":
        """The same, after some trials have left and others have joined."""
        steps = Steps(self.design, self.arms, len(were_here))
        steps.Q[were_here], steps.held[were_here] = self.Q[stayed], self.held[stayed]
        return steps

    def best(self, s: np.ndarray, f: np.ndarray, power: float) -> tuple[np.ndarray, np.ndarray]:
        """P(best), and the rows in which rounding could move P(best) ** power too far."""
        best, least = _follow(self.Q, self.held, s, f, self.a, self.b, self.arms)
        if power == 0 or self.error**power < _ALLOWED or power >= 1:
            return best, np.empty(0, np.int64)
        # A small error in P moves P ** power by power × P ** (power − 1) times as much.
        safe = max((power * self.error / _ALLOWED) ** (1 / (1 - power)), 10 * self.error)
        return best, np.flatnonzero(least < safe)


@lru_cache(maxsize=100)
def _start(priors: tuple[tuple[float, float], ...]) -> np.ndarray:
    """Q for the priors, summed on a grid that is fine enough to leave only rounding error."""
    a, b = np.array(priors).T.copy()
    nodes = grid(min(a.min(), b.min()), a.sum() + b.sum(), fineness=6)
    density, cdf = tabulate(nodes, a, b)
    inside = (np.arange(2 ** len(a))[:, None] >> np.arange(len(a))) % 2 == 1
    return np.array([(density[S].prod(0) * cdf[~S].prod(0) * nodes[WEIGHT]).sum() for S in inside])


def _rounding(a: np.ndarray, b: np.ndarray, T: int) -> float:
    """How far rounding can move a probability: in the priors' densities, and then in T steps."""
    size = a.sum() + b.sum()
    in_priors = size * math.log(2 + size) + 5 / min(a.min(), b.min(), 1)
    return 1e-16 * (in_priors + math.sqrt(T) / 4)


@kernel
def _follow(
    Q: np.ndarray,
    held: np.ndarray,
    s: np.ndarray,
    f: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    arms: tuple[int, ...],
) -> tuple[np.ndarray, np.ndarray]:
    """Step each row's Q from the counts in `held` to s and f; return P(best) and its least.

    `arms` is a tuple, so that the compiler knows how many there are, and can unroll the loops.
    """
    count, best, least = len(arms), np.zeros(s.shape), np.ones(len(s))
    sum_a, sum_b = np.zeros(1 << count), np.zeros(1 << count)
    for row in range(len(s)):
        while True:
            # Most often one outcome is new. Finding it without branching saves much time.
            j, waiting = 0, 0
            for i in range(count):
                new = s[row, arms[i]] + f[row, arms[i]] - held[row, i, 0] - held[row, i, 1]
                j, waiting = max(j, i * (new > 0)), waiting + new
            if waiting == 0:
                break
            for i in range(count):
                own_a, own_b = a[arms[i]] + held[row, i, 0], b[arms[i]] + held[row, i, 1]
                for lower in range(np.uint64(1 << i)):
                    with_i = np.uint64(lower + np.uint64(1 << i))
                    sum_a[with_i], sum_b[with_i] = sum_a[lower] + own_a, sum_b[lower] + own_b
            success = np.int64(held[row, j, 0] < s[row, arms[j]])
            failure, sign, bit = 1 - success, 2.0 * success - 1.0, 1 << j
            inverse = 1 / (success * sum_a[bit] + failure * sum_b[bit])
            growth = (sum_a[bit] + sum_b[bit]) * inverse
            # Smaller sets come first, so each step reads only values from before the outcome.
            for rest in range(1 << (count - 1)):
                without = np.uint64((rest >> j << (j + 1)) | (rest & (bit - 1)))
                S = without | np.uint64(bit)
                R = 0.0
                for i in range(count - 1):
                    if not rest >> i & 1:
                        R += Q[row, S | np.uint64(1 << (i + (i >= j)))]
                Q[row, without] -= sign * inverse * Q[row, S]
                own = success * sum_a[S] + failure * sum_b[S]
                Q[row, S] = (own * Q[row, S] + sign * R) * (growth / (sum_a[S] + sum_b[S]))
            held[row, j, failure] += 1
            if waiting == 1:
                break
        for i in range(count):
            best[row, arms[i]] = max(Q[row, 1 << i], 1e-20)  # Rounding must not rule an arm out.
            least[row] = min(least[row], Q[row, 1 << i])
    return best, least
