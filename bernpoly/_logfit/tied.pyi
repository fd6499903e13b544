import numpy as np

from .._checks import Array
from .._observations import Observations

BinGroups = tuple[np.ndarray, np.ndarray, Array, Array]

class Tied:
    grain: Array
    def __init__(self, values: Observations) -> None: ...
    def grouped(self, edges: Array) -> BinGroups: ...
