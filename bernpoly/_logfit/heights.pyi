from .._checks import Array
from .bins import Mesh

def heights(mesh: Mesh, shares: Array, errors: Array) -> Array: ...
