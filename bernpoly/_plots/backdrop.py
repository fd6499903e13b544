"""The data behind a curve: a histogram and a rug."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._distribution.queries import Distribution
from .._models.model import Observed
from .._recording.lattice import Lattice, found_lattice
from .._recording.records import Records

NONE: Array = np.empty(0)

_RUG = 300  # ticks; more would be a solid bar
_MOST_BINS = 70
# Times the cube root of the size: in all, and to an interquartile range (as Freedman-Diaconis).
_FEWEST_BINS, _BINS_TO_A_SPREAD = 3, 0.6
_MOSTLY = 0.6  # of the data, whose steps are then the real ones
_UNSEEN_STEPS = 20  # of the rounding in one bin: one more or less no longer shows
_PIXELS = 2000  # across a view, at most


def _coarsest(lattice: Lattice, observed: Observed) -> Lattice:
    """The steps that most of the data takes, which are longer than the unit if it is heaped."""
    values, _, weights, _ = observed
    if values.size < 5:
        return lattice
    steps, between = np.diff(lattice.steps(values)), np.minimum(weights[1:], weights[:-1])
    usual = int(np.bincount(steps.clip(1, 1000).astype(int), between).argmax())
    if between[steps == usual].sum() < _MOSTLY * between.sum():
        return lattice
    return Lattice(lattice.unit * usual, values[weights.argmax()]) if usual > 1 else lattice


def _histogram_records(
    observed: Observed, distribution: Distribution
) -> tuple[Records, Lattice | None]:
    """Shares without the atoms. A rounded value covers its interval, so no comb can appear."""
    lows, highs, weights, _ = observed
    exact = lows == highs
    shares = weights / weights.sum() - distribution.atom_at(lows) * exact
    lattice = distribution.lattice
    if lattice is None and exact.all() and (np.diff(lows) > 0).all():
        lattice = found_lattice(lows, weights / weights.min(), True)
    if lattice is not None:
        half = lattice.unit / 2 * (exact & lattice.holds(np.where(exact, lows, 0)))
        lows, highs = lows - half, highs + half
        lattice = _coarsest(lattice, observed) if exact.all() else lattice
    records = Records(lows, highs, shares, True).where(shares > 1e-12)
    if distribution.periodic:
        period = np.ptp(distribution.bounds)
        turns = np.array([[-period], [0], [period]])
        ends = (records.lows + turns).ravel(), (records.highs + turns).ravel()
        return Records(*ends, np.tile(records.amounts, 3), True), lattice
    return records.within(distribution.bounds), lattice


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
    observed: Observed | None, distribution: Distribution, size: float, view: Array, log: bool
) -> tuple[Array, Array]:
    """The edges and the heights of bars, for `size` observations."""
    if observed is None or not observed.weights.size:
        return NONE, NONE
    records, lattice = _histogram_records(observed, distribution)
    lows, highs, _, intervals = observed
    table = lows.size == intervals <= _MOST_BINS
    table = table and bool((np.sort(lows)[1:] >= np.sort(highs)[:-1]).all())
    # Bars would misplace values that are censored among the others.
    if not records.amounts.size or (np.isinf(records.highs - records.lows).any() and not table):
        return NONE, NONE
    if table:
        records = records.where(np.isfinite(records.highs - records.lows))
        edges = np.unique(np.r_[records.lows, records.highs].clip(*view))
    else:
        scale: Any = np.log if log else np.asarray
        quartiles = distribution.law.true().quantile(np.array([0.25, 0.75]), False).clip(*view)
        widths = np.ptp(scale(view)) / max(np.ptp(scale(quartiles)), 1e-3 * np.ptp(scale(view)))
        count = min(max(_FEWEST_BINS, _BINS_TO_A_SPREAD * widths) * size ** (1 / 3), _MOST_BINS)
        edges = _edges(view, max(round(count), 4), lattice, log)
    below = np.array(
        [*map(records.cumulative.below, (np.nextafter(edges[0], -np.inf), *edges[1:]))]
    )
    return edges, np.diff(below) / np.diff(np.log10(edges) if log else edges)


def thinned(weights: Array, most: int) -> NDArray[np.intp]:
    """The numbers of all rows, or of `most` of them that each stand for an equal weight."""
    if weights.size <= most:
        return np.arange(weights.size)
    return (weights.cumsum() / weights.sum()).searchsorted(np.arange(0.5, most) / most)


def rug(observed: Observed | None, distribution: Distribution, view: Array) -> Array:
    """None for rounded values whose ticks would be a mere ruler."""
    if observed is None:
        return NONE
    lows, highs, weights, _ = observed
    sharp = highs - lows <= np.ptp(view) / _PIXELS
    values, weights = lows[sharp], weights[sharp]
    if distribution.lattice and values.size * distribution.lattice.unit > np.ptp(view) / 2:
        return NONE
    values = values[thinned(weights, _RUG)]
    return values[(values >= view[0]) & (values <= view[1])]
