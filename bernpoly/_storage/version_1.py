"""Migrating a default model from format 1, which kept a histogram on [0, 1]."""

from typing import Any

import numpy as np

from .._checks import Array
from .._distribution.curves import LogCurve
from .._distribution.laws import Mapped
from .._input.blocks import Block, Tally
from .._input.samples import GOLDEN
from .._input.unit_map import UnitMap
from .._models.default import DefaultModel, Tuned
from .._models.gathering import DefaultRecipe
from .._summary.cells import Histogram, cumulative
from .._summary.gathered import Gathered
from .._summary.sketch import Sketch
from .._support import Support, closed
from .fields import search_of, unpacked
from .paper import kept_of, support_of

_MOST_POINTS = 16  # that stand for one cell


def _curve(fields: dict[str, Any]) -> LogCurve:
    nodes, logs, errors = (unpacked(fields[name], 2**12) for name in ("nodes", "logs", "spread"))
    spans = abs(nodes).max() <= 1 and (nodes[0], nodes[-1]) == (0, 1)
    rising = spans and (np.diff(nodes) > 1e-30).all()
    in_range = logs.min() >= -500 and -50 < logs.max() < 50 and errors.min() >= 0
    if not (nodes.size == logs.size == errors.size and rising and in_range):
        raise ValueError("the curve is impossible")
    return LogCurve(nodes, logs, errors)


def _points(weights: Array, tally: Tally, support: Support) -> Block:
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
    return Block(values, (weights[cells] / points)[index] / counts, counts=counts)


def model_of(document: dict[str, Any], recipe: DefaultRecipe, tally: Tally) -> DefaultModel:
    """It answers with the saved curve until it gets new data."""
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
    model = DefaultModel(recipe, summary, Tuned(law, float(order), search, tally.effective, {}))
    model.support = support
    return model
