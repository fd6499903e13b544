"""The one door for other libraries' frames and columns, in memory or in Dask.

They are known by what they offer, so none is imported. Their types are asked and not the objects,
since a pandas object also answers to the name of any of its columns.
"""

import re
from typing import Any

import numpy as np

from .._checks import real_array

_PLAIN_IN_R = {
    "numeric",
    "integer",
    "logical",
    "character",
    "list",
    "matrix",
    "array",
    "AsIs",
    "ts",
}
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


class Frame:
    """The columns of a table, each still in its own library's form."""

    def __init__(self, labels: Any, columns: Any) -> None:
        self.labels, self.columns = list(labels), list(columns)

    @classmethod
    def of(cls, table: Any) -> "Frame | None":
        kind = type(table)
        if kind in (np.ndarray, list, cls):
            return table if kind is cls else None
        if hasattr(kind, "collect_schema") and hasattr(kind, "collect"):  # a query not yet run
            return cls.of(table.collect())
        if hasattr(kind, "column_names") and hasattr(kind, "columns"):  # Arrow
            return cls(table.column_names, table.columns)
        if hasattr(kind, "rclass"):
            return cls(table.names, table) if "data.frame" in table.rclass else None
        if not hasattr(kind, "columns") or getattr(table, "ndim", 2) != 2:
            return None
        if hasattr(kind, "iloc") and not table.columns.is_unique:
            return cls(table.columns, (table.iloc[:, k] for k in range(table.shape[1])))
        return cls(table.columns, (table[label] for label in table.columns))

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.stack([real_array(plain(c)[0], "a column") for c in self.columns], axis=-1)


def plain(column: Any) -> tuple[Any, Any]:
    """A column that NumPy takes rightly, and the time zone that it would lose."""
    if hasattr(type(column), "rclass"):
        return _from_r(column)
    kind: Any = getattr(column, "dtype", None)
    if hasattr(kind, "pyarrow_dtype"):
        column, kind = getattr(column, "array", column).__arrow_array__(), None
    if kind is None and hasattr(column, "type"):  # Arrow
        if hasattr(column, "as_py"):
            return column.as_py(), None
        if hasattr(column.type, "index_type"):  # a dictionary
            column = column.cast(column.type.value_type)
        if str(column.type) == "time64[ns]":  # Python's times stop at microseconds
            column = column.cast("time64[us]", safe=False)
        return column, getattr(column.type, "tz", None)
    if hasattr(kind, "tz"):
        return column.to_numpy(dtype="M8[us]"), kind.tz
    if type(kind).__name__ == "PeriodDtype":
        return getattr(column, "array", column).to_timestamp(), None
    return column, getattr(kind, "time_zone", None)


def _from_r(vector: Any) -> tuple[Any, str | None]:
    """An R vector through rpy2, whose numbers mean what its class says."""
    classes = [name for name in vector.rclass if name not in _PLAIN_IN_R]
    if not classes:
        return vector, None
    if not {"Date", "POSIXct", "difftime"} & {*classes}:
        raise ValueError(f"an R vector of class {classes[0]} is not plain numbers: convert it in R")
    facts = {name: vector.do_slot(name)[0] for name in {"units", "tzone"} & {*vector.list_attrs()}}
    unit = facts.get("units", "days" if "Date" in classes else "secs")
    spans = (real_array(vector, "x") * (1e6 * _SECONDS[unit])).round().astype("m8[us]")
    zone = zone_from_r(facts.get("tzone") or "UTC") if "POSIXct" in classes else None
    return (spans if "difftime" in classes else np.datetime64(0, "us") + spans), zone


def zone_from_r(zone: str) -> str:
    """R reads a name such as UTC+5 as POSIX does, which counts the hours west."""
    west = re.fullmatch(r"(?:<.*>|[A-Za-z]{3,})([-+]?)(\d\d?)(?::(\d\d))?", zone)
    return f"UTC{'+' if west[1] == '-' else '-'}{west[2]:0>2}:{west[3] or '00'}" if west else zone


def zone_for_r(zone: str | None) -> str | None:
    """R would read UTC+05:30 as POSIX does, and so put it west of Greenwich."""
    east = re.fullmatch(r"(?:UTC)?([-+])(\d\d):(\d\d)", zone or "")
    if not east:
        return zone
    return f"<{east[1]}{east[2]}{east[3]}>{'-' if east[1] == '+' else '+'}{east[2]}:{east[3]}"
