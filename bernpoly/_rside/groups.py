"""The R wrapper's actions on groups and on differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array
from .._estimators.base import model_of
from .._estimators.difference import difference, parts_of
from .._estimators.groups import Groups, subjects_of, with_curves
from .._input.labels import Labelled
from .._plots.picture import Subject
from .._plots.stack import VIOLIN, common_top, kind_of, label_text, placed, stack, visible
from .._storage import document

# Rows: a layer's ridges overlap more as there are more of them, since ggplot2 leaves little room.
_FIRST_RIDGE, _EACH_RIDGE, _LAYER_RIDGE = 0.7, 0.1, 1.7


def labels_of(codes: Array, levels: Any, ordered: bool) -> Labelled:
    """R counts its `levels` from 1, and has no whole numbers to speak of."""
    labels = [int(k) if isinstance(k, float) and k.is_integer() else k for k in levels]
    return Labelled(codes - 1, labels, tuple(labels) * ordered)


def fields(fits: Groups, one: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
    labels = with_curves(fits)
    return {
        "model": document.encode(model_of(fits)),
        "method": "Groups",
        "labels": [*map(label_text, labels)],
        "fits": [one(fits[label]) for label in labels],
    }


def _drawing(subjects: dict[Any, Subject], log: bool | None, unit: float) -> dict[str, Any]:
    shown = stack(subjects, log)
    ylabel = shown.pictures[0].ylabel
    return {
        "rows": [row._asdict() for row in shown.rows],
        "view": shown.view,
        "log": shown.log,
        "top": shown.top * (unit if ylabel.endswith("day") else 1),
        "ylabel": ylabel if unit == 1 else ylabel.removesuffix(" per day"),
        "note": shown.hidden(*shown.view),
        "reach": np.array([shown.ridge, VIOLIN]),
    }


def drawing(fits: Groups, kind: str | None = None, log: bool | None = None, unit: float = 1) -> Any:
    return {"kind": kind_of(kind, len(fits)), **_drawing(subjects_of(fits), log, unit)}


def shapes(kind: str, heights: Any, masses: Any, top: float, ridge: float) -> list[dict[str, Any]]:
    """For base graphics, whose axis runs upwards: each row's outline and its stems."""
    count, found = len(heights), []
    tallest = {"overlay": top, "ridge": ridge, "violin": VIOLIN}[kind]
    for k, row in enumerate(zip(heights, masses, strict=True)):
        level = {"overlay": 0, "ridge": count - k, "violin": k + 1}[kind]
        base, crest, feet, tips = placed(kind, level, tallest, *map(np.frombuffer, row))
        found.append({"y": np.r_[crest, base[::-1]], "level": level, "feet": feet, "tips": tips})
    return found


def rows(
    kind: str,
    curves: Array,
    levels: Array,
    density: Array,
    masses: Array,
    slots: Array,
    counts: Array,
) -> dict[str, Any]:
    """For the points of a ggplot2 layer. A violin has one of `counts` slots on its level."""
    members = [np.flatnonzero(curves == curve) for curve in np.unique(curves)]
    top, drawn = common_top([density[own].max() for own in members]), np.zeros(curves.size)
    for own in members:
        heights = np.where(masses[own] > 0, np.inf, density[own])
        drawn[own[visible(heights, min(density[own].max(), top), 1)]] = 1
    tallest: Any = min(_LAYER_RIDGE, _FIRST_RIDGE + _EACH_RIDGE * np.unique(levels).size)
    if kind == "violin":
        tallest = VIOLIN / counts
        levels = levels + tallest * (2 * slots + 1 - counts)
    return {"places": placed(kind, levels, tallest, density / top, masses), "drawn": drawn}


def compared(a: Any, b: Any, unit: float = 1) -> dict[str, Any]:
    subjects, regions = parts_of(found := difference(a, b), "ab")
    return {
        "distance": found.distance,
        "pvalue": found.pvalue,
        "regions": regions,
        "description": repr(found),
        "picture": {"kind": "overlay", **_drawing(subjects, None, unit)},
    }
