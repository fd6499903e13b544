"""A continuous law as a distribution, and the base of all that wraps one.

Each feature of a fit wraps the distribution before it, and changes only the answers that it bears
on. From the inside out: dated, atoms, rounded, followed or discrete, circle, censored.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from .._input.dates import Calendar, days
from .._recording.lattice import Lattice
from .._support import closed
from .elementwise import elementwise
from .laws import Law


class Distribution:
    """Its methods take numbers of any shape. `queries.ask` takes what a caller gives.

    The estimated curve has about `edf` degrees of freedom, and the data is worth `size`
    observations, if that is known. `frame` is the range to show at least; an infinite end is moved
    in. The class's attributes are those that a wrapper may change.
    """

    calendar: Calendar | None = None
    atoms: dict[float, float] = {}  # noqa: RUF012
    share = 1.0  # of the continuous part
    lattice: Lattice | None = None
    rounding: Any = None
    sample: Any = None
    masses: Any
    table: Any
    likely: Any
    around: Any
    listed: Any
    unrounded: Any
    departure: Any = None
    followed: Any = None  # the departure, if the probabilities are its own
    discrete = periodic = False
    observed = -math.inf, math.inf
    gaps: tuple[tuple[float, float], ...] = ()
    spread: Any = None

    def __init__(
        self, law: Law, edf: float = 0, frame: Any = None, size: float | None = None
    ) -> None:
        self.law, self.edf, self.size, self.raw_option = law, edf, size, law.raw_option
        self.bounds = law.lower, law.upper
        self.frame: tuple[float, float] = frame or self.bounds
        self.first_at_risk = law.lower

    def numbers(self, x: Any) -> Any:
        """A caller's argument."""
        return days(x, None, "x")

    def values(self, x: Any) -> Any:
        """Numbers as the caller knows them."""
        return x

    def text(self, value: float) -> str:
        return f"{value:.6g}"

    def vouch(self, x: Any, tolerated: float = 1) -> None:
        """Warn if an answer about x is a guess. A `tolerated` share of the mass may be hidden."""

    def as_discrete(self, discrete: bool) -> "Distribution":
        """Where it knows its recorded values."""
        return self

    def pdf(self, x: Any) -> Any:
        return elementwise(self.law.pdf, x, closed(self.bounds), (0, 0), self.law.cost)

    def logpdf(self, x: Any) -> Any:
        law, never = self.law, (-math.inf, -math.inf)
        return elementwise(law.logpdf, x, closed(self.bounds), never, law.cost)

    def atom_at(self, x: Any) -> Any:
        return np.zeros(np.shape(x))

    def pmf(self, x: Any) -> Any:
        return np.where(np.isnan(x), np.nan, 0.0)[()]

    def scores(self, x: Any) -> Any:
        """The log density, or the log probability of a value that has one."""
        return self.logpdf(x)

    def continuous(self, x: Any, upper_tail: bool = False) -> Any:
        """The `probability` of the curve by itself."""
        law, (lower, upper) = self.law, self.bounds
        interior = math.nextafter(lower, upper), math.nextafter(upper, lower)
        ends = (law.mass, 0.0) if upper_tail else (0.0, law.mass)
        return elementwise(lambda x: law.probability(x, upper_tail), x, interior, ends)

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        return self.continuous(x, upper_tail)

    def require_true_density(self) -> None:
        if option := self.raw_option:
            raise ValueError(
                f"with {option}=False the curve is not a true density, so it has no "
                f"quantiles, regions or random values; use {option}=True"
            )

    def quantile(self, q: Any, upper_tail: bool = False) -> Any:
        self.require_true_density()

        def of(q: Array) -> Array:
            x = self.law.quantile(q, upper_tail)
            x[q == 0], x[q == 1] = self.bounds[:: -1 if upper_tail else 1]
            return x

        return elementwise(of, q, (0, 1), (math.nan, math.nan), cost=20)

    def limits(self, x: Any, z: float, simultaneous: bool = False) -> Any:
        """Two rows: limits for the true density, z standard errors wide."""
        law = self.law

        def both(x: Array) -> Array:
            (low, high), estimate = law.limits(x, z), law.pdf(x)
            if simultaneous:
                # A continuity correction: half of one observation's height, which the limits imply.
                # Without it, a lone observation somewhere lifts the band off a density near zero.
                with np.errstate(invalid="ignore"):
                    step = (np.sqrt(high) - np.sqrt(np.maximum(low, 0))) ** 2 / z**2
                low = low - np.nan_to_num(step) / 2
            return np.stack([np.minimum(np.maximum(low, 0), estimate), np.maximum(high, estimate)])

        return elementwise(both, x, closed(self.bounds), (0, 0), 20 * law.cost, (2,))

    def quadrature(self) -> tuple[Array, Array]:
        """Points, and masses that sum to 1."""
        return self.law.quadrature()

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        return self.law.moments

    def entropy(self) -> float:
        self.require_true_density()
        x, mass = self.law.quadrature()
        return -float(mass[mass > 0] @ np.maximum(self.law.logpdf(x[mass > 0]), -750))


if TYPE_CHECKING:
    _Forwarding = Distribution
else:

    class _Forwarding:
        def __getattr__(self, name: str) -> Any:
            if name == "inner":  # as while it is being copied
                raise AttributeError(name)
            return getattr(self.inner, name)


@dataclass(eq=False)
class Wrapper(_Forwarding):
    """It answers as the `inner` distribution does, but for what a subclass defines."""

    inner: Distribution

    def as_discrete(self, discrete: bool) -> Distribution:
        return replace(self, inner=self.inner.as_discrete(discrete))
