"""Every pair of a table's columns in one picture, each from a fit of its own."""

import warnings
from typing import Any

import numpy as np

from .._checks import flag
from .._input.columns import Column, read
from .._input.lazy import flat
from .._input.tables import Named, split
from .._models.columns import axis_of
from .._plots import corner as plots
from .._plots import panels
from .._plots.picture import Subject, picture
from .base import model_of
from .joint import Joint
from .logbernstein import LogBernstein


def _by_place(entries: Any, option: str, names: tuple[str, ...]) -> dict[int, Any]:
    if isinstance(entries, dict):
        for name in (name for name in entries if str(name) not in names):
            raise ValueError(f"{option} names {name!r}, which is not a column")
        return {axis_of(str(name), names, len(names)): entry for name, entry in entries.items()}
    if entries is not None and (isinstance(entries, str) or len(entries) != len(names)):
        raise ValueError(f"{option} must have an entry for each of the {len(names)} columns")
    return {
        k: entry for k, entry in enumerate(() if entries is None else entries) if entry is not None
    }


def corner(
    table: Any,
    supports: Any = None,
    *,
    sample_weight: Any = None,
    counts: Any = None,
    correlated: bool = False,
    labels: Any = None,
) -> Any:
    """Draw every column of a table, and the contours of every pair, which hold 50% and 90%.

    Each panel has a fit of its own. For the picture of one fit of all the columns, see
    `Joint.plot`.

    Parameters
    ----------
    table : frame, dict of columns, posterior, or array of shape (n, columns)
        Each panel uses the rows that are not missing for it.
    supports : dict or sequence, optional
        The (lower, upper) of some columns by name, or a pair or None for each in turn.
    sample_weight, counts : array_like, optional
        As for `density`, with an entry for each row.
    correlated : bool, default False
        Whether the rows are successive draws of a chain. An array may then also have the shape
        (chains, draws, columns).
    labels : dict or sequence of str, optional
        For the axes, in place of the columns' names. They may hold matplotlib's mathematics.

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> draws = np.random.default_rng(0).normal(size=(300, 3))
    >>> figure = corner(draws, labels=["$a$", "$b$", "$c_0$"])
    """
    found = split(table, flag(correlated, "correlated"))
    if not 2 <= len(found.columns) <= plots.MAX_COLUMNS:
        raise ValueError(f"the table must have from 2 to {plots.MAX_COLUMNS} columns")
    names = found.names or tuple(map(str, range(len(found.columns))))
    ranges, texts = _by_place(supports, "supports", names), _by_place(labels, "labels", names)
    columns = [*map(read, found.columns, names)]
    if len({len(column.values) for column in columns}) > 1:
        raise ValueError("the table's columns have unequal lengths")
    given = {"sample_weight": sample_weight, "counts": counts}
    amounts = {k: flat(a) if found.chains else a for k, a in given.items()}
    options: dict[str, Any] = {"nan_policy": "omit", "correlated": correlated or found.chains}

    def pair(*axes: int) -> Any:
        both = Named([columns[k] for k in axes], tuple(names[k] for k in axes))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*has point masses")  # the diagonal shows them
            return model_of(Joint([*map(ranges.get, axes)], **options).fit(both, **amounts))

    def side(k: int, column: Column) -> panels.Side:
        if column.form.labels:
            weights = np.prod(
                [np.ones(len(column.values)), *(a for a in amounts.values() if a is not None)],
                axis=0,
            )
            present = column.values == column.values
            masses = np.bincount(
                column.values[present].astype(int), weights[present], len(column.form.labels)
            )
            return panels.of_labels(names[k], column.form.labels, masses / masses.sum())
        alone = LogBernstein(ranges.get(k), **options).fit(found.columns[k], **amounts)
        shown = picture(Subject.of(model_of(alone), names[k]), level=None)
        return panels.Side(names[k], shown, column.form.calendar)

    sides = [side(k, column) for k, column in enumerate(columns)]
    return plots.figure(sides, pair, np.array([0.5, 0.9]), "C0", texts)
