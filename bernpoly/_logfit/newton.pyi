import numpy as np
from numpy.typing import NDArray

from .._checks import Array

class Counts:
    spread: Array
    def __init__(self, counts: Array, starts: Array, stops: Array, amounts: Array) -> None: ...

class Fits:
    best: float
    def __init__(self, most: int, bins: int) -> None: ...
    def arrays(self) -> tuple[Array, Array, Array]: ...

class Posterior:
    evidence: float
    def __init__(
        self,
        data: Counts,
        offset: Array,
        design: Array,
        rows: Array,
        first: NDArray[np.intc],
        precision: Array,
        stiffest: Array,
        log_jacobian: float = 0,
    ) -> None: ...
    def climb(self, scales: Array, fits: Fits | None, label: float) -> None: ...
    def adapt(self, window: Array, rounds: int, fits: Fits, label: float) -> None: ...
    def stiffened(self, factor: float) -> tuple[Array, float] | None: ...
