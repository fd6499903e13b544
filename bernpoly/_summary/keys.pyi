import numpy as np
from numpy.typing import NDArray

from .._checks import Array

_Ints = NDArray[np.int64]
_Table = tuple[_Ints, Array | None, Array | None]

class Keys:
    def __init__(self, lower: float, upper: float) -> None: ...
    def of(self, x: Array) -> _Ints: ...
    def cells(self, keys: _Ints, shift: int) -> Array: ...
    def count(
        self, x: Array, weights: Array | None, shift: int, first: int, span: int
    ) -> tuple[tuple[_Ints, Array | None, Array], _Ints, float, float]: ...

def least_shift(keys: _Ints, capacity: int) -> int: ...
def added(
    first: _Table, first_shift: int, second: _Table, second_shift: int
) -> tuple[_Ints, Array | None, Array]: ...
