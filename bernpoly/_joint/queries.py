"""Questions about many pairs, asked a chunk at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array

_CHUNK = 2**14  # points at a time, to keep memory flat


def pairwise(function: Callable[..., Any], *arguments: Any, rows: tuple[int, ...] = ()) -> Any:
    """A function of vectors, on arrays that broadcast. Each result has the shape `rows`."""
    arrays = np.broadcast_arrays(*arguments)
    flat: list[Array] = [np.ravel(array).astype(float, copy=False) for array in arrays]
    out = np.empty((*rows, flat[0].size))
    for start in range(0, flat[0].size, _CHUNK):
        part = slice(start, start + _CHUNK)
        out[..., part] = function(*(array[part] for array in flat))
    return out.reshape(rows + arrays[0].shape)[()]
