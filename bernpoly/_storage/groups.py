"""The fields of many groups."""

import dataclasses
from typing import Any

from .._checks import flag
from .._input.labels import require_few
from .._models.default import DefaultModel
from .._models.gathering import DefaultRecipe
from .._models.groups import GroupsModel
from . import default
from .fields import label_fields, label_of, tally_of


def fields_of(model: GroupsModel) -> dict[str, Any]:
    groups = [
        {
            "label": label_fields(k),
            "tally": dataclasses.asdict(fit.tally),
            **default.fields_of(fit),
        }
        for k, fit in model.fits.items()
    ]
    order = [*map(label_fields, model.order)]
    return {"pool": model.pool, "name": model.name, "order": order, "groups": groups}


def model_of(document: dict[str, Any], recipe: DefaultRecipe) -> GroupsModel:
    groups, pool = document["groups"], flag(document["pool"], "pool")
    require_few(len(groups))
    fits = {label_of(g["label"]): default.model_of(g, recipe, tally_of(g["tally"])) for g in groups}
    if len(fits) < len(groups) or None in fits or not isinstance(document["name"], str | None):
        raise ValueError("its labels are impossible")
    own = {k: DefaultModel(recipe, fit.history) for k, fit in fits.items()} if pool else fits
    model = GroupsModel(
        recipe, pool, own, tuple(map(label_of, document["order"])), document["name"]
    )
    vars(model)["fits"] = fits
    return model
