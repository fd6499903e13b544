from .._recording.cumulative import Cumulative

class End:
    place: float
    tail: float
    is_open: bool
    def __init__(
        self,
        data: Cumulative,
        side: float,
        bound: float,
        *,
        given: bool,
        blurred: bool,
        periodic: bool,
        censored: float,
    ) -> None: ...
