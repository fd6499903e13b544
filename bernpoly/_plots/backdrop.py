"""The data behind a curve: a histogram and a rug."""

import math
from typing import Any

import numpy as np

from .._checks import Array
from .._distribution.plain import Distribution
from .._observations import Observations, thinned
from .._observations.cumulative import Cumulative
from .._recording import spread, ties
from .._recording.lattice import Lattice, found_lattice

NONE: Array = np.empty(0)

_RUG = 300  # ticks; more would be a solid bar
_MOST_BINS = 70
# Times the cube root of the size: in all, and to an interquartile range (as Freedman-Diaconis).
_FEWEST_BINS, _BINS_TO_A_SPREAD = 3, 0.6
_UNSEEN_STEPS = 20  # of the rounding in one bin: one more or less no longer shows
_PIXELS = 2000  # across a view, at most


def _shares(observed: Observations, distribution: Distribution) -> Observations:
    """Without the atoms. Ties are spread as they are for the curve, so that no comb can appear."""
    rows = observed.scaled(1, observed.weights.sum())
    atoms = distribution.atom_at(rows.lows) * (rows.lows == rows.highs)
    left = 1 - atoms / np.maximum(rows.weights, 1e-300)
    rows = rows.replace(weights=rows.weights * left, counts=rows.counts * left)
    rows = rows.take(rows.weights > 1e-12)
    bounds = (-np.inf, np.inf) if distribution.periodic else distribution.bounds
    if rows.values.size > 1 and ties.are_tied(rows.values):
        rows = Observations.of_kinds(spread(rows.values, 0, bounds), rows.intervals)
    if distribution.periodic:
        turns = (rows.standardised(k * np.ptp(distribution.bounds), 1) for k in (1, 0, -1))
        return Observations.of_kinds(*(turn.replace(kinds=None) for turn in turns))
    return rows.clipped(*bounds)


def _edges(view: Array, count: int, lattice: Lattice | None, log: bool) -> Array:
    """Even bins; for rounded values, whole steps of the rounding."""
    low, high = view
    edges = np.geomspace(low, high, count + 1) if log else np.linspace(low, high, count + 1)
    if lattice is None or lattice.unit < np.diff(edges).min() / _UNSEEN_STEPS:
        return edges
    unit, phase = lattice.unit, lattice.phase + lattice.unit / 2
    if log:
        inner = np.unique(phase + unit * np.rint((edges - phase) / unit))
    else:
        width = unit * max(round((high - low) / count / unit), 1)
        steps = np.arange(math.floor((low - phase) / width), math.ceil((high - phase) / width) + 1)
        inner = phase + width * steps
    # A sliver of a bin at either end would be mostly noise.
    margins = np.maximum(np.diff(edges)[[0, -1]] / 3, unit / 4)
    return np.r_[low, inner[(inner > low + margins[0]) & (inner < high - margins[1])], high]


def histogram(
    observed: Observations | None, distribution: Distribution, size: float, view: Array, log: bool
) -> tuple[Array, Array]:
    """The edges and the heights of bars, for `size` observations."""
    # Late entry leaves too few early values for bars to be a fair picture.
    if observed is None or not observed.size or observed.entries.size:
        return NONE, NONE
    rows, lattice = _shares(observed, distribution), distribution.lattice
    lows, highs, intervals = observed.lows, observed.highs, observed.intervals.size
    if lattice is None and not intervals and (lows == highs).all():
        lattice = found_lattice(lows, bool(observed.counts.max() > 1))
    table = lows.size == intervals <= _MOST_BINS
    table = table and bool((np.sort(lows)[1:] >= np.sort(highs)[:-1]).all())
    finite = np.isfinite(rows.highs - rows.lows)
    # Bars would misplace values that are censored among the others.
    if not (finite.any() and (table or finite.all())):
        return NONE, NONE
    rows = rows.take(finite)
    if table:
        edges = np.unique(np.clip([rows.lows, rows.highs], *view))
    else:
        scale: Any = np.log if log else np.asarray
        quartiles = distribution.law.true().quantile(np.array([0.25, 0.75]), False).clip(*view)
        widths = np.ptp(scale(view)) / max(np.ptp(scale(quartiles)), 1e-3 * np.ptp(scale(view)))
        count = min(max(_FEWEST_BINS, _BINS_TO_A_SPREAD * widths) * size ** (1 / 3), _MOST_BINS)
        edges = _edges(view, max(round(count), 4), lattice, log)
    cumulative = Cumulative.of_intervals(rows.lows, rows.highs, rows.weights)
    below = np.array([*map(cumulative.below, (np.nextafter(edges[0], -np.inf), *edges[1:]))])
    return edges, np.diff(below) / np.diff(np.log10(edges) if log else edges)


def rug(observed: Observations | None, distribution: Distribution, view: Array) -> Array:
    """None for rounded values whose ticks would be a mere ruler."""
    if observed is None:
        return NONE
    sharp = observed.take(observed.highs - observed.lows <= np.ptp(view) / _PIXELS)
    values, weights = sharp.lows, sharp.weights
    if distribution.lattice and values.size * distribution.lattice.unit > np.ptp(view) / 2:
        return NONE
    values = values[thinned(weights, _RUG)]
    return values[(values >= view[0]) & (values <= view[1])]
