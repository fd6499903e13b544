import numpy as np
from numpy.typing import NDArray

from .._checks import Array

EDGES: Array

def count(x: Array, weights: Array | None, frame: dict[str, float]) -> Array | None: ...
def scan(weights: Array) -> tuple[Array, Array, NDArray[np.intp], float]: ...
