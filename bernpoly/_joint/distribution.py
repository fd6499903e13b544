"""A pair's distribution: a weighted sum of terms, from which every answer follows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._caching import cached_property
from .._checks import Array
from .._distribution.plain import Distribution
from .._distribution.rounded import Rounded
from .conditionals import Conditionals, Given, log_sum
from .queries import CHUNK
from .recording import Recording
from .tabulated import errors_at, tabulated, traced
from .terms import Atom, Product, Term

_DRAWS = 2**15  # evenly spread, for integrals with no formula
_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4)  # the powers of the root of x^4 = x + 1


class Weighted(NamedTuple):
    share: float
    term: Term


def off_bounds(x: Array, margin: Distribution) -> Array:
    """A rounded value on a bound stands for the half unit inside it, and so has the density in
    the middle of that."""
    if margin.lattice:
        for bound, side in zip(margin.bounds, (1, -1), strict=True):
            if math.isfinite(bound) and bound not in margin.atoms:
                x = np.where(x == bound, bound + side * margin.lattice.unit / 4, x)
    return x


def _sample(terms: list[Weighted], uniforms: Array) -> Array:
    """The second row of uniforms picks a term, and is then stretched to serve that term too."""
    passed = np.append(0, np.cumsum([share for share, _ in terms]))
    place, found = uniforms[1] * passed[-1], np.empty((2, uniforms.shape[1]))
    chosen = passed[1:-1].searchsorted(place, "right")
    for k, (share, term) in enumerate(terms):
        own = uniforms[:, chosen == k]
        own[1] = ((place[chosen == k] - passed[k]) / share).clip(0, 1)
        found[:, chosen == k] = term.sample(own)
    return found


def evenly(terms: list[Weighted], count: int = _DRAWS) -> Array:
    return _sample(terms, (0.5 + _STEPS[:, None] * np.arange(count)) % 1)


@dataclass(frozen=True, eq=False)
class Bivariate:
    """`curves` are the fits of each variable by itself, which know how it was recorded and how
    well it is known. `recorder` makes a smooth margin follow its data. The terms have `edf` more
    parameters, fitted to `size` observations."""

    curves: list[Distribution]
    terms: list[Weighted]
    recorder: Callable[[int, Distribution], Recording]
    edf: float
    size: float

    chunk = CHUNK

    @cached_property
    def _turned(self) -> list[Weighted]:
        return [Weighted(share, term.transposed()) for share, term in self.terms]

    @property
    def plane(self) -> list[Weighted]:
        return [each for each in self.terms if not any(each.term.atomic)]

    def logpdf(self, x: Array, y: Array) -> Array:
        x, y = map(off_bounds, (x, y), self.curves)
        return log_sum([math.log(share) + term.logpdf(x, y) for share, term in self.plane])

    def pdf(self, x: Array, y: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(x, y))

    def scores(self, x: Array, y: Array) -> Array:
        """The log density, in which an atom counts with its probability."""
        found, (x, y) = self.logpdf(x, y), map(off_bounds, (x, y), self.curves)
        for atoms in (1, 2):
            own = [math.log(s) + t.logpdf(x, y) for s, t in self.terms if sum(t.atomic) == atoms]
            if own:
                found = np.where((logs := log_sum(own)) > -np.inf, logs, found)
        return found

    def cdf(self, x: Array, y: Array) -> Array:
        """Within Frechet's bounds, which makes it meet the tabulated margins to the last digit."""
        across, up = (self.recording(0).edge(x), x), (self.recording(1).edge(y), y)
        terms = [s * t.cdf(across[t.atomic[0]], up[t.atomic[1]]) for s, t in self.terms]
        found, u, v = (
            np.sum(terms, axis=0),
            self.margin(0).probability(x),
            self.margin(1).probability(y),
        )
        return found.clip(np.maximum(u + v - 1, 0), np.minimum(u, v))

    def _recorded(self, points: Array) -> list[Array]:
        return [self.recording(k).recorded(x) for k, x in enumerate(points)]

    def sample(self, uniforms: Array) -> Array:
        return np.stack(self._recorded(_sample(self.terms, uniforms)), axis=-1)

    def _log_copula(self, x: Array, y: Array) -> Array:
        return self.scores(x, y) - self._smooth[0].scores(x) - self._smooth[1].scores(y)

    def copula_pdf(self, u: Array, v: Array) -> Array:
        outside = (abs(u - 0.5) > 0.5) | (abs(v - 0.5) > 0.5)
        x, y = (
            m.quantile(a.clip(1e-12, 1 - 1e-12)) for m, a in zip(self._smooth, (u, v), strict=True)
        )
        return np.where(outside, 0, np.exp(self._log_copula(x, y)))

    @cached_property
    def mutual_information(self) -> float:
        """Between the variables as they are recorded, if one of them is discrete."""
        for k in (k for k in (0, 1) if self.curves[k].discrete and self.margin(k).discrete):
            drawn = self._recorded(evenly(self.terms, _DRAWS // 8))
            ratios = self.given(k, *drawn).pmf(drawn[k]) / self.margin(k).pmf(drawn[k])
            return max(float(np.log(ratios[ratios > 0]).mean()), 0.0)
        return max(float(self._log_copula(*evenly(self.terms)).mean()), 0.0)

    def levels(self, masses: Array, log: Sequence[bool] = (False, False)) -> Array:
        """Of the continuous part; on a log axis, of the density per tenfold step."""
        points = evenly(self.plane)
        steps = np.maximum(points[np.array(log)], 0) * math.log(10)
        return np.quantile(self.pdf(*points) * steps.prod(axis=0), 1 - masses)

    def _margin(self, terms: list[Weighted], curve: Distribution) -> Distribution:
        atoms = dict.fromkeys(curve.atoms, 0.0)
        for share, term in terms:
            if isinstance(term, Product) and isinstance(term.first, Atom):
                atoms[term.first.value] = atoms.get(term.first.value, 0) + share
        free = [(math.log(share), term) for share, term in terms if not term.atomic[0]]
        x, logs = traced(
            lambda x: log_sum([weight + term.margin(x) for weight, term in free]),
            np.concatenate([term.breaks() for _, term in free]),
        )
        return tabulated(curve, x, logs, errors_at(curve, x), atoms, curve.edf)

    @cached_property
    def _recordings(self) -> list[Recording]:
        margins = map(self._margin, (self.terms, self._turned), self.curves)
        return [self.recorder(k, smooth) for k, smooth in enumerate(margins)]

    def recording(self, axis: int) -> Recording:
        return self._recordings[axis]

    @property
    def _smooth(self) -> list[Distribution]:
        return [recording.smooth for recording in self._recordings]

    def margin(self, axis: int) -> Distribution:
        return self.recording(axis).margin

    def _given(self, axis: int, values: Array) -> Given:
        """The other variable, where the one on `axis` has each of some values."""
        at = self.recording(axis).places(values)
        return Given(self._turned if axis else self.terms, at, self._smooth[1 - axis])

    def given(self, of: int, *columns: Array) -> Conditionals:
        """One variable, given the values of the other."""
        return self.recording(of).many(self._given(1 - of, columns[1 - of]))

    def conditional(self, of: int, row: Array) -> Distribution:
        """For one row, as a distribution of one variable."""
        axis, value = 1 - of, row[1 - of]
        given, other = self._given(axis, np.array([value])), self._smooth[of]
        y, logs = traced(
            lambda y: self._given(axis, np.full(y.size, value)).logpdf(y),
            np.r_[given.breaks(), self.curves[of].law.breaks],
        )
        atoms = {atom: float(given.atom_at(np.array([atom]))[0]) for atom in other.atoms}
        # Roughly: the parameters share the data, of which there is less where it is thin.
        levels = other.probability(y), self._smooth[axis].probability(value)
        z = sum(ndtri(np.clip(level, 1e-9, 1 - 1e-9)) ** 2 for level in levels)
        ratio = np.maximum(logs - other.law.logpdf(y), -20)
        thinness = np.exp(z / 2 - ratio + self.mutual_information)
        variance = errors_at(other, y) ** 2 + self.edf / self.size * np.sqrt(thinness) / 2
        edf = other.edf + math.sqrt(self.edf)
        found = Rounded(
            tabulated(other, y, logs, np.sqrt(variance), atoms, edf), other.lattice, False
        )
        return self.recording(of).one(found, self.edf)
