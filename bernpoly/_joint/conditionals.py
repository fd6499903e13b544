"""The distributions of y where x has each of many values. Every argument has an entry for each."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._distribution.plain import Distribution
from .terms import Term

_SECANTS = 100  # steps at most, of which ten are usual
_CLOSE = 1e-11  # relative, between a probability and its target


def log_sum(logs: list[Array]) -> Array:
    with np.errstate(invalid="ignore"):  # NaN is passed on
        return functools.reduce(np.logaddexp, logs)


class Conditionals(ABC):
    """With what the queries need of a `Distribution`."""

    discrete, periodic, raw_option, followed = False, False, None, None

    @abstractmethod
    def logpdf(self, y: Array) -> Array: ...

    @abstractmethod
    def pmf(self, y: Array) -> Array: ...

    def pdf(self, y: Array) -> Array:
        return np.exp(self.logpdf(y))


class Smooth(Conditionals):
    """`count` conditionals of the smooth variable. `margin` is its distribution by itself."""

    count: int
    margin: Distribution

    @abstractmethod
    def atom_at(self, y: Array) -> Array: ...

    @abstractmethod
    def free(self, y: Array, upper_tail: bool) -> Array:
        """The `probability` without the atoms."""

    @abstractmethod
    def probability(self, y: Array, upper_tail: bool) -> Array: ...

    @abstractmethod
    def moments(self) -> Array:
        """The means and the variances."""

    def pmf(self, y: Array) -> Array:
        if (lattice := self.margin.lattice) is None:
            return self.atom_at(y)
        with np.errstate(invalid="ignore"):
            middle, held = lattice.points(lattice.steps(y)), lattice.holds(y)
        below, above = (self.free(middle + side * lattice.unit / 2, False) for side in (-1, 1))
        return self.atom_at(y) + held * (above - below).clip(0)

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        inside = (q > 0) & (q < 1)
        found = self._solved(np.where(inside, q, 0.5), upper_tail)
        return np.where(inside, found, self.margin.quantile(q, upper_tail))

    def _solved(self, q: Array, upper_tail: bool) -> Array:
        """Bisection among the margin's nodes leaves a smooth stretch, and secants do the rest."""
        atoms = [*self.margin.atoms]
        nodes = np.unique(np.r_[self.margin.law.breaks, atoms, np.nextafter(atoms, -np.inf)])

        def excess(y: Array) -> Array:
            return (self.probability(y, upper_tail) - q) * (-1 if upper_tail else 1)

        low, high = np.zeros(q.size, int), np.full(q.size, nodes.size - 1)
        for _ in range(math.ceil(math.log2(nodes.size))):
            middle = (low + high) // 2
            reached = excess(nodes[middle]) >= 0
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        a, b = nodes[low], nodes[high]
        below, above, side, done = excess(a), excess(b), np.zeros(q.size), np.zeros(q.size, bool)
        for _ in range(_SECANTS):
            done |= np.nextafter(a, np.inf) >= b
            if done.all():
                break
            # The Illinois rule halves the value at an end that has stayed, so that both close in.
            y = a + (b - a) * (below / np.minimum(below - above, -1e-300)).clip(0, 1)
            y = np.where(done, b, y.clip(np.nextafter(a, b), np.nextafter(b, a)))
            found = excess(y)
            done |= abs(found) <= _CLOSE * q
            reached = done | (found >= 0)
            a, below = np.where(reached, (a, below / (1 + (side > 0))), (y, found))
            b, above = np.where(reached, (y, found), (b, above / (1 + (side < 0))))
            side = np.where(reached, 1, -1)
        return b


class Given(Smooth):
    """Each column of `x` has some equally likely places for one value, whose conditionals are
    averaged."""

    def __init__(self, terms: Sequence[tuple[float, Term]], x: Array, margin: Distribution) -> None:
        self.count, self.margin = x.shape[1], margin
        self.terms = [term for _ in x for _, term in terms]
        self.places = x.repeat(len(terms), axis=0)
        self.cuts = [term.given(at) for term, at in zip(self.terms, self.places, strict=True)]
        shares = np.log([[share] for share, _ in terms])
        logs = shares + np.reshape([cut.logs for cut in self.cuts], (len(x), len(terms), -1))
        # At an atom, what has mere density counts for nothing.
        atomic = np.array([[term.atomic[0]] for _, term in terms])
        logs[~atomic & (atomic & (logs > -np.inf)).any(axis=1, keepdims=True)] = -np.inf
        total = np.logaddexp.reduce(logs, axis=1, keepdims=True) + math.log(len(x))
        self.weights = np.vstack([*np.exp(logs - total)])
        self.factors = np.vstack([*np.where(logs > -np.inf, shares - total, -np.inf)])

    def _logs(self, y: Array, atomic: bool) -> Array:
        terms = zip(self.factors, self.terms, self.places, strict=True)
        logs = [f + term.logpdf(x, y) for f, term, x in terms if term.atomic[1] == atomic]
        return log_sum(logs) if logs else np.where(np.isnan(y), np.nan, -np.inf)

    def logpdf(self, y: Array) -> Array:
        return self._logs(y, False)

    def atom_at(self, y: Array) -> Array:
        return np.exp(self._logs(y, True))

    def free(self, y: Array, upper_tail: bool) -> Array:
        cuts = zip(self.weights, self.terms, self.cuts, strict=True)
        found = (w * cut.probability(y, upper_tail) for w, term, cut in cuts if not term.atomic[1])
        return sum(found, np.zeros(self.count))

    def probability(self, y: Array, upper_tail: bool) -> Array:
        cuts = zip(self.weights, self.cuts, strict=True)
        found = np.sum([w * cut.probability(y, upper_tail) for w, cut in cuts if w.any()], axis=0)
        return np.where(np.isnan(y), np.nan, found.clip(0, 1))

    def moments(self) -> Array:
        used = np.flatnonzero(self.weights.any(axis=1))
        weights, found = self.weights[used], np.empty((2, used.size, self.count))
        for row, k in enumerate(used):
            found[0, row], found[1, row] = self.cuts[k].moments()
        means, variances = np.where(weights > 0, found, 0)
        mean = (weights * means).sum(axis=0)
        with np.errstate(over="ignore"):
            offsets = np.where(weights > 0, means - mean, 0)
            return np.array([mean, (weights * (variances + offsets**2)).sum(axis=0)])

    def breaks(self) -> Array:
        return np.concatenate(
            [c.breaks() for w, c in zip(self.weights, self.cuts, strict=True) if w.any()]
        )
