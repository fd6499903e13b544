"""The systems of coordinates in which a copula's logarithm may be smooth."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._distribution.plain import Distribution
from .points import ScoredPoints

_COMPACT = 14  # ranges over interquartile ranges, past which the original scale is hopeless
_MARGIN_PENALTY = 3.0  # the log evidence that a parameter of a margin costs
# A square of normal scores goes this far past the data, but has a half-width in this range.
_MARGIN, _NARROWEST, _WIDEST = 0.4, 3.4, 9
_OWN_MARGIN = 0.08  # the same on the original scale, in ranges of the data


class Frame(NamedTuple):
    """A map onto the unit square, on which a spline corrects a base density.

    `place` takes normal scores and values to the square. `base` is the log base density there, and
    `log_copula` the log of the copula that it implies. `evidence` is that of the base.
    """

    place: Callable[[Array, Array], Array]
    base: Callable[[Array], Array]
    log_copula: Callable[[Array, Array], Array]
    evidence: float


def _log_gaussian(rho: float, z: Array) -> Array:
    return (
        -(rho**2 * (z[0] ** 2 + z[1] ** 2) - 2 * rho * z[0] * z[1]) / (2 - 2 * rho**2)
        - math.log(1 - rho**2) / 2
    )


def sheared(points: ScoredPoints, rho: float, size: float) -> Frame:
    """Normal scores without their correlation, about the Gaussian copula."""

    def whitened(z: Array) -> Array:
        return np.array([z[0], (z[1] - rho * z[0]) / math.sqrt(1 - rho**2)])

    seen = whitened(points.scores)
    low, high = (
        np.minimum(seen.min(axis=1) - _MARGIN, -_NARROWEST).clip(-_WIDEST),
        np.maximum(seen.max(axis=1) + _MARGIN, _NARROWEST).clip(None, _WIDEST),
    )
    low, width = low[:, None], (high - low)[:, None]

    def base(nodes: Array) -> Array:
        first, second = np.log(width) - ((low + width * nodes) ** 2 + math.log(2 * math.pi)) / 2
        return first[:, None] + second

    evidence = points.total(_log_gaussian(rho, points.scores)) - math.log(1 + size) / 2 * bool(rho)
    return Frame(
        lambda z, _: (whitened(z) - low) / width, base, lambda z, _: _log_gaussian(rho, z), evidence
    )


def original(points: ScoredPoints, margins: list[Distribution], orders: float) -> Frame | None:
    """The variables as they are, about a flat density. Rings and clusters are simplest there."""
    low, high = points.values.min(axis=1), points.values.max(axis=1)
    quartiles = np.array([np.ptp(margin.quantile([0.25, 0.75])) for margin in margins])
    if not (high - low < _COMPACT * quartiles).all():
        return None
    walls = np.array([margin.bounds for margin in margins]).T
    low, high = (
        np.maximum(low - _OWN_MARGIN * (high - low), walls[0]),
        np.minimum(high + _OWN_MARGIN * (high - low), walls[1]),
    )
    low, width = low[:, None], (high - low)[:, None]

    def log_copula(_: Array, x: Array) -> Array:
        inside = x.clip(low, low + width)
        return (
            -np.log(width).sum()
            - margins[0].law.logpdf(inside[0])
            - margins[1].law.logpdf(inside[1])
        )

    # This frame pays for the margins, which the others take as given.
    evidence = points.total(log_copula(points.scores, points.values)) + _MARGIN_PENALTY * orders
    return Frame(
        lambda _, x: (x - low) / width,
        lambda nodes: np.zeros((nodes.size,) * 2),
        log_copula,
        evidence,
    )
