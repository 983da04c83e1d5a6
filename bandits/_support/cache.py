"""One bounded store, in memory, for tables that are costly to compute.

The book's build also sets BANDITS_TABLES to a temporary folder, through which its many processes
share their tables.
"""

import hashlib
import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

#: Beyond this many bytes the tables used longest ago are dropped; the newest always stays.
CAPACITY = 512 * 2**20

_tables: OrderedDict[Hashable, np.ndarray] = OrderedDict()
_lock = threading.RLock()


def recall(key: Hashable) -> np.ndarray | None:
    """The table kept under `key`, if there is one."""
    with _lock:
        if key in _tables:
            _tables.move_to_end(key)
            return _tables[key]
    file = _shared_file(key)
    return _hold(key, np.load(file)) if file and file.exists() else None


def _shared_file(key: Hashable) -> Path | None:
    if folder := os.environ.get("BANDITS_TABLES"):
        return Path(folder, hashlib.sha256(repr(key).encode()).hexdigest())
    return None


def keep(key: Hashable, table: np.ndarray) -> np.ndarray:
    """Keep `table`, which from now on is read-only."""
    if file := _shared_file(key):  # Renamed when whole, it is never read half written.
        draft = file.with_suffix(f".{os.getpid()}-{threading.get_ident()}.npy")
        np.save(draft, table)
        draft.replace(file)
    return _hold(key, table)


def _hold(key: Hashable, table: np.ndarray) -> np.ndarray:
    table.flags.writeable = False
    with _lock:
        _tables.pop(key, None)
        make_room(table.nbytes)
        _tables[key] = table
    return table


def make_room(size: int) -> None:
    """Drop the tables used longest ago, until one more of `size` bytes would fit."""
    with _lock:
        while _tables and (
            len(_tables) >= 1000 or size + sum(kept.nbytes for kept in _tables.values()) > CAPACITY
        ):
            _tables.popitem(last=False)


def cached(key: Hashable, compute: Callable[[], np.ndarray]) -> np.ndarray:
    """The table under `key`, computed if it is not at hand."""
    table = recall(key)
    return keep(key, compute()) if table is None else table


def clear() -> None:
    """Forget every table."""
    with _lock:
        _tables.clear()


_this_call: ContextVar[dict[Hashable, np.ndarray] | None] = ContextVar("tables", default=None)


@contextmanager
def one_call() -> Iterator[None]:
    """A stretch of work during which the user cannot change anything."""
    kept = _this_call.get()
    token = _this_call.set({} if kept is None else kept)
    try:
        yield
    finally:
        _this_call.reset(token)


def cached_for_one_call(key: Hashable, compute: Callable[[], np.ndarray]) -> np.ndarray:
    """As `cached`, for a table that depends on the user's own code."""
    kept = _this_call.get()
    if kept is None:
        return compute()
    if key not in kept:
        kept.clear()  # Calls work through one policy at a time.
        kept[key] = compute()
    return kept[key]
