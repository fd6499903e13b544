import numpy as np
from numpy.typing import NDArray

from .._checks import Array

class Crossings:
    def __init__(
        self,
        starts: NDArray[np.intp],
        counts: Array,
        exposure: Array,
        deviations: Array,
        correlation: float,
        dispersion: float,
    ) -> None: ...
