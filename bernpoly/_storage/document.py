"""A model as a checked JSON document."""

import dataclasses
import json
import zlib
from typing import Any

from .._checks import whole
from .._input.dates import Calendar
from .._models.classical import LeblancRecipe, MultiplicativeRecipe, VitaleRecipe
from .._models.columns import Columns, JointRecipe
from .._models.default import DefaultModel
from .._models.gathering import DefaultRecipe
from .._models.groups import GroupsModel
from .._models.joint import JointModel
from .._models.model import Model
from .._models.paper import PaperModel
from .._models.recursive import RecursiveRecipe
from .._models.table import TableModel
from . import default, groups, joint, paper, table
from .fields import plain, rich, tally_of
from .older import version_1

FORMAT = "bernpoly"
VERSION = 4
GROUPS = "Groups"

_RECIPES: dict[str, Any] = {
    kind.name: kind
    for kind in (
        DefaultRecipe,
        JointRecipe,
        RecursiveRecipe,
        VitaleRecipe,
        LeblancRecipe,
        MultiplicativeRecipe,
    )
}


def _checksum(document: dict[str, Any]) -> int:
    body = {name: value for name, value in document.items() if name != "checksum"}
    return zlib.crc32(json.dumps(body, sort_keys=True, separators=(",", ":")).encode())


def encode(model: Model | Columns | GroupsModel) -> str:
    if isinstance(model, version_1.Version1Model):
        return model.text
    if isinstance(model, GroupsModel):
        own = groups.fields_of(model)
    elif isinstance(model, DefaultModel):
        own = default.fields_of(model)
    elif isinstance(model, JointModel):
        own = joint.fields_of(model)
    elif isinstance(model, TableModel):
        own = table.fields_of(model)
    else:
        assert isinstance(model, PaperModel)
        own = paper.fields_of(model)
    parameters = dict(vars(model.recipe))
    calendar = parameters.pop("calendar")
    document = {
        "format": FORMAT,
        "version": VERSION,
        "estimator": GROUPS if isinstance(model, GroupsModel) else model.recipe.name,
        "parameters": {name: plain(value) for name, value in parameters.items()},
        "calendar": calendar and vars(calendar),
        **({} if isinstance(model, GroupsModel) else {"tally": dataclasses.asdict(model.tally)}),
        **own,
    }
    return _text(document)


def _text(document: dict[str, Any]) -> str:
    return json.dumps({**document, "checksum": _checksum(document)}, indent=1, allow_nan=False)


def with_units(text: str, units: str | None) -> str:
    """R's units go with its fit. Python has no use for them."""
    return _text({**json.loads(text), "units": units}) if units else text


def units_of(text: str | bytes) -> str | None:
    units = json.loads(text).get("units")
    return units if isinstance(units, str) else None


def _model(document: dict[str, Any]) -> Model | Columns | GroupsModel:
    if document["checksum"] != _checksum(document):
        raise ValueError("its checksum does not match")
    parameters = {name: rich(value) for name, value in document["parameters"].items()}
    calendar = Calendar(**document["calendar"]) if document.get("calendar") else None
    if document["estimator"] == GROUPS:
        return groups.model_of(document, DefaultRecipe(**parameters, calendar=calendar))
    recipe = _RECIPES[document["estimator"]](**parameters, calendar=calendar)
    tally = tally_of(document["tally"])
    if isinstance(recipe, JointRecipe):
        return (table if "columns" in document else joint).model_of(document, recipe, tally)
    if not isinstance(recipe, DefaultRecipe):
        return paper.model_of(document, recipe, tally)
    return (default if document["version"] > 1 else version_1).model_of(document, recipe, tally)


def decode(text: str | bytes, source: str = "the saved fit") -> Model | Columns | GroupsModel:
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
