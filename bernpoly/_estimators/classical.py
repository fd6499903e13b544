"""The estimators of a fixed order: Vitale's, and its two bias corrections."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

from .._asymptotics import Method
from .._checks import Array, flag, number, one_of, whole
from .._curves import BernsteinCurve
from .._mixtures import additive_mixture, merged, mixture, multiplicative
from .._model import State
from .._samples import Block, Sample, Tally
from .._selection import Selection, lscv
from .._selection.plugin import plug_in
from .._selection.points import Points
from .._summaries import Cells
from .._support import Support
from .base import Estimator


class _Classical(Estimator):
    order: int | str

    _summary_type = Cells

    @property
    @abstractmethod
    def _method(self) -> Method: ...

    @abstractmethod
    def _cross_validate(self, points: Points) -> Selection: ...

    @abstractmethod
    def _formula(self, cells: Array) -> Callable[[Array], Array]: ...

    def _checked_order(self, order: Any) -> int:
        order, b = whole(order, "order", 1), self._method.multiple
        if order % b:
            raise ValueError(f"order must be a multiple of b = {b}, not {order}")
        return order

    def _check(self) -> None:
        super()._check()
        if isinstance(self.order, str):
            one_of(self.order, "order, if not a number,", ("lscv", "plugin"))
        else:
            self.order = self._checked_order(self.order)

    @property
    def _chooses_order(self) -> bool:
        return isinstance(self.order, str)

    def _choose(self, sample: Sample, support: Support) -> tuple[int, Selection | None]:
        if not isinstance(self.order, str):
            return self.order, None
        points = Points.of(sample, support)
        if self.order == "lscv":
            selection = self._cross_validate(points)
        else:
            selection = plug_in(points, self._method, points.size)
        return int(selection.best), selection

    def _summarise(self, block: Block, support: Support, order: int) -> Cells:
        return Cells.of(block, support, order)

    def _curve(self, state: State, tally: Tally) -> BernsteinCurve:
        doubled = state.summary.weights / state.summary.weights.sum()
        cells = merged(doubled, 2)
        return BernsteinCurve(self._formula(cells), cells, doubled, tally.effective)

    def _shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]:
        return {"weights": (2 * self._checked_order(order),)}


class Vitale(_Classical):
    """Vitale's estimator: a histogram of `order` cells, smoothed by Bernstein polynomials.

    `order` is a whole number, "lscv" or "plugin".

    >>> from bernpoly.datasets import old_faithful
    >>> Vitale(support=(1.5, 5)).fit(old_faithful()).order_
    104
    """

    _name = "Vitale"

    def __init__(
        self, order: int | str = "lscv", support: Any = (0, 1), *, nan_policy: str = "raise"
    ) -> None:
        self.order = order
        self.support = support
        self.nan_policy = nan_policy

    @property
    def _method(self) -> Method:
        return Method("vitale")

    def _cross_validate(self, points: Points) -> Selection:
        return lscv.for_linear(points, 1)

    def _formula(self, cells: Array) -> Callable[[Array], Array]:
        return partial(mixture, cells)


class Leblanc(_Classical):
    """Vitale's estimates of orders m and m/b, combined linearly to cancel their leading bias.

    `order` is a multiple of `b`, "lscv" or "plugin". The published formula can dip below zero;
    `nonnegative` cuts it there and restores unit mass.

    >>> from bernpoly.datasets import old_faithful
    >>> Leblanc(b=4, support=(1.5, 5)).fit(old_faithful()).order_
    52
    """

    _name = "Leblanc"

    def __init__(
        self,
        order: int | str = "lscv",
        b: int = 2,
        support: Any = (0, 1),
        nonnegative: bool = True,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.order = order
        self.b = b
        self.support = support
        self.nonnegative = nonnegative
        self.nan_policy = nan_policy

    def _check(self) -> None:
        self.b, self.nonnegative = whole(self.b, "b", 2), flag(self.nonnegative, "nonnegative")
        super()._check()

    @property
    def _raw_option(self) -> str | None:
        return None if self.nonnegative else "nonnegative"

    @property
    def _method(self) -> Method:
        return Method("leblanc", self.b)

    def _cross_validate(self, points: Points) -> Selection:
        return lscv.for_linear(points, self.b)

    def _formula(self, cells: Array) -> Callable[[Array], Array]:
        return additive_mixture(cells, merged(cells, self.b), self.b)


class Multiplicative(_Classical):
    """Igarashi and Kakizawa's correction, which works on the logarithm and so stays nonnegative.

    `order` is a multiple of `b`, "lscv" or "plugin". `eps` keeps the divisor from zero, and
    `normalize` scales the result to unit mass.

    >>> from bernpoly.datasets import tuna
    >>> Multiplicative(support=(0, 18), normalize=False).fit(tuna()).order_
    8
    """

    _name = "Multiplicative"

    def __init__(
        self,
        order: int | str = "lscv",
        b: int = 2,
        eps: float = 1e-5,
        support: Any = (0, 1),
        normalize: bool = True,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.order = order
        self.b = b
        self.eps = eps
        self.support = support
        self.normalize = normalize
        self.nan_policy = nan_policy

    def _check(self) -> None:
        self.b, self.normalize = whole(self.b, "b", 2), flag(self.normalize, "normalize")
        self.eps = number(self.eps, "eps", 0, 1e100)
        super()._check()

    @property
    def _raw_option(self) -> str | None:
        return None if self.normalize else "normalize"

    @property
    def _method(self) -> Method:
        return Method("multiplicative", self.b, normalize=self.normalize)

    def _cross_validate(self, points: Points) -> Selection:
        return lscv.for_multiplicative(points, self.b, self.eps, self.normalize)

    def _formula(self, cells: Array) -> Callable[[Array], Array]:
        coarse = merged(cells, self.b)
        return lambda u: multiplicative(mixture(cells, u), mixture(coarse, u), self.b, self.eps)
