from .._checks import Array
from .._observations.cumulative import Cumulative

def bin_edges(
    data: Cumulative,
    low: float,
    high: float,
    grain: Array | None,
    most: int,
    last_seen: float = ...,
) -> Array: ...
def graded(wanted: Array, grade: float, widest: float, most: int) -> Array: ...
