"""The order that minimises the asymptotic MISE of a pilot estimate."""

import math

import numpy as np
from numpy.polynomial import legendre

from .asymptotics import Method, Rule
from .points import TOP_ORDER, Points
from .search import Search

_PILOT_TERMS = 64  # the fourth derivatives of more would be all noise
_TERM_PRICE = 3.0  # between Akaike's 2, which lets noise through, and Schwarz's log(n)
_FLOOR = 0.05  # keeps the multiplicative constants finite where the density touches zero


def _pilot(points: Points, x: np.ndarray) -> np.ndarray:
    """A Legendre series and its four derivatives, cut where terms stop paying for their noise."""
    length = min(_PILOT_TERMS, 2 + int(2 * math.sqrt(points.size)))
    moments = points.spectrum(points.weights, length)
    scale = 2 * np.arange(length) + 1
    gain = points.size * scale * moments**2 - _TERM_PRICE
    gain[0] = 0
    series = (scale * moments)[: np.argmax(np.cumsum(gain)) + 1]
    f = np.array([legendre.legval(2 * x - 1, legendre.legder(series, k, 2)) for k in range(5)])
    f[0] = np.maximum(f[0], _FLOOR)
    return f


def plug_in(points: Points, method: Method, n: float) -> Search:
    """Score the orders after n observations. A flat pilot has no bias and gets the lowest."""
    rule = Rule.of(128)
    squared_bias, c1 = method.integrals(rule, _pilot(points, rule.x))
    law = method.law(n, math.sqrt(squared_bias), c1)
    multiple = method.multiple
    top = min(points.size, TOP_ORDER, 4 * law.best_order + 8 * multiple)
    orders = multiple * np.arange(1, max(int(top) // multiple, 1) + 1)
    return Search("order", "estimated asymptotic MISE", orders, law.error(orders))
