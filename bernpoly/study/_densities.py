"""The paper's ten test densities, with exact derivatives."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import beta, eval_hermitenorm, ndtr

from .._checks import Array
from .._distribution.known import Density

Part = Callable[[Array, int], Array]  # the k-th derivative at x


def _beta(a: int, b: int) -> Part:
    def derivative(x: Array, k: int) -> Array:
        total = np.zeros(x.shape)
        for j in range(max(k - b + 1, 0), min(k, a - 1) + 1):  # Leibniz's rule
            factor = math.comb(k, j) * math.perm(a - 1, j) * math.perm(b - 1, k - j)
            total += (-1) ** (k - j) * factor * x ** (a - 1 - j) * (1 - x) ** (b - 1 - k + j)
        return total / beta(a, b)

    return derivative


def _exponential(rate: float) -> Part:
    return lambda x, k: rate * (-rate) ** k * np.exp(-rate * x) / -math.expm1(-rate)


def _normal(mean: float) -> Part:
    mass = math.sqrt(2 * math.pi) * (ndtr(1 - mean) - ndtr(-mean))
    return lambda x, k: eval_hermitenorm(k, mean - x) * np.exp(-((x - mean) ** 2) / 2) / mass


def _mix(*parts: Part, weights: tuple[float, ...] = (1, 1)) -> Density:
    def derivative(x: Array, k: int) -> Array:
        return np.average([part(x, k) for part in parts], axis=0, weights=weights[: len(parts)])

    return Density(partial(derivative, k=0), derivative)


DENSITIES = {
    "a": _mix(_beta(3, 5)),
    "b": _mix(_beta(1, 6)),
    "c": _mix(_beta(3, 1)),
    "d": _mix(_beta(3, 9), _beta(9, 3)),
    "e": _mix(_beta(3, 1), _beta(10, 10)),
    "f": _mix(_beta(1, 6), _beta(3, 5)),
    "g": _mix(_beta(2, 1), _beta(1, 4)),
    "h": _mix(_exponential(1 / 0.8)),
    "i": _mix(_normal(0)),
    "j": _mix(_normal(2), _normal(-3), weights=(1, 3)),
}
