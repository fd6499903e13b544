"""The fields of many groups."""

import dataclasses
import datetime
from typing import Any

from .._checks import flag
from .._input.labels import require_few
from .._models.default import DefaultModel
from .._models.gathering import DefaultRecipe
from .._models.groups import GroupsModel
from . import default
from .fields import tally_of

_STAMPS: dict[str, Any] = {k.__name__: k for k in (datetime.datetime, datetime.date, datetime.time)}


def _label_fields(label: Any) -> Any:
    if isinstance(label, tuple):
        return [*map(_label_fields, label)]
    if isinstance(label, datetime.timedelta):
        return {"timedelta": [label.days, label.seconds, label.microseconds]}
    if isinstance(label, float):  # JSON has no infinity
        return {"float": repr(label)}
    kinds = [name for name, kind in _STAMPS.items() if isinstance(label, kind)]
    return {kinds[0]: label.isoformat()} if kinds else label


def _label_of(fields: Any) -> Any:
    if isinstance(fields, list):
        return tuple(map(_label_of, fields))
    if not isinstance(fields, dict):
        return fields
    ((kind, value),) = fields.items()
    if kind == "timedelta":
        return datetime.timedelta(*value)
    return float(value) if kind == "float" else _STAMPS[kind].fromisoformat(value)


def fields_of(model: GroupsModel) -> dict[str, Any]:
    groups = [
        {
            "label": _label_fields(k),
            "tally": dataclasses.asdict(fit.tally),
            **default.fields_of(fit),
        }
        for k, fit in model.fits.items()
    ]
    order = [*map(_label_fields, model.order)]
    return {"pool": model.pool, "name": model.name, "order": order, "groups": groups}


def model_of(document: dict[str, Any], recipe: DefaultRecipe) -> GroupsModel:
    groups, pool = document["groups"], flag(document["pool"], "pool")
    require_few(len(groups))
    fits = {
        _label_of(g["label"]): default.model_of(g, recipe, tally_of(g["tally"])) for g in groups
    }
    if len(fits) < len(groups) or None in fits or not isinstance(document["name"], str | None):
        raise ValueError("its labels are impossible")
    own = {k: DefaultModel(recipe, fit.history) for k, fit in fits.items()} if pool else fits
    model = GroupsModel(
        recipe, pool, own, tuple(map(_label_of, document["order"])), document["name"]
    )
    vars(model)["fits"] = fits
    return model
