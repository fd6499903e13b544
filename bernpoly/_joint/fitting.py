"""The estimate of a pair. Atoms split the rows into points, lines and the plane. On the plane,
a copula and mixtures of normal laws are stacked by how they score on rows that are left out."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .._checks import Array
from .._distribution.queries import Distribution
from .._summary.sketch import Stretches
from . import dependence, mixtures, stacking
from .copula import Copula
from .distribution import Bivariate, Weighted
from .mixtures import Cloud
from .points import Points, Rows, independent
from .scales import WIDEST, Linear, Scale, Scores, log, log_slope
from .terms import Atom, Coupled, Product, Term
from .truncated import Normals

# Fits a curve to a part of the values on an axis, whose weights are shares of the whole.
Smoother = Callable[[int, Stretches], Distribution]

_JUDGES = 24_000  # points on which mixtures are searched and all is scored; the rest refine
# Pseudo-counts. That of independence leaves a floor under strays too low to widen a thin ridge.
_PRIOR, _STRAY_PRIOR = 0.1, 0.02
_LEAST_USE = 1.5  # observations that a mixture must account for, to be kept
_SEARCH_COST = 4.0  # log score that choosing a component gains in sample, beyond its parameters
_NEVER = 1e-300  # the weight of a plane with no rows, which only answers for values never seen


def _adjusted(components: Array, size: float, adjust: float) -> Array:
    """As if each component held a kernel of Scott's width, now made `adjust` times as wide."""
    kernel = (components[:, :1] * size) ** (-1 / 3)
    factor = np.sqrt((1 + adjust**2 * kernel) / (1 + kernel))
    return components * np.where([0, 0, 0, 1, 0, 1], factor, 1)


def _scaled(scales: list[Scale], cloud: Cloud) -> Cloud:
    points = [scale.forward(x) for scale, x in zip(scales, cloud.points, strict=True)]
    return Cloud(np.array(points), cloud.amounts)


def _mixtures(
    curves: list[Distribution], data: Cloud, judges: Cloud, rival: Array, adjust: float
) -> Iterator[tuple[Normals, Array]]:
    """On each scale where one is of use, with its log density at each judge that is left out."""
    frames: list[list[Scale]] = [[*map(Linear.of, curves)], [*map(Scores.of, curves)]]
    clouds = [_scaled(scales, judges) for scales in frames]
    slopes = [
        sum(map(log_slope, s, judges.points, c.points)) for s, c in zip(frames, clouds, strict=True)
    ]
    found = mixtures.search(clouds, [np.exp((rival - s).clip(-300, 300)) for s in slopes], adjust)
    size = float(data.amounts.sum())
    for scales, cloud, slope, components in zip(frames, clouds, slopes, found, strict=True):
        if len(components) and data is not judges:
            components = mixtures.polished(_scaled(scales, data), components)
        # Values that were too far for the scale are piled up at its ends, and are strays after all.
        components = components[abs(components[:, 1:3]).max(axis=1) < WIDEST / 2]
        term = Normals(scales[0], scales[1], _adjusted(components, size, adjust))
        if term.is_possible:
            held_out = mixtures.left_out(cloud, term.components, size) / term.mass
            optimism = _SEARCH_COST * (1 + len(components)) + sum(s.freedom for s in scales)
            yield term, log(held_out) + slope - optimism / size


def _plane(
    values: Array, amounts: Array, curves: list[Distribution], adjust: float
) -> tuple[list[Weighted], float]:
    """The terms, and their mean effective number of parameters beyond those of the curves."""
    table, freedom = dependence.fit(Points.of(values, amounts, curves), curves, adjust)
    data, (first, second) = Cloud(values, independent(amounts)), curves
    judges, size = data.at_most(_JUDGES)[0], float(data.amounts.sum())
    # A penalised fit scores better in sample than out of it by its effective degrees of freedom.
    x, y = judges.points
    apart = Product(first, second).logpdf(x, y) - (first.looks + second.looks) / size
    ratios = Copula(table).pdf(first.probability(x), second.probability(y))
    coupled = apart + log(ratios) - freedom / size
    rival = np.logaddexp(coupled, apart + math.log(_STRAY_PRIOR / size))
    found = list(_mixtures(curves, data, judges, rival, adjust))
    logs = np.array([apart, coupled, *(own for _, own in found)])
    w = stacking.weights(logs, judges.amounts, np.r_[_STRAY_PRIOR, [_PRIOR] * (len(logs) - 1)])
    least = _LEAST_USE / judges.amounts.sum()
    kept = [(share, term) for share, (term, _) in zip(w[2:], found, strict=True) if share > least]
    copula = Copula((w[0] + w[1] * table) / (w[0] + w[1]))
    terms: list[tuple[float, Term]] = [(w[0] + w[1], Coupled(first, second, copula)), *kept]
    total = sum(share for share, _ in terms)
    freedom = w[1] * freedom + sum(share * term.components.size for share, term in kept)
    return [Weighted(float(share / total), term) for share, term in terms], float(freedom / total)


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
    rows: Rows, margins: list[Distribution], size: float, smooth: Smoother, adjust: float
) -> tuple[Bivariate, Cloud]:
    """With the points on the plane. `margins` are the fits of each variable by itself."""
    free = rows.where(~(rows.atomic[0] | rows.atomic[1]))
    curves = [Distribution(margin.law, margin.looks, margin.frame) for margin in margins]
    points, share = Cloud(free.values, size * free.shares), float(free.shares.sum())
    plane, freedom = [Weighted(_NEVER, Product(*curves))], 0.0
    if share:
        # A margin's own curve serves, unless some of its rows are on the other variable's atoms.
        for k in (k for k in (0, 1) if (rows.atomic[1 - k] & ~rows.atomic[k]).any()):
            curves[k] = smooth(k, free.stretches(k))
        terms, freedom = _plane(*points, curves, adjust)
        plane = [Weighted(share * part, term) for part, term in terms]
    fitted = Bivariate(margins, [*plane, *_at_atoms(rows, smooth)], freedom, size)
    return fitted, points
