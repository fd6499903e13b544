"""Questions about many points, asked a chunk at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array

CHUNK = 2**14  # points at a time, to keep memory flat


def pairwise(
    function: Callable[..., Any], *arguments: Any, rows: tuple[int, ...] = (), chunk: int = CHUNK
) -> Any:
    """A function of vectors, on arrays that broadcast. Each result has the shape `rows`."""
    arrays = np.broadcast_arrays(*arguments)
    flat: list[Array] = [np.ravel(array).astype(float, copy=False) for array in arrays]
    out = np.empty((*rows, flat[0].size))
    for start in range(0, flat[0].size, chunk):
        part = slice(start, start + chunk)
        out[..., part] = function(*(array[part] for array in flat))
    return out.reshape(rows + arrays[0].shape)[()]
