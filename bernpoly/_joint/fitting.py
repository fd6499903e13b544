"""The estimate of a pair. Atoms split the rows into points, lines and the plane. On the plane,
a copula, mixtures of normal laws and kernels are stacked by their scores on rows left out."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._checks import Array
from .._distribution.plain import Distribution
from .._observations import Observations
from . import dependence, kernels, mixtures, stacking
from .copula import Copula
from .distribution import Bivariate, Weighted
from .mixtures import Cloud
from .points import Rows, ScoredPoints, independent
from .scales import WIDEST, Linear, Scale, Scores, log, log_slope
from .terms import Atom, Coupled, Product
from .truncated import Normals

# Fits a curve to a part of the values on an axis, whose weights are shares of the whole.
Smoother = Callable[[int, Observations], Distribution]

_SCORED = 24_000  # points on which mixtures are searched and all is scored; the rest refine
# Pseudo-counts. That of independence leaves a floor under strays too low to widen a thin ridge.
_PRIOR, _STRAY_PRIOR = 0.1, 0.02
_LEAST_USE = 1.5  # observations that a mixture must account for, to be kept
_SEARCH_COST = 4.0  # log score that choosing a component gains in sample, beyond its parameters
_NEVER = 1e-300  # the weight of a plane with no rows, which only answers for values never seen


class _Entry(NamedTuple):
    """A candidate, its leave-one-out log density at each scored point, and its parameters."""

    term: Normals
    logs: Array
    edf: float


def _adjusted(components: Array, size: float, adjust: float) -> Array:
    """As if each component held a kernel of Scott's width, now made `adjust` times as wide."""
    kernel = (components[:, :1] * size) ** (-1 / 3)
    factor = np.sqrt((1 + adjust**2 * kernel) / (1 + kernel))
    return components * np.where([0, 0, 0, 1, 0, 1], factor, 1)


class _Scaled(NamedTuple):
    """The plane's points on two `scales`; those that are `scored`, and the log Jacobian there."""

    scales: list[Scale]
    data: Cloud
    scored: Cloud
    slope: Array

    @classmethod
    def of(cls, scales: list[Scale], data: Cloud, scored: Cloud, rows: np.ndarray) -> "_Scaled":
        points = np.array([s.forward(x) for s, x in zip(scales, data.points, strict=True)])
        own = points.take(rows, axis=1)
        first, second = map(log_slope, scales, scored.points, own)
        return cls(
            scales, data._replace(points=points), Cloud(own, scored.frequencies), first + second
        )

    def density(self, logs: Array) -> Array:
        """At the scored points, from its logarithm on the variables' own scales."""
        return np.exp((logs - self.slope).clip(-300, 300))

    def term(self, components: Array) -> Normals | None:
        # Values that were too far for the scale are piled up at its ends, and are strays after all.
        near = abs(components[:, 1:3]).max(axis=1) < WIDEST / 2
        term = Normals(self.scales[0], self.scales[1], components[near])
        return term if near.any() and term.is_possible else None


def _mixtures(frames: list[_Scaled], rival: Array, size: float, adjust: float) -> Iterator[_Entry]:
    """On each scale where one is of use."""
    found = mixtures.search([f.scored for f in frames], [f.density(rival) for f in frames], adjust)
    for frame, components in zip(frames, found, strict=True):
        if len(components) and frame.data.frequencies.size > _SCORED:
            components = mixtures.polished(frame.data, components)
        if term := frame.term(_adjusted(components, size, adjust)):
            held_out = mixtures.left_out(frame.scored, term.components, size) / term.mass
            optimism = _SEARCH_COST * (1 + len(components)) + sum(s.edf for s in frame.scales)
            yield _Entry(term, log(held_out) + frame.slope - optimism / size, components.size)


def _kernels(frame: _Scaled, ties: Array, rival: Array, adjust: float) -> _Entry | None:
    found = kernels.search(frame.scored, ties, frame.density(rival), adjust)
    if found and (term := frame.term(found.components)):
        return _Entry(term, log(found.left_out / term.mass) + frame.slope, len(term.components))
    return None


def _stacked(logs: list[Array], frequencies: Array) -> tuple[Array, Array]:
    """The weights of independence and of the other candidates, and the log density of them all."""
    return stacking.weights(
        np.array(logs), frequencies, np.r_[_STRAY_PRIOR, [_PRIOR] * len(logs[1:])]
    )


def _plane(
    free: Rows, frequencies: Array, curves: list[Distribution], adjust: float
) -> tuple[list[Weighted], float, Cloud]:
    """The terms, their mean effective number of parameters beyond those of the curves, and the
    points that they were scored on."""
    data, (first, second) = Cloud(free.values, independent(frequencies)), curves
    (scored, rows), size = data.at_most(_SCORED), float(data.frequencies.sum())
    linear = _Scaled.of([*map(Linear.of, curves)], data, scored, rows)
    scores = _Scaled.of([*map(Scores.of, curves)], data, scored, rows)
    points = ScoredPoints.of(scores.data.points, free.values, frequencies)
    table, edf = dependence.fit(points, curves, adjust)
    # A penalised fit scores better in sample than out of it by its effective degrees of freedom.
    apart = Product(first, second).logpdf(*scored.points) - (first.edf + second.edf) / size
    coupled = apart + log(Copula(table).pdf(*ndtr(scores.scored.points))) - edf / size
    rival = np.logaddexp(coupled, apart + math.log(_STRAY_PRIOR / size))
    found = list(_mixtures([linear, scores], rival, size, adjust))
    w, rival = _stacked([apart, coupled, *(entry.logs for entry in found)], scored.frequencies)
    if clumps := _kernels(linear, free.recorded.take(rows, axis=1), rival, adjust):
        found.append(clumps)
        w, _ = _stacked([apart, coupled, *(entry.logs for entry in found)], scored.frequencies)
    copula = Copula((w[0] + w[1] * table) / (w[0] + w[1]))
    terms = [Weighted(w[0] + w[1], Coupled(first, second, copula))]
    edf *= w[1]
    for share, entry in zip(w[2:], found, strict=True):
        if share * scored.frequencies.sum() > _LEAST_USE:
            terms.append(Weighted(share, entry.term))
            edf += share * entry.edf
    total = sum(share for share, _ in terms)
    terms = [Weighted(float(share / total), term) for share, term in terms]
    return terms, float(edf / total), scored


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
    """With points of the plane, to check it by. `margins` are the variables' own fits."""
    free = rows.where(~(rows.atomic[0] | rows.atomic[1]))
    curves = [Distribution(margin.law, margin.edf, margin.frame) for margin in margins]
    scored, share = Cloud(free.values, free.shares), float(free.shares.sum())
    plane, edf = [Weighted(_NEVER, Product(*curves))], 0.0
    if share:
        # A margin's own curve serves, unless some of its rows are on the other variable's atoms.
        for k in (k for k in (0, 1) if (rows.atomic[1 - k] & ~rows.atomic[k]).any()):
            curves[k] = smooth(k, free.stretches(k))
        terms, edf, scored = _plane(free, size * free.shares, curves, adjust)
        plane = [Weighted(share * part, term) for part, term in terms]
    fitted = Bivariate(margins, [*plane, *_at_atoms(rows, smooth)], edf, size)
    return fitted, scored
