"""Parameters and arrays as strict JSON."""

import base64
import datetime
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import MAX_ORDER, Array, number, whole
from .._observations.tally import Tally
from .._orders.search import Search
from .._schedules import PowerOrder, PowerStep
from .._support import Support

_VALUE_TYPES: dict[str, Any] = {kind.__name__: kind for kind in (Support, PowerOrder, PowerStep)}
_STAMPS: dict[str, Any] = {k.__name__: k for k in (datetime.datetime, datetime.date, datetime.time)}


def plain(value: Any) -> Any:
    """A parameter as strict JSON, which has no infinity."""
    if type(value) in _VALUE_TYPES.values():
        return {"type": type(value).__name__, **{k: plain(v) for k, v in vars(value).items()}}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def rich(value: Any) -> Any:
    """The parameter that `plain` stood for."""
    if isinstance(value, dict):
        fields = {name: rich(item) for name, item in value.items() if name != "type"}
        return _VALUE_TYPES[value["type"]](**fields)
    if isinstance(value, list):
        return tuple(rich(item) for item in value)
    return float(value) if value in ("inf", "-inf") else value


def packed(array: Any) -> str:
    return base64.b64encode(zlib.compress(np.asarray(array, "<f8").tobytes(), 1)).decode()


def _inflated(text: str, most: int, least: int) -> bytes:
    """The bytes of at most `most` numbers, without ever inflating more."""
    inflater = zlib.decompressobj()
    raw = inflater.decompress(base64.b64decode(text, validate=True), 8 * most + 1)
    if not (inflater.eof and 8 * least <= len(raw) <= 8 * most):
        raise ValueError("an array is empty, cut short or too long")
    return raw


def unpacked(text: str, most: int, least: int = 1) -> Array:
    array = np.frombuffer(_inflated(text, most, least), "<f8").astype(float)
    if not np.isfinite(array).all():
        raise ValueError("an array is not finite")
    return array


def packed_keys(keys: NDArray[np.int64]) -> str:
    """As differences, which are small."""
    steps = np.diff(keys.ravel(), prepend=np.int64(0))
    return base64.b64encode(zlib.compress(steps.astype("<i8").tobytes(), 1)).decode()


def unpacked_keys(text: str, most: int) -> NDArray[np.int64]:
    return np.frombuffer(_inflated(text, most, 0), "<i8").cumsum(dtype=np.int64)


def tally_of(fields: dict[str, Any]) -> Tally:
    tally = Tally(
        whole(fields["count"], "count", 1, 2**53),
        number(fields["weight"], "weight", 0),
        number(fields["norm"], "norm", 0),
    )
    if not 0.999 < tally.weight / tally.norm < 1.001 * math.sqrt(tally.count):
        raise ValueError("its tally is impossible")
    return tally


def search_fields(selection: Search) -> dict[str, str]:
    arrays = {name: packed(getattr(selection, name)) for name in ("candidates", "scores")}
    return {**vars(selection), **arrays}


def search_of(fields: dict[str, str]) -> Search:
    candidates, scores = (unpacked(fields[name], MAX_ORDER) for name in ("candidates", "scores"))
    if candidates.size != scores.size or not 0 < candidates.min() <= candidates.max() < 1e9:
        raise ValueError("the candidates do not match their scores")
    kind = int if fields["parameter"] == "order" else float
    return Search(
        str(fields["parameter"]), str(fields["criterion"]), candidates.astype(kind), scores
    )


def label_fields(label: Any) -> Any:
    if isinstance(label, tuple):
        return [*map(label_fields, label)]
    if isinstance(label, datetime.timedelta):
        return {"timedelta": [label.days, label.seconds, label.microseconds]}
    if isinstance(label, float):  # JSON has no infinity
        return {"float": repr(label)}
    kinds = [name for name, kind in _STAMPS.items() if isinstance(label, kind)]
    return {kinds[0]: label.isoformat()} if kinds else label


def label_of(fields: Any) -> Any:
    if isinstance(fields, list):
        return tuple(map(label_of, fields))
    if not isinstance(fields, dict):
        return fields
    ((kind, value),) = fields.items()
    if kind == "timedelta":
        return datetime.timedelta(*value)
    return float(value) if kind == "float" else _STAMPS[kind].fromisoformat(value)
