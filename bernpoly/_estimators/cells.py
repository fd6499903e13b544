"""A caller's rows as the numbers of a joint fit's columns, and back."""

from typing import Any

import numpy as np

from .._checks import Array, real_array, warn, whole
from .._input.columns import Column, Form, read
from .._input.frames import Frame
from .._input.tables import by_name, named
from .._models.columns import Columns, axis_of
from .._models.rows import check_near, is_free
from .sections import Given


def _columns(model: Columns, points: Any, name: str) -> list[Any]:
    table = named(points, False)
    if table and table.names and model.names and not {*model.names} <= {*table.names}:
        table = named(points)  # a posterior's arrays may each hold several columns
    if table:
        columns = by_name(table, model.names).columns
        shape: Any = (len(columns),)
    else:
        is_plain = not any(form.labels or form.calendar for form in model.forms)
        array = real_array(points, name) if is_plain else np.array(points, object)
        shape = array.shape
        columns = [array[..., k] for k in range(shape[-1] if shape else 0)]
    if len(columns) != model.width:
        raise ValueError(
            f"{name} must have a last axis of length {model.width}, but has shape {shape}"
        )
    return columns


def _together(cells: list[Array]) -> list[Array]:
    try:
        return [*np.broadcast_arrays(*cells)]
    except ValueError:
        shapes = ", ".join(dict.fromkeys(str(each.shape) for each in cells))
        raise ValueError(f"the columns have shapes that do not broadcast: {shapes}") from None


def rows_of(
    model: Columns, points: Any, name: str = "points", forms: list[Form] | None = None
) -> list[Array]:
    """The cells of each column, all of one shape."""
    return _together(
        [*map(Form.numbers, forms or model.forms, _columns(model, points, name), model.labels)]
    )


def _impossible(model: Columns, axis: int, x: Array) -> tuple[np.ndarray, str]:
    """Which cells the fit gives no chance, and why."""
    if not is_free(model, axis):
        is_listed = model.distribution.table.variables[axis].find(x)[1]
        return ~is_listed & (x == x), "not among those that were seen"
    (lower, upper), text = model.margins[axis].curve.bounds, model.forms[axis].text
    problem = f"outside the support ({text(lower)}, {text(upper)})"
    if model.recipe.support[axis] is None and 0 in (lower, upper):
        problem += ", which ends at zero since the data had one sign: pass a wider support"
    return np.isinf(x) | (x < lower) | (x > upper), problem


def _require_possible(model: Columns, axis: int, x: Array, given: Any) -> None:
    (wrong, problem), form = _impossible(model, axis, x), model.forms[axis]
    if not wrong.any():
        return
    if form.labels:
        own = given if isinstance(given, Column) else read(np.ravel(np.array(given, object)), "")
        cells = own.form.labels or own.values[own.values == own.values].tolist()
        text = repr(next(label for label in cells if label not in form.labels))
        problem += f", {form.labels!s:.200}"
    else:
        text = form.text(x[wrong][0])
    raise ValueError(f"the value {text} of {model.label(axis)} is {problem}")


def given_of(model: Columns, given: Any, without: int | None = None) -> Given:
    """From a mapping or a frame. A frame may also have columns that are not wanted."""
    if frame := Frame.of(given):
        pairs = zip(frame.labels, frame.columns, strict=True)
        given = {k: c for k, c in pairs if str(k) in model.labels or not model.names}
    elif not hasattr(given, "items"):
        raise ValueError(f"what is given must be a dict by column, or a frame, not {given!r:.60}")
    each = given.items()
    raw = {axis_of(k, model.names, model.width, "each given column"): own for k, own in each}
    if without in raw and not frame:
        raise ValueError(f"{model.label(without)!r} is both given and asked for")
    raw = {k: own for k, own in raw.items() if k != without}
    if frame and not raw:
        raise ValueError(f"the frame has none of the columns {model.labels!s:.200} to go by")
    cells = _together([model.forms[k].numbers(own, model.label(k)) for k, own in raw.items()])
    rows = np.full((model.width, cells[0].size if cells else 0), np.nan)
    for (k, own), x in zip(raw.items(), cells, strict=True):
        _require_possible(model, k, x, own)
        rows[k] = x.ravel()
    check_near(model, rows)
    return dict(zip(raw, cells, strict=True))


def to_complete(model: Columns, given: Any, size: Any) -> Array:
    """So many rows, which have only the given cells."""
    known = given_of(model, given)
    size = max((own.size for own in known.values()), default=1) if size is None else size
    rows = np.full((model.width, whole(size, "size", 0, 2**31)), np.nan)
    for k, own in known.items():
        if own.shape not in ((), (1,), rows.shape[1:]):
            raise ValueError(
                f"what is given has shape {own.shape}, but there are to be {size:g} rows"
            )
        rows[k] = own
    return rows


def table_of(model: Columns, rows: Array, forms: list[Form] | None = None) -> dict[Any, Any]:
    keys = model.names or range(model.width)
    return dict(zip(keys, map(Form.cells, forms or model.forms, rows), strict=True))


def to_impute(model: Columns, table: Any) -> tuple[Array, Array, list[Form]]:
    """The cells under their own forms, which have any labels that the fit lacks; those of them that
    the fit can go by; and those forms."""
    columns, forms = _columns(model, table, "table"), [*model.forms]
    for k, form in enumerate(forms):
        if form.labels:
            is_one = isinstance(columns[k], str) or not hasattr(columns[k], "__len__")
            cells = [columns[k]] if is_one else columns[k]
            own = read(cells, model.label(k)).form.labels
            forms[k] = form._replace(labels=tuple(dict.fromkeys(form.labels + own)))
    rows = np.array(_together([*map(Form.numbers, forms, columns, model.labels)])).reshape(
        model.width, -1
    )
    usable = rows.copy()
    for k, x in enumerate(usable):
        wrong, problem = _impossible(model, k, x)
        if (wrong & np.isnan(rows).any(axis=0)).any():
            warn(f"{wrong.sum()} values of {model.label(k)} are {problem}: kept, but not used")
        x[wrong] = np.nan
        own = rows[k][rows[k] == rows[k]]
        if forms[k].kind in ("whole", "flag") and (wrong.any() or (own % 1).any()):
            forms[k] = Form()  # lest a cell that was there be changed
    return rows, usable, forms
