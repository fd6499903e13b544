from .._observations.cumulative import Cumulative

class End:
    place: float
    extreme: float
    at_bound: bool
    def __init__(
        self, place: float, extreme: float, bound: float, pole: float, origin: float
    ) -> None: ...

def before_entry(data: Cumulative, bound: float, birth: float) -> End: ...
def ends(
    data: Cumulative, side: int, bound: float, given: bool, exact: bool, censored: float
) -> list[tuple[float, End]]: ...
