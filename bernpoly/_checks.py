"""Turning what callers pass into arrays and numbers, or into an error that names the cause."""

import inspect
import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

MAX_ORDER = 100_000

_LISTENER: ContextVar[list[str] | None] = ContextVar("listener", default=None)
_R_NA = -(2**31)  # R's missing integer, which rpy2 hands to NumPy as it is


def to_float(item: Any, name: str) -> float:
    if type(item) is float or (type(item) is int and abs(item) < 2**1023):
        return float(item)
    if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
        return math.nan
    if not isinstance(item, numbers.Real | Decimal | np.bool_):
        kind = "text" if isinstance(item, str | bytes) else type(item).__name__
        raise ValueError(f"{name} must hold real numbers, not {kind} such as {item!r:.40}")
    try:
        return float(item)
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for floating point") from None


def real_array(x: Any, name: str) -> NDArray[Any]:
    """Any shape of real numbers, with NaN for missing ones. Arrays are not copied."""
    if type(x) is np.ndarray and x.dtype.kind == "f":
        return x
    if isinstance(x, Iterator):
        x = list(x)
    if isinstance(x, list | tuple) and x and not isinstance(x[0], numbers.Real):
        x = [real_array(row, name) if np.ma.isMA(row) else row for row in x]
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} must be a regular array of numbers: {error}") from None
    if array.dtype.kind == "O":
        array = np.array([to_float(item, name) for item in array.flat]).reshape(array.shape)
    if array.dtype.kind not in "fiub":
        kind = {"U": "text", "S": "text", "T": "text", "c": "complex numbers"}
        found = kind.get(array.dtype.kind, array.dtype)
        raise ValueError(f"{name} must hold real numbers, not {found}")
    if array.dtype.kind == "i" and "rpy2" in sys.modules and array.min(initial=0) == _R_NA:
        x = np.ma.masked_equal(np.ma.array(array, mask=np.ma.getmask(x)), _R_NA)
    if isinstance(x, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(x), np.nan, array.astype(float))
    return array


def as_column(array: NDArray[Any], name: str) -> NDArray[Any]:
    """A 1-D view of a number, a vector or a single column."""
    if array.size and array.ndim > 1 and array.shape[1:] != (1,):
        raise ValueError(f"{name} must be one column, but has shape {array.shape}: pick a column")
    return array.reshape(-1)


def doubles(array: NDArray[Any]) -> Array:
    """As the kernels need it: float64, contiguous and aligned. Copied only if it is not."""
    array = np.asarray(array, float, "C")
    return array if array.flags.aligned else array.copy()


def log(x: Any) -> Any:
    """Of a density or a probability, which may be zero."""
    with np.errstate(divide="ignore"):
        return np.log(x)


def number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A real number strictly between two limits."""
    if type(value) not in (float, int) and (
        isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real)
    ):
        raise ValueError(f"{name} must be a number, not {value!r:.40}")
    result = to_float(value, name)
    if not low < result < high:
        limits = f" above {low:g}" * (low > -math.inf) + f" and below {high:g}" * (high < math.inf)
        raise ValueError(f"{name} must be a finite number{limits}, not {result:g}")
    return result


def proportion(value: Any, name: str) -> float:
    result = number(value, name)
    if not 0 <= result <= 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {result:g}")
    return result


def whole(value: Any, name: str, least: int, most: int = MAX_ORDER) -> int:
    """A whole number in a closed range; 14.0 counts, as it does in R."""
    result = number(value, name)
    if result != int(result) or result < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {result:g}")
    if result > most:
        raise ValueError(f"{name} is {result:,.0f}, past the limit of {most:,}")
    return int(result)


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r:.40}")
    return bool(value)


def one_of(value: Any, name: str, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def uniforms(size: Any, random_state: Any) -> Any:
    """Uniform random values, from a seed, a Generator, a RandomState or None."""
    if random_state is None:  # as in SciPy, so that np.random.seed governs it
        return np.random.random(size)
    if not isinstance(random_state, np.random.RandomState):
        random_state = np.random.default_rng(random_state)
    return random_state.random(size)


class heard(list[str]):
    """Collects our own warnings. Unlike `warnings.catch_warnings`, it is safe among threads."""

    def __enter__(self) -> list[str]:
        self._token = _LISTENER.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _LISTENER.reset(self._token)


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package the cause was found."""
    if (said := _LISTENER.get()) is not None:
        said.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while (
        frame
        and frame.f_back
        and frame.f_globals.get("__name__", "").startswith(("bernpoly", "functools"))
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def number_text(low: float, high: float) -> Callable[[float], str]:
    """Writes numbers with few digits, but enough to tell apart those in a range."""
    size, span = max(abs(low), abs(high)), high - low
    extra = math.log10(size) - math.log10(span) if 0 < span < math.inf else 0
    digits = min(4 + max(int(extra), 0), 16)
    return lambda x: f"{x:.{digits}g}" if not 10**digits <= abs(x) < 1e9 else f"{x:.0f}"


def share_text(share: float) -> str:
    if 0.095 < share < 0.995:
        return f"{share:.0%}"
    return f"{100 * share:.2g}%" if share < 0.5 else "100%"
