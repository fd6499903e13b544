"""The numbers behind a plot of a fit, shared by matplotlib and R."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._checks import Array, column
from ._distribution import Distribution
from ._model import Model
from ._summaries import Cells, Histogram

_RUG = 2000
_NONE = np.empty(0)


@dataclass(frozen=True)
class Picture:
    """A curve with its band, a histogram and a rug. Parts that are not there are empty."""

    x: Array
    pdf: Array
    low: Array
    high: Array
    level: float | None
    edges: Array
    heights: Array
    rug: Array


def span(model: Model) -> tuple[float, float]:
    """The support, with an infinite end moved in to where little mass is left."""
    lower, upper = support = model.state.support
    if support._bounded:
        return lower, upper
    low, high = Distribution(model.curve, support, None).ppf([0.005, 0.995])
    # A polynomial's tail falls as 1/x^2, which puts those quantiles very far out.
    reach = 15 * support.scale
    low, high = max(low, support._origin - reach), min(high, support._origin + reach)
    return (low if math.isinf(lower) else lower), (high if math.isinf(upper) else upper)


def _sample(model: Model, data: Any, edges: Array) -> tuple[Array, Array]:
    """The share of the data in each bin, and the values for the rug."""
    if data is not None or model.kept is not None:
        if data is None and model.kept is not None:
            values, weights = model.kept.values, model.kept.weights
        else:
            values = column(data, "data").astype(float)
            values, weights = values[np.isfinite(values)], None
        # Right-closed bins, as the estimators' cells are.
        counts = np.histogram(-values, -edges[::-1], weights=weights)[0][::-1]
        return counts / (max(values.size, 1) if weights is None else weights.sum()), values
    summary, support = model.state.summary, model.state.support
    if not isinstance(summary, Cells | Histogram):
        return _NONE, _NONE
    below = np.r_[0, np.cumsum(summary.weights)] / summary.weights.sum()
    shares = np.diff(np.interp(support._to_unit(edges), summary.edges, below))
    if isinstance(summary, Cells):
        return shares, _NONE
    held = np.flatnonzero(summary.weights)  # these cells are narrower than a pixel
    return shares, support._from_unit((summary.edges[held] + summary.edges[held + 1]) / 2)


def picture(model: Model, data: Any, level: float | None) -> Picture:
    lower, upper = span(model)
    edges = np.linspace(lower, upper, min(round(4 * model.tally.effective ** (1 / 3)), 80) + 1)
    shares, rug = _sample(model, data, edges)
    rug = rug[(rug >= lower) & (rug <= upper)]
    # The curve's own breaks catch features that an even grid would step over.
    extra = model.state.support._from_unit(model.curve.breaks[1:-1])
    extra = extra[(extra > lower) & (extra < upper)]
    x = np.union1d(np.linspace(lower, upper, 512), extra)
    low, high = (_NONE, _NONE) if level is None else model.distribution.interval(x, level)
    return Picture(
        x=x,
        pdf=model.distribution.pdf(x),
        low=low,
        high=high,
        level=level,
        edges=edges if shares.size else _NONE,
        heights=shares / (edges[1] - edges[0]),
        rug=rug[:: rug.size // _RUG + 1],
    )
