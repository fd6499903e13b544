"""The default estimator."""

from typing import Any

from .._models.default import DefaultRecipe
from .base import Estimator


class LogBernstein(Estimator):
    """A density whose logarithm is a piecewise polynomial, with locally adaptive smoothing.

    Parameters
    ----------
    support : (float, float) or Support, default (0, 1)
        The range that the values can take. Either bound may be infinite.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(1).exponential(size=5000)
    >>> LogBernstein(support=(0, np.inf)).fit(x).pdf([0, 1]).round(1)
    array([1. , 0.4])
    """

    _recipe_type = DefaultRecipe

    def __init__(self, support: Any = (0, 1), *, nan_policy: str = "raise") -> None:
        self.support = support
        self.nan_policy = nan_policy
