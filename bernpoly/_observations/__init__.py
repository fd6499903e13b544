"""The one type for observations, from the rows that a caller gives to those that a curve is fitted
to. A new kind of data is a column or a kind of row here, and a term of the likelihood."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._caching import cached_property
from .._checks import Array
from .cumulative import Cumulative
from .risk import Risk
from .tally import NOTHING, Tally

# The kinds of row, in their order. A VALUE is exact, or stands for exact values in its stretch, and
# these rise without overlap. An INTERVAL holds values that were not seen, and is infinite if they
# are censored. An ENTRY is no observation, but the stretch in which one had to lie to be seen.
VALUE, INTERVAL, ENTRY = range(3)

# The columns that follow a change of scale, and those that follow the weights.
_PLACES, _LENGTHS, _WEIGHTS = ("lows", "highs", "entry"), ("tie_widths",), ("tie_sizes",)


class Observations:
    """Rows with named `columns`. Each row is `counts` observations, with `weights` in all, that lie
    between `lows` and `highs`. One that is left out has its plain value, and is then not stored.

    Rows as they were given may have a late `entry`, or `partners` in a pair, and follow the
    observations `before` them. Rows from a summary have `kinds`, unless all are values. Ties that
    were spread have the `tie_sizes` of the largest that they come from, and the mean `tie_widths`.
    The steps of recorded values have their `names`, and a place `inside` each.
    """

    lows: Array
    entry: Array
    partners: Array
    kinds: Array
    tie_sizes: Array
    tie_widths: Array
    names: Array
    inside: Array

    def __init__(
        self,
        lows: Array,
        highs: Array | None = None,
        weights: Array | None = None,
        counts: Array | None = None,
        *,
        before: Tally = NOTHING,
        **columns: Any,
    ) -> None:
        columns.update(lows=lows, highs=highs, weights=weights, counts=counts)
        self.columns = {name: column for name, column in columns.items() if column is not None}
        vars(self).update(self.columns)
        self.size, self.before, self.is_complete = lows.size, before, "kinds" not in self.columns

    @cached_property
    def highs(self) -> Array:
        return self.lows

    @cached_property
    def counts(self) -> Array:
        return np.ones(self.size)

    @cached_property
    def weights(self) -> Array:
        return self.counts

    @classmethod
    def of_kinds(cls, *parts: "Observations") -> "Observations":
        """From values, intervals and entries. A column of the values alone is 0 for the rest."""
        if not any(part.size for part in parts[1:]):
            return parts[0]
        names = dict.fromkeys(("highs", "weights", "counts", *parts[0].columns))
        columns: Any = {
            name: np.concatenate([getattr(part, name, np.zeros(part.size)) for part in parts])
            for name in names
        }
        return cls(**columns, kinds=np.arange(len(parts)).repeat([part.size for part in parts]))

    @classmethod
    def distinct(cls, values: Array, weights: Any = None, counts: Any = None) -> "Observations":
        values, index = np.unique(values, return_inverse=True)
        return cls(values, None, *(np.bincount(index, w).astype(float) for w in (weights, counts)))

    def has(self, name: str) -> bool:
        return name in self.columns

    def replace(self, **changes: Any) -> "Observations":
        return Observations(**{"before": self.before, **self.columns, **changes})

    def take(self, which: slice | np.ndarray) -> "Observations":
        columns: Any = {name: column[which] for name, column in self.columns.items()}
        if not (self.is_complete or columns["kinds"].any()):
            del columns["kinds"]
        return Observations(**columns, before=self.before)

    def _among(self, names: tuple[str, ...]) -> list[tuple[str, Array]]:
        return [(name, self.columns[name]) for name in names if name in self.columns]

    def scaled(self, new: float, old: float = 1) -> "Observations":
        """With an `old` weight turned into a `new` one, and all others in proportion."""
        columns = ("weights", self.weights), *self._among(_WEIGHTS)
        return self.replace(**{name: column / old * new for name, column in columns})

    def standardised(self, origin: float, unit: float) -> "Observations":
        places = {name: (column - origin) / unit for name, column in self._among(_PLACES)}
        return self.replace(**places, **{k: column / unit for k, column in self._among(_LENGTHS)})

    def clipped(self, lower: float, upper: float) -> "Observations":
        places = self._among(_PLACES)
        return self.replace(**{k: np.minimum(np.maximum(x, lower), upper) for k, x in places})

    def mirrored(self) -> "Observations":
        order = np.arange(self.size)[::-1]
        rows = self.take(order if self.is_complete else np.lexsort((order, self.kinds)))
        return rows.replace(lows=-rows.highs, highs=-rows.lows if rows.has("highs") else None)

    def of_kind(self, kind: int) -> "Observations":
        if self.is_complete:
            return self if kind == VALUE else NONE
        return self.take(slice(*self.kinds.searchsorted([kind, kind + 1]))).replace(kinds=None)

    @property
    def values(self) -> "Observations":
        return self if self.is_complete else self.of_kind(VALUE)

    @cached_property
    def intervals(self) -> "Observations":
        return self.of_kind(INTERVAL)

    @cached_property
    def entries(self) -> "Observations":
        return self.of_kind(ENTRY)

    @property
    def outcomes(self) -> "Observations":
        """The values and the intervals."""
        return self.take(self.kinds != ENTRY) if self.entries.size else self

    @property
    def terms(self) -> "Observations":
        """The intervals whose log probabilities, times their weights, add to the log likelihood.
        An entry takes one away, and gives its weight back to the whole line."""
        whole = Observations(*np.array([[-np.inf], [np.inf], [self.entries.weights.sum()]]))
        late = (self.entries.scaled(-1), whole) if self.entries.size else ()
        return Observations.of_kinds(self.intervals, *late)

    @property
    def middles(self) -> Array:
        lows, highs = self.lows, self.highs
        return lows if lows is highs else np.where(lows == highs, lows, lows / 2 + highs / 2)

    @cached_property
    def cumulative(self) -> Cumulative:
        rows = self.outcomes
        build = Cumulative.of_stretches if rows.is_complete else Cumulative.of_intervals
        return build(rows.lows, rows.highs, rows.weights)

    @cached_property
    def risk(self) -> Risk:
        rows, entries = self.outcomes, self.entries
        return Risk.of(rows.lows, rows.highs, rows.weights, entries.lows, entries.weights)

    @property
    def masses(self) -> Array | None:
        """The weights as the kernels take them: None if each row has the weight 1."""
        return self.columns.get("weights", self.columns.get("counts"))

    @property
    def tally(self) -> Tally:
        return Tally.of(self.size, self.columns.get("weights"), self.columns.get("counts"))

    @property
    def count(self) -> int:
        return int(self.counts.sum()) if self.has("counts") else self.size

    def written_out(self, indices: NDArray[np.int64]) -> "Observations":
        """A row for each of some observations, numbered as if the counts were written out."""
        if not self.has("counts"):
            return self.take(indices)
        rows = self.take(self.counts.cumsum().searchsorted(indices, "right"))
        return rows.recounted(None)

    def recounted(self, counts: Array | None) -> "Observations":
        """With other counts of observations, each of which keeps its weight."""
        if not self.has("weights"):
            return self.replace(counts=counts)
        each = self.weights / self.counts
        return self.replace(counts=counts, weights=each if counts is None else each * counts)


NONE = Observations(*np.empty((4, 0)))


def thinned(weights: Array, most: int) -> NDArray[np.intp]:
    """The numbers of all rows, or of `most` of them that each stand for an equal weight."""
    if weights.size <= most:
        return np.arange(weights.size)
    return (weights.cumsum() / weights.sum()).searchsorted(np.arange(0.5, most) / most)
