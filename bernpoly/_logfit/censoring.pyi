from .._checks import Array
from .likelihood import Likelihood

class Censoring(Likelihood):
    def __init__(self, exact: Likelihood, intervals: Array, middle: int) -> None: ...
