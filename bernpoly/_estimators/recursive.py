"""Slaoui and Jmaei's recursive estimator."""

from typing import Any

from .._models.recursive import RecursiveRecipe
from .._schedules import PowerOrder, PowerStep
from .base import Estimator


class Recursive(Estimator):
    """The Robbins-Monro recursion f <- (1 - step) f + step Z, with Leblanc's kernel as Z.

    Parameters
    ----------
    order : int, PowerOrder, "lscv", "plugin" or "lscv-exponent", default "lscv"
        An even number, or a schedule. "lscv" and "plugin" choose a schedule's scale, and
        "lscv-exponent" its exponent.
    stepsize : float or PowerStep, default 1
        A number g stands for the steps g/n.
    support : (float, float), Support or None, default (0, 1)
        The range that the values can take. Either bound may be infinite. None stands for the
        range of the first data, slightly widened.
    nonnegative : bool, default True
        The published formula can dip below zero. Cut it there and restore unit mass.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.

    Examples
    --------
    >>> fit = Recursive(order=PowerOrder(4, 2 / 9)).fit([0.1, 0.2, 0.4])
    >>> fit.update(0.3).order_
    6
    """

    _recipe_type = RecursiveRecipe

    def __init__(
        self,
        order: int | str | PowerOrder = "lscv",
        stepsize: float | PowerStep = 1.0,
        support: Any = (0, 1),
        nonnegative: bool = True,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.order = order
        self.stepsize = stepsize
        self.support = support
        self.nonnegative = nonnegative
        self.nan_policy = nan_policy

    @property
    def schedule_(self) -> PowerOrder:
        """The orders in use. Pass it as `order` to reuse a choice."""
        return self._fitted.state.order
