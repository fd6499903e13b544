from typing import Any

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.floating[Any]]
_Ints = NDArray[np.intc]
_Struct = dict[str, float]

FINE_LAYOUT: tuple[int, int, int]
HORNER_LIMIT: int

def exponentiate(x: _Array) -> None: ...
def basis(u: _Array, out: _Array) -> None: ...
def mixture(weights: _Array, u: _Array, out: _Array) -> None: ...
def kernel_squares(weights: _Array, u: _Array, scratch: _Array, out: _Array) -> None: ...
def count(x: _Array, weights: _Array | None, frame: _Struct, out: _Array) -> bool: ...
def count_fine(x: _Array, weights: _Array | None, frame: _Struct, out: _Array | _Ints) -> bool: ...
def survey(
    weights: _Array, edges: _Array, nodes: _Array, below: _Array, towers: NDArray[np.intp]
) -> tuple[int, int, float]: ...
def order_at(order: _Struct, i: float) -> float: ...
def orders(order: _Struct, out: _Array) -> None: ...
def steps(step: _Struct, seen: float, gains: _Array | None, out: _Array) -> None: ...
def elevate(weights: _Array, order: int) -> None: ...
def recurse(
    x: _Array,
    gains: _Array | None,
    frame: _Struct,
    order: _Struct,
    step: _Struct,
    seen: float,
    cells: _Array,
    doubled: _Array,
    fine: _Array,
    coarse: _Array,
) -> tuple[bool, float, float]: ...
def spectrum(centres: _Array, widths: _Array, weights: _Array, out: _Array) -> None: ...
def own_kernels(
    positions: _Array, logs: _Array, orders: _Array, log_factorial: _Array, out: _Array
) -> None: ...
def product(fine: _Array, coarse: _Array, b: int, eps: float, out: _Array) -> None: ...
def masses_without(
    positions: _Array,
    shares: _Array,
    logs: _Array,
    rule: _Array,
    fine: _Array,
    coarse: _Array,
    order: int,
    b: int,
    eps: float,
    log_factorial: _Array,
    scratch: _Array,
    out: _Array,
) -> None: ...
def piecewise(breaks: _Array, guide: _Ints, powers: _Array, x: _Array, out: _Array) -> None: ...
def invert(
    breaks: _Array, levels: _Array, guide: _Ints, powers: _Array, y: _Array, out: _Array
) -> None: ...
def posterior(
    design: _Array,
    counts: _Array,
    exposure: _Array,
    rows: _Array,
    first: _Ints,
    precision: _Array,
    stiffest: _Array,
    scales: _Array,
    window: _Array,
    rounds: int,
    scratch: _Array,
    by_bin: _Array,
    by_fit: _Array,
) -> int: ...
def make_guide(breaks: _Array, out: _Ints) -> None: ...
def spacing(quantiles: _Array, grade: float, u: _Array, out: _Array) -> None: ...
def legendre(u: _Array, out: _Array) -> None: ...
def cubic_basis(knots: _Array, u: _Array, out: _Array) -> None: ...
def derivative_rows(
    knots: _Array, anchor: float, scratch: _Array, rows: _Array, first: _Ints, spans: _Array
) -> float: ...
