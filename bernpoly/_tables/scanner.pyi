import enum

import numpy as np
from numpy.typing import NDArray

from .._checks import Array

class Role(enum.IntEnum):
    IGNORED = 0
    NUMBER = 1
    TEXT = 2
    EMPTY = 3

def scan(
    block: bytes, delimiter: int, mark: int, roles: NDArray[np.int8], longest: int
) -> tuple[Array, list[str]] | None: ...
