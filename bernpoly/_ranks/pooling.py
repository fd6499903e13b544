"""Groups that borrow their shape from the pooled sample. See "Pooled groups" in docs/method.md."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax

from .._checks import Array
from .._distribution.atoms import with_atoms
from .._distribution.laws import LogCubic
from .._distribution.plain import Distribution
from .._logfit.curve import LogDensity, averaged
from .classes import Ranked, classes, waves

_TERMS = 6
_CLASSES = 128
_OWN_ATOMS = 4  # the largest, whose masses vary freely; the others follow their ranks
_ROUNDS, _NEWTON_STEPS = 12, 3
_LONGEST_STEP = 1.0  # of Newton's, as the mean change in the log density
# The prior on the groups' covariance is worth this many groups, whose k-th term has variance
# _VARIANCE / k^3, and the log odds of whose atoms have _ATOM_VARIANCE.
_PRIOR_GROUPS, _VARIANCE, _ATOM_VARIANCE = 8.0, 0.05, 0.5
_GRAIN = 1e-3  # of the pooled interquartile range: the width at which a value is scored
_OPTIMISM = 1.75  # what a group's own fit gains in sample, for each of its effective parameters
_TEMPER = 0.7  # on the difference of the two scores
_SLIGHT = 1e-3  # a weight that is not worth its nodes
_NO_CURVE = 1e-12  # the weight of one whose atoms have all the mass
_WIDE = 0.02  # of the mass: a wider gap between two nodes could not follow a tilt
_NODES = np.arange(0.5, 200) / 200


class Borrowed(NamedTuple):
    """A group's curve, atoms and effective number of parameters."""

    law: LogCubic
    atoms: dict[float, float]
    order: float


class _Tilts(NamedTuple):
    """Each group's posterior mode and covariance, and its effective number of parameters."""

    modes: Array
    covariances: Array
    edf: Array


def _tilts(features: Array, counts: Array, prior: Array, related: Array) -> _Tilts:
    """By EM for the mean and covariance of the groups, each as far as it is `related`.

    `features` has shape (classes, terms), and `counts` (groups, classes).
    """
    sizes, base = counts.sum(axis=1), np.log(np.maximum(counts.sum(axis=0), 1e-300))
    products = (features[:, :, None] * features[:, None]).reshape(len(features), -1)
    modes, mean, covariance = np.zeros((sizes.size, prior.size)), 0 * prior, np.diag(4 * prior)
    for _ in range(_ROUNDS):
        precision = np.linalg.inv(covariance)
        for _ in range(_NEWTON_STEPS):
            shares = softmax(base + modes @ features.T, axis=1)
            centres = shares @ features
            spread = (shares @ products).reshape(-1, *covariance.shape)
            information = sizes[:, None, None] * (spread - centres[:, :, None] * centres[:, None])
            posterior = np.linalg.inv(information + precision)
            slope = counts @ features - sizes[:, None] * centres - (modes - mean) @ precision
            step = np.einsum("gij,gj->gi", posterior, slope)
            reach = (abs(step @ features.T) * shares).sum(axis=1, keepdims=True)
            modes = modes + step * np.minimum(1, _LONGEST_STEP / np.maximum(reach, 1e-300))
        mean = related @ modes / (related.sum() + _PRIOR_GROUPS)
        apart = modes - mean
        scatter = apart.T * related @ apart + np.einsum("g,gij->ij", related, posterior)
        covariance = (scatter + _PRIOR_GROUPS * np.diag(prior)) / (related.sum() + _PRIOR_GROUPS)
    return _Tilts(modes, posterior, np.einsum("gij,gji->g", posterior, information))


