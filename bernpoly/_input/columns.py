"""The columns of a table as numbers, and back: dates count days, and labels have codes."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .dates import Calendar, days, numbers, require_same
from .frames import plain
from .labels import MAX_GROUPS, labelled, ordered

MAX_LABELS = 1000  # in one column

_GLANCE = 1000  # cells that show what a column holds
_KINDS = "flag", "whole", "number"  # each can hold those before it


class Form(NamedTuple):
    """What a column's numbers stand for. Its `kind` is "number", "whole", "flag" or "label"; or
    "blank", if all its cells are missing. The `labels` are in the `order` of any categories."""

    kind: str = "number"
    calendar: Calendar | None = None
    labels: tuple[Any, ...] = ()
    order: tuple[Any, ...] = ()

    def then(self, later: "Form", name: str) -> "Form":
        """For a column that has the cells of both."""
        if "blank" in (self.kind, later.kind):
            return later if self.kind == "blank" else self
        if (self.kind == "label") != (later.kind == "label"):
            raise ValueError(f"column {name!r} holds labels in some rows, and numbers in others")
        if self.kind == "label":
            order = tuple(dict.fromkeys(self.order + later.order))
            return label_form({*self.labels, *later.labels}, order, name)
        require_same(self.calendar, later.calendar, f"column {name!r}")
        return self._replace(kind=max(self.kind, later.kind, key=_KINDS.index))

    def recoded(self, values: Array, labels: Iterable[Any]) -> Array:
        """From places among other labels to those among these, with -1 for one that is not here."""
        places = {label: k for k, label in enumerate(self.labels)}
        codes = np.array([*(places.get(label, -1) for label in labels), np.nan])
        return codes[np.nan_to_num(values, nan=-1).astype(int)]

    def numbers(self, cells: Any, name: str) -> Array:
        """A caller's cells, of any shape."""
        if isinstance(cells, Column):
            is_label = "label" in (self.kind, cells.form.kind)
            self.then(cells.form._replace(labels=()), name)
            return self.recoded(cells.values, cells.form.labels) if is_label else cells.values
        if self.kind != "label":
            return np.asarray(days(cells, self.calendar, f"column {name!r}"), float)
        is_column = hasattr(cells, "__len__") and not isinstance(
            cells, str | list | tuple | np.ndarray
        )
        array = (
            cells if is_column else np.asarray(cells, object if isinstance(cells, list) else None)
        )
        shape = (len(array),) if is_column else array.shape
        found = labelled(array if is_column else array.ravel(), int(np.prod(shape)))
        return self.recoded(found.codes, found.labels).reshape(shape)

    def cells(self, values: Array) -> Any:
        """Numbers, none of them missing, as the column has them."""
        if self.kind == "label":
            return np.fromiter(self.labels, object, len(self.labels))[values.astype(int)]
        if self.calendar:
            return self.calendar.moments(values)
        if self.kind == "number" or not (abs(values) < 2**63).all():
            return values
        return np.rint(values).astype(bool if self.kind == "flag" else np.int64)

    def text(self, value: float) -> str:
        if self.kind == "label":
            return repr(self.labels[int(value)])
        return self.calendar.text(value) if self.calendar else f"{value:g}"


class Column(NamedTuple):
    values: Any
    form: Form


def require_few_labels(count: int, name: str) -> None:
    if count > MAX_LABELS:
        raise ValueError(
            f"column {name!r} has more labels than the limit of {MAX_LABELS:,}: if it is free text "
            "or an identifier, leave it out; if dates, parse them"
        )


def label_form(labels: Iterable[Any], order: tuple[Any, ...], name: str) -> Form:
    require_few_labels(len(found := ordered(labels, order)), name)
    return Form("label", None, tuple(found), order) if found else Form("blank")


def _first_cells(column: Any) -> list[Any]:
    head = column.iloc[:_GLANCE] if hasattr(type(column), "iloc") else column[:_GLANCE]
    return head.to_pylist() if hasattr(head, "to_pylist") else [*head]


def are_categories(column: Any) -> bool:
    kind = getattr(column, "dtype", getattr(column, "type", None))
    return (
        hasattr(kind, "categories")
        or hasattr(getattr(kind, "pyarrow_dtype", kind), "index_type")
        or type(kind).__name__ == "Categorical"
        or (hasattr(type(column), "rclass") and "factor" in column.rclass)
    )


def _labels(column: Any, name: str) -> Column:
    try:
        found = labelled(column, len(column))
    except ValueError as error:
        require_few_labels(MAX_GROUPS * ("limit" in str(error)), name)
        raise ValueError(f"column {name!r} must hold numbers, dates or labels") from None
    form = label_form(found.labels, found.order, name)
    return Column(form.recoded(found.codes, found.labels), form)


def read(column: Any, name: str) -> Column:
    """Arrays of numbers are not copied."""
    if isinstance(column, Column):
        return column
    is_array = isinstance(column, np.ndarray) and column.dtype.kind in "fiubmM"
    head = [*column[:1]] if is_array else _first_cells(column)
    if are_categories(column) or any(isinstance(cell, str) for cell in head):
        return _labels(column, name)
    try:
        values, calendar = numbers(column, f"column {name!r}")
    except ValueError as error:
        if "not text" in str(error):  # after many cells that are missing
            return _labels(column, name)
        raise
    if values.ndim != 1:
        raise ValueError(f"column {name!r} has the shape {values.shape}, and not a cell to a row")
    if values.dtype.kind == "f" and not (values[:1] == values[:1]).any() and np.isnan(values).all():
        return Column(values, Form("blank"))
    kinds = {np.asarray(plain(cell)[0]).dtype.kind for cell in head} - {"O"}
    kind = {"b": "flag", "i": "whole", "u": "whole"}.get(values.dtype.kind, "number")
    return Column(values, Form("flag" if kinds == {"b"} else kind, calendar))


def are_plain_numbers(column: Any) -> bool:
    """By its type or its first cells. Categories that are numbers pass too."""
    if isinstance(column, Column):
        return not (column.form.labels or column.form.calendar)
    if getattr(getattr(column, "dtype", None), "kind", "O") in "fiub":
        return True
    try:
        head = column.head(_GLANCE, -1) if hasattr(column, "dask") else column
        is_sliced = hasattr(head, "__getitem__") and not hasattr(type(head), "rclass")
        return not numbers(_first_cells(head) if is_sliced else head, "a column")[1]
    except (ValueError, TypeError):
        return False
