"""The four curves of a distribution, and limits for the true ones."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import Array, number
from .curves import gamma_limits
from .followed import Doubts
from .plain import Distribution
from .queries import hazard, jump_at

CURVES = "pdf", "cdf", "sf", "hazard"

_LEVELS = np.arange(0.05, 1, 0.1)


def half_width(of: Distribution, level: float, simultaneous: bool = False) -> float:
    """Of an interval, in standard errors."""
    miss = 1 - number(level, "level", 0, 1)
    z = -float(ndtri(miss / 2))
    # Rice's formula: the curve starts outside the band, or crosses it somewhere.
    for _ in range(8 * simultaneous):
        z = math.sqrt(2 * math.log((2 * ndtr(-z) * math.exp(z * z / 2) + of.edf) / miss))
    return z


def share_limits(shares: Array, size: Any, z: float) -> tuple[Array, Array]:
    """Wilson's limits for shares of a sample."""
    pull = z * z / size
    p = shares.clip(0, 1)
    high = (p + pull / 2 + np.sqrt(pull * p * (1 - p) + pull**2 / 4)) / (1 + pull)
    return np.minimum(p * p / (high * (1 + pull)), p), high.clip(p, 1)  # a tail keeps its digits


def _implied_size(of: Distribution) -> float:
    """Of a sample that would give the density the errors that it has."""
    x = of.law.quantile(_LEVELS, False)
    low, high = of.law.limits(x, 1) / of.law.pdf(x)
    return max(of.edf, 1) / float(np.mean(((high - low) / 2) ** 2))


def _doubts(of: Distribution, x: Array) -> Doubts:
    """Where the curve was found wrong, a band is at least the data's own."""
    departure = of.departure if of.discrete and of.lattice else of.followed
    if departure and departure.doubts:
        return departure.doubts.at(x)
    return Doubts(x, *np.array([0, np.inf, 0]))


def _sizes(of: Distribution, x: Array) -> Any:
    size = of.size or _implied_size(of)
    if of.spread is not None:
        size = np.clip(np.interp(x, *of.spread[:2]) / (of.share or 1), 1e-6, size)
    return np.minimum(size, _doubts(of, x).sizes)


def _of_probability(of: Distribution, x: Array, z: float, upper_tail: bool) -> tuple[Any, Any]:
    """Past the last of censored data, the truth may fall at once or not at all."""
    seen = x.clip(*of.observed)
    side = -1 if upper_tail else 1
    shares = of.probability(seen, upper_tail) + side * _doubts(of, seen).offsets
    low, high = share_limits(np.asarray(shares), _sizes(of, seen), z)
    past = (x - seen) * side
    low, high = np.where(past < 0, 0, low), np.where(past > 0, 1, high)
    certain = (x < of.bounds[0]) | (x >= of.bounds[1])
    certain |= (x == of.bounds[0]) & (of.probability(of.bounds[0]) == 0)
    own = of.probability(x, upper_tail)
    low, high = np.where(certain, own, [np.minimum(low, own), np.maximum(high, own)])
    return np.asarray(low), np.asarray(high)


def _of_rate(of: Distribution, x: Array, rate: Array, z: float) -> tuple[Any, Any]:
    added = _doubts(of, x).errors
    if of.spread is not None:
        errors = np.hypot(np.interp(x, of.spread.places, of.spread.errors), added)
        errors = np.where((x < of.observed[0]) | (x > of.observed[1]), np.inf, errors)
        low, high = gamma_limits(rate.ravel(), errors.ravel(), z).reshape(2, *x.shape)
        return low.clip(0, rate), np.maximum(high, rate)
    # The errors of the density and of the survival curve add in squares, on the log scale.
    pdf, (low, high), (least, most) = of.pdf(x), of.limits(x, z), _of_probability(of, x, z, True)
    sf = of.probability(x, True)
    down = np.hypot(np.hypot(np.log(pdf / low), np.log(most / sf)), z * added)
    up = np.hypot(np.hypot(np.log(high / pdf), np.log(sf / least)), z * added)
    low = np.where(pdf > 0, rate * np.exp(-down), rate)
    return low, np.where(pdf > 0, rate * np.exp(up), high / least)


def _of_hazard(of: Distribution, x: Array, z: float) -> tuple[Any, Any]:
    rate, sf = np.asarray(hazard(of, x)), of.probability(x, True)
    if of.discrete:
        at_risk = (sf + of.pmf(x)) * _sizes(of, x)
        return share_limits(rate, np.maximum(at_risk, 1e-6), z)
    low, high = _of_rate(of, x, rate, z)
    if not (jumps := jump_at(of, x)).any():
        return low, high
    unit, at_risk = of.lattice.unit if of.lattice else 1, (sf + jumps) * _sizes(of, x)
    least, most = share_limits(rate * unit, np.maximum(at_risk, 1e-6), z)
    most = np.maximum(most / unit, rate)
    return np.where(jumps, least / unit, low), np.where(jumps, most, high)


def limits(of: Distribution, x: Any, z: float, what: str, whole: bool = False) -> tuple[Any, Any]:
    """They are z standard errors wide, and may be meant for the `whole` curve."""
    if what == "pdf":
        low, high = of.limits(x, z, whole)
        return low, high
    x = np.asarray(x, float)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        low, high = (
            _of_hazard(of, x, z) if what == "hazard" else _of_probability(of, x, z, what == "sf")
        )
    return low[()], high[()]
