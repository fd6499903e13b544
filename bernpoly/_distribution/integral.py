"""The running integral of a curve, as a piecewise polynomial."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre

from .._caching import cached_property
from .._checks import Array
from .pieces import accumulate, gentle_panels
from .polynomials import INTEGRAL_TERMS, Inverse, Piecewise, as_shares, exponentiate

_TERMS = INTEGRAL_TERMS - 1
_TOLERANCE = 1e-12  # on each panel's integral, relative to the whole
_SPLITS = np.linspace(0, 1, 5)

# The nodes include both ends, so that a kink close to one cannot hide.
_NODES = (1 - np.cos(np.linspace(0, np.pi, _TERMS))) / 2


@functools.cache
def _transforms() -> tuple[Array, Array]:
    """Values to Legendre terms, and those to the powers of their integral.

    Their product would be badly conditioned; applied in turn they are not.
    """
    to_powers = np.zeros((_TERMS, _TERMS + 1))
    for j in range(_TERMS):
        to_powers[j, : j + 2] = Legendre.basis(j, [0, 1]).convert(kind=Polynomial).integ().coef
    return np.linalg.inv(legendre.legvander(2 * _NODES - 1, _TERMS - 1)).T, to_powers


class Integral(Piecewise):
    """The integral, from the first break, of a curve given by Legendre terms on each panel."""

    def __init__(self, breaks: Array, terms: Array) -> None:
        self.breaks, self.terms, powers = breaks, terms, terms.dot(_transforms()[1])
        self.levels, busy = accumulate(breaks, terms[:, 0], powers)
        self.total = self.levels.item(-1)
        super().__init__(breaks, powers, busy)

    @classmethod
    def of(cls, curve: Callable[[Array], Array], breaks: Array) -> "Integral":
        """Split the panels between `breaks` until the curve is a polynomial on each."""
        left, right = breaks[:-1], breaks[1:]
        starts, found, size = [], [], 0.0
        while True:
            width = right - left
            nodes = np.minimum(left[:, None] + width[:, None] * _NODES, right[:, None])
            terms = curve(nodes.ravel()).reshape(nodes.shape) @ _transforms()[0]
            size = size or float((abs(terms[:, 0]) * width).sum())
            error = abs(terms[:, -2:]).sum(axis=1) * width
            rough = (error > _TOLERANCE * size) & (width > 1e-13 * right)
            starts.append(left[~rough])
            found.append(terms[~rough])
            if not rough.any():
                break
            cuts = left[rough, None] * (1 - _SPLITS) + right[rough, None] * _SPLITS
            left, right = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        left = np.concatenate(starts)
        ranks = np.argsort(left)
        return cls(np.append(left[ranks], breaks[-1]), np.concatenate(found)[ranks])

    @classmethod
    def of_exponential(cls, breaks: Array, powers: Array, floor: float) -> "Integral":
        """Of the exponential of a piecewise cubic, with all its digits on each piece whose log mass
        is above a floor."""
        breaks, values = gentle_panels(breaks, powers, _NODES, floor)
        exponentiate(values.reshape(-1))
        return cls(breaks, values.dot(_transforms()[0]))

    def share(self, x: Array) -> Array:
        """Of the total, which rounding error cannot take out of [0, 1]."""
        values = self(x)
        as_shares(values, self.total)
        return values

    def mirrored(self) -> "Integral":
        """At -x, the integral from x to the last break. Small tails keep their digits."""
        return Integral(-self.breaks[::-1], self.terms[::-1] * (-1) ** np.arange(_TERMS))

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse(self, self.levels)

    def at_share(self, q: Array) -> Array:
        """Where the integral of a nonnegative curve reaches some shares of the total."""
        return self._inverse(q * self.total)
