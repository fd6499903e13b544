"""Parameters and arrays as strict JSON."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from .._checks import Array
from .._schedules import PowerOrder, PowerStep
from .._support import Support

_VALUE_TYPES: dict[str, Any] = {kind.__name__: kind for kind in (Support, PowerOrder, PowerStep)}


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


def unpacked(text: str, most: int) -> Array:
    """At most `most` finite doubles, without ever inflating more."""
    inflater = zlib.decompressobj()
    raw = inflater.decompress(base64.b64decode(text, validate=True), 8 * most + 1)
    if not (inflater.eof and 0 < len(raw) <= 8 * most):
        raise ValueError("an array is empty, cut short or too long")
    array = np.frombuffer(raw, "<f8").astype(float)
    if not np.isfinite(array).all():
        raise ValueError("an array is not finite")
    return array
