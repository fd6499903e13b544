from .._checks import Array
from .._recording.cumulative import Cumulative
from .crossings import Crossings
from .ends import End

NARROW: int

class Counts:
    exact: memoryview
    wide: int
    def crossed(self, crossings: Crossings | None) -> Counts: ...
    def exposure(self, means: Array) -> Array: ...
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
