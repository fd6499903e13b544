import numpy as np
from numpy.typing import NDArray

from .._checks import Array

_Ints = NDArray[np.int64]
_Table = tuple[_Ints, Array | None, Array | None]

def least_shift(keys: _Ints, capacity: int) -> int: ...
def added(
    first: _Table, first_shift: int, second: _Table, second_shift: int
) -> tuple[_Ints, Array | None, Array]: ...
