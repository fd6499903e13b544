from .._checks import Array
from .._recording.cumulative import Cumulative
from .ends import End

NARROW: int

class Counts:
    def __init__(self, counts: Array, intervals: Array | None = None) -> None: ...

class Mesh:
    counts: Counts
    low: End
    high: End
    size: float
    bins: int
    edges: memoryview
    def __init__(
        self, data: Cumulative, low: End, high: End, edges: Array, counts: Counts
    ) -> None: ...
