"""The errors of the paper's estimators for a known density on [0, 1].

`density` is a `Density`, an object with a ``pdf`` method (such as a SciPy distribution), or a
function. `method` is "recursive", "vitale", "leblanc" or "multiplicative". The options are ``b``,
``normalize``, ``stepsize`` and ``exponent`` (that of the recursive order; optimal by default).
An `order` is always the one at observation n. All but `exact_mise` give leading asymptotic terms.

>>> from bernpoly.study import DENSITIES
>>> round(optimal_order(DENSITIES["a"], 500, "vitale"))
72
"""

import math
from typing import Any

import numpy as np
from scipy.special import betaln

from ._checks import Array, number, one_of, real_array, whole
from ._core import mixture
from ._distribution.known import Density
from ._estimators.base import recipe_of
from ._estimators.classical import Leblanc, Vitale
from ._estimators.recursive import Recursive
from ._mixtures import additive, gauss, merged
from ._orders import asymptotics
from ._orders.asymptotics import Expansion, Method, Rule, lambda1, lambda2
from ._schedules import final_shares, first_orders

__all__ = [
    "Density",
    "bias",
    "constants",
    "delta1",
    "delta2",
    "exact_mise",
    "lambda1",
    "lambda2",
    "mise",
    "mse",
    "optimal_mise",
    "optimal_mse",
    "optimal_order",
    "optimal_stepsize",
    "variance",
]


def _known(density: Any) -> Density:
    if isinstance(density, Density):
        return density
    pdf = getattr(density, "pdf", density)
    if not callable(pdf):
        raise ValueError(f"density must be a function or have a pdf method, not {density!r:.40}")
    return Density(pdf)


def _points(x: Any) -> Array:
    points = real_array(x, "x").astype(float)
    if not ((points >= 0) & (points <= 1)).all():
        raise ValueError("x must lie in [0, 1]")
    return points


def _integrals(density: Density, method: Method) -> tuple[float, float]:
    """As `Method.integrals`; an integral that keeps growing with the rule is infinite."""
    (rough, _), (squared_bias, c1) = (
        method.integrals(rule, density.derivatives(rule.x)) for rule in map(Rule.of, (256, 512))
    )
    return squared_bias if squared_bias <= 1.01 * rough + 1e-12 else math.inf, c1


def _global_law(density: Any, n: float, method: Method) -> Expansion:
    squared_bias, c1 = _integrals(_known(density), method)
    return method.law(number(n, "n", 0), math.sqrt(squared_bias), c1)


def _pointwise(density: Any, x: Any, n: float, method: Method, ask: Any) -> Any:
    """`ask` the interior law where x is inside, and the edge law where it is 0 or 1."""
    density, x, n, rule = _known(density), _points(x), number(n, "n", 0), Rule.of(512)
    log_total = (asymptotics.log_correction(rule.x, density.derivatives(rule.x)) * rule.dx).sum()
    out, on_edge = np.empty(x.shape), (x == 0) | (x == 1)
    for edge, where in ((False, ~on_edge), (True, on_edge)):
        if where.any():
            at = x[where]
            f = density.derivatives(at)
            height = f[0] if edge else f[0] / np.sqrt(4 * np.pi * at * (1 - at))
            out[where] = ask(method.law(n, method.bias_shape(at, f, log_total), height, edge))
    return out[()]


def delta1(density: Any, x: Any) -> Any:
    """Delta_1(x): m times the leading bias of Vitale's estimator.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    x : array_like
        Points of [0, 1].

    Examples
    --------
    >>> print(round(delta1(lambda x: 6 * x * (1 - x), 0.5), 4))
    -1.5
    """
    return asymptotics.delta1(_points(x), _known(density).derivatives(x))


def delta2(density: Any, x: Any) -> Any:
    """Delta_2(x): m^2 times the next term of that bias.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    x : array_like
        Points of [0, 1].

    Examples
    --------
    >>> print(round(delta2(lambda x: 6 * x * (1 - x), 0.5), 4))
    1.0
    """
    return asymptotics.delta2(_points(x), _known(density).derivatives(x))


def constants(density: Any) -> dict[str, float]:
    """The constants "C1" to "C6". C5 and C6 are infinite where the density has a simple zero.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].

    Examples
    --------
    >>> print(round(constants(lambda x: 6 * x * (1 - x))["C4"], 4))
    1.8
    """
    density = _known(density)
    c2, c1 = _integrals(density, Method("leblanc"))
    return {
        "C1": c1,
        "C2": c2,
        "C3": lambda1(2),
        "C4": _integrals(density, Method("vitale"))[0],
        "C5": _integrals(density, Method("multiplicative", normalize=False))[0],
        "C6": _integrals(density, Method("multiplicative"))[0],
    }


