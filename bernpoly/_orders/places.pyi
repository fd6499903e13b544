from .._checks import Array

class Places:
    def __init__(self, u: Array) -> None: ...
    def own_kernels(self, positions: Array, orders: Array) -> Array: ...
    def mixture(self, cells: Array) -> Array: ...
    def masses_without(
        self,
        rule: Array,
        fine: Array,
        coarse: Array,
        positions: Array,
        shares: Array,
        order: int,
        b: int,
        eps: float,
    ) -> Array: ...
