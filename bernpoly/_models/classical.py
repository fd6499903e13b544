"""The estimators of a fixed order: Vitale's, and its two bias corrections."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._checks import Array, flag, number, one_of, whole
from .._core import mixture, multiplicative
from .._distribution.curves import BernsteinCurve
from .._input.samples import Sample
from .._mixtures import additive_mixture, merged
from .._observations import Observations
from .._observations.tally import Tally
from .._orders import lscv
from .._orders.asymptotics import Method
from .._orders.plugin import plug_in
from .._orders.points import Points
from .._orders.search import Search
from .._summary.cells import Cells
from .._support import Support
from .recipe import PaperRecipe, State


@dataclass
class Classical(PaperRecipe):
    order: int | str

    summary_type = Cells

    @property
    @abstractmethod
    def method(self) -> Method: ...

    @abstractmethod
    def cross_validate(self, points: Points) -> Search: ...

    @abstractmethod
    def formula(self, cells: Array) -> Callable[[Array], Array]: ...

    def _checked_order(self, order: Any) -> int:
        order, b = whole(order, "order", 1), self.method.multiple
        if order % b:
            raise ValueError(f"order must be a multiple of b = {b}, not {order}")
        return order

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.order, str):
            one_of(self.order, "order, if not a number,", ("lscv", "plugin"))
        else:
            self.order = self._checked_order(self.order)

    @property
    def chooses_order(self) -> bool:
        return isinstance(self.order, str)

    def choose(self, sample: Sample, support: Support) -> tuple[int, Search | None]:
        if not isinstance(self.order, str):
            return self.order, None
        points = Points.of(sample, support)
        if self.order == "lscv":
            selection = self.cross_validate(points)
        else:
            selection = plug_in(points, self.method, points.size)
        return int(selection.best), selection

    def summarise(self, block: Observations, support: Support, order: int) -> Cells:
        return Cells.of(block, support, order)

    def curve(self, state: State, tally: Tally) -> BernsteinCurve:
        doubled = state.summary.weights / state.summary.weights.sum()
        cells = merged(doubled, 2)
        return BernsteinCurve(self.formula(cells), cells, doubled, tally.effective)

    def shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]:
        return {"weights": (2 * self._checked_order(order),)}


@dataclass
class VitaleRecipe(Classical):
    name = "Vitale"

    @property
    def method(self) -> Method:
        return Method("vitale")

    def cross_validate(self, points: Points) -> Search:
        return lscv.for_linear(points, 1)

    def formula(self, cells: Array) -> Callable[[Array], Array]:
        return partial(mixture, cells)


@dataclass
class LeblancRecipe(Classical):
    b: int
    nonnegative: bool

    name = "Leblanc"

    def __post_init__(self) -> None:
        self.b, self.nonnegative = whole(self.b, "b", 2), flag(self.nonnegative, "nonnegative")
        super().__post_init__()

    @property
    def raw_option(self) -> str | None:
        return None if self.nonnegative else "nonnegative"

    @property
    def method(self) -> Method:
        return Method("leblanc", self.b)

    def cross_validate(self, points: Points) -> Search:
        return lscv.for_linear(points, self.b)

    def formula(self, cells: Array) -> Callable[[Array], Array]:
        return additive_mixture(cells, merged(cells, self.b), self.b)


@dataclass
class MultiplicativeRecipe(Classical):
    b: int
    eps: float
    normalize: bool

    name = "Multiplicative"

    def __post_init__(self) -> None:
        self.b, self.normalize = whole(self.b, "b", 2), flag(self.normalize, "normalize")
        self.eps = number(self.eps, "eps", 0, 1e100)
        super().__post_init__()

    @property
    def raw_option(self) -> str | None:
        return None if self.normalize else "normalize"

    @property
    def method(self) -> Method:
        return Method("multiplicative", self.b, normalize=self.normalize)

    def cross_validate(self, points: Points) -> Search:
        return lscv.for_multiplicative(points, self.b, self.eps, self.normalize)

    def formula(self, cells: Array) -> Callable[[Array], Array]:
        coarse = merged(cells, self.b)
        return lambda u: multiplicative(mixture(cells, u), mixture(coarse, u), self.b, self.eps)
