"""Least-squares cross-validation: the integral of f^2, less twice the mean of f_-i(X_i).

Leaving out observation i, whose share is a and whose kernel is Z, turns a linear estimate f
into (f - a Z) / (1 - a). Linear estimates are scored from their Legendre terms, where both
the integral and the sum over observations are short dot products.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array, warn
from .._core import multiplicative
from .._mixtures import additive, gauss, spectrum_length
from .._schedules import PowerOrder, PowerStep, first_orders
from .places import Places
from .points import GROUPS, Points, ladder
from .search import Search
from .spectrum import spectrum

Score = Callable[[Any], float]

# A grouped search stops once it is past this order and this many times its best one, since the
# score then only rises.
_SURE_ORDER, _SURE_FACTOR = 1024, 4
_FEWEST = 1.5  # with a smaller effective size, there is nothing to leave out


class _Linear:
    """Scores estimates that are given as "terms", which add as the estimates do.

    The first term is the weighted sum of each point's own kernel; the rest are Legendre terms.
    """

    def __init__(self, points: Points, top: float) -> None:
        self.points, self.length = points, spectrum_length(top)
        self._weights = points.weights / np.maximum(1 - points.shares, 1e-6)
        self._moments: Array = np.empty(0)
        self._known: dict[tuple[int, int], Array] = {}

    def _terms(self, own: Array, centres: Array, widths: Array, weights: Array) -> Array:
        terms = np.zeros(self.length + 1)
        terms[0] = (self._weights * self.points.shares * own).sum()
        length = spectrum_length(round(1 / widths.min()))
        terms[1 : length + 1] = spectrum(centres, widths, weights, length)
        return terms

    def at_order(self, m: int, b: int = 1) -> Array:
        """Vitale's estimate, or its additive correction if b > 1."""
        if (m, b) not in self._known:
            self._known[m, b] = (
                additive(self.at_order(m), self.at_order(m // b), b) if b > 1 else self._vitale(m)
            )
        return self._known[m, b]

    def _vitale(self, m: int) -> Array:
        points = self.points
        if points.exact or m <= GROUPS:
            cells = points.cells(m)
            held = np.flatnonzero(cells)
            centres, weights = (held + 0.5) / m, cells[held]
        else:  # fewer groups than cells: give each group a cell of its own
            centres, weights = np.clip(points.u, 0.5 / m, 1 - 0.5 / m), points.weights
        return self._terms(points.own_kernels(m)[1], centres, np.array([1 / m]), weights)

    def at_orders(self, orders: Array) -> Array:
        centres, own = self.points.own_kernels(orders)
        return self._terms(own, centres, 1 / orders, self.points.shares)

    def score(self, terms: Array) -> float:
        length = terms.size - 1 - int((terms != 0)[::-1].argmax())
        if length > self._moments.size:
            self._moments = self.points.spectrum(self._weights, min(2 * length, self.length))
        legendre = terms[1 : length + 1]
        weighted = np.arange(1, 2 * length, 2) * legendre
        return float((weighted * (legendre - 2 * self._moments[:length])).sum() + 2 * terms[0])


def _search(
    points: Points, parameter: str, candidates: np.ndarray, orders: np.ndarray, score: Score
) -> Search:
    """Score rising candidates, whose (final) orders are given."""
    if points.size < _FEWEST:
        return Search(parameter, "LSCV score", candidates[:1], np.zeros(1))
    scores: list[float] = []
    best = 0
    for index, candidate in enumerate(candidates.tolist()):
        if not points.exact and orders[index] > max(_SURE_ORDER, _SURE_FACTOR * orders[best]):
            break
        scores.append(score(candidate))
        best = index if scores[index] < scores[best] else best
    _warn_if_suspect(points, int(orders[best]), 0 < best == candidates.size - 1)
    return Search(parameter, "LSCV score", candidates[: len(scores)], np.array(scores))


def _warn_if_suspect(points: Points, order: int, last: bool) -> None:
    # With more than half a tie to each observation the score falls without bound as the order
    # grows. That has happened once the kernels are too narrow to bridge the distinct values.
    angles = np.unique(np.arcsin(np.sqrt(points.u)))
    resolved = angles.size < 2 or np.median(np.diff(angles)) > 0.5 / math.sqrt(order)
    if (last or resolved) and points.tied > 0.5:
        warn(
            f"ties in the data drove cross-validation to order {order}, which may be too rough; "
            "give the order yourself, or use the default method"
        )
    elif last:
        warn(
            f"cross-validation chose order {order}, at the end of its search; "
            "a higher order or a narrower support may fit better"
        )


def for_linear(points: Points, b: int) -> Search:
    """The order of the additive estimator, or of Vitale's when b is 1."""
    orders = points.orders(b)
    linear = _Linear(points, orders[-1])
    return _search(points, "order", orders, orders, lambda m: linear.score(linear.at_order(m, b)))


@functools.cache
def _quadrature(size: int) -> tuple[Places, Array]:
    nodes, rule = gauss(size)
    return Places(nodes), rule


def for_multiplicative(points: Points, b: int, eps: float, normalize: bool) -> Search:
    """The order of the multiplicative estimator."""
    orders = points.orders(b)
    kept: dict[int, tuple[Array, Array]] = {}

    def level(m: int) -> tuple[Array, Array]:
        """The cells of Vitale's estimate, and its value at each point when that is left out."""
        cells, own = points.cells(m), points.shares * points.own_kernels(m)[1]
        return cells, (points.places.mixture(cells) - own) / (1 - points.shares)

    def score(m: int) -> float:
        own = level(m)
        if b * m <= orders[-1]:  # it will be the coarse level of a later order
            kept[m] = own
        coarser = kept.pop(m // b) if m // b in kept else level(m // b)
        cells, without = zip(own, coarser, strict=True)
        # Three nodes to a kernel's standard deviation reach rounding error; one serves groups.
        size = 192 + 10 * math.sqrt(m) if points.exact else 32 + 4 * math.sqrt(m)
        nodes, rule = _quadrature(int(2 ** (math.ceil(2 * math.log2(size)) / 2)))
        fine, coarse = map(nodes.mixture, cells)
        curve, held_out = multiplicative(fine, coarse, b, eps), multiplicative(*without, b, eps)
        if normalize:
            masses = mass = (rule * curve).sum()
            if points.exact:  # in a large sample, one observation leaves the mass as it is
                masses = nodes.masses_without(
                    rule, fine, coarse, points.positions, points.shares, m, b, eps
                )
            curve, held_out = curve / mass, held_out / masses
        return float((rule * curve**2).sum() - 2 * (points.weights * held_out).sum())

    return _search(points, "order", orders, orders, score)


def _typical_indices(step: PowerStep, n: int) -> Array:
    """Observation numbers that each stand for an equal share of the estimate after n steps."""
    age = -np.log((np.arange(64) + 0.5) / 64) / step.scale  # the steps since then, summed
    if step.exponent == 1:
        return np.maximum(n * np.exp(-age), 1)
    power = 1 - step.exponent
    return np.maximum(n**power - power * age, 1) ** (1 / power)


def for_recursive(points: Points, n: int, step: PowerStep, exponent: float | None) -> Search:
    """The scale of the recursive order at a given exponent, or else the exponent at scale 1."""
    top = int(points.orders(2)[-1])
    orders = 2 * ladder(top // 2, 16 if points.exact else 4)
    if exponent is not None:
        candidates = orders / n**exponent
    else:
        candidates = np.arange(1, 1001) / 1000 if points.exact else np.log(orders) / math.log(n)
        orders = np.array([PowerOrder(1, a)(n) for a in candidates])
    linear = _Linear(points, orders[-1])
    typical = _typical_indices(step, n)

    def score(candidate: float) -> float:
        order = PowerOrder(1, candidate) if exponent is None else PowerOrder(candidate, exponent)
        if points.exact:
            each = first_orders(order, n)
            return linear.score(additive(linear.at_orders(each), linear.at_orders(each / 2), 2))
        # Groups have no order in the stream, so every group gets the stream's mix of orders.
        rung = np.interp(order.scale * typical**order.exponent, orders, np.arange(orders.size))
        counts = np.bincount(np.rint(rung).astype(int))
        used = np.flatnonzero(counts)
        kernels = np.array([linear.at_order(m, 2) for m in orders[used].tolist()])
        return linear.score(np.einsum("i,ij", counts[used] / typical.size, kernels))

    return _search(points, "exponent" if exponent is None else "scale", candidates, orders, score)