def bias(density: Any, x: Any, n: float, order: float, method: str, **options: Any) -> Any:
    """The bias at x.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    x : array_like
        Points of [0, 1].
    n : float
        The sample size.
    order : float
        The order at observation n.
    method : {"recursive", "vitale", "leblanc", "multiplicative"}
        The estimator.
    **options
        ``b``, ``normalize``, ``stepsize`` and ``exponent``, where the estimator has them.

    Examples
    --------
    >>> print(round(bias(lambda x: 6 * x * (1 - x), 0.5, 500, 30, "vitale"), 4))
    -0.05
    """
    m = number(order, "order", 0)
    return _pointwise(density, x, n, Method(method, **options), lambda law: law.bias / m**law.rate)


def variance(density: Any, x: Any, n: float, order: float, method: str, **options: Any) -> Any:
    """The variance at x. It is of a higher order in m at 0 and 1 than between them.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    x : array_like
        Points of [0, 1].
    n : float
        The sample size.
    order : float
        The order at observation n.
    method : {"recursive", "vitale", "leblanc", "multiplicative"}
        The estimator.
    **options
        ``b``, ``normalize``, ``stepsize`` and ``exponent``, where the estimator has them.

    Examples
    --------
    >>> print(round(variance(lambda x: 6 * x * (1 - x), 0.5, 500, 30, "vitale"), 4))
    0.0093
    """
    m, model = number(order, "order", 0), Method(method, **options)
    return _pointwise(density, x, n, model, lambda law: law.variance * m**law.growth)


def mse(density: Any, x: Any, n: float, order: float, method: str, **options: Any) -> Any:
    """The mean squared error at x.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    x : array_like
        Points of [0, 1].
    n : float
        The sample size.
    order : float
        The order at observation n.
    method : {"recursive", "vitale", "leblanc", "multiplicative"}
        The estimator.
    **options
        ``b``, ``normalize``, ``stepsize`` and ``exponent``, where the estimator has them.

    Examples
    --------
    >>> print(round(mse(lambda x: 6 * x * (1 - x), 0.5, 500, 30, "vitale"), 4))
    0.0118
    """
    m = number(order, "order", 0)
    return _pointwise(density, x, n, Method(method, **options), lambda law: law.error(m))


def mise(density: Any, n: float, order: float, method: str, **options: Any) -> float:
    """The mean integrated squared error.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    n : float
        The sample size.
    order : float
        The order at observation n.
    method : {"recursive", "vitale", "leblanc", "multiplicative"}
        The estimator.
    **options
        ``b``, ``normalize``, ``stepsize`` and ``exponent``, where the estimator has them.

    Examples
    --------
    >>> print(round(mise(lambda x: 6 * x * (1 - x), 500, 30, "vitale"), 4))
    0.0093
    """
    return _global_law(density, n, Method(method, **options)).error(number(order, "order", 0))


def optimal_order(density: Any, n: float, method: str, *, x: Any = None, **options: Any) -> Any:
    """The order, not rounded, that minimises the MISE, or the MSE at x if that is given.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    n : float
        The sample size.
    method : {"recursive", "vitale", "leblanc", "multiplicative"}
        The estimator.
    x : array_like
        Points of [0, 1].
    **options
        ``b``, ``normalize``, ``stepsize`` and ``exponent``, where the estimator has them.

    Examples
    --------
    >>> print(round(optimal_order(lambda x: 6 * x * (1 - x), 500, "vitale"), 4))
    31.1515
    """
    if x is None:
        return float(_global_law(density, n, Method(method, **options)).best_order)
    return _pointwise(density, x, n, Method(method, **options), lambda law: law.best_order)


def optimal_mise(density: Any, n: float, method: str, **options: Any) -> float:
    """The MISE at the optimal order.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    n : float
        The sample size.
    method : {"recursive", "vitale", "leblanc", "multiplicative"}
        The estimator.
    **options
        ``b``, ``normalize``, ``stepsize`` and ``exponent``, where the estimator has them.

    Examples
    --------
    >>> print(round(optimal_mise(lambda x: 6 * x * (1 - x), 500, "vitale"), 4))
    0.0093
    """
    return _global_law(density, n, Method(method, **options)).least_error


