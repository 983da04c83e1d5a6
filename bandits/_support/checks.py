"""Conversion of arguments, with errors that name the argument, its value and what is allowed."""

import inspect
import math
import numbers
import reprlib
import warnings
from collections.abc import Sequence
from dataclasses import MISSING, fields
from typing import Any, TypeVar

import numpy as np

Kind = TypeVar("Kind")

_short = reprlib.Repr()
_short.maxother = 80


def complaint(name: str, value: Any, allowed: str) -> str:
    """The one wording of every error about an argument."""
    if isinstance(value, np.ndarray | np.generic) and value.size <= 1000:
        value = value.tolist()
    return f"{name} must be {allowed}; got {name}={_short.repr(value)}"


def warn(message: str) -> None:
    """Give a warning that points to the user's own line."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("bandits."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, UserWarning, stacklevel=depth)


class MissingValue(ValueError, TypeError):
    """A gap where a number should be. NaN is a bad value and None a bad type, so it is both."""


def refuse_missing(name: str, value: Any, allowed: str) -> None:
    """Raise an error if anything in `value` is masked, NaN, None or pandas' NA."""
    if _has_gap(value):
        problem = "a missing value (masked, NaN, None or NA) is not allowed"
        raise MissingValue(f"{complaint(name, value, allowed)}: {problem}")


def _has_gap(value: Any) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        return True
    if isinstance(value, list | tuple):
        return any(_has_gap(item) for item in value)
    if isinstance(value, float) or hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype == object:
            return _has_gap(array.tolist())
        return array.dtype.kind == "f" and bool(np.isnan(array).any())
    return False


def _as_typed(value: Any) -> Any:
    """Short floats as the decimals that they stand for: float32(0.3) is 0.3, not 0.30000001."""
    if isinstance(value, list | tuple):
        return [_as_typed(item) for item in value]
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype in (np.float16, np.float32) and array.size <= 100_000:
            return array.astype(str).astype(float)
    return value


def _real(name: str, value: Any, allowed: str) -> Any:
    """One real number, of any type."""
    refuse_missing(name, value, allowed)
    x = _as_typed(value)
    if isinstance(x, np.ndarray) and x.ndim == 0:
        x = x.item()
    if isinstance(x, bool) or not isinstance(x, numbers.Real):
        raise TypeError(complaint(name, value, allowed))
    return x


def number(name: str, value: Any, low: float, high: float, *, ends: str = "[]") -> float:
    """A finite real between `low` and `high`; `ends` says which of them are allowed."""
    allowed = f"a number in {ends[0]}{low:g}, {high:g}{ends[1]}"
    x = _real(name, value, allowed)
    above = x >= low if ends[0] == "[" else x > low
    below = x <= high if ends[1] == "]" else x < high
    require(above and below and abs(x) < 1e308, name, value, allowed)
    return float(x)


def count(name: str, value: Any, low: int, limit: float = math.inf) -> int:
    """A whole number from `low` up to `limit`; 100.0 counts as one."""
    allowed = f"a whole number, at least {low}"
    x = _real(name, value, allowed)
    require(low <= x < math.inf and x == int(x), name, value, allowed)
    if x > limit:
        raise ValueError(complaint(name, value, f"within the limit of {int(limit):,}"))
    return int(x)


def reals(name: str, value: Any, allowed: str) -> np.ndarray:
    """An array of finite floats, from a number, list, tuple, array or Series."""
    refuse_missing(name, value, allowed)
    try:
        array = np.asarray(_as_typed(value))
        if array.dtype == object and all(isinstance(x, numbers.Real) for x in array.flat):
            array = array.astype(float)
    except (ValueError, OverflowError):
        raise ValueError(complaint(name, value, allowed)) from None
    if array.dtype.kind not in "biuf":
        raise TypeError(complaint(name, value, allowed))
    require(np.isfinite(array), name, value, allowed)
    return array.astype(float)


def require(holds: Any, name: str, value: Any, allowed: str) -> None:
    """Raise the usual ValueError unless `holds` is true throughout."""
    if holds is not True and not np.all(holds):
        raise ValueError(complaint(name, value, allowed))


def positives(name: str, value: Any) -> np.ndarray:
    """An array of positive reals, small enough to be added up."""
    allowed = "positive and finite"
    array = reals(name, value, allowed)
    require((array > 0) & (array < 1e300), name, value, allowed)
    return array


def rates(name: str, value: Any) -> np.ndarray:
    """An array of probabilities."""
    allowed = "made of rates from 0 to 1 (write 30% as 0.3)"
    array = reals(name, value, allowed)
    require((array >= 0) & (array <= 1), name, value, allowed)
    return array


def counts(name: str, value: Any) -> np.ndarray:
    """An array of whole numbers from 0."""
    allowed = "made of whole numbers from 0 to 1,000,000,000"
    if type(value) is np.ndarray and value.dtype.kind == "i":  # There may be millions of these.
        require(value.min(initial=0) >= 0 and value.max(initial=0) <= 1e9, name, value, allowed)
        return value.astype(np.int64)
    array = reals(name, value, allowed)
    require((array >= 0) & (array <= 1e9) & (array == np.floor(array)), name, value, allowed)
    return array.astype(np.int64)


def one_prior(value: Any) -> tuple[float, float]:
    """The two parameters of one Beta distribution."""
    array = positives("prior", value)
    require(array.shape == (2,), "prior", value, "one pair (a, b) of Beta parameters")
    return float(array[0]), float(array[1])


def priors(value: Any, K: int) -> tuple[tuple[float, float], ...]:
    """A prior for each of K arms, from one pair or from K pairs."""
    array = positives("prior", value)
    allowed = f"one pair (a, b) for all arms, or a pair for each of the {K} arms"
    require(array.shape in ((2,), (K, 2)), "prior", value, allowed)
    return tuple((a, b) for a, b in np.broadcast_to(array, (K, 2)).tolist())


def option(name: str, value: Any, options: Sequence[str]) -> str:
    """One of a few words."""
    known = isinstance(value, str) and value in options
    require(known, name, value, "one of " + ", ".join(map(repr, options)))
    return str(value)


def flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(complaint(name, value, "True or False"))
    return bool(value)


def instance(name: str, value: Any, kind: type[Kind], example: str) -> Kind:
    """An instance of `kind`, with a hint for the slip of passing the class itself."""
    if isinstance(value, type):
        raise TypeError(
            f"{name} must be an instance, such as {example}; got the class {value.__name__}: "
            f"write {value.__name__}(...)"
        )
    if not isinstance(value, kind):
        raise TypeError(complaint(name, value, f"an instance such as {example}"))
    return value


def set_fields(frozen: Any, **values: Any) -> None:
    """Replace a frozen dataclass's fields by their checked values."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def as_call(frozen: Any) -> str:
    """The call that makes a dataclass, without the arguments left at their defaults."""
    shown = [
        f"{field.name}={getattr(frozen, field.name)!r}"
        for field in fields(frozen)
        if field.repr and (field.default is MISSING or getattr(frozen, field.name) != field.default)
    ]
    return f"{type(frozen).__name__}({', '.join(shown).removeprefix('policy=')})"
