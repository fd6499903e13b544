"""Applying a function to arrays of any shape and size."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array, doubles
from .._threads import in_order

FINITE = -np.finfo(float).max, np.finfo(float).max

_CACHED = 2**15  # points whose temporaries fit in the second-level cache
_TASK_NANOSECONDS = 2e6  # long enough to be worth handing to a thread


def elementwise(
    function: Callable[[Array], Any],
    x: Any,
    domain: tuple[float, float],
    outside: tuple[float, float],
    cost: float = 10,
    shape: tuple[int, ...] = (),
) -> Any:
    """Apply a function inside its closed domain, keeping the shape and passing NaN on.

    The function's results have leading dimensions `shape`, and take `cost` nanoseconds a point.
    """
    points, (low, high) = np.asarray(x), domain
    flat = points.reshape(-1)
    if not points.ndim and low <= points.item() <= high:
        return function(flat.astype(float))[..., 0][()]
    task = max(int(_TASK_NANOSECONDS / cost), 1)

    def on(block: Array) -> Array:
        if low <= block.min() and block.max() <= high:
            return function(block)
        found, inside = np.empty((*shape, block.size)), (block >= low) & (block <= high)
        found[...] = np.select([block < low, block > high], outside, np.nan)
        found[..., inside] = function(block[inside])
        return found

    if 0 < flat.size <= min(task, _CACHED):
        return on(doubles(flat)).reshape(shape + points.shape)[()]
    out = np.empty((*shape, flat.size))

    def fill(first: int) -> None:
        end = min(first + task, flat.size)
        for start in range(first, end, _CACHED):
            part = slice(start, min(start + _CACHED, end))
            out[..., part] = on(doubles(flat[part]))

    for _ in in_order(fill, range(0, flat.size, task)):
        pass
    return out.reshape((*shape, *points.shape))[()]
