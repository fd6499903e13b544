import numpy as np
from numpy.typing import NDArray

from .._checks import Array

FARTHEST: float

def densities(points: Array, components: Array, apart: bool = False) -> Array: ...
def improved(
    points: Array,
    frequencies: Array,
    background: Array,
    components: Array,
    steps: int,
    tolerance: float,
) -> tuple[Array, float]: ...
def losses(
    frequencies: Array, shares: Array, partners: NDArray[np.intp], joined: Array
) -> Array: ...
def owned(
    points: Array, frequencies: Array, shares: Array, c: Array, most: int
) -> tuple[Array, Array]: ...
