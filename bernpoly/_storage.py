"""The model file: versioned JSON, described in docs/model-format.md."""

import base64
import contextlib
import dataclasses
import json
import math
import os
import secrets
import shutil
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ._checks import MAX_ORDER, Array, number, whole
from ._curves import LogCurve
from ._model import Model, Recipe, State
from ._samples import KEPT, Observations, Tally
from ._schedules import PowerOrder, PowerStep
from ._selection import Selection
from ._summaries import Histogram
from ._support import Support, as_support

FORMAT = "bernpoly"
VERSION = 1
MAX_BYTES = 16 * 2**20

_CURVE_ARRAYS = ("nodes", "logs", "spread")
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


def _packed(array: Any) -> str:
    return base64.b64encode(zlib.compress(np.asarray(array, "<f8").tobytes(), 1)).decode()


def _unpacked(text: str, most: int) -> Array:
    """At most `most` finite doubles, without ever inflating more."""
    inflater = zlib.decompressobj()
    raw = inflater.decompress(base64.b64decode(text, validate=True), 8 * most + 1)
    if not (inflater.eof and 0 < len(raw) <= 8 * most):
        raise ValueError("an array is empty, cut short or too long")
    array = np.frombuffer(raw, "<f8").astype(float)
    if not np.isfinite(array).all():
        raise ValueError("an array is not finite")
    return array


def _checksum(document: dict[str, Any]) -> int:
    body = {name: value for name, value in document.items() if name != "checksum"}
    return zlib.crc32(json.dumps(body, sort_keys=True, separators=(",", ":")).encode())


def encode(model: Model) -> str:
    state, kept, selection = model.state, model.kept, model.state.selection
    document = {
        "format": FORMAT,
        "version": VERSION,
        "estimator": model.recipe._name,
        "parameters": {name: plain(value) for name, value in model.recipe.get_params().items()},
        "tally": dataclasses.asdict(model.tally),
        "support": plain(state.support),
        "order": plain(state.order),
        "selection": selection and _selection_fields(selection),
        "summary": {name: _packed(value) for name, value in vars(state.summary).items()},
        "curve": _curve_fields(model.curve) if isinstance(model.curve, LogCurve) else None,
        "kept": kept and {"values": _packed(kept.values), "weights": _packed(kept.weights)},
    }
    return json.dumps({**document, "checksum": _checksum(document)}, indent=1, allow_nan=False)


def _selection_fields(selection: Selection) -> dict[str, str]:
    arrays = {name: _packed(getattr(selection, name)) for name in ("candidates", "scores")}
    return {**vars(selection), **arrays}


def _selection(fields: dict[str, str]) -> Selection:
    candidates, scores = (_unpacked(fields[name], MAX_ORDER) for name in ("candidates", "scores"))
    if candidates.size != scores.size or not 0 < candidates.min() <= candidates.max() < 1e9:
        raise ValueError("the candidates do not match their scores")
    kind = int if fields["parameter"] == "order" else float
    return Selection(
        str(fields["parameter"]), str(fields["criterion"]), candidates.astype(kind), scores
    )


def _curve_fields(curve: LogCurve) -> dict[str, Any]:
    """The tuned curve is saved too, so that a later method cannot change a saved fit."""
    arrays = {name: _packed(getattr(curve, name)) for name in _CURVE_ARRAYS}
    return {**arrays, "selection": _selection_fields(curve.selection)}


def _curve(fields: dict[str, Any]) -> LogCurve:
    nodes, logs, spread = (_unpacked(fields[name], 2**12) for name in _CURVE_ARRAYS)
    spans = abs(nodes).max() <= 1 and (nodes[0], nodes[-1]) == (0, 1)
    rising = spans and (np.diff(nodes) > 1e-30).all()
    in_range = logs.min() >= -500 and -50 < logs.max() < 50 and spread.min() >= 0
    if not (nodes.size == logs.size == spread.size and rising and in_range):
        raise ValueError("the curve is impossible")
    return LogCurve(nodes, logs, spread, _selection(fields["selection"]))


def _summary(recipe: Recipe, fields: dict[str, str], order: Any, tally: Tally) -> Any:
    parts: dict[str, Any] = {}
    for name, shape in recipe._shapes(order, tally.count).items():
        parts[name] = _unpacked(fields[name], math.prod(shape)).reshape(shape)[()]
    summary = recipe._summary_type(**parts)
    if not summary.fits(tally):
        raise ValueError("the summary does not match the number of observations")
    return summary


def _kept(fields: dict[str, str], recipe: Recipe, tally: Tally) -> Observations:
    values, weights = _unpacked(fields["values"], KEPT), _unpacked(fields["weights"], KEPT)
    kept = Observations.of(values, weights, omit=False)
    kept.check(as_support(recipe.support))
    same_weight = math.isclose(kept.tally.weight, tally.weight, rel_tol=1e-6)
    if not (same_weight and kept.tally.count == tally.count):
        raise ValueError("the kept observations do not match their tally")
    return kept


def _model(document: dict[str, Any], kinds: Iterable[Any]) -> Model:
    if document["checksum"] != _checksum(document):
        raise ValueError("its checksum does not match")
    kind = {kind._name: kind for kind in kinds}[document["estimator"]]
    recipe = kind(**{name: rich(v) for name, v in document["parameters"].items()})._recipe()
    counts = document["tally"]
    tally = Tally(
        whole(counts["count"], "count", 1, 2**53),
        number(counts["weight"], "weight", 0),
        number(counts["norm"], "norm", 0),
    )
    if not 0.999 < tally.weight / tally.norm < 1.001 * math.sqrt(tally.count):
        raise ValueError("its tally is impossible")
    support, order = rich(document["support"]), rich(document["order"])
    if not isinstance(support, Support) or tuple(support) != tuple(recipe.support):
        raise ValueError("its supports disagree")
    selection = _selection(document["selection"]) if document["selection"] else None
    state = State(support, order, selection, _summary(recipe, document["summary"], order, tally))
    kept = _kept(document["kept"], recipe, tally) if document["kept"] else None
    model = Model(recipe, tally, kept, state)
    if isinstance(state.summary, Histogram):
        model.curve = _curve(document["curve"])
    return model


def decode(text: str | bytes, kinds: Iterable[Any], source: str = "the saved fit") -> Model:
    """Check a document throughout and rebuild its model, as one of the estimator classes given."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise ValueError(
            f"{source} is not a bernpoly model, or is truncated: it is not valid JSON"
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{source} is not a bernpoly model")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"{source} has format version {version}, newer than this bernpoly's {VERSION}: "
            "upgrade bernpoly"
        )
    try:
        whole(version, "its format version", 1, VERSION)
        return _model(document, kinds)
    except KeyError as error:
        raise ValueError(f"{source} is damaged: {error} is missing or unknown") from None
    except (ValueError, TypeError, AttributeError, RecursionError, zlib.error) as error:
        raise ValueError(f"{source} is damaged: {error}") from None


def read(path: str | os.PathLike[str]) -> bytes:
    with open(os.fspath(path), "rb") as file:
        text = file.read(MAX_BYTES + 1)
    if len(text) > MAX_BYTES:
        raise ValueError(f"{path} is too large for a bernpoly model: the limit is 16 MiB")
    return text


def write(path: str | os.PathLike[str], text: str) -> None:
    """Write beside the target and rename, so that a reader sees the old file or the new."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"cannot save a model to {path}: it is not a regular file")
    draft = target.with_name(f".bernpoly-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x", encoding="ascii") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
