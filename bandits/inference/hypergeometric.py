"""Tails of the hypergeometric distribution, for millions of 2 × 2 tables at a time.

A table has a successes and b failures on the new arm, and c and d on the control. With its margins
fixed, the next table in the new arm's favour is b c / ((a + 1) (d + 1)) times as likely.
"""

import math

import numpy as np

from .._support.binomial import log_factorials
from .._support.kernels import inline_kernel, kernel
from .._support.threads import parallel_map

#: Larger tables do without logarithms of factorials, which would be many, and too coarse.
_TABULATED = 100_000


def upper_tails(s0: np.ndarray, n0: np.ndarray, s1: np.ndarray, n1: np.ndarray) -> np.ndarray:
    """The chance of s1 successes or more on the new arm, given each table's margins."""
    flat = [np.ravel(x) for x in (s0, n0, s1, n1)]
    result = np.empty(s0.size)
    largest = int((n0 + n1).max(initial=0))
    logs = log_factorials(min(largest, _TABULATED))
    at_once = 100_000 if largest <= _TABULATED else 100

    def fill(first: int) -> None:
        part = slice(first, first + at_once)
        _upper_tails(*(x[part] for x in flat), logs, result[part])

    parallel_map(fill, range(0, len(result), at_once), "Fisher's test")
    return result.reshape(s0.shape)


@inline_kernel
def _onward(a: int, b: int, c: int, d: int) -> float:
    """The chance of this table and all those after it, as a multiple of its own."""
    term = total = 1.0
    while term > 1e-17 * total:
        term *= b * c / ((a + 1.0) * (d + 1.0))
        a, b, c, d = a + 1, b - 1, c - 1, d + 1
        total += term
    return total


@kernel
def _upper_tails(
    s0: np.ndarray,
    n0: np.ndarray,
    s1: np.ndarray,
    n1: np.ndarray,
    logs: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each tail is summed away from the mean, where its terms fall, and so stops early."""
    for i in range(len(out)):
        a, b, c, d = s1[i], n1[i] - s1[i], s0[i], n0[i] - s0[i]
        if a == 0 or d == 0:
            out[i] = 1.0
            continue
        upper = a * d > b * c
        if not upper:  # One less the lower tail, which is the upper tail with the arms swapped.
            a, b, c, d = c + 1, d - 1, a - 1, b + 1
        onward = _onward(a, b, c, d)
        if a + b + c + d < len(logs):
            margins = logs[a + b] + logs[c + d] + logs[a + c] + logs[b + d] - logs[a + b + c + d]
            tail = onward * math.exp(margins - logs[a] - logs[b] - logs[c] - logs[d])
        else:  # The chances of all the tables add up to 1.
            tail = onward / (onward + _onward(c, d, a, b) - 1)
        # Cut to 32 bits, p-values that differ by rounding alone are equal, and 1/20 ≤ 0.05.
        fraction, exponent = math.frexp(tail if upper else 1.0 - tail)
        out[i] = math.ldexp(math.floor(fraction * 2.0**32 + 0.01), exponent - 32)
