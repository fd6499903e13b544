from .._checks import Array
from .._observations import Observations

ADJOINING: float

class Heaps:
    def __init__(self, values: Observations) -> None: ...
    def atoms(self, least_share: float) -> Array: ...
