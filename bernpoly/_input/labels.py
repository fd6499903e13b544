"""The labels of groups, from any library's column, as plain values in an order."""

import datetime
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .frames import Frame

MAX_GROUPS = 10_000

_GLANCE = 2 * MAX_GROUPS  # rows, which show at once if nearly each has a label of its own
_PLAIN = bool, int, float, str, datetime.date, datetime.time, datetime.timedelta


class Labelled(NamedTuple):
    """Each row's place among the `labels`, or NaN; and the `order` of any categories."""

    codes: Array
    labels: list[Any]
    order: tuple[Any, ...] = ()


def plain_label(value: Any) -> Any:
    """One of Python's own values; None if it is missing. An unknown kind goes by its text."""
    if isinstance(value, tuple):
        return None if None in (parts := tuple(map(plain_label, value))) else parts
    if isinstance(value, np.datetime64 | np.timedelta64) and type(value.item()) is int:
        value = value.astype(f"{value.dtype.kind}8[us]")
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value).__name__ in ("NAType", "MaskedConstant") or value != value:
        return None
    for convert in ("to_pydatetime", "to_pytimedelta"):
        value = getattr(value, convert)() if hasattr(value, convert) else value
    return value if isinstance(value, _PLAIN) else str(value)


def _rank(label: Any) -> tuple[Any, ...]:
    """Labels of unlike kinds cannot be compared, so each kind comes by itself."""
    if isinstance(label, tuple):
        return "tuple", tuple(map(_rank, label))
    kind = "" if isinstance(label, int | float) else type(label).__name__
    return kind + "z" * bool(getattr(label, "tzinfo", None)), label


def ordered(labels: Iterable[Any], order: tuple[Any, ...]) -> list[Any]:
    places = {label: k for k, label in enumerate(order)}
    return sorted(labels, key=lambda label: (places.get(label, len(places)), _rank(label)))


def require_few(count: int) -> None:
    if count > MAX_GROUPS:
        raise ValueError(f"by has more groups than the limit of {MAX_GROUPS:,}")


def _factorised(by: Any) -> tuple[np.ndarray, list[Any], list[Any]]:
    """Codes (-1 if missing), the values that they stand for, and any categories."""
    kind = getattr(by, "dtype", None)
    if hasattr(type(by), "rclass") and "factor" in by.rclass:
        return np.maximum(np.asarray(by), 0) - 1, list(by.levels), list(by.levels)
    if hasattr(type(by), "factorize"):  # pandas
        codes, values = by.factorize()
        require_few(len(values))
        has_order = getattr(kind, "closed", None)  # intervals, whose text would sort wrongly
        return codes, [*values], [*getattr(kind, "categories", sorted(values) if has_order else ())]
    if type(by) is np.ndarray and by.dtype.kind != "O":
        require_few(np.unique(by[:_GLANCE]).size)
        values, codes = np.unique(by, return_inverse=True)
        require_few(values.size)
        return codes, [*values], []
    order = list(kind.categories) if type(kind).__name__ == "Enum" else []  # type: ignore[union-attr]
    if getattr(getattr(by, "type", None), "ordered", False):  # an Arrow dictionary
        order = by.unique().dictionary.to_pylist()
    items = by.to_pylist() if hasattr(by, "to_pylist") else list(by)
    try:
        require_few(len({item for item in items[:_GLANCE] if isinstance(item, str)}))
        index = {item: k for k, item in enumerate(dict.fromkeys(items))}
    except TypeError:
        raise ValueError("by must be one column of labels, such as text or numbers") from None
    return np.fromiter(map(index.__getitem__, items), int, len(items)), [*index], order


def labelled(by: Any, rows: int) -> Labelled:
    """Several columns give a tuple for each row."""
    if isinstance(by, Labelled):
        if by.codes.size != rows:
            raise ValueError(f"by has length {by.codes.size}, but x {rows}")
        require_few(len(by.labels))
        return by
    if frame := Frame.of(by):
        parts = [labelled(column, rows) for column in frame.columns]
        if len(parts) == 1:
            return parts[0]
        codes = np.nan_to_num([part.codes for part in parts], nan=-1).astype(int)
        kinds, codes = np.unique(codes.T, axis=0, return_inverse=True)
        values = [
            tuple([*p.labels, None][k] for p, k in zip(parts, row, strict=True)) for row in kinds
        ]
        ranks = [{label: k for k, label in enumerate(ordered(p.labels, p.order))} for p in parts]
        order = sorted(values, key=lambda v: [r.get(k, -1) for r, k in zip(ranks, v, strict=True)])
    elif isinstance(by, str | bytes) or not hasattr(by, "__len__"):
        raise ValueError(f"by must have a label for each value, not {by!r:.40}: pass the column")
    elif np.ndim(by) > 1 if isinstance(by, np.ndarray) else False:
        raise ValueError(f"by must be one column, but has shape {by.shape}")
    elif len(by) != rows:
        raise ValueError(f"by has length {len(by)}, but x {rows}")
    else:
        codes, values, order = _factorised(by)
    places: dict[Any, float] = {None: np.nan}
    moved = [places.setdefault(plain_label(value), len(places) - 1) for value in values]
    require_few(len(places) - 1)
    order = [label for label in map(plain_label, order) if label is not None]
    order = [] if order == ordered(order, ()) else order
    return Labelled(np.array([*moved, np.nan])[codes.ravel()], [*places][1:], tuple(order))
