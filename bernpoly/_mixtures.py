"""The Bernstein basis and mixtures of it."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import roots_legendre

from . import _core
from ._checks import Array, real_array, whole
from ._core import elevated, mixture

MAX_BASIS = 2**28


def basis(m: int, x: Any) -> Array:
    """The Bernstein polynomials b_0 ... b_m of degree m.

    Parameters
    ----------
    m : int
        The degree.
    x : array_like
        Points. The polynomials are zero outside [0, 1].

    Returns
    -------
    ndarray
        The shape of x, with a new last axis of length m + 1.

    Examples
    --------
    >>> basis(2, [0, 0.5])
    array([[1.  , 0.  , 0.  ],
           [0.25, 0.5 , 0.25]])
    """
    m, points = whole(m, "m", 0), real_array(x, "x")
    if points.size * (m + 1) > MAX_BASIS:
        raise ValueError(f"the basis would pass the limit of {MAX_BASIS:,} entries: split x")
    u = points.astype(float).ravel()
    inside = (u >= 0) & (u <= 1)
    out = _core.basis(m, np.where(inside, u, 0.0))
    out[~inside, 0] = 0
    out[np.isnan(u)] = np.nan
    return out.reshape(*points.shape, m + 1)


def merged(weights: Array, factor: int) -> Array:
    """The weights of cells `factor` times as wide."""
    return weights.reshape(-1, factor).sum(axis=1)


def additive(fine: Any, coarse: Any, b: int) -> Any:
    """The additive bias correction of anything that is linear in the estimates at m and m/b."""
    return (b * fine - coarse) / (b - 1)


def additive_mixture(fine: Array, coarse: Array, b: int) -> Callable[[Array], Array]:
    """The additive correction of two mixtures; as one polynomial where that is quicker."""
    if fine.size <= _core.HORNER_LIMIT:
        return functools.partial(mixture, additive(fine, elevated(coarse, fine.size), b))
    return lambda u: additive(mixture(fine, u), mixture(coarse, u), b)


@functools.lru_cache(maxsize=64)
def gauss(size: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = roots_legendre(size)
    return (nodes + 1) / 2, weights / 2


def spectrum_length(order: float) -> int:
    """How many Legendre terms a mixture has: term j shrinks as exp(-j^2 / 2m), here to 1e-12."""
    return int(min(order, 7.5 * math.sqrt(order) + 8))
