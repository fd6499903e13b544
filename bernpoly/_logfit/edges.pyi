from .._recording.cumulative import Cumulative

def edge(
    data: Cumulative, side: int, count: int, bound: float, odds: float
) -> tuple[float, float]: ...
