from .likelihood import Likelihood
from .tied import BinGroups

def for_ties(
    plain: Likelihood, groups: BinGroups, copies: float
) -> tuple[Likelihood | None, float]: ...
