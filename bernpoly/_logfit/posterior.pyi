from .bases import Design, Prior
from .bins import BinCounts
from .fits import Fits

class Posterior:
    evidence: float
    def __init__(self, data: BinCounts, design: Design, prior: Prior) -> None: ...
    def scan(
        self, scales: tuple[float, ...], patience: float, fits: Fits | None = None
    ) -> None: ...
    def adapt(self, width: float, rounds: int, fits: Fits) -> None: ...
