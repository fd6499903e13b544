"""A table's density: a sum of layers, each a mixture on some scales."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._mixture.model import Mixture, Points
from .._mixture.scales import Scale, mapped
from .variables import Variable


class Layer(NamedTuple):
    """It has a scale for each free variable, and its weights are shares of the whole."""

    scales: list[Scale]
    mixture: Mixture

    def margin(self, places: Sequence[int]) -> "Layer":
        if [*places] == [*range(len(self.scales))]:
            return self
        return Layer([self.scales[k] for k in places], self.mixture.margin(places))


class Cells(NamedTuple):
    """Some rows: their free `values`, their `classes` as places among a mixture's chances, and the
    `logs` of their chances within those."""

    values: Array
    classes: np.ndarray
    logs: Array


@dataclass(frozen=True, eq=False)
class Layers:
    variables: list[Variable]
    layers: list[Layer]

    @cached_property
    def free(self) -> list[int]:
        """The columns that have free values."""
        return [k for k, variable in enumerate(self.variables) if variable.curve]

    @cached_property
    def starts(self) -> np.ndarray:
        """Of each column's classes among the chances, and the end of the last."""
        return np.cumsum([1, *(variable.count for variable in self.variables)])

    def slots(self, axis: int) -> slice:
        return slice(self.starts[axis], self.starts[axis + 1])

    def cells(self, rows: Array) -> Cells:
        """From a row of cells for each column."""
        values, classes, logs = map(
            np.array, zip(*map(Variable.split, self.variables, rows), strict=True)
        )
        classes = np.where(classes < 0, 0, classes + self.starts[:-1, None])
        return Cells(values[self.free], classes[np.diff(self.starts) > 0], logs.sum(axis=0))

    def margin(self, axes: Sequence[int]) -> "Layers":
        places = [self.free.index(k) for k in axes if k in self.free]
        slots: np.ndarray = np.r_[(0, *map(self.slots, axes))]
        layers = [layer.margin(places) for layer in self.layers]
        layers = [Layer(s, replace(m, chances=m.chances.take(slots, axis=1))) for s, m in layers]
        return Layers([self.variables[k] for k in axes], layers)

    def met(self, rows: Array, last: int | None = None) -> Iterator[tuple[Layer, Points, Array]]:
        """Each layer, without the values that no row has, but with that of a `last` column; and the
        rows as its points, with the rest of their log density."""
        cells = self.cells(rows)
        places = np.flatnonzero((cells.values == cells.values).any(axis=1)).tolist()
        places += [self.free.index(last)] if last in self.free else []
        cells = cells._replace(values=cells.values[places])
        for layer in self._margins(tuple(places)):
            z, slopes = mapped(layer.scales, cells.values)
            yield layer, Points.of(z, cells.classes), cells.logs + slopes

    def _margins(self, places: tuple[int, ...]) -> list[Layer]:
        """The last are kept, since questions come a chunk at a time."""
        latest = vars(self).get("_latest")
        if not (latest and latest[0] == places):
            latest = vars(self)["_latest"] = places, [one.margin(places) for one in self.layers]
        return latest[1]

    def log_density(self, rows: Array) -> Array:
        """Of the cells that are not missing. A listed value counts with its probability."""
        logs = [layer.mixture.log_density(points) + rest for layer, points, rest in self.met(rows)]
        return np.logaddexp.reduce(logs)

    def chances(self) -> Array:
        """Of each class."""
        return np.sum([np.einsum("k,kc", m.weights, np.exp(m.chances)) for _, m in self.layers], 0)