class _Base:
    """The pooled fit, with the features of its curve's nodes and of its atoms."""

    def __init__(self, pooled: Distribution) -> None:
        law = pooled.law
        assert isinstance(law, LogCubic)
        self.pooled, self.law = pooled, law
        self.atoms = np.array([atom for atom, mass in pooled.atoms.items() if mass])
        self.masses = pooled.atom_at(self.atoms)
        self.free = self.atoms[np.argsort(-self.masses, kind="stable")[:_OWN_ATOMS]]
        # Evenly spread quantiles stand for the curve in sums. They are also nodes where it has few.
        self.points = law.quantile(_NODES, False)
        self.spread = float(np.ptp(np.quantile(self.points, [0.25, 0.75])))
        gaps = np.diff(law.probability(law.nodes, False))
        wide = gaps[(law.nodes.searchsorted(self.points) - 1).clip(0, gaps.size - 1)] > _WIDE
        self.nodes = np.union1d(law.nodes, self.points[wide])
        self.at_nodes, self.at_points = self._on_curve(self.nodes), self._on_curve(self.points)
        self.logs = law.logpdf(self.nodes)
        stops = pooled.share * pooled.continuous(self.atoms) + self.masses.cumsum()
        self.at_atoms = self.features(stops - self.masses, stops, self.atoms)

    def features(self, starts: Array, stops: Array, values: Array) -> Array:
        smooth = waves(starts, stops, _TERMS, self.pooled.periodic)
        return np.c_[smooth, values[:, None] == self.free]

    def _on_curve(self, x: Array) -> Array:
        """The rank leaps at an atom. The curve must not, so there it is taken just inside."""
        ranks = self.pooled.share * self.law.probability(x, False)
        lower = self.atoms <= self.law.quantile(np.array([0.5]), False)
        ranks += self.masses[lower].sum()
        return self.features(ranks, ranks, np.full(x.size, np.nan))

    def tilted(self, mode: Array, covariance: Array, edf: float) -> Distribution:
        features = np.vstack([self.at_points, self.at_atoms])
        base = np.r_[np.full(self.points.size, self.pooled.share / self.points.size), self.masses]
        logs = features @ mode
        shares = base * np.exp(logs - logs.max())
        shares /= shares.sum()
        apart = self.at_nodes - shares @ features
        errors = np.interp(self.nodes, self.law.nodes, self.law.errors)
        errors = np.sqrt(errors**2 + (apart @ covariance * apart).sum(axis=1))
        logs = self.logs + self.at_nodes @ mode - logs[: self.points.size].max()
        law = LogCubic(self.nodes, logs, errors, self.pooled.bounds)
        atoms = dict(zip(self.atoms.tolist(), shares[self.points.size :].tolist(), strict=True))
        return with_atoms(Distribution(law, edf), atoms)

    def score(self, fit: Distribution, sample: Ranked) -> float:
        """The log probability of the sample's values, each as finely as the pooled fit knows it."""
        x, lattice, law = sample.cells.middles, self.pooled.lattice, fit.law
        if lattice:
            low, high = x - lattice.unit / 2, x + lattice.unit / 2
            masses = fit.continuous(high) - fit.continuous(low)
        else:
            masses = law.pdf(x) * _GRAIN * self.spread
        logs = np.log(np.maximum(fit.share * masses + fit.atom_at(x), 1e-300))
        return float(sample.size * sample.shares @ logs)


def _blended(tilted: Distribution, own: Distribution, weight: float) -> Borrowed:
    parts = [(w, fit) for w, fit in ((weight, tilted), (1 - weight, own)) if w > _SLIGHT]
    total = sum(w for w, _ in parts)
    shares = np.array([max(w * fit.share, _NO_CURVE) for w, fit in parts])
    curves = []
    for _, fit in parts:
        assert isinstance(fit.law, LogCubic)
        curves.append(LogDensity(fit.law.nodes, fit.law.logs - fit.law.log_mass, fit.law.errors))
    lowers, uppers = zip(*(fit.bounds for _, fit in parts), strict=True)
    curve = averaged(curves, list(shares / shares.sum()))
    law = LogCubic(*curve, (min(lowers), max(uppers)))
    values = sorted({atom for _, fit in parts for atom in fit.atoms})
    atoms = {v: sum(w * fit.atoms.get(v, 0) for w, fit in parts) / total for v in values}
    return Borrowed(law, atoms, sum(w * fit.edf for w, fit in parts) / total)


def borrowed(
    pooled: Distribution, own: list[Distribution], samples: list[Ranked]
) -> list[Borrowed]:
    sizes = np.array([sample.size for sample in samples])
    base = _Base(pooled)
    found = classes(samples, np.arange(1, _CLASSES) / _CLASSES, base.atoms.tolist())
    counts = sizes[:, None] * found.shares
    edges = np.append(0, counts.sum(axis=0).cumsum()) / sizes.sum()
    values = np.where(found.lows == found.highs, found.lows, np.nan)
    features = base.features(edges[:-1], edges[1:], values)
    prior = np.r_[_VARIANCE / np.arange(1, _TERMS + 1) ** 3, [_ATOM_VARIANCE] * base.free.size]
    alone = np.array([*map(base.score, own, samples)])
    alone -= _OPTIMISM * np.array([fit.edf - 1 + len(fit.atoms) for fit in own])
    # One value has no spread to score, and its own curve is a mere guess.
    alone[[sample.cells.counts.sum() < 2 for sample in samples]] = -math.inf
    weights = np.ones(sizes.size)
    for _ in range(2):  # the second time, unrelated groups no longer widen the prior of the rest
        modes, covariances, edf = _tilts(features, counts, prior, weights)
        edf += (pooled.edf - 1) * sizes / sizes.sum()
        # They are made one at a time, and again for the blend, so as not to keep thousands.
        tilted = functools.partial(map, base.tilted, modes, covariances, 1 + edf)
        leads = _TEMPER * (np.array([*map(base.score, tilted(), samples)]) - edf - alone)
        for _ in range(_ROUNDS):
            weights = expit(leads + logit((weights.sum() + 1) / (sizes.size + 2)))
    return [*map(_blended, tilted(), own, weights)]
