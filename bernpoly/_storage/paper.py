"""The fields of a model of one of the paper's estimators. They are alike in formats 1 and 2."""

import math
from typing import Any

from .._input.samples import KEPT, InMemory
from .._models.paper import PaperModel
from .._models.recipe import PaperRecipe, State
from .._observations.tally import Tally
from .._support import Support
from .fields import (
    packed,
    plain,
    rich,
    search_fields,
    search_of,
    unpacked,
)


def fields_of(model: PaperModel) -> dict[str, Any]:
    state, kept = model.state, model.kept
    return {
        "support": plain(state.support),
        "order": plain(state.order),
        "selection": state.selection and search_fields(state.selection),
        "summary": {name: packed(value) for name, value in vars(state.summary).items()},
        "kept": kept and {"values": packed(kept.rows.lows), "weights": packed(kept.rows.weights)},
    }


def _summary(recipe: PaperRecipe, fields: dict[str, str], order: Any, tally: Tally) -> Any:
    parts: dict[str, Any] = {}
    for name, shape in recipe.shapes(order, tally.count).items():
        parts[name] = unpacked(fields[name], math.prod(shape)).reshape(shape)[()]
    summary = recipe.summary_type(**parts)
    if not summary.fits(tally):
        raise ValueError("the summary does not match the number of observations")
    return summary


def kept_of(fields: dict[str, str], recipe: Any, tally: Tally) -> InMemory:
    values, weights = unpacked(fields["values"], KEPT), unpacked(fields["weights"], KEPT)
    kept = InMemory.of(values, weights=weights)
    kept.check(recipe.limits)
    same_weight = math.isclose(kept.tally.weight, tally.weight, rel_tol=1e-6)
    if not (same_weight and kept.tally.count == tally.count):
        raise ValueError("the kept observations do not match their tally")
    return kept


def support_of(document: dict[str, Any], recipe: Any) -> Support:
    support = rich(document["support"])
    if not isinstance(support, Support) or (recipe.support and (*support,) != (*recipe.support,)):
        raise ValueError("its supports disagree")
    return support


def model_of(document: dict[str, Any], recipe: PaperRecipe, tally: Tally) -> PaperModel:
    support, order = support_of(document, recipe), rich(document["order"])
    selection = search_of(document["selection"]) if document["selection"] else None
    state = State(support, order, selection, _summary(recipe, document["summary"], order, tally))
    kept = kept_of(document["kept"], recipe, tally) if document["kept"] else None
    return PaperModel(recipe, tally, kept, state)
