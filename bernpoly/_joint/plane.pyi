from .._checks import Array

FARTHEST: int

def densities(points: Array, components: Array) -> Array: ...
