"""The default estimator."""

from dataclasses import dataclass
from typing import Any

from .. import _logfit
from .._distribution.curves import LogCurve
from .._input.samples import Block, Sample, Tally
from .._summary.cells import Histogram
from .._support import Support
from .recipe import Recipe, State


@dataclass
class DefaultRecipe(Recipe):
    name = "LogBernstein"
    summary_type = Histogram

    def choose(self, sample: Sample, support: Support) -> tuple[None, None]:
        return None, None

    def summarise(self, block: Block, support: Support, order: None) -> Histogram:
        return Histogram.of(block, support)

    def curve(self, state: State, tally: Tally) -> LogCurve:
        return _logfit.fit(state.summary.weights, tally.weight, tally.effective, state.support)

    def shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]:
        return {"weights": (Histogram.edges.size - 1,)}
