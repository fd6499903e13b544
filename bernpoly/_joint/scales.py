"""The scales on which a variable may be a mixture of normal laws."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import Array
from .._distribution.plain import Distribution
from .copula import FARTHEST

WIDEST = 1e30  # in units, which keeps products of squares finite


@dataclass(frozen=True, eq=False)
class Linear:
    """The variable as it is, from the median of its `curve` and in interquartile ranges."""

    curve: Distribution
    centre: float
    unit: float

    edf = 0.0  # effective degrees of freedom, which the scale itself takes from the data

    @classmethod
    def of(cls, curve: Distribution) -> "Linear":
        low, centre, high = curve.quantile([0.25, 0.5, 0.75]).tolist()
        return cls(curve, centre, max(high - low, math.ulp(centre), 1e-300))

    @property
    def ends(self) -> tuple[float, float]:
        return self.curve.bounds

    def forward(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return ((x.clip(*self.ends) - self.centre) / self.unit).clip(-WIDEST, WIDEST)

    def inverse(self, z: Array) -> Array:
        return (self.centre + self.unit * z).clip(*self.ends)

    def log_slope(self, x: Array, z: Array) -> Array:
        return np.full(x.shape, -math.log(self.unit))


@dataclass(frozen=True, eq=False)
class Scores:
    """Normal scores under the variable's `curve`, which take out its skew, edges and peaks."""

    curve: Distribution
    ends: tuple[float, float]

    @classmethod
    def of(cls, curve: Distribution) -> "Scores":
        low, high = curve.quantile(ndtr([-FARTHEST, FARTHEST])).tolist()
        return cls(curve, (low, high))

    @property
    def edf(self) -> float:
        return self.curve.edf

    def forward(self, x: Array) -> Array:
        return ndtri(self.curve.probability(x)).clip(-FARTHEST, FARTHEST)

    def inverse(self, z: Array) -> Array:
        return self.curve.quantile(ndtr(z.clip(-FARTHEST, FARTHEST)))

    def log_slope(self, x: Array, z: Array) -> Array:
        return self.curve.logpdf(x) + (z * z + math.log(2 * math.pi)) / 2


Scale = Linear | Scores


def log_slope(scale: Scale, x: Array, z: Array) -> Array:
    """Of the scale at x, where it has the values z. It is flat past its ends."""
    return np.where((x < scale.ends[0]) | (x > scale.ends[1]), -np.inf, scale.log_slope(x, z))


def log(x: Array) -> Array:
    """Of a density, which may be zero."""
    with np.errstate(divide="ignore"):
        return np.log(x)
