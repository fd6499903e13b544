"""Answers about whole rows, for a pair or a table. Rows are arrays with a row of cells for each
column, in which NaN is missing."""

import math
from functools import partial
from typing import Any

import numpy as np

from .._checks import Array, uniforms, warn
from .._distribution.plain import Distribution
from .._joint.distribution import off_bounds
from .._joint.queries import pairwise
from .._observations import thinned
from .columns import Columns
from .table import TableModel

_REFERENCE = 2**14  # synthetic rows, among which a row is ranked
_FEWEST, _ALL_PATTERNS = 64, 2**16  # of those: for a pattern of missing cells, and for all of them
_DEEPEST = 5  # synthetic rows, under which the ranks give way to a smooth tail
_WITNESSES = 2000  # kept rows, against which a given one is judged
_FAR = 20  # times less likely than any of those


def is_table(model: Columns) -> bool:
    """And not a pair of plain numbers."""
    return isinstance(model, TableModel)


def is_free(model: Columns, axis: int) -> bool:
    """Whether a column has values that are not listed."""
    return not is_table(model) or axis in model.distribution.table.free


def completed(model: Columns, rows: Array, random_state: Any) -> Array:
    """With random values in the missing cells."""
    fitted = model.distribution
    if is_table(model):
        seed = (uniforms(4, random_state) * 2**53).astype(np.int64)
        return fitted.completed(rows, np.random.default_rng(seed))
    levels, missing = uniforms((3, rows.shape[1]), random_state), np.isnan(rows)
    found = np.where(missing, fitted.sample(levels).T, rows)
    for k in (0, 1):
        own = missing[k] & ~missing[1 - k]
        found[k, own] = pairwise(
            lambda q, *cells, k=k: fitted.given(k, *cells).quantile(q, False),
            levels[0, own],
            *rows[:, own],
        )
    return found


def _written(model: Columns, rows: Array, found: Array) -> Array:
    """The missing cells of some rows, from those that were found, rounded as their columns are."""
    found = found.copy()
    for k in (k for k in range(model.width) if is_free(model, k) and np.isnan(rows[k]).any()):
        found[k] = model.distribution.recording(k).written(found[k])
    return np.where(np.isnan(rows), found, rows)


def synthetic(model: Columns, rows: Array, random_state: Any) -> Array:
    return _written(model, rows, completed(model, rows, random_state))


def imputed(model: Columns, rows: Array, wanted: np.ndarray) -> Array:
    """Each `wanted` cell gets its likeliest label, or the value nearest to its mean."""
    fitted, found = model.distribution, rows.copy()
    is_blank = np.isnan(rows).all(axis=0) & (not is_table(model))

    def guess(k: int, *cells: Array) -> Array:
        given = fitted.given(k, *cells)
        # Heaps move values by about as much as the rounding that follows.
        given = given if given.discrete else getattr(given, "smooth", given)
        return (
            given.variable.values[given.masses.argmax(axis=1)]
            if model.forms[k].labels
            else given.moments()[0]
        )

    for k in np.flatnonzero(wanted.any(axis=1)).tolist():
        own = wanted[k] & ~is_blank
        found[k, own] = pairwise(lambda *c, k=k: guess(k, *c), *rows[:, own], chunk=fitted.chunk)
        if not model.forms[k].labels:
            margin = fitted.margin(k)
            found[k, is_blank] = margin.moments[0]
            if margin.discrete:
                values = margin.table[0]
                found[k] = values[(values[1:] / 2 + values[:-1] / 2).searchsorted(found[k])]
    return _written(model, rows, found)


def _unitless(model: Columns, rows: Array) -> Array:
    """An atom has a probability, which has no units. To compare with that, a density is taken per
    its column's own spread."""
    logs = pairwise(model.distribution.scores, *rows)
    for k, margin in enumerate(model.margins):
        if is_free(model, k) and margin.curve.atoms:
            has_density = (rows[k] == rows[k]) & (margin.curve.atom_at(rows[k]) == 0)
            logs = logs + has_density * Distribution(margin.curve.law).entropy()
    return logs


def _ranked(logs: Array, reference: Array) -> Array:
    reference = np.sort(reference)
    deepest, found = reference[_DEEPEST - 1], reference.searchsorted(logs + 1e-9, "right")
    rate = 1 / max(deepest - reference[: _DEEPEST - 1].mean(), 1.0)
    # The tail falls like a power in the end, so that the wildest rows can still be told apart.
    tail = _DEEPEST / (1 + rate * np.maximum(deepest - logs, 0) / 4) ** 4
    return np.where(logs < deepest, tail, found) / reference.size


def _reference(model: Columns) -> tuple[Array, Array]:
    """Draws from the law that the scores are of, and their scores."""
    if "reference" not in model.memo:
        rows, random = np.full((model.width, _REFERENCE), np.nan), np.random.default_rng(0)
        draw = model.distribution.smooth_draws if is_table(model) else partial(completed, model)
        model.memo["reference"] = (drawn := draw(rows, random)), _unitless(model, drawn)
    return model.memo["reference"]


def typicality(model: Columns, rows: Array) -> Array:
    (reference, whole), logs = _reference(model), _unitless(model, rows)
    patterns, which = np.unique(np.isnan(rows), axis=1, return_inverse=True)
    count = min(max(_ALL_PATTERNS // max(patterns.shape[1], 1), _FEWEST), _REFERENCE)
    found, order = np.empty(logs.size), which.ravel().argsort(kind="stable")
    groups = np.split(order, np.bincount(which.ravel()).cumsum())
    for missing, own in zip(patterns.T, groups, strict=False):
        if missing.any():
            like = _unitless(model, np.where(missing[:, None], np.nan, reference[:, :count]))
        else:
            like = whole
        found[own] = _ranked(logs[own], like)
    return found


def _given_logs(model: Columns, rows: Array, axes: np.ndarray) -> Array:
    if is_table(model):
        return _unitless(model, np.where(axes[:, None], rows, np.nan))
    margin, x = model.distribution.margin(axis := int(axes.argmax())), rows[axes.argmax()]
    return margin.scores(off_bounds(x, model.margins[axis].curve))


def check_near(model: Columns, rows: Array) -> None:
    """Warn if the cells that are given are unlike those of any row of the data."""
    axes, values = (rows == rows).any(axis=1), model.kept[0]
    rows = rows[:, (rows == rows)[axes].all(axis=0)]
    if not (axes.any() and rows.size):
        return
    least: dict[Any, float] = model.memo
    if (key := axes.tobytes()) not in least:
        values = values[:, (values == values)[axes].all(axis=0)]
        ends = [f(values[axes], axis=1) for f in (np.argmin, np.argmax) if values.size]
        own = np.concatenate([thinned(np.ones(values.shape[1]), _WITNESSES), *ends])
        least[key] = _given_logs(model, values[:, own], axes).min(
            initial=np.inf if own.size else -np.inf
        )
    if (far := np.flatnonzero(_given_logs(model, rows, axes) < least[key] - math.log(_FAR))).size:
        more = f" (and {far.size - 1} more of the given)" * (far.size > 1)
        warn(
            f"{given_text(model, rows[:, far[0]])}{more} is far from all the data, so the "
            "conditional there is a guess"
        )


def given_text(model: Columns, row: Array) -> str:
    known = np.flatnonzero(row == row).tolist()
    return ", ".join(f"{model.label(k)} = {model.forms[k].text(row[k])}" for k in known)
