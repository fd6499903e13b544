"""Where the smooth variable behind a count lies, given the other variable.

Spreading a count evenly over its unit would weaken any dependence, and rounding the fit weakens it
again. So the points are drawn as under a Gaussian copula, fitted by stochastic EM: for two counts,
its parameter is their polychoric correlation.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import Array
from .copula import FARTHEST

_PILOT, _ROUNDS, _AVERAGED = 3000, 40, 20  # points and rounds of EM, and the last that are used
_SWEEPS = 10  # of Gibbs sampling, in which two counts forget their start
_STRONGEST = 0.99  # correlation; for counts that always agree, EM would go on to 1


def _sweep(z: Array, ends: Array, rho: float, axes: list[int], random: np.random.Generator) -> None:
    """In place: draw each axis' normal scores between their `ends`, given the other's."""
    deviation = math.sqrt(1 - rho**2)
    for k in axes:
        low, high = (ends[k] - rho * z[1 - k]) / deviation
        sign = np.where(low > 0, -1, 1)  # the lower tail keeps its digits
        low, high = ndtr(sign * low), ndtr(sign * high)
        drawn = sign * ndtri(low + random.random(low.size) * (high - low))
        z[k] = (rho * z[1 - k] + deviation * drawn).clip(*ends[k])


def drawn(levels: Array, limits: Array, shares: Array, axes: list[int]) -> Array:
    """New `levels` (2, points) for some axes, within their `limits` (2, low and high, points)."""
    z, ends = (ndtri(a).clip(-FARTHEST, FARTHEST) for a in (levels, limits))
    random, some = np.random.default_rng(0), slice(None, None, shares.size // _PILOT + 1)
    pilot, found = z[:, some].copy(), []
    for _ in range(_ROUNDS):
        centred = pilot - np.average(pilot, 1, shares[some])[:, None]
        (first, both), (_, second) = np.einsum("ai,bi,i->ab", centred, centred, shares[some])
        found.append(np.clip(both / (math.sqrt(first * second) or 1), -_STRONGEST, _STRONGEST))
        _sweep(pilot, ends[..., some], found[-1], axes, random)
    for _ in range(_SWEEPS if len(axes) > 1 else 1):
        _sweep(z, ends, float(np.mean(found[-_AVERAGED:])), axes, random)
    return ndtr(z)
