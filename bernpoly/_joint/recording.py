"""From the smooth variable of a joint density to the values that are recorded.

A margin follows its column's data, as a fit of one variable does, so it may have heaps or steps
that the smooth law lacks. Each free value is then recorded as the margin's of the same rank, and
atoms stay. Draws, the cdf and the conditionals all go through that one map, and so they agree.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._distribution.atoms import with_atoms
from .._distribution.discrete import listed
from .._distribution.plain import Distribution, Wrapper
from .conditionals import Conditionals, Smooth

_PLACES = np.arange(0.5, 12)[:, None] / 12  # within a unit
_SLIGHT = 1e-3  # of an atom: any less that its margin has beyond it is the error of a summary
_FAINT = 1e-12  # a probability whose levels the doubles can still tell apart
_GROUPS = 128  # of a long list of values: geometrically from each end, and as many evenly
# Levels between which the map is taken as a shift, for the moments of a conditional.
_SHIFTED = np.r_[0.001, 0.01, np.arange(1, 20) / 20, 0.99, 0.999]


def _by_rank(x: Array, source: Callable[[Array, bool], Array], to: Distribution) -> Array:
    """From the nearer tail, which keeps its digits."""
    below, above = (np.asarray(source(x, upper_tail)) for upper_tail in (False, True))
    found, is_upper = np.empty(below.shape), below > 0.5
    found[~is_upper] = to.quantile(below[~is_upper])
    found[is_upper] = to.quantile(above[is_upper], True)
    return found


class Recording:
    def __init__(self, smooth: Distribution, margin: Distribution) -> None:
        self.smooth, self.margin = smooth, margin

    @cached_property
    def moves(self) -> bool:
        followed = self.margin.followed
        parts = self.margin.discrete or bool(followed and followed.law.law is not self.smooth.law)
        return parts and self.smooth.share > 0

    @cached_property
    def _free(self) -> tuple[Distribution, Distribution]:
        """The smooth law and the margin, both without the atoms of the first."""
        smooth, margin = self.smooth, self.margin
        if margin.discrete:
            (values, masses), law, share = margin.table, smooth.law, 0.0
        else:
            law, share, jumps = (getattr(margin.followed.law, k) for k in ("law", "share", "atoms"))
            values, masses = np.array([[*jumps], [*jumps.values()]])
        more = masses - smooth.atom_at(values)
        kept = more > _SLIGHT * masses
        atoms = dict(
            zip(values[kept].tolist(), more[kept] / (more[kept].sum() + share), strict=True)
        )
        return Distribution(smooth.law), with_atoms(Distribution(law), atoms)

    def recorded(self, x: Array) -> Array:
        if not self.moves:
            return x
        smooth, margin = self._free
        found = _by_rank(x, lambda *at: np.maximum(smooth.probability(*at), _FAINT**2), margin)
        return np.where(self.smooth.atom_at(x) > 0, x, found)

    def written(self, x: Array) -> Array:
        """Recorded values, rounded as the column is. Those with a mass of their own are so
        already."""
        margin, lattice = self.margin, self.margin.lattice
        if margin.discrete or not lattice:
            return x
        rounded = lattice.points(lattice.steps(x).clip(*margin.rounding.ends)) + 0.0
        if (
            margin.sample and (seen := margin.listed.values.lows).size
        ):  # twelfths may have been written as decimals
            nearest = seen[(seen[1:] / 2 + seen[:-1] / 2).searchsorted(rounded)]
            is_same = lattice.holds(nearest) & (lattice.steps(nearest) == lattice.steps(rounded))
            rounded = np.where(is_same, nearest, rounded)
        own = (margin.followed.law if margin.followed else margin).atom_at(x)
        return np.where(own > 0, x, rounded)

    def _named(self, y: Array) -> Array:
        """A number may name a discrete value in spite of the error of arithmetic."""
        if not self.margin.discrete:
            return y
        nearest, same = self.margin.masses.find(y, self.margin.lattice)
        return np.where(same, self.margin.masses.values[nearest], y)

    def edge(self, y: Array) -> Array:
        """The greatest free values that would be recorded as at most y."""
        return (
            _by_rank(self._named(y), self._free[1].probability, self._free[0]) if self.moves else y
        )

    def step(self, y: Array) -> tuple[Array, Array]:
        """The free values that would be written as y lie after the first of these, up to the
        other."""
        (smooth, margin), lattice, y = self._free, self.margin.lattice, self._named(y)
        with np.errstate(invalid="ignore"):
            half = (
                lattice.holds(y) * lattice.unit / 2 if lattice and not self.margin.discrete else 0
            )
        low, high = np.nextafter(y - half, -np.inf), y + half
        return _by_rank(low, margin.probability, smooth), _by_rank(high, margin.probability, smooth)

    def _in_units(self, x: Array, wanted: np.ndarray) -> Array:
        smooth, lattice = self.smooth, self.margin.lattice
        if not (lattice and wanted.any()):
            return x[None]
        low, high = smooth.probability(x + np.array([[-0.5], [0.5]]) * lattice.unit)
        wanted = wanted & lattice.holds(x) & (high - low > _FAINT)
        return np.where(wanted, smooth.quantile(low + (high - low) * _PLACES), x)

    def _in_steps(self, x: Array) -> Array:
        smooth = self._free[0]
        (low, high), atoms = smooth.probability(np.array(self.step(x))), self.smooth.atom_at(x)
        free = self.smooth.share * (high - low)
        parts = _PLACES * (free + atoms) / np.maximum(free, _FAINT)
        found = smooth.quantile(low + (high - low) * parts * (parts < 1))
        return np.where((free > _FAINT) & (parts < 1), found, x)

    def places(self, x: Array) -> Array:
        """Rows of equally likely values of the smooth variable, for each x. A discrete value stands
        for all that would be recorded as it. A rounded value on a bound, which is the far tail of
        any dependence, stands for its unit."""
        if self.margin.discrete and self.moves:
            return self._in_steps(x)
        return self._in_units(x, np.isin(x, self.smooth.bounds) & (self.smooth.atom_at(x) == 0))

    @cached_property
    def shifts(self) -> tuple[Array, Array, Array]:
        """Some cuts; and between them, the mean of the smooth variable and of its recording."""
        cuts, (x, masses) = np.unique(self.smooth.quantile(_SHIFTED)), self.smooth.quadrature()
        group = cuts.searchsorted(x)
        held, *sums = (
            np.bincount(group, masses * a, cuts.size + 1) for a in (1, x, self.recorded(x))
        )
        return cuts, sums[0] / np.maximum(held, 1e-300), sums[1] / np.maximum(held, 1e-300)

    def many(self, smooth: Smooth) -> Conditionals:
        return GivenRecorded(smooth, self) if self.moves else smooth

    def one(self, smooth: Distribution, edf: float) -> Distribution:
        """One conditional, in which the data is shared among `edf` more parameters."""
        if not self.moves:
            return smooth
        if not self.margin.discrete:
            return _Moved(smooth, self)
        values = self.margin.table[0]
        masses = np.diff(_Moved(smooth, self).probability(values), prepend=0).clip(0)
        return listed(smooth, self.margin, values, masses, self.margin.masses.size / (1 + edf))


def _between(free: Callable[[Array, bool], Array], low: Array, high: Array) -> Array:
    (below, up_to), (from_low, above) = (
        [free(end, upper_tail) for end in (low, high)] for upper_tail in (False, True)
    )
    return np.where(up_to < from_low, up_to - below, from_low - above).clip(0)


@dataclass(eq=False)
class WithDensity(Wrapper):
    """A column's own fit, with the density of a `smooth` margin."""

    smooth: Distribution

    def pdf(self, x: Any) -> Any:
        return self.smooth.pdf(x)

    def logpdf(self, x: Any) -> Any:
        return self.smooth.logpdf(x)


