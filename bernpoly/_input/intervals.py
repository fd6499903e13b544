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
    entry : array_like, optional
        Late entry, or left truncation: each observation was seen only because it lasted past this
        time. Zero for a lifetime, or -inf, means that it was followed from the start.

    Examples
    --------
    >>> import bernpoly as bp
    >>> bins = bp.Intervals([0, 10, 20, 40], [10, 20, 40, float("inf")])
    >>> print(bp.density(bins, counts=[390, 240, 230, 140]).cdf(10).round(1))
    0.4
    """

    lower: Any
    upper: Any
    entry: Any = None


def closed_side(x: Any) -> str | None:
    """That of pandas' intervals, such as `pandas.cut` gives; None for any other column."""
    kind = getattr(x, "dtype", None)
    kind = getattr(getattr(kind, "categories", None), "dtype", kind)
    return getattr(kind, "closed", None)


def ends(x: Any) -> tuple[Any, Any]:
    import pandas

    index = pandas.IntervalIndex(np.asarray(x) if hasattr(x.dtype, "categories") else x)
    return index.left, index.right
