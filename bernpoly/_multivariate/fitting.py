"""The estimate of a table. Its rows become points, with their ties spread out. Mixtures on three
scales are then stacked, over a floor in which the columns are independent."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._joint.columns import Column
from .._joint.distribution import off_bounds
from .._joint.points import independent, units_of
from .._mixture import folds
from .._mixture.growth import Classes
from .._mixture.model import Mixture
from .._mixture.scales import KINDS, Scores
from .._summary.rows import MOST_ROWS, RowSample
from .layers import Layer, Layers
from .variables import Variable

_FLOOR_PRIOR = 0.5  # pseudo-counts of independence, which is all that a wild row has
_STRETCHES = 8  # of a chain, in each fold
_RAKINGS = 4


class Spread(NamedTuple):
    """Points (columns, points), what each is worth, and the `units` that must share a fold."""

    values: Array
    frequencies: Array
    units: np.ndarray


def spread(
    sample: RowSample, columns: Sequence[Column | None], size: float, correlated: bool
) -> Spread:
    """A row has a point for each of its observations, as far as they are independent and there is
    room. `columns` are for those with free values, and have the rows that are not missing."""
    (owner, weights), random = sample.observations(min(MOST_ROWS, size)), np.random.default_rng(0)
    values, widths = sample.values[:, owner], np.ones((len(columns), owner.size))
    for k, column in enumerate(columns):
        places, present = random.random(owner.size), sample.values[k] == sample.values[k]
        if column is not None:
            own = np.flatnonzero(present[owner])
            entries = column.of_values().rows(present.cumsum()[owner[own]] - 1)
            is_atom = column.margin.atom_at(values[k, own]) > 0
            moved = off_bounds(entries.at(places[own], column.margin), column.margin)
            values[k, own] = np.where(is_atom, values[k, own], moved)
            widths[k, own] = np.where(is_atom, 1, entries.highs - entries.lows)
    units = units_of(owner, widths, size)
    if correlated:  # a fold leaves out whole stretches, or their neighbours would vouch for them
        units = (
            sample.firsts.argsort().argsort()[owner] * _STRETCHES * folds.FOLDS // sample.keys.size
        )
    return Spread(values, independent(size * (weights / weights.sum())), units)


def _raked(table: Layers, shares: Sequence[Array | None]) -> Layers:
    """With the chances of some columns' classes scaled, until they have those shares."""
    for _ in range(_RAKINGS):
        found, layers = table.chances(), []
        for scales, mixture in table.layers:
            chances = mixture.chances.copy()
            for axis, own in enumerate(shares):
                if own is not None and own.size:
                    logs = chances[:, table.slots(axis)]
                    logs += np.log(own / found[table.slots(axis)])
                    logs -= np.log(np.exp(logs).sum(axis=1, keepdims=True))
            layers.append(Layer(scales, replace(mixture, chances=chances)))
        table = Layers(table.variables, layers)
    return table


def fit(
    points: Spread, variables: list[Variable], shares: list[Array], adjust: float
) -> tuple[Layers, float]:
    """With the mean number of parameters. `shares` are those of each column's classes."""
    table = Layers(variables, [])
    cells, curves = table.cells(points.values), [v.curve for v in variables if v.curve]
    extents = [(np.fmin.reduce(x), np.fmax.reduce(x)) for x in cells.values]
    classes = Classes(np.concatenate([[1], *shares]), np.unique(table.starts).astype(np.int32))
    split = folds.Folds.of(points.units, len(variables))
    scales = [[*map(kind.of, curves, extents)] for kind in (KINDS if curves else KINDS[:1])]
    scales.append([Scores.of(curve, (-math.inf, math.inf)) for curve in curves])
    frames = [
        folds.Frame.of(own, cells.values, points.frequencies, cells.classes) for own in scales
    ]
    (on_scales, rest, _), floor = frames.pop(), Mixture.standard(len(curves), np.log(classes.usual))
    apart = floor.log_density(on_scales[split.scored]) + rest[split.scored]
    problem = folds.Problem(frames, split, apart[None], classes)
    found = problem.stacked(range(len(frames)), [_FLOOR_PRIOR], adjust)
    layers = [Layer(scales[k], mixture) for k, mixture in found.mixtures.items()]
    layers.append(Layer(scales[-1], replace(floor, log_weights=np.log(found.rivals))))
    # Where cells are missing, those that are there need not be typical.
    complete = [s if (x == x).all() else None for s, x in zip(shares, points.values, strict=True)]
    return _raked(Layers(variables, layers), complete), found.parameters
