from .._checks import Array
from .bins import Mesh

def softmax(logs: Array, power: float = 1) -> Array: ...

class Fits:
    size: int
    best: float
    margin: float
    label: int
    shares: Array
    variances: Array
    survival_variances: Array
    table: Array
    def __init__(
        self, most: int, bins: int, margin: float = ..., survival: bool = False
    ) -> None: ...
    def prune(self) -> None: ...
    def traits(
        self, mesh: Mesh, poles: tuple[list[bool], ...], closed: tuple[bool, ...], log_size: float
    ) -> Array: ...
    def log_weights(
        self, traits: Array, coefficients: tuple[float, ...], priors: list[float]
    ) -> Array: ...
    def means(self, weights: Array) -> tuple[Array, float, float]: ...
    def errors(self, weights: Array, mean: Array, size: float) -> Array: ...
