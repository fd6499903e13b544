import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .bins import Mesh

class Fits:
    labels: NDArray[np.intp]
    means: Array
    variances: Array
    evidences: Array
    freedom: Array
    def __init__(self, most: int, bins: int) -> None: ...
    def traits(self, mesh: Mesh, has_pole: Array, log_size: float) -> Array: ...
    def scores(self, traits: Array, prices: Array, handicaps: Array) -> Array: ...
    def blended(self, scores: Array, size: float) -> tuple[Array, Array, float]: ...
