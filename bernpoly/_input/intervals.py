"""Observations that are only known to lie between two ends."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Intervals:
    """Observations that each lie in an interval, for the default estimator to fit.

    Equal ends are an exact value, and an infinite end is censored. With ``counts=``, the intervals
    are the bins of a table.

    Parameters
    ----------
    lower, upper : array_like
        The ends: numbers or dates, in memory or in Dask. A single one stands for all.

    Examples
    --------
    >>> import bernpoly as bp
    >>> bins = bp.Intervals([0, 10, 20, 40], [10, 20, 40, float("inf")])
    >>> print(bp.density(bins, counts=[390, 240, 230, 140]).cdf(10).round(1))
    0.4
    """

    lower: Any
    upper: Any


def ends(x: Any) -> tuple[Any, Any]:
    """The lower and upper ends of ours or of pandas' intervals; for anything else, x and None."""
    if isinstance(x, Intervals):
        return x.lower, x.upper
    kind = getattr(x, "dtype", None)
    if isinstance(kind, np.dtype):
        return x, None
    if str(getattr(getattr(kind, "categories", None), "dtype", kind)).startswith("interval"):
        import pandas

        if not hasattr(x, "to_delayed"):
            index = pandas.IntervalIndex(np.asarray(x) if hasattr(kind, "categories") else x)
            return index.left, index.right
    return x, None
