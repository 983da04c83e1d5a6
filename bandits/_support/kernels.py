"""The one way in which kernels are compiled, and their compiled code kept."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import numba

from .compiling import attended

# numba's cache notices a change to a kernel's own file only. Kernels may take other kernels and
# constants from these files alone, so their text becomes part of each cache's name.
SHARED = (
    "_support/binomial.py",
    "_support/elementary.py",
    "_support/rng.py",
    "_support/rounding.py",
    "policies/ranking.py",
    "posterior/best.py",
    "posterior/grid.py",
)
_WATCHED = [files("bandits").joinpath(name) for name in (*SHARED, "_support/kernels.py")]
_STAMP = zlib.crc32(b"".join(file.read_bytes() for file in _WATCHED))


def _forgiving(step: Callable[..., Any], index: Path) -> Callable[..., Any]:
    """A cache only saves time, so a full disk or a damaged file must not stop the work."""

    def attempt(*arguments: Any) -> Any:
        try:
            return step(*arguments)
        except Exception:  # A damaged pickle can raise almost anything.
            with suppress(OSError):  # The index may name a file that was never written.
                index.unlink()

    return attempt


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    function.__qualname__ += f"_{_STAMP:08x}"
    jit: Any = numba.njit
    # No kernel is called from C, and compiling the means to do so takes time.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = jit(cache=True, **options)(function)
        cache = compiled._cache  # numba has no public way to handle a cache's failures.
        index = Path(cache._cache_file._index_path)
        cache.load_overload = _forgiving(cache.load_overload, index)
        cache.save_overload = _forgiving(cache.save_overload, index)
    except (RuntimeError, AttributeError):
        # No folder can be written to, or numba has changed: each process then compiles afresh.
        compiled = jit(**options)(function)
    return attended(compiled)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` so that threads can run it side by side."""
    return _compile(function)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, but free to fuse and reorder arithmetic, as vector instructions need."""
    return _compile(function, fastmath={"contract", "reassoc", "nsz"})


def inline_kernel(function: Callable[..., Any]) -> Any:
    """A small piece of a kernel, pasted into its callers."""
    return _compile(function, inline="always")
