"""The bars of a discrete variable."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._distribution.bands import share_limits
from .._distribution.plain import Distribution
from .._observations import Observations

_MOST = 1000  # bars; the lowest are left out
_FILLED = 0.8  # of the least step between two values
_RISE = 0.002  # of a step: any nearer to a value might pass for that value
_THINNEST = 1 / 150  # of the view, where there is room


class Bars(NamedTuple):
    """The `outline` of the fit's bars, at `x`; and a histogram with an empty bin between bars."""

    x: Array
    outline: Array
    edges: Array
    heights: Array

    def band(self, size: float, z: float) -> tuple[Array, Array]:
        low, high = share_limits(self.outline, size, z)
        return low * (self.outline > 0), high * (self.outline > 0)


def _values(distribution: Distribution, view: Array) -> Array:
    """Those that get a bar."""
    x, masses = distribution.likely
    seen = np.flatnonzero((x >= view[0]) & (x <= view[1]))
    return np.sort(x[seen[np.argsort(-masses[seen], kind="stable")[:_MOST]]])


def steps(distribution: Distribution, view: Array) -> Array:
    """The top and the foot of each step of the cdf."""
    x = _values(distribution, view)
    return np.append(x, x - _RISE * np.diff(x).min(initial=np.ptp(view)))


def of(
    distribution: Distribution, view: Array, log: bool, data: Observations | None, step: float
) -> Bars:
    """They are filled as high as the `data`'s shares, or with none given as the fit's."""
    x = _values(distribution, view)
    if not x.size:
        return Bars(view, np.zeros(2), *np.empty((2, 0)))
    gaps = np.diff(x, prepend=-np.inf, append=np.inf)
    width = min(max(min(gaps.min(), step), _THINNEST * np.ptp(view) * (not log)), np.ptp(view) / 2)
    half = (
        _FILLED
        / 2
        * np.minimum(np.minimum(gaps[:-1], gaps[1:]), np.minimum(width, x) if log else width)
    )
    edges, masses = np.c_[x - half, x + half].ravel(), distribution.pmf(x)
    heights = np.c_[masses, 0 * x].ravel()[:-1]
    if data is not None:
        shares = data.weights / (data.weights.sum() or 1)
        heights = np.histogram(data.lows, edges, weights=shares)[0]
    return Bars(edges.repeat(2), np.outer(masses, [0, 1, 1, 0]).ravel(), edges, heights)
