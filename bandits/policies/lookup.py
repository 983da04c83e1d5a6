"""What the Gittins and Whittle rules share: indices looked up in tables."""

import itertools

import numpy as np

from .. import limits
from .._support import cache, checks
from .._support.kernels import kernel
from ..indices.gittins import fill_gittins, trial_rows
from ..indices.triangles import pyramid, triangle
from ..indices.whittle import fill_whittle, whittle_rows
from ..trial import Trial
from .ranking import IndexRule
from .rule import State


class TableRule(IndexRule):
    """Looks indices up, in one table for each distinct prior, end to end.

    In `finite` tables the patients remaining count too.
    """

    def __init__(self, design: Trial, ties: str, d: float, finite: bool) -> None:
        super().__init__(design, ties)
        self.finite, n = finite, np.arange(design.T + 1)
        self.rows, self.horizons = triangle(n), pyramid(n)
        length = pyramid(design.T + 1) if finite else triangle(design.T + 1)
        priors = list(dict.fromkeys(design.prior))
        kind = np.dtype(np.float32 if finite else np.float64)
        most = max(1, limits.BYTES // (length * kind.itemsize))
        allowed = f"within the limit of {most} distinct pairs for index tables at T={design.T}"
        checks.require(len(priors) <= most, "prior", design.prior, allowed)
        self.starts = length * np.array([priors.index(prior) for prior in design.prior])
        compute = whittle_rows if finite else trial_rows
        needed = len(priors) * length * kind.itemsize

        def in_place() -> np.ndarray:
            cache.make_room(needed)
            tables = np.empty((len(priors), length), kind)
            for table, prior in zip(tables, priors, strict=True):
                (fill_whittle if finite else fill_gittins)(table, design.T, d, prior)
            return _tied(tables, priors, design.T, finite)

        if len(priors) == 1:
            self.table = compute(design.T, d, priors[0])[:length]
        elif needed <= cache.CAPACITY:
            copies = np.stack([compute(design.T, d, prior)[:length] for prior in priors])
            self.table = _tied(copies, priors, design.T, finite)
        else:  # These are too large to keep both apart and end to end.
            self.table = cache.cached(("joined", finite, design.T, d, *priors), in_place)
        self.table.flags.writeable = False

    def indices(self, state: State) -> np.ndarray:
        rows = self.rows
        if self.finite:
            rows = rows[: state.t + 1] + self.horizons[self.design.T - state.t :]
        return _look_up(self.table, self.starts, rows, state.s, state.f)


def _tied(
    tables: np.ndarray, priors: list[tuple[float, float]], T: int, finite: bool
) -> np.ndarray:
    """The tables end to end. Arms that reach one posterior from two priors are made to tie."""
    for i, j in itertools.combinations(range(len(priors)), 2):
        shift = np.subtract(priors[j], priors[i])
        if abs(shift - shift.round()).max() < 1e-9 and abs(shift).max() <= T:
            _copy_shifted(tables[i], tables[j], round(shift[0]), round(shift[1]), T, finite)
    return tables.ravel()


def _copy_shifted(
    source: np.ndarray, target: np.ndarray, more_s: int, more_f: int, T: int, finite: bool
) -> None:
    """Give each state (s, f) of `target` the index of (s + more_s, f + more_f) in `source`."""
    more = more_s + more_f
    for n in range(max(0, -more), T - max(0, more)):
        s = np.arange(max(0, -more_s), n + 1 - max(0, -more_f))
        here, there = triangle(n) + s, triangle(n + more) + more_s + s
        if finite:
            horizon = np.arange(n + 1, T + 1 - max(0, more))[:, None]
            here, there = here + pyramid(horizon), there + pyramid(horizon + more)
        target[here] = source[there]


@kernel
def _look_up(
    table: np.ndarray, starts: np.ndarray, rows: np.ndarray, s: np.ndarray, f: np.ndarray
) -> np.ndarray:
    index = np.empty(s.shape)
    for k, start in enumerate(starts):
        for row in range(len(s)):
            n = np.uint64(s[row, k] + f[row, k])
            index[row, k] = table[np.uint64(start + rows[n] + s[row, k])]
    return index
