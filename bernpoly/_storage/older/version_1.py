"""Migrating a default model from format 1, which kept a histogram on [0, 1]."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._caching import cached_property
from ..._checks import Array
from ..._distribution.curves import gamma_limits
from ..._distribution.laws import Mapped
from ..._distribution.pieces import cubics
from ..._distribution.polynomials import Piecewise, exponentiate
from ..._input.samples import GOLDEN
from ..._input.unit_map import UnitMap
from ..._models.default import DefaultModel
from ..._models.fitting import Tuned
from ..._models.gathering import DefaultRecipe
from ..._observations import Observations
from ..._observations.tally import Tally
from ..._summary.cells import Histogram, cumulative
from ..._summary.gathered import Gathered
from ..._summary.sketch import Sketch
from ..._support import Support, closed
from ..fields import search_of, unpacked
from ..paper import kept_of, support_of
from .version_2 import by_curve

_MOST_POINTS = 16  # that stand for one cell


@dataclass(frozen=True, eq=False)
class LogCurve:
    """Its logarithm is cubic between `nodes`, where it equals `logs`.

    `errors` are the relative standard errors at the nodes.
    """

    nodes: Array
    logs: Array
    errors: Array

    @cached_property
    def _log(self) -> Piecewise:
        return Piecewise(self.nodes, cubics(self.nodes, self.logs))

    def __call__(self, u: Array) -> Array:
        logs = self._log(u)
        exponentiate(logs)
        return logs

    @property
    def breaks(self) -> Array:
        return self.nodes

    @property
    def cost(self) -> float:
        return 10

    def interval(self, u: Array, z: float) -> tuple[Array, Array]:
        low, high = gamma_limits(self(u), np.interp(u, self.nodes, self.errors), z)
        return low, high


class Version1Model(DefaultModel):
    """It answers with the saved curve, and is saved as the same `text`, until it gets new data."""

    text: str


def _curve(fields: dict[str, Any]) -> LogCurve:
    nodes, logs, errors = (unpacked(fields[name], 2**12) for name in ("nodes", "logs", "spread"))
    spans = abs(nodes).max() <= 1 and (nodes[0], nodes[-1]) == (0, 1)
    rising = spans and (np.diff(nodes) > 1e-30).all()
    in_range = logs.min() >= -500 and -50 < logs.max() < 50 and errors.min() >= 0
    if not (nodes.size == logs.size == errors.size and rising and in_range):
        raise ValueError("the curve is impossible")
    return LogCurve(nodes, logs, errors)


def _points(weights: Array, tally: Tally, support: Support) -> Observations:
    """Values that would have given a histogram: several across each cell, or one for a tie."""
    edges, cells = Histogram.edges, np.flatnonzero(weights)
    each = np.maximum(np.rint(weights[cells] / tally.weight * tally.count), 1)
    tied = np.isin(cells, cumulative(weights / tally.weight * tally.effective, tally.effective)[2])
    points = np.where(tied, 1, np.minimum(each, _MOST_POINTS)).astype(int)
    cell, index = np.repeat(cells, points), np.repeat(np.arange(cells.size), points)
    # Golden-ratio steps, so that the points do not look rounded.
    within = np.where(tied[index], 0.5, np.arange(1, cell.size + 1) * GOLDEN % 1)
    u = edges[cell] + within * np.diff(edges)[cell]
    u[tied[index] & (cell == 0)], u[tied[index] & (cell == edges.size - 2)] = 0, 1
    values = UnitMap(support).from_unit(u).clip(*closed(support))
    counts = np.where(tied, each, 1)[index]
    return Observations(values, None, (weights[cells] / points)[index], counts)


def model_of(document: dict[str, Any], recipe: DefaultRecipe, tally: Tally) -> DefaultModel:
    support = support_of(document, recipe)
    weights = unpacked(document["summary"]["weights"], Histogram.edges.size - 1)
    if weights.size != Histogram.edges.size - 1 or not Histogram(weights).fits(tally):
        raise ValueError("the summary does not match the number of observations")
    if document["kept"]:
        rows = kept_of(document["kept"], recipe, tally).rows
    else:
        rows = _points(weights, tally, support)
    summary = Gathered(tally, Sketch.of(rows, (support.lower, support.upper)))
    search = search_of(document["curve"]["selection"])
    order = np.average(search.candidates, weights=np.exp(search.scores.min() - search.scores))
    law = Mapped(_curve(document["curve"]), support, None)
    tuned = Tuned(law, float(order), search, tally.effective, {}, None, False, by_curve)
    model = Version1Model(recipe, summary, tuned)
    model.support, model.text = support, json.dumps(document, indent=1)
    return model