def optimal_mse(density: Any, x: Any, n: float, method: str, **options: Any) -> Any:
    """The MSE at x, at the order that is optimal there.

    Parameters
    ----------
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    x : array_like
        Points of [0, 1].
    n : float
        The sample size.
    method : {"recursive", "vitale", "leblanc", "multiplicative"}
        The estimator.
    **options
        ``b``, ``normalize``, ``stepsize`` and ``exponent``, where the estimator has them.

    Examples
    --------
    >>> print(round(optimal_mse(lambda x: 6 * x * (1 - x), 0.5, 500, "vitale"), 4))
    0.0118
    """
    return _pointwise(density, x, n, Method(method, **options), lambda law: law.least_error)


def optimal_stepsize(goal: str = "error", *, edge: bool = False) -> float:
    """The g in the steps g/n that minimises the "error" (MSE and MISE) or the "variance" alone.

    Parameters
    ----------
    goal : {"error", "variance"}, default "error"
        What to minimise.
    edge : bool, default False
        At 0 or 1, rather than between them.

    Examples
    --------
    >>> print(round(optimal_stepsize("variance"), 4))
    0.8889
    """
    if one_of(goal, "goal", ("error", "variance")) == "error":
        return 1.0
    return 4 / 5 if edge else 8 / 9


def _overlap(k: Array, m: int, j: Array, other: int) -> Array:
    """The integral of cell k's kernel at order m times cell j's at the other order."""
    joint = betaln(k + j + 1, m + other - k - j - 1)
    return np.exp(joint - betaln(k + 1, m - k) - betaln(j + 1, other - j))


def _kernel_moments(density: Density, m: int, b: int, u: Array) -> tuple[Array, float]:
    """One observation's kernel: its mean at u, and the mean of its integrated square."""
    k = np.arange(float(m))
    cells = np.diff(density.cdf(np.arange(m + 1) / m)).clip(0)
    mean, square = mixture(cells, u), _overlap(k, m, k, m)
    if b > 1:
        mean = additive(mean, mixture(merged(cells, b), u), b)
        across, coarse = _overlap(k, m, k // b, m // b), _overlap(k // b, m // b, k // b, m // b)
        square = additive(additive(square, across, b), additive(across, coarse, b), b)
    return mean, float((cells * square).sum())


def exact_mise(estimator: Vitale | Leblanc | Recursive, density: Any, n: int) -> float:
    """The finite-sample MISE of a linear estimator with a given order, before any cut at zero.

    Parameters
    ----------
    estimator : Vitale, Leblanc or Recursive
        With a given order and the support (0, 1). It need not be fitted.
    density : Density, callable or object with a ``pdf``
        The true density on [0, 1].
    n : float
        The sample size.

    Examples
    --------
    >>> print(round(exact_mise(Vitale(order=30), lambda x: 6 * x * (1 - x), 500), 4))
    0.0071
    """
    if not isinstance(estimator, Vitale | Leblanc | Recursive):
        raise ValueError("exact_mise needs a linear estimator: Vitale, Leblanc or Recursive")
    recipe, density = recipe_of(estimator), _known(density)
    if isinstance(recipe.order, str) or tuple(recipe.support) != (0, 1):
        raise ValueError("exact_mise needs a given order and the support (0, 1)")
    if isinstance(estimator, Recursive):
        n, b, schedule = whole(n, "n", 1, 10**8), 2, recipe.given_schedule
        whole(schedule(n), "order", 2)
        orders, starts = np.unique(first_orders(schedule, n), return_index=True)
        shares, _ = final_shares(recipe.step, n)
        totals, squares = np.add.reduceat(shares, starts), np.add.reduceat(shares**2, starts)
    else:
        n, b = whole(n, "n", 1, 2**53), recipe.method.multiple
        orders, totals, squares = np.array([recipe.order]), np.ones(1), np.array([1 / n])

    u, rule = gauss(512 + 64 * math.ceil(math.sqrt(orders[-1]) / 6))
    expected, integrated_variance = np.zeros(u.size), 0.0
    for m, total, square in zip(orders, totals, squares, strict=True):
        mean, mean_square = _kernel_moments(density, int(m), b, u)
        expected += total * mean
        integrated_variance += square * (mean_square - (rule * mean**2).sum())
    return float(integrated_variance + (rule * (expected - density.pdf(u)) ** 2).sum())
