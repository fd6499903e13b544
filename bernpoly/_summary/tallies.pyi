from .._checks import Array

def tallied(
    x: Array, weights: Array | None, bits: int
) -> tuple[Array, Array | None, Array] | None: ...
