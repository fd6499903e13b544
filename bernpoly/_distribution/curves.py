"""Density estimates on [0, 1]."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _core
from .._checks import Array
from .._core import mixture
from .._mixtures import additive


class Curve(Protocol):
    def __call__(self, u: Array) -> Array: ...

    def interval(self, u: Array, z: float) -> tuple[Array, Array]:
        """Pointwise limits for the true density, z standard errors wide."""

    @property
    def breaks(self) -> Array:
        """Cuts from 0 to 1, close enough that no feature of the curve hides between two."""

    @property
    def cost(self) -> float:
        """Roughly the nanoseconds that one point takes, which sizes the blocks of a query."""


@dataclass(frozen=True, eq=False)
class BernsteinCurve:
    """One of the paper's estimates: a formula in mixtures of order m and below.

    `fine` and `doubled` hold the cell weights, summing to 1, at orders m and 2m.
    `size` is the effective number of observations.
    """

    formula: Callable[[Array], Array]
    fine: Array
    doubled: Array
    size: float

    def __call__(self, u: Array) -> Array:
        return self.formula(u)

    @property
    def breaks(self) -> Array:
        # The kernels have a constant width in the arcsine of sqrt(u).
        return np.sin(np.linspace(0, np.pi / 2, 8 + int(8 * math.sqrt(self.fine.size)))) ** 2

    @property
    def cost(self) -> float:
        m = self.fine.size
        return 10 + (m / 8 if m <= _core.HORNER_LIMIT else 50 * math.sqrt(m))

    def interval(self, u: Array, z: float) -> tuple[Array, Array]:
        """Limits around the additive estimate at order 2m, which has far less bias than ours.

        The variance is the exact one of that estimate. It grows with the density being tested,
        as in Wilson's interval, so that the limits stay apart where no data fell.
        """
        centre = additive(mixture(self.doubled, u), mixture(self.fine, u), 2)
        squares = _core.kernel_squares(self.doubled, u)
        variance = np.maximum(squares[0] - centre**2, 0) / self.size
        shift = z * z * squares[1] / (2 * self.size)
        reach = np.sqrt(shift**2 + z * z * variance)
        return centre + shift - reach, np.maximum(centre, 0) + shift + reach


def gamma_limits(mean: Array, errors: Array, z: float) -> Array:
    """Quantiles of gamma laws with a relative standard deviation (Wilson-Hilferty)."""
    third = np.minimum(errors, 2) / 3
    return mean * (1 - third**2 + np.array([[-z], [z]]) * third) ** 3
