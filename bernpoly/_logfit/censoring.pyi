from .._observations import Observations
from .likelihood import Likelihood

class Censoring(Likelihood):
    def __init__(self, exact: Likelihood, terms: Observations, middle: int) -> None: ...
