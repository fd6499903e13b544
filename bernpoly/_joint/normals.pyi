import numpy as np
from numpy.typing import NDArray

from .._checks import Array

FARTHEST: float

def densities(points: Array, components: Array, apart: bool = False) -> Array: ...
def improved(
    points: Array,
    amounts: Array,
    background: Array,
    components: Array,
    steps: int,
    tolerance: float,
) -> tuple[Array, float]: ...
def losses(amounts: Array, shares: Array, partners: NDArray[np.intp], joined: Array) -> Array: ...
def owned(
    points: Array, amounts: Array, shares: Array, c: Array, most: int
) -> tuple[Array, Array]: ...
