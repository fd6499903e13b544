from .._checks import Array
from .mesh import Mesh

def heights(
    mesh: Mesh, shares: Array, errors: Array, bounds: tuple[float, float]
) -> tuple[Array, Array, Array]: ...
