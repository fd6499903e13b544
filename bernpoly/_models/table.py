"""The model of a table that is not simply two columns of numbers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array, warn
from .._distribution.plain import Distribution
from .._input import counts_text
from .._input.samples import InMemory
from .._input.tables import Block, Table, label
from .._joint.columns import Column
from .._joint.recording import Recording
from .._multivariate import agreement, fitting
from .._multivariate.distribution import Multivariate
from .._multivariate.layers import Layers
from .._multivariate.variables import Variable
from .._observations.tally import NOTHING, Tally
from .._summary.gathered import Gathered
from .._summary.rows import hashed
from .._summary.tabled import Tabled, own_summary
from .._support import OutsideSupport
from .columns import Columns, JointRecipe
from .default import DefaultModel
from .margins import Completions, of_table

# The labels of an identifier: how many at least, and the share of the rows that they number.
_FEWEST_NAMES, _DISTINCT = 20, 0.9
_NAMED = 4  # columns, in a description


def _summary(recipe: JointRecipe, labels: list[str], block: Block) -> Tabled:
    columns = []
    for k, form in enumerate(block.forms):
        limits, rows = recipe.margin(k).limits, block.rows.replace(lows=block.values(k))
        try:
            columns.append(own_summary(rows, form, (limits.lower, limits.upper), recipe.correlated))
        except OutsideSupport:
            try:
                InMemory(rows.take(rows.lows == rows.lows), form.calendar).check(limits)
            except ValueError as error:
                raise ValueError(f"in column {labels[k]!r}, {error}") from None
            raise
        if form.labels and (
            np.isfinite([*limits]).any() or recipe.margin(k).atoms not in ("auto", ())
        ):
            raise ValueError(f"column {labels[k]!r} holds labels, which have no support or atoms")
    return Tabled.of(block, columns)


def _gather(recipe: JointRecipe, table: Table, labels: list[str], before: Tally) -> Tabled | None:
    return table.reduce(
        partial(_summary, recipe, labels), partial(Tabled.then, names=labels), before
    )


class TableModel(Columns):
    def __init__(self, recipe: JointRecipe, summary: Tabled, names: tuple[str, ...] | None) -> None:
        self.recipe, self.summary, self.names = recipe, summary, names
        self.tally, self.forms = summary.tally, summary.forms

    @classmethod
    def of(cls, recipe: JointRecipe, table: Table) -> "TableModel | None":
        labels = [label(table.names, table.width, k) for k in range(table.width)]
        summary = _gather(recipe, table, labels, NOTHING)
        return None if summary is None else cls(recipe, summary, table.names)

    def extended(self, table: Table) -> "TableModel":
        self._require_like(table.names, table.width)
        if (later := _gather(self.recipe, table, self.labels, self.tally)) is None:
            return self
        return TableModel(self.recipe, self.summary.then(later, self.labels), self.names)

    def merged(self, other: Columns) -> "TableModel":
        self._require_like(other.names, other.width)
        self.recipe.require_like(other.recipe)
        if not isinstance(other, TableModel):
            raise ValueError("cannot merge a pair of plain numbers with a table of other columns")
        summary = self.summary.then(other.summary, self.labels)
        return TableModel(self.recipe, summary, self.names or other.names)

    @cached_property
    def margins(self) -> list[Any]:  # type: ignore[override]
        return [
            DefaultModel(self.recipe.margin(k, self.forms[k].calendar), own, None, self.label(k))
            if isinstance(own, Gathered)
            else None
            for k, own in enumerate(self.summary.columns)
        ]

    @property
    def kept(self) -> tuple[Array, Array]:
        return self.summary.rows.values, self.summary.rows.masses

    def _variable(self, axis: int, size: float) -> tuple[Variable, Array]:
        """With the shares of its classes."""
        own, margin, curve = self.summary.columns[axis], self.margins[axis], None
        if isinstance(own, np.ndarray):
            values, masses = np.arange(float(own.size)), own / own.sum()
            if np.count_nonzero(own) > max(_DISTINCT * self.tally.count, _FEWEST_NAMES):
                raise ValueError(
                    f"column {self.label(axis)!r} has a label of its own in nearly every row: if "
                    "it is free text or an identifier, leave it out; if dates, parse them"
                )
        elif not margin.curve.share or (margin.curve.discrete and margin.data.is_coarse):
            values, masses = margin.curve.as_discrete(True).table
            # A rare count may be past those that were seen, but a flag may not.
            masses = masses * (abs(values - 0.5) < 1 if self.forms[axis].kind == "flag" else 1)
        else:
            values, masses = (
                np.array([*a], float) for a in (margin.curve.atoms, margin.curve.atoms.values())
            )
            curve = Distribution(margin.curve.law, margin.curve.edf, margin.curve.frame)
        variable = Variable.of(values, masses, size, curve, margin is not None)
        listed = np.bincount(variable.classes, masses[values.searchsorted(variable.values)])
        shares = np.append(listed, margin.curve.share if curve else [])[: variable.count]
        return variable, shares / (shares.sum() or 1)

    def _spread(self, variables: list[Variable], size: float) -> fitting.Spread:
        rows, columns = self.summary.rows.in_order(), list[Column | None]([None] * self.width)
        for k in (k for k, variable in enumerate(variables) if variable.curve):
            margin, x = self.margins[k], rows.values[k]
            columns[k] = Column(margin.summary.sketch.cells(), x[x == x], margin.curve, size)
        return fitting.spread(rows, columns, size, self.recipe.correlated)

    def _check_weights(self, variables: list[Variable]) -> None:
        rows, tally = self.summary.rows, self.tally
        is_tabulated = tally.count == rows.keys.size and not any(v.curve for v in variables)
        if is_tabulated and tally.weight > 2 * tally.effective and not (rows.weights % 1).any():
            warn(counts_text(tally))

    @cached_property
    def distribution(self) -> Multivariate:
        for name, own in zip(self.labels, self.summary.columns, strict=True):
            if own is None:
                raise ValueError(f"every cell of column {name!r} is missing: leave it out")
        warnings, size = self._tune_margins(), self._size(float(self.summary.rows.counts.mean()))
        variables, shares = map(
            list, zip(*(self._variable(k, size) for k in range(self.width)), strict=True)
        )
        # A column whose values are all listed makes no use of its curve.
        self._warn_of(
            {text: [k for k in axes if variables[k].curve] for text, axes in warnings.items()}
        )
        self._check_weights(variables)
        points = self._spread(variables, size)
        table, edf = fitting.fit(points, variables, shares, self.recipe.adjust)
        agreement.check_has_density(self.kept[0][table.free], [self.label(k) for k in table.free])
        agreement.check(table, points, self.labels, self._cause())
        return self.holding(table, edf, size)

    def holding(self, table: Layers, edf: float, size: float) -> Multivariate:
        return Multivariate(
            table, [m and m.curve for m in self.margins], self._recording, edf, size
        )

    @cached_property
    def _completions(self) -> Completions:
        return Completions.of(self.summary.rows.in_order(), self.distribution)

    def _recording(self, axis: int) -> Recording:
        alone, has_gaps = self.margins[axis], np.isnan(self.summary.rows.values[axis]).any()
        completed = self._completions.added(alone, axis) if has_gaps else alone
        return of_table(alone, completed, self.distribution.smooth(axis))

    def margin(self, axes: Sequence[int]) -> "TableModel":
        """Of some columns. It keeps this fit, until it gets more data."""
        fitted, summary, forms = self.distribution, self.summary, [self.forms[k] for k in axes]
        values = summary.rows.values[[*axes]]
        rows = replace(
            summary.rows.settled(), values=values, keys=hashed(values.__getitem__, forms)
        )
        options = {name: getattr(self.recipe, name) for name in ("support", "atoms", "discrete")}
        own: Any = {
            name: v if isinstance(v, str) else [v[k] for k in axes] for name, v in options.items()
        }
        summary = Tabled(self.tally, forms, [summary.columns[k] for k in axes], rows)
        found = TableModel(replace(self.recipe, **own), summary, tuple(map(self.label, axes)))
        found.margins = [self.margins[k] for k in axes]
        edf = fitted.edf * (len(axes) / self.width) ** 2
        table, curves = fitted.table.margin(axes), [fitted.curves[k] for k in axes]
        found.distribution = Multivariate(
            table, curves, lambda k: fitted.recording(axes[k]), edf, fitted.size
        )
        return found

    def describe(self) -> str:
        kinds = Counter(m and ("continuous", "discrete")[m.curve.discrete] for m in self.margins)
        names = ", ".join(self.labels[:_NAMED]) + ", ..." * (self.width > _NAMED)
        counted = ", ".join(f"{count} {kind or 'of labels'}" for kind, count in kinds.most_common())
        size = self.distribution.size
        worth = f"; worth {size:.0f} independent rows" * (size < 0.99 * self.tally.effective)
        return f"n={self.tally.count}, {self.width} columns ({names}): {counted}{worth}"
