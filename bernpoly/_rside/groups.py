"""The R wrapper's actions on groups and on differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array
from .._estimators.base import model_of
from .._estimators.difference import difference, parts_of
from .._estimators.groups import Groups, subjects_of
from .._input.labels import Labelled
from .._plots.picture import Subject
from .._plots.stack import VIOLIN, kind_of, label_text, stack
from .._storage import document


def labels_of(codes: Array, levels: Any, ordered: bool) -> Labelled:
    """R counts its `levels` from 1, and has no whole numbers to speak of."""
    labels = [int(k) if isinstance(k, float) and k.is_integer() else k for k in levels]
    return Labelled(codes - 1, labels, tuple(labels) * ordered)


def fields(fits: Groups, one: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
    return {
        "model": document.encode(model_of(fits)),
        "method": "Groups",
        "labels": [*map(label_text, fits)],
        "fits": [*map(one, fits.values())],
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


def compared(a: Any, b: Any, unit: float = 1) -> dict[str, Any]:
    subjects, regions = parts_of(found := difference(a, b), "ab")
    return {
        "distance": found.distance,
        "pvalue": found.pvalue,
        "regions": regions,
        "description": repr(found),
        "picture": {"kind": "overlay", **_drawing(subjects, None, unit)},
    }
