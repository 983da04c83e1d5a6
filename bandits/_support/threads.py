"""Long work: spread over threads, with a progress bar, and stopped by Ctrl-C.

The threads are Python's own and end with each call. Unlike a pool kept by OpenMP, they leave
nothing behind that a forked process could trip over.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")

_QUIET_SECONDS = 1.0


class _Worker(threading.local):
    #: In a team's threads, the signal to give up; in any other, None.
    stop: threading.Event | None = None


_worker = _Worker()


def thread_count() -> int:
    """How many threads to use: NUMBA_NUM_THREADS if it is set, else one for each core."""
    if _worker.stop:
        return 1
    cores = numba.config.NUMBA_DEFAULT_NUM_THREADS  # type: ignore[attr-defined]
    return max(1, int(os.environ.get("NUMBA_NUM_THREADS") or cores))


def checkpoint() -> None:
    """Give up a worker's task if the run has been interrupted. Long tasks call this often."""
    if _worker.stop and _worker.stop.is_set():
        raise KeyboardInterrupt


def is_watched() -> bool:
    """Whether to tell of progress: in a terminal or a notebook, or as BANDITS_PROGRESS says."""
    ipython = sys.modules.get("IPython")  # A script may have imported it, and has no kernel.
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    watched = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    return os.environ.get("BANDITS_PROGRESS", "1" if watched else "0") != "0"


class Progress:
    """A bar that appears only once the work has lasted a second, and only to a person."""

    def __init__(self, label: str, total: float) -> None:
        self.label, self.total = label, total
        self.started = time.monotonic()
        self.bar: Any = None
        self.wanted = is_watched() and not _worker.stop

    def reach(self, done: float) -> None:
        """Show that `done` of the total is done."""
        checkpoint()
        if self.bar is not None:
            self.bar.update(done - self.bar.n)
        elif self.wanted and time.monotonic() - self.started > _QUIET_SECONDS:
            from tqdm.auto import tqdm  # Late, because in Jupyter this loads ipywidgets.

            layout = "{l_bar}{bar}| {remaining} left"
            self.bar = tqdm(
                desc=self.label, total=self.total, initial=done, leave=False, bar_format=layout
            )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if self.bar is not None:
            self.bar.close()
        # Ctrl-C, if it comes as a kernel returns several arrays, leaves numba as a SystemError.
        cause = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if cause is not error and isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None


class Team:
    """Threads that share out one list of tasks after another, and end with the `with` block."""

    def __init__(self) -> None:
        self.size = thread_count()
        self.stop = threading.Event()
        self.pool = ThreadPoolExecutor(self.size, initializer=self._enrol)

    def _enrol(self) -> None:
        _worker.stop = self.stop

    def map(
        self,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        progress: Progress | None = None,
    ) -> list[Result]:
        """`task` of each item, in the items' order."""
        results: list[Any] = [None] * len(items)
        waiting = iter(range(len(items)))
        done = 0

        def work() -> None:
            nonlocal done
            for i in waiting:
                checkpoint()
                results[i] = task(items[i])
                done += 1
                if progress and alone:
                    progress.reach(done)

        alone = self.size == 1 or len(items) <= 1
        if alone:
            work()
            return results
        running = {self.pool.submit(work) for _ in range(min(self.size, len(items)))}
        while running:
            finished, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in finished:
                future.result()
            if progress:
                progress.reach(done)
        return results

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop.set()
        self.pool.shutdown()


def parallel_map(task: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    """`task` of each item, on all threads, under a progress bar."""
    with Progress(label, len(items)) as progress, Team() as team:
        return team.map(task, items, progress)
