from .._checks import Array

def tail(
    rows: Array, shares: Array, side: int, extreme: float, bound: float
) -> tuple[int, Array]: ...
