"""All that is kept of a table: each column's own summary, and a sample of the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._input.columns import Form
from .._input.tables import Block
from .._observations import Observations
from .._observations.tally import Tally
from .gathered import Gathered
from .rows import RowSample
from .sketch import Bounds

# The summary of a column's numbers, or the weight of each of its labels. None if it has no cells.
Own = Gathered | np.ndarray | None


def own_summary(rows: Observations, form: Form, bounds: Bounds, correlated: bool) -> Own:
    if np.isnan(rows.lows.min()):
        rows = rows.take(rows.lows == rows.lows)
    if not rows.size:
        return None
    if form.kind == "label":
        return np.bincount(rows.lows.astype(int), rows.weights, len(form.labels))
    return Gathered.of(rows, bounds, False, correlated)


@dataclass(frozen=True, eq=False)
class Tabled:
    tally: Tally
    forms: list[Form]
    columns: list[Own]
    rows: RowSample

    @classmethod
    def of(cls, block: Block, columns: list[Own]) -> "Tabled":
        rows = RowSample.of(block.values, block.forms, block.rows.weights, block.rows.counts)
        return cls(block.rows.tally, block.forms, columns, rows)

    def recoded(self, forms: list[Form]) -> "Tabled":
        values, columns = self.rows.values, [*self.columns]
        for k, (old, new) in enumerate(zip(self.forms, forms, strict=True)):
            if isinstance(own := columns[k], np.ndarray) and old.labels != new.labels:
                values = values.copy() if values is self.rows.values else values
                values[k] = new.recoded(values[k], old.labels)
                places = new.recoded(np.arange(float(own.size)), old.labels).astype(int)
                columns[k] = np.bincount(places, own, len(new.labels))
        return Tabled(self.tally, forms, columns, replace(self.rows, values=values))

    def then(self, later: "Tabled", names: Sequence[str]) -> "Tabled":
        forms = [*map(Form.then, self.forms, later.forms, names)]
        a, b = self.recoded(forms), later.recoded(forms)
        columns = [*map(_joined, a.columns, b.columns)]
        return Tabled(a.tally + b.tally, forms, columns, a.rows.then(b.rows, a.tally.count))


def _joined(a: Own, b: Own) -> Own:
    if a is None or b is None:
        return b if a is None else a
    return a.then(b) if isinstance(a, Gathered) and isinstance(b, Gathered) else np.add(a, b)  # type: ignore[arg-type]