@dataclass(eq=False)
class _Moved(Wrapper):
    """One conditional. Its density stays the smooth law's."""

    recording: Recording

    def _free(self, x: Any, upper_tail: bool) -> Any:
        return self.inner.share * self.inner.continuous(x, upper_tail)

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        found = self._free(self.recording.edge(np.asarray(x, float)), upper_tail)
        for atom, mass in self.inner.atoms.items():
            found = found + mass * ((x >= atom) != upper_tail)
        return np.minimum(found, 1)

    def quantile(self, q: Any, upper_tail: bool = False) -> Any:
        return self.recording.recorded(np.asarray(self.inner.quantile(q, upper_tail)))[()]

    def pmf(self, x: Any) -> Any:
        step = self.recording.step(np.asarray(x, float))
        return (self.inner.atom_at(x) + _between(self._free, *step))[()]

    def quadrature(self) -> tuple[Array, Array]:
        x, masses = self.inner.quadrature()
        return self.recording.recorded(x), masses

    @cached_property
    def moments(self) -> tuple[float, float]:
        x, masses = self.quadrature()
        mean = float(masses @ x)
        return mean, float(masses @ (x - mean) ** 2)


class GivenRecorded(Conditionals):
    """Conditionals, as those of the recorded values."""

    def __init__(self, smooth: Smooth, recording: Recording) -> None:
        self.smooth, self.recording = smooth, recording
        self.discrete = recording.margin.discrete

    def logpdf(self, y: Array) -> Array:
        return self.smooth.logpdf(y)

    def pmf(self, y: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return self.smooth.atom_at(y) + _between(self.smooth.free, *self.recording.step(y))

    def probability(self, y: Array, upper_tail: bool) -> Array:
        smooth, edge = self.smooth, self.recording.edge(y)
        if not smooth.margin.atoms:
            return smooth.probability(edge, upper_tail)
        atoms = sum(
            smooth.atom_at(np.full(y.size, a)) * ((y >= a) != upper_tail)
            for a in smooth.margin.atoms
        )
        return np.minimum(atoms + smooth.free(edge, upper_tail), 1)

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        return self.recording.recorded(self.smooth.quantile(q, upper_tail))

    def _shares(self, of: Any, cuts: Array) -> Array:
        below = [of.probability(np.full(self.smooth.count, cut), False) for cut in cuts]
        return np.diff(below, axis=0, prepend=0)

    def _of_steps(self) -> Array:
        """Within a group of values, they share its probability as they do in the margin."""
        margin = self.recording.margin
        y, masses = margin.table
        steps = np.r_[np.geomspace(1, y.size, _GROUPS), np.linspace(1, y.size, _GROUPS)]
        starts = np.unique(np.r_[steps.round() - 1, y.size - steps.round()]).astype(int)
        centre, lasts = margin.moments[0], y[np.append(starts[1:], y.size) - 1]
        shares, held = self._shares(self, lasts), np.add.reduceat(masses, starts)
        powers = [np.add.reduceat(masses * (y - centre) ** k, starts) / held for k in (1, 2)]
        mean, square = np.einsum("kg,gi->ki", powers, shares)
        return np.array([centre + mean, np.maximum(square - mean**2, 0)])

    def moments(self) -> Array:
        if self.discrete:
            return self._of_steps()
        (mean, variance), (cuts, smooth, recorded) = self.smooth.moments(), self.recording.shifts
        shares = self._shares(self.smooth, np.append(cuts, np.inf))
        shift = np.einsum("g,gi", recorded - smooth, shares)
        change = (recorded[:, None] - mean - shift) ** 2 - (smooth[:, None] - mean) ** 2
        return np.array([mean + shift, np.maximum(variance + (shares * change).sum(axis=0), 0)])
