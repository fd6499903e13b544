"""The fields of a model of a table."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._checks import Array, flag, log, number, one_of, whole
from .._distribution.plain import Distribution
from .._input.columns import MAX_LABELS, Form
from .._input.dates import Calendar
from .._input.tables import MAX_COLUMNS
from .._mixture.model import VARIANCES, Mixture
from .._mixture.scales import KINDS, Scale
from .._models.columns import JointRecipe
from .._models.table import TableModel
from .._multivariate.layers import Layer, Layers
from .._multivariate.variables import MOST_CLASSES, MOST_LISTED, Variable
from .._observations.tally import Tally
from .._summary.rows import MOST_ROWS, RowSample, hashed
from .._summary.tabled import Tabled
from . import default
from .fields import label_fields, label_of, packed, plain, rich, tally_of, unpacked

_MOST_COMPONENTS = 2**14  # of a layer
_LARGEST = 1e100  # of a component's numbers, whose products must stay finite
_KINDS = "number", "whole", "flag", "label"
_SCALES = {kind.name: kind for kind in KINDS}


def scale_fields(scale: Scale) -> dict[str, Any]:
    own = {f.name: plain(getattr(scale, f.name)) for f in dataclasses.fields(scale)[1:]}
    return {"name": scale.name, **own}


def scale_of(fields: dict[str, Any], curve: Distribution) -> Scale:
    own = {name: rich(value) for name, value in fields.items() if name != "name"}
    scale = _SCALES[fields["name"]](curve, **own)
    (first, last), (lower, upper) = scale.knees, curve.bounds
    sizes = [number(own[name], name, 0) for name in ("unit", "width") if name in own]
    if not (
        lower <= first <= last <= upper
        and np.isfinite(scale.mapped(np.array(scale.knees))[0]).all()
        and sizes
    ):
        raise ValueError("a scale is impossible")
    return scale


def _column_fields(model: TableModel, axis: int) -> dict[str, Any]:
    form, margin = model.forms[axis], model.margins[axis]
    variable = model.distribution.table.variables[axis]
    own: dict[str, Any] = {"kind": form.kind, "is_free": bool(variable.curve)}
    own |= {name: packed(getattr(variable, name)) for name in ("values", "classes", "within")}
    if margin is None:
        labels = {name: [*map(label_fields, getattr(form, name))] for name in ("labels", "order")}
        return {**own, **labels, "weights": packed(model.summary.columns[axis])}
    own["calendar"] = form.calendar and vars(form.calendar)
    return {**own, "tally": dataclasses.asdict(margin.tally), **default.fields_of(margin)}


def _layer_fields(layer: Layer) -> dict[str, Any]:
    """A variance that a component never has is stored with the chance 0."""
    log_weights, means, roots, chances, tails = layer.mixture.fields
    lower = np.tril_indices(means.shape[1])
    arrays = {"log_weights": log_weights, "means": means, "roots": roots[:, lower[0], lower[1]]}
    arrays |= {"chances": chances, "tails": np.exp(tails)}
    own = {name: packed(array) for name, array in arrays.items()}
    return {"scales": [*map(scale_fields, layer.scales)], **own}


def fields_of(model: TableModel) -> dict[str, Any]:
    fitted, rows = model.distribution, model.summary.rows
    arrays = {name: packed(getattr(rows, name)) for name in ("weights", "counts", "firsts")}
    arrays |= {
        "values": packed(np.nan_to_num(rows.values)),
        "missing": packed(np.isnan(rows.values)),
    }
    return {
        "names": model.names,
        "columns": [_column_fields(model, axis) for axis in range(model.width)],
        "rows": {**arrays, "floor": rows.floor, "has_repeats": rows.has_repeats},
        "variances": VARIANCES.tolist(),
        "layers": [*map(_layer_fields, fitted.table.layers)],
        "freedom": fitted.edf,
        "size": fitted.size,
    }


def _shaped(text: str, *shape: int) -> Array:
    return unpacked(text, math.prod(shape), math.prod(shape)).reshape(shape)


def _form(fields: dict[str, Any]) -> Form:
    if (kind := one_of(fields["kind"], "a column's kind", _KINDS)) != "label":
        return Form(kind, fields["calendar"] and Calendar(**fields["calendar"]))
    labels, order = (tuple(map(label_of, fields[name])) for name in ("labels", "order"))
    whole(len({*labels}), "the number of labels", max(len(labels), 1), MAX_LABELS)
    return Form(kind, None, labels, order)


def _rows(fields: dict[str, Any], forms: list[Form], margins: list[Any]) -> RowSample:
    weights = unpacked(fields["weights"], MOST_ROWS)
    counts, firsts = (_shaped(fields[name], weights.size) for name in ("counts", "firsts"))
    values, missing = (_shaped(fields[k], len(forms), weights.size) for k in ("values", "missing"))
    values[missing != 0] = np.nan
    for x, form, margin in zip(values, forms, margins, strict=True):
        x = x[x == x]
        held = margin.summary.sketch.holds(x) if margin else np.isin(x, range(len(form.labels)))
        if not (held.all() and min(weights.min(), counts.min()) > 0):
            raise ValueError("the rows do not match the columns")
    facts = number(fields["floor"], "floor", -1e-300), flag(fields["has_repeats"], "has_repeats")
    return RowSample(values, hashed(values.__getitem__, forms), weights, counts, firsts, *facts)


def _variable(fields: dict[str, Any], form: Form, margin: Any) -> Variable:
    values = unpacked(fields["values"], MOST_LISTED, 0)
    classes, within = (_shaped(fields[name], values.size) for name in ("classes", "within"))
    curve = margin and flag(fields["is_free"], "is_free") and margin.curve
    possible: Any = (curve or values.size) and (np.diff(values) > 0).all() and (within > 0).all()
    possible &= np.isin(classes, range(MOST_CLASSES)).all()
    possible &= bool(margin) or np.isin(values, range(len(form.labels))).all()
    if not (possible and np.allclose(np.bincount(classes.astype(int), within), 1)):
        raise ValueError("a column's classes are impossible")
    own = Distribution(curve.law, curve.edf, curve.frame) if curve else None
    return Variable(values, classes.astype(int), within, own)


def _layer(fields: dict[str, Any], table: Layers) -> Layer:
    curves: list[Any] = [table.variables[k].curve for k in table.free]
    log_weights, width = unpacked(fields["log_weights"], _MOST_COMPONENTS), len(curves)
    count, lower = log_weights.size, np.tril_indices(width)
    roots = np.zeros((count, width, width))
    roots[:, lower[0], lower[1]] = _shaped(fields["roots"], count, lower[0].size)
    means, tails = (
        _shaped(fields["means"], count, width),
        _shaped(fields["tails"], count, VARIANCES.size),
    )
    chances = _shaped(fields["chances"], count, int(table.starts[-1]))
    totals = np.add.reduceat(
        np.exp(chances.clip(None, 1)), np.unique([0, *table.starts])[:-1], axis=1
    )
    sane = max(abs(a).max(initial=0) for a in (means, roots)) < _LARGEST and log_weights.max() < 1
    sane &= (
        (roots.diagonal(0, 1, 2) > 1 / _LARGEST).all()
        and tails.min() >= 0
        and np.allclose(totals, 1)
    )
    if not sane:
        raise ValueError("a mixture is impossible")
    scales = [scale_of(*each) for each in zip(fields["scales"], curves, strict=True)]
    return Layer(scales, Mixture(log_weights, means, roots, chances, log(tails)))


def model_of(document: dict[str, Any], recipe: JointRecipe, tally: Tally) -> TableModel:
    columns, names = document["columns"], document["names"] and tuple(map(str, document["names"]))
    width = whole(len(columns), "the number of columns", 2, MAX_COLUMNS)
    if (
        not width == len(recipe.support) == len(names or columns)
        or document["variances"] != VARIANCES.tolist()
    ):
        raise ValueError("its parts do not match")
    forms, margins, summaries = [*map(_form, columns)], list[Any](), list[Any]()
    for k, (fields, form) in enumerate(zip(columns, forms, strict=True)):
        own = recipe.margin(k, form.calendar)
        margins.append(
            None if form.labels else default.model_of(fields, own, tally_of(fields["tally"]))
        )
        summaries.append(
            margins[k].summary if margins[k] else _shaped(fields["weights"], len(form.labels))
        )
    rows = _rows(document["rows"], forms, margins)
    model = TableModel(recipe, Tabled(tally, forms, summaries, rows), names or None)
    model.margins, table = margins, Layers([*map(_variable, columns, forms, margins)], [])
    table.layers.extend(_layer(fields, table) for fields in document["layers"])
    if not math.isclose(sum(mixture.weights.sum() for _, mixture in table.layers), 1):
        raise ValueError("the layers are not a distribution")
    edf, size = number(document["freedom"], "freedom", -1e-9), number(document["size"], "size", 0)
    model.distribution = model.holding(table, edf, size)
    return model
