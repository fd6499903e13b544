"""The numbers behind a plot of a fit, shared by matplotlib and R."""

import math
from typing import Any

import numpy as np

from .._checks import Array, column
from .._distribution.queries import Distribution
from .._input.unit_map import UnitMap
from .._models.model import Model
from .._summary.cells import Cells, Histogram
from .drawing import Picture

_RUG = 400
_NONE: Array = np.empty(0)


def span(model: Model) -> tuple[float, float]:
    """The support, with an infinite end moved in to where little mass is left."""
    lower, upper = support = model.state.support
    if UnitMap(support).bounded:
        return lower, upper
    low, high = Distribution(model.curve, support, None).ppf([0.005, 0.995])
    # A polynomial's tail falls as 1/x^2, which puts those quantiles very far out.
    reach = 4 * support.scale
    low, high = (
        max(low, UnitMap(support).origin - reach),
        min(high, UnitMap(support).origin + reach),
    )
    return (low if math.isinf(lower) else lower), (high if math.isinf(upper) else upper)


def _sample(model: Model, data: Any) -> tuple[Array, Array]:
    """Rising values and their weights, as far as they are known."""
    summary, kept = model.state.summary, model.kept
    if data is not None:
        values = column(data, "data").astype(float)
        values, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        return values, counts.astype(float)
    if kept is not None:
        values, index = np.unique(kept.values, return_inverse=True)
        return values, np.bincount(index, kept.weights).astype(float)
    if not isinstance(summary, Histogram):
        return _NONE, _NONE
    held = np.flatnonzero(summary.weights)  # these cells are narrower than a pixel
    centres = (summary.edges[held] + summary.edges[held + 1]) / 2
    return UnitMap(model.state.support).from_unit(centres), summary.weights[held]


def _bins(lower: float, upper: float, count: int, values: Array) -> Array:
    """Even bins; for rounded values, whole steps of the rounding, so that no comb appears."""
    width, gaps = (upper - lower) / count, np.diff(values)
    if gaps.size < 4 or not 0.9 * np.median(gaps) < gaps.min() > width / 10:
        return np.linspace(lower, upper, count + 1)
    step = gaps[gaps < 1.5 * gaps.min()].mean()
    width = step * max(round(width / step), 1)
    inner = values[0] - step / 2 + width * np.arange(-2 * count, 2 * count)
    return np.r_[lower, inner[(inner > lower + step / 4) & (inner < upper - step / 4)], upper]


def picture(model: Model, data: Any, level: float | None) -> Picture:
    (lower, upper), state = span(model), model.state
    values, weights = _sample(model, data)
    count = min(round(4 * model.tally.effective ** (1 / 3)), 80)
    edges, shares, rug = _NONE, _NONE, _NONE
    if values.size:
        edges, below = _bins(lower, upper, count, values), np.cumsum(weights / weights.sum())
        shares = np.histogram(values, edges, weights=weights / weights.sum())[0]
        ticks = np.searchsorted(below, (np.arange(_RUG) + 0.5) / _RUG)
        rug = values if values.size <= _RUG else values[ticks]
    elif isinstance(state.summary, Cells):
        edges, below = _bins(lower, upper, count, values), np.cumsum(state.summary.weights)
        u = UnitMap(state.support).to_unit(edges)
        shares = np.diff(np.interp(u, state.summary.edges, np.r_[0, below / below[-1]]))

    # The curve's own breaks catch what an even grid would step over. Those hard by an end are
    # left out, lest a pole there flatten the rest of the plot.
    extra, margin = (
        UnitMap(state.support).from_unit(model.curve.breaks[1:-1]),
        (upper - lower) / 2000,
    )
    x = np.union1d(np.linspace(lower, upper, 512), extra.clip(lower + margin, upper - margin))
    pdf = model.distribution.pdf(x)
    low, high = (_NONE, _NONE) if level is None else model.distribution.interval(x, level)
    heights = shares / np.diff(edges)
    # The band flares at the ends, and may leave the plot there.
    inner = high[abs(x[: high.size] - (lower + upper) / 2) < 0.48 * (upper - lower)]
    top = 1.05 * float(np.max(np.concatenate([pdf[1:-1], heights, inner])))
    rug = rug[(rug >= lower) & (rug <= upper)]
    return Picture(x, pdf, low, high, level, edges, heights, rug, top)
