from .._checks import Array
from .bins import Mesh

def heights(mesh: Mesh, shares: Array, errors: Array) -> Array: ...
def moved(
    rows: Array, origin: float, unit: float, lower: float, upper: float
) -> tuple[Array, Array, Array]: ...
