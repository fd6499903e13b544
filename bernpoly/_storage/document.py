"""A model as a checked JSON document."""

import dataclasses
import json
import math
import zlib
from typing import Any

import numpy as np

from .._checks import MAX_ORDER, number, whole
from .._distribution.curves import LogCurve
from .._input.samples import KEPT, Observations, Tally
from .._models.classical import LeblancRecipe, MultiplicativeRecipe, VitaleRecipe
from .._models.default import DefaultRecipe
from .._models.model import Model
from .._models.recipe import Recipe, State
from .._models.recursive import RecursiveRecipe
from .._orders.search import Search
from .._summary.cells import Histogram
from .._support import Support, as_support
from .fields import packed, plain, rich, unpacked

FORMAT = "bernpoly"
VERSION = 1

_CURVE_ARRAYS = ("nodes", "logs", "spread")
_RECIPES: dict[str, Any] = {
    kind.name: kind
    for kind in (DefaultRecipe, RecursiveRecipe, VitaleRecipe, LeblancRecipe, MultiplicativeRecipe)
}


def _checksum(document: dict[str, Any]) -> int:
    body = {name: value for name, value in document.items() if name != "checksum"}
    return zlib.crc32(json.dumps(body, sort_keys=True, separators=(",", ":")).encode())


def encode(model: Model) -> str:
    state, kept, selection = model.state, model.kept, model.state.selection
    document = {
        "format": FORMAT,
        "version": VERSION,
        "estimator": model.recipe.name,
        "parameters": {name: plain(value) for name, value in vars(model.recipe).items()},
        "tally": dataclasses.asdict(model.tally),
        "support": plain(state.support),
        "order": plain(state.order),
        "selection": selection and _selection_fields(selection),
        "summary": {name: packed(value) for name, value in vars(state.summary).items()},
        "curve": _curve_fields(model.curve) if isinstance(model.curve, LogCurve) else None,
        "kept": kept and {"values": packed(kept.values), "weights": packed(kept.weights)},
    }
    return json.dumps({**document, "checksum": _checksum(document)}, indent=1, allow_nan=False)


def _selection_fields(selection: Search) -> dict[str, str]:
    arrays = {name: packed(getattr(selection, name)) for name in ("candidates", "scores")}
    return {**vars(selection), **arrays}


def _selection(fields: dict[str, str]) -> Search:
    candidates, scores = (unpacked(fields[name], MAX_ORDER) for name in ("candidates", "scores"))
    if candidates.size != scores.size or not 0 < candidates.min() <= candidates.max() < 1e9:
        raise ValueError("the candidates do not match their scores")
    kind = int if fields["parameter"] == "order" else float
    return Search(
        str(fields["parameter"]), str(fields["criterion"]), candidates.astype(kind), scores
    )


def _curve_fields(curve: LogCurve) -> dict[str, Any]:
    """The tuned curve is saved too, so that a later method cannot change a saved fit."""
    arrays = {name: packed(getattr(curve, name)) for name in _CURVE_ARRAYS}
    return {**arrays, "selection": _selection_fields(curve.selection)}


def _curve(fields: dict[str, Any]) -> LogCurve:
    nodes, logs, spread = (unpacked(fields[name], 2**12) for name in _CURVE_ARRAYS)
    spans = abs(nodes).max() <= 1 and (nodes[0], nodes[-1]) == (0, 1)
    rising = spans and (np.diff(nodes) > 1e-30).all()
    in_range = logs.min() >= -500 and -50 < logs.max() < 50 and spread.min() >= 0
    if not (nodes.size == logs.size == spread.size and rising and in_range):
        raise ValueError("the curve is impossible")
    return LogCurve(nodes, logs, spread, _selection(fields["selection"]))


def _summary(recipe: Recipe, fields: dict[str, str], order: Any, tally: Tally) -> Any:
    parts: dict[str, Any] = {}
    for name, shape in recipe.shapes(order, tally.count).items():
        parts[name] = unpacked(fields[name], math.prod(shape)).reshape(shape)[()]
    summary = recipe.summary_type(**parts)
    if not summary.fits(tally):
        raise ValueError("the summary does not match the number of observations")
    return summary


def _kept(fields: dict[str, str], recipe: Recipe, tally: Tally) -> Observations:
    values, weights = unpacked(fields["values"], KEPT), unpacked(fields["weights"], KEPT)
    kept = Observations.of(values, weights, omit=False)
    kept.check(as_support(recipe.support))
    same_weight = math.isclose(kept.tally.weight, tally.weight, rel_tol=1e-6)
    if not (same_weight and kept.tally.count == tally.count):
        raise ValueError("the kept observations do not match their tally")
    return kept


def _model(document: dict[str, Any]) -> Model:
    if document["checksum"] != _checksum(document):
        raise ValueError("its checksum does not match")
    kind = _RECIPES[document["estimator"]]
    recipe = kind(**{name: rich(v) for name, v in document["parameters"].items()})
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


def decode(text: str | bytes, source: str = "the saved fit") -> Model:
    """Check a document throughout and rebuild its model."""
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
        return _model(document)
    except KeyError as error:
        raise ValueError(f"{source} is damaged: {error} is missing or unknown") from None
    except (ValueError, TypeError, AttributeError, RecursionError, zlib.error) as error:
        raise ValueError(f"{source} is damaged: {error}") from None
