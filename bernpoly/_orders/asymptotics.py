"""The leading terms of the paper's estimators' errors, from a density's derivatives."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, flag, one_of, whole
from .._mixtures import gauss
from .._schedules import PowerStep, as_step

METHODS = ("recursive", "vitale", "leblanc", "multiplicative")


def delta1(x: Array, f: Array) -> Array:
    """`f` holds the density and its first four derivatives at x."""
    return ((1 - 2 * x) * f[1] + x * (1 - x) * f[2]) / 2


def delta2(x: Array, f: Array) -> Array:
    v = x * (1 - x)
    return (1 - 6 * v) * f[2] / 6 + 5 * v * (1 - 2 * x) * f[3] / 12 + v * v * f[4] / 8


def lambda1(b: int) -> float:
    """How much a bias correction with ratio b multiplies the variance in the interior.

    Parameters
    ----------
    b : int
        The ratio of the two orders.

    Examples
    --------
    >>> print(round(lambda1(2), 4))
    1.4411
    """
    b = whole(b, "b", 2)
    return (b * b + b**-0.5 - 2 * b * math.sqrt(2 / (b + 1))) / (b - 1) ** 2


def lambda2(b: int) -> float:
    """How much a bias correction with ratio b multiplies the variance at 0 and 1.

    Parameters
    ----------
    b : int
        The ratio of the two orders.

    Examples
    --------
    >>> print(round(lambda2(2), 4))
    2.5
    """
    b = whole(b, "b", 2)
    return (b * b + 1 / b - 2) / (b - 1) ** 2


def log_correction(x: Array, f: Array) -> Array:
    """Delta_1^2 / 2f, which correcting the logarithm of an estimate adds to its bias."""
    with np.errstate(divide="ignore", invalid="ignore"):
        square = delta1(x, f) ** 2
        return np.where(square == 0, 0, square / (2 * f[0]))


@dataclass(frozen=True)
class Rule:
    """Gauss quadrature in the angle arcsin(sqrt(x)), where the factor psi(x) is smooth."""

    x: Array
    dx: Array
    psi_dx: Array

    @classmethod
    def of(cls, size: int) -> "Rule":
        nodes, weights = gauss(size)
        dx = weights * np.sin(np.pi * nodes) * np.pi / 2
        return cls(np.sin(nodes * np.pi / 2) ** 2, dx, weights * math.sqrt(math.pi) / 2)


@dataclass(frozen=True)
class Expansion:
    """An error whose bias is `bias / m**rate` and whose variance is `variance * m**growth`."""

    bias: Any
    rate: int
    variance: Any
    growth: Any

    def error(self, m: Any) -> Any:
        return self.bias**2 * m ** (-2.0 * self.rate) + self.variance * m**self.growth

    @property
    def best_order(self) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.divide(2 * self.rate * self.bias**2, self.growth * self.variance)
        return ratio ** (1 / (2 * self.rate + self.growth))

    @property
    def least_error(self) -> Any:
        """The error at `best_order`, written so that it holds when either part is zero."""
        p = self.growth / (2 * self.rate + self.growth)
        return (self.bias**2 / p) ** p * (self.variance / (1 - p)) ** (1 - p)


@dataclass(frozen=True)
class Method:
    """An estimator as the theory sees it. `exponent` is the recursive order's; None is optimal."""

    name: str
    b: int = 2
    stepsize: float | PowerStep = 1.0
    normalize: bool = True
    exponent: float | None = None

    def __post_init__(self) -> None:
        one_of(self.name, "method", METHODS)
        flag(self.normalize, "normalize")
        if whole(self.b, "b", 2) != 2 and self.name in ("recursive", "vitale"):
            raise ValueError(f"the {self.name} estimator has no option b")

    @property
    def multiple(self) -> int:
        """What every order is a multiple of."""
        return 1 if self.name == "vitale" else self.b

    def bias_shape(self, x: Array, f: Array, log_total: float) -> Array:
        """The bias without its factors; `log_total` is the integral of `log_correction`."""
        if self.name == "vitale":
            return delta1(x, f)
        if self.name != "multiplicative":
            return delta2(x, f)
        return delta2(x, f) - log_correction(x, f) + (f[0] * log_total if self.normalize else 0)

    def _recursive_factors(self, n: float, growth: float) -> tuple[float, float]:
        """What the recursion does to the additive estimator's bias, and its stand-in for 1/n."""
        step = as_step(self.stepsize)
        alpha = step.exponent
        a = alpha / (4 + growth) if self.exponent is None else self.exponent
        if not 0.5 < alpha <= 1:
            raise ValueError(f"assumption (A2) needs a step exponent in (1/2, 1], not {alpha:g}")
        if not 0 < a < 1:
            raise ValueError(f"assumption (A3) needs an order exponent in (0, 1), not {a:g}")
        xi = 1 / step.scale if alpha == 1 else 0
        least = max(2 * a, (alpha - a * growth) / 2)
        if least * xi >= 1:
            raise ValueError(
                f"assumption (A4) needs n * step to stay above {least:.4g} with order exponent "
                f"{a:.4g}, but it tends to {step.scale:g}"
            )
        return 1 / (1 - 2 * a * xi), step.scale * n**-alpha / (2 - (alpha - a * growth) * xi)

    def law(self, n: float, shape: Any, height: Any, edge: bool = False) -> Expansion:
        """`height` is f * psi in the interior (C_1 when integrated) and f at an edge."""
        growth = 1.0 if edge else 0.5
        if self.name == "vitale":
            return Expansion(shape, 1, height / n, growth)
        bias, variance = 1.0, 1 / n
        if self.name == "recursive":
            bias, variance = self._recursive_factors(n, growth)
        inflation = lambda2(self.b) if edge else lambda1(self.b)
        return Expansion(-self.b * bias * shape, 2, inflation * variance * height, growth)

    def integrals(self, rule: Rule, f: Array) -> tuple[float, float]:
        """The integrated square of the bias shape (C_2, C_4, C_5 or C_6), and C_1."""
        shape = self.bias_shape(rule.x, f, (log_correction(rule.x, f) * rule.dx).sum())
        return float((shape**2 * rule.dx).sum()), float((f[0] * rule.psi_dx).sum())
