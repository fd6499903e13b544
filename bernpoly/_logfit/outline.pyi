from .._checks import Array
from .bins import Mesh

class Outline:
    def __init__(self, mesh: Mesh, shares: Array, spread: Array) -> None: ...
    def moved(
        self, origin: float, unit: float, lower: float, upper: float
    ) -> tuple[Array, Array, Array]: ...
