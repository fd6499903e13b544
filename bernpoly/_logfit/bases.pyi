import numpy as np
from numpy.typing import NDArray

from .._checks import Array

def legendre(t: Array, low: float, high: float, degree: int) -> Array: ...

class Spline:
    design: Array
    def __init__(self, knots: Array, centres: Array) -> None: ...
    def derivative(
        self, order: int, anchor: float
    ) -> tuple[Array, NDArray[np.intc], Array, float]: ...
