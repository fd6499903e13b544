"""The estimate of a pair. Atoms split the rows into points, lines and the plane. On the plane,
a copula, mixtures, a line and kernels are stacked by their scores on rows left out."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._checks import Array, log
from .._distribution.plain import Distribution
from .._mixture import folds
from .._mixture.model import VARIANCES, Mixture
from .._mixture.scales import Linear, Scale, Scores
from .._mixture.stacking import stack
from .._observations import Observations
from . import dependence, kernels, sheared
from .copula import Copula
from .distribution import Bivariate, Weighted
from .points import Cloud, Rows, ScoredPoints, independent
from .recording import Recording
from .terms import Atom, Coupled, Product
from .truncated import Normals

# Fits a curve to a part of the values on an axis, whose weights are shares of the whole.
Smoother = Callable[[int, Observations], Distribution]

# Pseudo-counts. That of independence leaves a floor under strays too low to widen a thin ridge.
_PRIOR = 0.1
_PRIORS = 0.02, 1.0  # and the copula's keeps chance from giving its weight to a mixture
_LEAST_GAIN = 5.0  # nats, of a term that is added last, and was not fitted in folds
_NEVER = 1e-300  # the weight of a plane with no rows, which only answers for values never seen


def _normals(scales: list[Scale], mixture: Mixture) -> Weighted:
    """With a component for each of the variances that each has."""
    weights = np.exp(mixture.log_weights[:, None] + mixture.tails)
    (k, v), factors = np.nonzero(weights), mixture.factors
    wide, tall = factors[k].diagonal(0, 1, 2).T * np.sqrt(VARIANCES[v])
    slope = factors[k, 1, 0] / factors[k, 0, 0]
    components = np.c_[weights[k, v], mixture.means[k], wide, slope, tall]
    return Weighted(weights.sum(), Normals(scales[0], scales[1], components))


class _Stack(NamedTuple):
    """Some `terms`, their held-out `logs`, and their mean effective number of parameters beyond
    those of the curves."""

    terms: list[Weighted]
    logs: Array
    edf: float

    def plus(self, term: Normals, logs: Array, edf: float, frequencies: Array) -> "_Stack":
        (old, new), mixed = stack(np.array([self.logs, logs]), frequencies, np.full(2, _PRIOR))
        if np.einsum("i,i", mixed - self.logs, frequencies) < _LEAST_GAIN:
            return self
        terms = [*(Weighted(old * share, each) for share, each in self.terms), Weighted(new, term)]
        return _Stack(terms, mixed, old * self.edf + new * edf)


def _plane(
    free: Rows, frequencies: Array, curves: list[Distribution], adjust: float
) -> tuple[_Stack, Cloud]:
    """With the points that it was scored on."""
    worths, (first, second) = independent(frequencies), curves
    split, size = folds.Folds.of(free.units, 2), float(worths.sum())
    extents = [(x.min(), x.max()) for x in free.values]
    scales = [[*map(kind.of, curves, extents)] for kind in (Linear, Scores)]
    frames = [folds.Frame.of(own, free.values, worths) for own in scales]
    rows, scores = split.scored, frames[1].points.values.T
    scored = Cloud(free.values[:, rows], worths[rows])
    table, edf = dependence.fit(ScoredPoints.of(scores, free.values, frequencies), curves, adjust)
    # A penalised fit scores better in sample than out of it by its effective degrees of freedom.
    apart = Product(first, second).logpdf(*scored.points) - (first.edf + second.edf) / size
    coupled = apart + log(Copula(table).pdf(*ndtr(scores[:, rows]))) - edf / size
    leak = max(1 - size / worths.size, 0)
    problem = folds.Problem(frames, split, np.array([apart, coupled]), leak=leak)
    w, mixtures, logs, parameters = problem.stacked(problem.promising(), _PRIORS, adjust)
    terms = [Weighted(w.sum(), Coupled(first, second, Copula((w[0] + w[1] * table) / w.sum())))]
    terms += [_normals(scales[k], mixture) for k, mixture in mixtures.items()]
    found = _Stack(terms, logs, edf * w[1] + parameters)
    if mixtures and (line := sheared.fit(Cloud(free.values, worths), curves, adjust)):
        logs = line[0].logpdf(*scored.points) - line[1] / size
        found = found.plus(line[0], logs, line[1], scored.frequencies)
    linear, slopes = Cloud(frames[0].points.values[rows].T, worths[rows]), frames[0].slopes[rows]
    rival = np.exp((found.logs - slopes).clip(-300, 300))
    if clumps := kernels.search(linear, free.recorded[:, rows], rival, adjust):
        term = Normals(scales[0][0], scales[0][1], clumps.components)
        found = found.plus(term, log(clumps.left_out) + slopes, len(term.components), worths[rows])
    return found, scored


def _at_atoms(rows: Rows, smooth: Smoother) -> Iterator[Weighted]:
    """A line for each atom that has rows where the other variable is free, and then the points."""
    for axis in (0, 1):
        on_lines = rows.where(rows.atomic[axis] & ~rows.atomic[1 - axis])
        for atom in np.unique(on_lines.values[axis]).tolist():
            own = on_lines.where(on_lines.values[axis] == atom)
            line = Product(Atom(atom), smooth(1 - axis, own.stretches(1 - axis)))
            yield Weighted(float(own.shares.sum()), line.transposed() if axis else line)
    fixed = rows.where(rows.atomic[0] & rows.atomic[1])
    places, index = np.unique(fixed.values[0] + 1j * fixed.values[1], return_inverse=True)
    for place, share in zip(places.tolist(), np.bincount(index, fixed.shares), strict=True):
        yield Weighted(float(share), Product(Atom(place.real), Atom(place.imag)))


def fit(
    rows: Rows,
    margins: list[Distribution],
    size: float,
    smooth: Smoother,
    recorder: Callable[[int, Distribution], Recording],
    adjust: float,
) -> tuple[Bivariate, Cloud]:
    """With points of the plane, to check it by. `margins` are the variables' own fits."""
    free = rows.where(~(rows.atomic[0] | rows.atomic[1]))
    curves = [Distribution(margin.law, margin.edf, margin.frame) for margin in margins]
    scored, share = Cloud(free.values, free.shares), float(free.shares.sum())
    plane, edf = [Weighted(_NEVER, Product(*curves))], 0.0
    if share:
        # A margin's own curve serves, unless some of its rows are on the other variable's atoms.
        for k in (k for k in (0, 1) if (rows.atomic[1 - k] & ~rows.atomic[k]).any()):
            curves[k] = smooth(k, free.stretches(k))
        (terms, _, edf), scored = _plane(free, size * free.shares, curves, adjust)
        plane = [Weighted(float(share * part), term) for part, term in terms]
    fitted = Bivariate(margins, [*plane, *_at_atoms(rows, smooth)], recorder, float(edf), size)
    return fitted, scored
