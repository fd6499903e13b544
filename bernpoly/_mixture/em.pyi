import numpy as np

from .._checks import Array
from .growth import Entries, Prior
from .model import Mixture, Points

def improve(
    points: Points,
    mixture: Mixture,
    entries: Entries,
    tilts: Array,
    prior: Prior,
    steps: int,
    tolerance: float,
) -> tuple[Array, Array]: ...
def sides(points: Points, mixture: Mixture, entries: Entries, anchors: np.ndarray) -> Array: ...
