from .._checks import Array
from .._recording.cumulative import Cumulative
from .censoring import Censoring
from .crossings import Crossings
from .ends import End

class BinCounts:
    exact: memoryview
    even: memoryview
    censoring: Censoring | None
    def crossed(self, crossings: Crossings | None) -> BinCounts: ...
    def __init__(
        self, exact: Array, censoring: Censoring | None = None, even: Array | None = None
    ) -> None: ...

class Mesh:
    data: Cumulative
    counts: BinCounts
    low: End
    high: End
    size: float
    bins: int
    edges: memoryview
    poles: list[float]
    origins: list[float]
    def width_ratio(self, least: float) -> float: ...
    def mean_log_distances(self) -> list[float]: ...
    def __init__(
        self, data: Cumulative, low: End, high: End, edges: Array, counts: BinCounts
    ) -> None: ...
