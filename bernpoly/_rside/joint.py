"""The R wrapper's actions on joint fits.

A column crosses over as a list of its numbers, its kind, its calendar and its labels.
"""

import itertools
from typing import Any

import numpy as np

from .._checks import Array, whole
from .._distribution import regions
from .._estimators import cells
from .._estimators.base import model_of
from .._estimators.joint import Joint
from .._input.columns import Column, Form, label_form
from .._input.dates import Calendar, numbers
from .._input.frames import zone_for_r, zone_from_r
from .._input.tables import Named
from .._models import rows as answers
from .._models.columns import Columns
from .._plots import contours, corner, panels
from .._storage import document


def _column(name: str, raw: bytes, kind: str, calendar: Any, labels: Any) -> Column:
    values = np.frombuffer(raw).copy()
    values[np.isnan(values)] = np.nan  # R's NA would signal in arithmetic
    if np.isnan(values).all():
        return Column(values, Form("blank"))
    if kind not in ("factor", "character"):
        own = Calendar(calendar[0], *map(zone_from_r, calendar[1:])) if calendar else None
        return Column(values, Form(kind, own))
    seen = [labels[int(code)] for code in np.unique(values[values == values])]
    form = label_form(seen, tuple(labels) * (kind == "factor"), name)
    return Column(form.recoded(values, labels), form)


def table_of(columns: Any, names: Any) -> Named:
    own = names or [str(k + 1) for k in range(len(columns))]
    return Named([_column(n, *column) for n, column in zip(own, columns, strict=True)], names)


def _form_fields(form: Form) -> dict[str, Any]:
    calendar = form.calendar and {
        "kind": form.calendar.kind,
        "zone": zone_for_r(form.calendar.zone),
    }
    labels = {name: [*map(str, getattr(form, name))] for name in ("labels", "order")}
    return {"kind": form.kind, "calendar": calendar, **labels}


def fields(fit: Joint) -> dict[str, Any]:
    model = model_of(fit)
    own = {"columns": [*map(_form_fields, model.forms)]} if answers.is_table(model) else {}
    return {
        "model": document.encode(model),
        "method": "Joint",
        "description": model.describe(),
        "n": float(fit.n_samples_),
        "n_effective": float(fit.n_effective_),
        "names": model.labels,
        "mutual_information": fit.mutual_information(),
        **own,
    }


def learn(
    fit: Joint,
    x: Any = None,
    y: Any = None,
    weights: Array | None = None,
    counts: Array | None = None,
    names: Any = None,
    columns: Any = None,
) -> dict[str, Any]:
    """From two vectors, or from some `columns`."""
    if columns is None and x.size != y.size:
        raise ValueError(f"x and y have unequal lengths, {x.size} and {y.size}")
    table = Named([x, y], names) if columns is None else table_of(columns, names)
    sample = fit._sample(table, weights, counts, fresh=False)  # noqa: SLF001
    sample.require_some()
    return fields(fit.partial_fit(sample))


def fitted(support: Any = None, **arguments: Any) -> dict[str, Any]:
    fit = Joint(support and [ends if len(ends) else None for ends in support])
    options = {name: arguments.pop(name) for name in arguments.keys() & fit.get_params().keys()}
    return learn(fit.set_params(**options), **arguments)


def given(fit: Joint, axis: float, values: Array, probs: Array) -> Array:
    return _summaries(fit.conditional(int(axis), values), probs)


def _days(x: Any) -> Array:
    return numbers(x, "x")[0]


def _summaries(laws: Any, probs: Array) -> Array:
    """A row of conditional means, one of standard deviations, and one for each quantile."""
    return np.vstack([_days(laws.mean()), _days(laws.std()), *(_days(laws.ppf(p)) for p in probs)])


def _by_name(columns: Any, names: Any) -> dict[str, Column]:
    return dict(zip(names, table_of(columns, names).columns, strict=True))


def conditional(fit: Joint, columns: Any, names: Any, of: str, probs: Array) -> Array:
    """For labels, a row with the probabilities of each."""
    laws = fit.conditional(_by_name(columns, names), of=of)
    if hasattr(laws, "labels_"):
        return np.array([laws.pmf(label) for label in laws.labels_])
    return _summaries(laws, probs)


def synthetic(fit: Joint, n: float, seed: Array, columns: Any = (), names: Any = ()) -> Array:
    rows = cells.to_complete(model_of(fit), _by_name(columns, names), n)
    return answers.synthetic(model_of(fit), rows, (seed * 2**53).astype(np.int64))


def imputed(fit: Joint, columns: Any) -> Array:
    rows, usable, _ = cells.to_impute(model_of(fit), table_of(columns, None))
    return answers.imputed(model_of(fit), usable, np.isnan(rows))


def grid(fit: Joint, n: float) -> list[Array]:
    size, fitted = whole(n, "n", 2, 2000), model_of(fit).distribution
    return [regions.grid(fitted.margin(k), size) for k in (0, 1)]


def _side_fields(side: panels.Side) -> dict[str, Any]:
    return {**side.picture.fields(), "ticks": [*side.ticks]}


def _panel(model: Columns, masses: Array, sides: list[panels.Side], count: int) -> dict[str, Any]:
    shown = contours.contours(model, masses, sides, count)._asdict()
    del shown["sides"]
    return {**shown, "shapes": [*shown["shapes"]]}


def drawing(fit: Joint, masses: Array) -> dict[str, Any]:
    """The `margins`, with the one panel of two columns or else with all the `panels`, in turn."""
    fit.levels(masses)  # checks them
    sides = corner.sides_of(model := model_of(fit))
    found = {"margins": [*map(_side_fields, sides)]}
    if model.width == 2:
        return {**found, **_panel(model, masses, sides, contours.SIDE)}
    pairs, count = itertools.combinations(range(len(sides)), 2), corner.grid_side(len(sides))
    each = [_panel(model.margin(p), masses, [sides[k] for k in p], count) for p in pairs]
    return {**found, "panels": each}
