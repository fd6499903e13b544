"""A variable that is discrete by itself, such as a flag or a rare count, is so in a pair too.

The terms are still those of a smooth variable behind it, which is rounded on the way out.
"""

from dataclasses import dataclass

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._distribution.discrete import Discrete
from .._distribution.masses import Masses, Rounding, steps_up_to
from .._distribution.plain import Distribution
from .._distribution.rounded import Recorded
from .conditionals import Conditionals, Given

_PLACES = 12  # within a unit
_FAINT = 1e-12  # a probability whose levels the doubles can still tell apart
# Observations. Past where a variable's own fit expects so few, no term may put a value, or a normal
# component that spills over would make a flag 2.
_UNHEARD = 0.05
_GROUPS = 128  # of a long list of values: geometrically from each end, and as many evenly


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
        median = nearest(self.law.quantile(np.array([0.5]), False), Discrete(self))
        values = np.union1d([*self.atoms], median)
        masses = self.atom_at(values) + self.share * self.rounding.at(values, True)
        return Masses(values, masses, 1.0, self.size)


def as_recorded(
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


def nearest(x: Array, margin: Distribution) -> Array:
    """What would be recorded of some values of the smooth variable."""
    if not (margin.discrete and margin.rounding):
        return x
    lattice = margin.rounding.lattice
    return lattice.points(lattice.steps(x).clip(*margin.rounding.ends)) + 0.0


def edge(x: Array, margin: Distribution) -> Array:
    """The greatest values of the smooth variable that would be recorded as at most x."""
    if not (margin.discrete and margin.rounding):
        return x
    lattice, (first, last) = margin.rounding.lattice, margin.rounding.ends
    steps = steps_up_to(x, lattice)
    return np.select([steps < first, steps >= last], [-np.inf, np.inf], lattice.points(steps + 0.5))


def places(x: Array, smooth: Distribution, discrete: bool) -> Array:
    """Rows of equally likely values of the smooth variable, for each x. A count stands for its
    whole unit. So does any rounded value on a bound, which is the far tail of any dependence."""
    if (rounding := smooth.rounding) is None:
        return x[None]
    whole = rounding.lattice.holds(x) & (
        discrete | np.isin(x, smooth.bounds) & (smooth.atom_at(x) == 0)
    )
    if not whole.any():
        return x[None]
    low, high = smooth.probability(x + np.array([[-0.5], [0.5]]) * rounding.lattice.unit)
    levels = low + (high - low) * (np.arange(0.5, _PLACES)[:, None] / _PLACES)
    return np.where(whole & (high - low > _FAINT), smooth.quantile(levels), x)


class GivenCounts(Conditionals):
    """Conditionals, as those of the recorded values."""

    discrete = True

    def __init__(self, smooth: Given, margin: Distribution) -> None:
        self.smooth, self.margin = smooth, margin

    def logpdf(self, y: Array) -> Array:
        return self.smooth.logpdf(y)

    def pmf(self, y: Array) -> Array:
        lattice = self.margin.lattice
        assert lattice
        # The nearer tail keeps its digits.
        (below, up_to), (from_y, above) = (
            [self.probability(y - step, upper_tail) for step in (lattice.unit, 0)]
            for upper_tail in (False, True)
        )
        with np.errstate(invalid="ignore"):
            return np.where(up_to < 0.5, up_to - below, from_y - above).clip(0) * lattice.holds(y)

    def probability(self, y: Array, upper_tail: bool) -> Array:
        return self.smooth.probability(edge(y, self.margin), upper_tail)

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        return nearest(self.smooth.quantile(q, upper_tail), self.margin)

    def moments(self) -> Array:
        """Within a group of values, they share its probability as they do in the margin."""
        y, masses = self.margin.table
        steps = np.r_[np.geomspace(1, y.size, _GROUPS), np.linspace(1, y.size, _GROUPS)]
        starts = np.unique(np.r_[steps.round() - 1, y.size - steps.round()]).astype(int)
        centre, lasts = self.margin.moments[0], y[np.append(starts[1:], y.size) - 1]
        below = [self.probability(np.full(self.smooth.count, last), False) for last in lasts]
        shares, held = np.diff(below, axis=0, prepend=0), np.add.reduceat(masses, starts)
        powers = [np.add.reduceat(masses * (y - centre) ** k, starts) / held for k in (1, 2)]
        mean, square = np.einsum("kg,gi->ki", powers, shares)
        return np.array([centre + mean, np.maximum(square - mean**2, 0)])
