"""The estimators of a fixed order: Vitale's, and its two bias corrections."""

from typing import Any

from .._models.classical import LeblancRecipe, MultiplicativeRecipe, VitaleRecipe
from .base import Estimator


class Vitale(Estimator):
    """Vitale's estimator: a histogram of `order` cells, smoothed by Bernstein polynomials.

    Parameters
    ----------
    order : int, "lscv" or "plugin", default "lscv"
        The number of cells. A higher order smooths less. "lscv" chooses it by
        least-squares cross-validation, and "plugin" from the asymptotic error.
    support : (float, float), Support or None, default (0, 1)
        The range that the values can take. Either bound may be infinite. None stands for the
        range of the first data, slightly widened.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.

    Examples
    --------
    >>> from bernpoly.datasets import old_faithful
    >>> Vitale(support=(1.5, 5)).fit(old_faithful()).order_
    104
    """

    _recipe_type = VitaleRecipe

    def __init__(
        self, order: int | str = "lscv", support: Any = (0, 1), *, nan_policy: str = "raise"
    ) -> None:
        self.order = order
        self.support = support
        self.nan_policy = nan_policy


class Leblanc(Estimator):
    """Vitale's estimates of orders m and m/b, combined linearly to cancel their leading bias.

    Parameters
    ----------
    order : int, "lscv" or "plugin", default "lscv"
        The number of cells, a multiple of `b`. A higher order smooths less. "lscv" chooses it by
        least-squares cross-validation, and "plugin" from the asymptotic error.
    b : int, default 2
        The ratio of the two orders.
    support : (float, float), Support or None, default (0, 1)
        The range that the values can take. Either bound may be infinite. None stands for the
        range of the first data, slightly widened.
    nonnegative : bool, default True
        The published formula can dip below zero. Cut it there and restore unit mass.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.

    Examples
    --------
    >>> from bernpoly.datasets import old_faithful
    >>> Leblanc(b=4, support=(1.5, 5)).fit(old_faithful()).order_
    52
    """

    _recipe_type = LeblancRecipe

    def __init__(
        self,
        order: int | str = "lscv",
        b: int = 2,
        support: Any = (0, 1),
        nonnegative: bool = True,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.order = order
        self.b = b
        self.support = support
        self.nonnegative = nonnegative
        self.nan_policy = nan_policy


class Multiplicative(Estimator):
    """Igarashi and Kakizawa's correction, which works on the logarithm and so stays nonnegative.

    Parameters
    ----------
    order : int, "lscv" or "plugin", default "lscv"
        The number of cells, a multiple of `b`. A higher order smooths less. "lscv" chooses it by
        least-squares cross-validation, and "plugin" from the asymptotic error.
    b : int, default 2
        The ratio of the two orders.
    eps : float, default 1e-5
        Keeps the divisor from zero.
    support : (float, float), Support or None, default (0, 1)
        The range that the values can take. Either bound may be infinite. None stands for the
        range of the first data, slightly widened.
    normalize : bool, default True
        Scale the result to unit mass.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.

    Examples
    --------
    >>> from bernpoly.datasets import tuna
    >>> Multiplicative(support=(0, 18), normalize=False).fit(tuna()).order_
    8
    """

    _recipe_type = MultiplicativeRecipe

    def __init__(
        self,
        order: int | str = "lscv",
        b: int = 2,
        eps: float = 1e-5,
        support: Any = (0, 1),
        normalize: bool = True,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.order = order
        self.b = b
        self.eps = eps
        self.support = support
        self.normalize = normalize
        self.nan_policy = nan_policy
