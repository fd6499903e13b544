from .fits import Fits, Table
from .likelihood import Likelihood

def candidates(
    likelihood: Likelihood, table: Table, adjust: float = 1, survival: bool = False
) -> Fits: ...
