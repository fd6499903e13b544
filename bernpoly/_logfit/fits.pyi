from .._checks import Array
from .bins import Mesh

class Fits:
    size: int
    best: float
    margin: float
    label: int
    shares: Array
    variances: Array
    table: Array
    def __init__(self, most: int, bins: int, margin: float = ...) -> None: ...
    def powers(self, mesh: Mesh) -> Array: ...
    def errors(self, weights: Array, mean: Array, size: float) -> Array: ...
