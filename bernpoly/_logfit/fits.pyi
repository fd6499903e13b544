from typing import Any

from .._checks import Array

class Table:
    names: list[str]
    def __init__(self, families: list[dict[str, Any]], coefficients: tuple[float, ...]) -> None: ...

class Fits:
    size: int
    context: list[float]
    edf: float
    unconverged: float
    shares: Array
    errors: Array
    orders: Array
    scores: Array
    def each(self) -> dict[str, Array]: ...
