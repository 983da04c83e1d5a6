"""Trials that have dropped different arms cannot share one `State`, so they go in groups."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..policies.rule import State

#: The time of a state that has yet to be filled in.
_NEVER = -2


@dataclass
class Group:
    """The running trials of a batch that have dropped the same arms."""

    #: Their rows in the batch, and their keys.
    rows: Any
    keys: np.ndarray
    dropped: np.ndarray
    state: State

    def state_at(self, t: int, batch: State, news: bool) -> State:
        """The group's state for patient t. `news` is whether outcomes have come, or an arm."""
        state = self.state
        if state is not batch:
            if news or state.t != t - 1:
                state.open = batch.open & ~self.dropped
                state.s, state.f = batch.s.take(self.rows, 0), batch.f.take(self.rows, 0)
            state.allocated = batch.allocated.take(self.rows, 0)
        state.t = t
        return state


def regroup(
    groups: list[Group], whole: Group, running: np.ndarray, dropped: np.ndarray
) -> list[Group]:
    """The groups after a look. `whole` is the batch, and `dropped` has a row for each trial."""
    before = {group.dropped.tobytes(): group for group in groups}
    patterns = np.ascontiguousarray(dropped[running]).view(f"V{dropped.shape[1]}").ravel()
    distinct, which = np.unique(patterns, return_inverse=True)
    after = []
    for number in range(len(distinct)):
        rows = running[which == number]
        its_dropped, memory = dropped[rows[0]].copy(), {}
        if earlier := before.get(its_dropped.tobytes()):
            memory = _carried(earlier, rows, len(whole.keys))
        after.append(
            Group(
                rows, whole.keys[rows], its_dropped, replace(whole.state, t=_NEVER, memory=memory)
            )
        )
    return after


def _carried(group: Group, new_rows: np.ndarray, size: int) -> dict[Any, Any]:
    """What a rule remembers of each trial moves with it. Anything else is worked out again."""
    before, after = np.zeros((2, size), bool)
    before[group.rows] = after[new_rows] = True
    stayed, were_here = after[group.rows], before[new_rows]
    kept = (group.state.memory or {}).items()
    return {key: x.regrouped(stayed, were_here) for key, x in kept if hasattr(x, "regrouped")}
