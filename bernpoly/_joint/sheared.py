"""A straight line with independent noise of any shape, as when one date follows another.

A mixture must find a sharp edge anew in each stretch of a ridge. Here all the stretches share it.
"""

import math
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._distribution.plain import Distribution
from .._mixture.scales import Linear
from .points import Cloud
from .truncated import Normals

_FEWEST, _MOST = 200, 6000  # points
_STRONG = 0.9  # correlation, under which the copula resolves an edge itself
_SLOPES = np.linspace(-4, 4, 33)  # that are tried, in standard errors from that of least squares
_OVERLAP = 1.9  # times its own standard deviation, at which a bin runs smoothly into the next


def _entropy(x: Array) -> float:
    """Up to a constant, from spacings."""
    x, step = np.sort(x), round(x.size ** (1 / 3))
    return float(np.log(x[step:] - x[:-step] + 1e-300).mean())


def _bins(x: Array, frequencies: Array, count: int) -> Array:
    """Their shares, means and deviations. They are narrow at the ends, where an edge may be."""
    order = x.argsort()
    levels = (frequencies[order].cumsum() - frequencies[order] / 2) / frequencies.sum()
    x, shares = x[order], frequencies[order] / frequencies.sum()
    own = np.unique(np.floor(np.arccos(1 - 2 * levels) / math.pi * count), return_inverse=True)[1]
    totals = np.bincount(own, shares)
    means = np.bincount(own, shares * x) / totals
    return np.array(
        [
            totals,
            means,
            _OVERLAP * np.sqrt(np.bincount(own, shares * (x - means[own]) ** 2) / totals),
        ]
    )


def fit(cloud: Cloud, curves: list[Distribution], adjust: float) -> tuple[Normals, float] | None:
    """With its number of parameters. None unless the points lie along a line."""
    (values, frequencies), _ = cloud.at_most(_MOST)
    if (size := frequencies.sum()) < _FEWEST:
        return None
    extents = [(x.min(), x.max()) for x in values]
    first, second = (
        replace(Linear.of(c, e), knees=e) for c, e in zip(curves, extents, strict=True)
    )
    x, y = first.mapped(values[0])[0], second.mapped(values[1])[0]
    (across, both), (_, up) = np.cov(x, y, aweights=frequencies)
    if not _STRONG**2 * across * up < both**2 < (1 - 1e-9) * across * up:
        return None
    slopes = both / across + _SLOPES * math.sqrt((up / across - (both / across) ** 2) / size)
    slope = min(slopes, key=lambda slope: _entropy(y - slope * x))
    count = round(size ** (1 / 3) / adjust) + 2
    along, noise = (_bins(a, frequencies, count) for a in (x, y - slope * x))
    if min(along[2].min(), noise[2].min()) <= 0:
        return None
    (a, centres, wide), (b, offsets, tall) = (
        along.repeat(noise.shape[1], 1),
        np.tile(noise, along.shape[1]),
    )
    components = np.c_[a * b, centres, slope * centres + offsets, wide, 0 * a + slope, tall]
    return Normals(first, second, components), 3.0 * count
