"""Pairs as files of format 3 hold them. Their mixtures are cut off at the ends of their scales,
their probabilities are those of the smooth law, and a count is that law, rounded."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..._caching import cached_property
from ..._checks import Array
from ..._distribution.discrete import Discrete
from ..._distribution.masses import Masses, Rounding, steps_up_to
from ..._distribution.plain import Distribution
from ..._distribution.rounded import Recorded
from ..._joint.copula import FARTHEST
from ..._joint.recording import Recording

_WIDEST = 1e30  # in units, which keeps products of squares finite
# Observations. Past where a variable's own fit expects so few, no term may put a value, or a normal
# component that spills over would make a flag 2.
_UNHEARD = 0.05


class Linear:
    """The variable as it is, from the median of its `curve` and in interquartile ranges."""

    name = "linear"

    def __init__(self, curve: Distribution) -> None:
        low, self.centre, high = curve.quantile([0.25, 0.5, 0.75]).tolist()
        self.unit = max(high - low, math.ulp(self.centre), 1e-300)
        self.curve, self.ends = curve, curve.bounds

    def forward(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return ((x.clip(*self.ends) - self.centre) / self.unit).clip(-_WIDEST, _WIDEST)

    def inverse(self, z: Array) -> Array:
        return (self.centre + self.unit * z).clip(*self.ends)

    def _log_slope(self, x: Array, z: Array) -> Array:
        return np.full(x.shape, -math.log(self.unit))

    def mapped(self, x: Array) -> tuple[Array, Array]:
        z, outside = self.forward(x), (x < self.ends[0]) | (x > self.ends[1])
        return z, np.where(outside, -np.inf, self._log_slope(x, z))


class Scores(Linear):
    name = "scores"

    def __init__(self, curve: Distribution) -> None:
        self.curve, self.ends = curve, tuple(curve.quantile(ndtr([-FARTHEST, FARTHEST])).tolist())

    def forward(self, x: Array) -> Array:
        return ndtri(self.curve.probability(x)).clip(-FARTHEST, FARTHEST)

    def inverse(self, z: Array) -> Array:
        return self.curve.quantile(ndtr(z.clip(-FARTHEST, FARTHEST)))

    def _log_slope(self, x: Array, z: Array) -> Array:
        return self.curve.logpdf(x) + (z * z + math.log(2 * math.pi)) / 2


SCALES = {kind.name: kind for kind in (Linear, Scores)}


@dataclass(eq=False)
class _RoundedCurve(Recorded):
    """Its masses are just those of its atoms and its rounded curve, and so the pair's own."""

    size: float = 1.0
    extremes: tuple[float, float] = (-np.inf, np.inf)  # what lies further is recorded as these

    departure = None

    def as_discrete(self, discrete: bool) -> Distribution:
        return Discrete(self) if discrete else self.inner

    @property
    def unrounded(self) -> Distribution:
        return self.inner

    @cached_property
    def rounding(self) -> Rounding | None:
        return self.lattice and Rounding(self.continuous, self.lattice, self.extremes, False)

    @cached_property
    def masses(self) -> Masses:
        assert self.rounding
        median = _nearest(self.law.quantile(np.array([0.5]), False), Discrete(self))
        values = np.union1d([*self.atoms], median)
        masses = self.atom_at(values) + self.share * self.rounding.at(values, True)
        return Masses(values, masses, 1.0, self.size)


def _counted(
    smooth: Distribution, curve: Distribution, size: float, edf: float = 0
) -> Distribution:
    """`curve` is the variable's own fit, which says whether it is discrete. The `size` observations
    are shared among `edf` more parameters."""
    lattice = curve.lattice
    if not (curve.discrete and lattice and lattice.holds(np.array([*curve.atoms])).all()):
        return smooth
    low, high = (float(curve.quantile(_UNHEARD / size, upper)) for upper in (False, True))
    size /= 1 + edf
    return Discrete(_RoundedCurve(smooth, lattice, False, curve.sample, True, size, (low, high)))


def _nearest(x: Array, margin: Distribution) -> Array:
    """What would be recorded of some values of the smooth variable."""
    if not (margin.discrete and margin.rounding):
        return x
    lattice = margin.rounding.lattice
    return lattice.points(lattice.steps(x).clip(*margin.rounding.ends)) + 0.0


class ByRounding(Recording):
    """`curve` is the variable's own fit, of `size` observations."""

    def __init__(self, smooth: Distribution, curve: Distribution, size: float) -> None:
        smooth = curve.around(smooth)
        super().__init__(smooth, _counted(smooth, curve, size))
        self._curve, self._size = curve, size

    @property
    def moves(self) -> bool:
        return self.margin.discrete

    def recorded(self, x: Array) -> Array:
        return _nearest(x, self.margin)

    def edge(self, y: Array) -> Array:
        if not self.moves:
            return y
        lattice, (first, last) = self.margin.rounding.lattice, self.margin.rounding.ends
        steps = steps_up_to(y, lattice)
        inner = lattice.points(steps + 0.5)
        return np.select([steps < first, steps >= last], [-np.inf, np.inf], inner)

    def step(self, y: Array) -> tuple[Array, Array]:
        lattice = self.margin.lattice
        assert lattice
        return self.edge(y - lattice.unit * lattice.holds(y)), self.edge(y)

    def _in_steps(self, x: Array) -> Array:
        return self._in_units(x, np.ones(x.size, bool))

    def one(self, smooth: Distribution, edf: float) -> Distribution:
        return _counted(smooth, self._curve, self._size, edf)
