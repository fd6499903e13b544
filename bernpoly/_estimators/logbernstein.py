"""The default estimator."""

from typing import Any

import numpy as np

from .. import _logfit
from .._curves import LogCurve
from .._model import State
from .._samples import Block, Sample, Tally
from .._selection import Selection
from .._summaries import Histogram, fine_edges
from .._support import Support
from .base import Estimator


class LogBernstein(Estimator):
    """A density whose logarithm is a piecewise polynomial, with locally adaptive smoothing.

    It keeps one histogram of fixed size. So on a finite support the fit does not depend on how
    the data was ordered, cut up or merged, and it is tuned afresh at the first query after new
    data.

    >>> x = np.random.default_rng(1).exponential(size=5000)
    >>> LogBernstein(support=(0, np.inf)).fit(x).pdf([0, 1]).round(1)
    array([1. , 0.4])
    """

    _name = "LogBernstein"
    _summary_type = Histogram

    def __init__(self, support: Any = (0, 1), *, nan_policy: str = "raise") -> None:
        self.support = support
        self.nan_policy = nan_policy

    @property
    def selection_(self) -> Selection:
        """The fits that were averaged: their effective parameters, and minus their log weights."""
        curve = self._fitted.curve
        assert isinstance(curve, LogCurve)
        return curve.selection

    @property
    def order_(self) -> int:
        """The effective number of parameters of the average, rounded."""
        scores = self.selection_.scores
        return round(np.average(self.selection_.candidates, weights=np.exp(scores.min() - scores)))

    def _describe(self) -> str:
        return f"n={self.n_samples_} on {self.support_}, effective order {self.order_} by evidence"

    def _choose(self, sample: Sample, support: Support) -> tuple[None, None]:
        return None, None

    def _summarise(self, block: Block, support: Support, order: None) -> Histogram:
        return Histogram.of(block, support)

    def _curve(self, state: State, tally: Tally) -> LogCurve:
        return _logfit.fit(state.summary.weights, tally.weight, tally.effective, state.support)

    def _shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]:
        return {"weights": (fine_edges().size - 1,)}
