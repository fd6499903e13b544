from .._checks import Array
from .._observations.cumulative import Cumulative
from .ends import End

class Mesh:
    low: End
    high: End
    origin: float
    unit: float
    size: float
    bins: int
    edges: memoryview
    def __init__(
        self,
        data: Cumulative,
        ends: tuple[End, End],
        edges: Array,
        counts: Array,
        guess: Array,
        frame: tuple[float, float],
        periodic: bool,
    ) -> None: ...
