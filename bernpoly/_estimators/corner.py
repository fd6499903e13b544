"""Every pair of a table's columns in one picture."""

import itertools
import warnings
from typing import Any

import numpy as np

from .._checks import as_column, flag, real_array
from .._input import as_pairs
from .._input.dates import days
from .._input.frames import Frame
from .._plots import contours, drawing
from .base import model_of
from .joint import Joint
from .logbernstein import LogBernstein

MAX_COLUMNS = 20

_PANEL, _LARGEST = 2.3, 18  # inches


def _columns(table: Any, chains: bool) -> dict[str, Any]:
    if frame := Frame.of(table):
        found = dict(zip(frame.labels, frame.columns, strict=True))
    elif isinstance(table, dict):
        found = table
    else:
        array = real_array(table, "table")
        array = array.reshape(-1, array.shape[2]) if chains and array.ndim == 3 else array
        found = dict(enumerate(array.T)) if array.ndim == 2 else {}
    if not 2 <= len(found) <= MAX_COLUMNS:
        raise ValueError(f"the table must have from 2 to {MAX_COLUMNS} columns")
    found = {
        name: as_column(days(c, None, f"column {name!r}"), "a column") for name, c in found.items()
    }
    if len({column.size for column in found.values()}) > 1:
        raise ValueError("the table's columns have unequal lengths")
    return found


def corner(
    table: Any,
    supports: Any = None,
    *,
    sample_weight: Any = None,
    counts: Any = None,
    correlated: bool = False,
) -> Any:
    """Draw every column of a table, and the contours of every pair, which hold 50% and 90%.

    Parameters
    ----------
    table : frame, dict of columns, or array of shape (n, columns)
        Each panel uses the rows that are not missing for it.
    supports : dict or sequence, optional
        The (lower, upper) of some columns by name, or a pair or None for each in turn.
    sample_weight, counts : array_like, optional
        As for `density`, with an entry for each row.
    correlated : bool, default False
        Whether the rows are successive draws of a chain. An array may then also have the shape
        (chains, draws, columns).

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> figure = corner(np.random.default_rng(0).normal(size=(300, 3)))
    """
    columns = _columns(table, flag(correlated, "correlated"))
    given = {"sample_weight": sample_weight, "counts": counts}
    weighting = {k: np.ravel(a) if correlated else a for k, a in given.items() if a is not None}
    options: dict[str, Any] = {"nan_policy": "omit", "correlated": correlated}
    if not isinstance(supports, dict | None) and len(supports) != len(columns):
        raise ValueError(f"supports must have an entry for each of the {len(columns)} columns")
    ranges = (
        supports or {}
        if isinstance(supports, dict | None)
        else dict(zip(columns, supports, strict=True))
    )
    for name in ranges.keys() - columns.keys():
        raise ValueError(f"supports names {name!r}, which is not a column")
    fits = {
        k: LogBernstein(ranges.get(k), **options).fit(x, **weighting) for k, x in columns.items()
    }
    count, names = len(columns), list(columns)
    side = min(_PANEL * count, _LARGEST) + 0.5
    figure, axes = drawing.pyplot().subplots(
        count, count, figsize=(side, side), layout="constrained"
    )
    for k, fit in enumerate(fits.values()):
        fit.plot(axes[k, k], level=None).set(yticks=[], ylabel="")
        axes[k, k].get_legend().remove()
    for column, row in itertools.combinations(range(count), 2):
        first, second = names[column], names[row]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*has point masses")  # the diagonal shows them
            xy = np.c_[columns[first], columns[second]]
            pair = Joint((ranges.get(first), ranges.get(second)), **options)
            sample = as_pairs(xy, weighting.get("sample_weight"), weighting.get("counts"), "omit")
            sample.names = str(first), str(second)  # for any warning
            pair.fit(sample)
        views = [(axes[k, k].get_xlim(), axes[k, k].get_xscale() == "log") for k in (column, row)]
        contours.draw(
            axes[row, column],
            contours.contours(model_of(pair), np.array([0.5, 0.9]), [log for _, log in views]),
            "C0",
        )
        axes[row, column].set(xlim=views[0][0], ylim=views[1][0])
        axes[column, row].set_visible(False)
    for (row, column), ax in np.ndenumerate(axes):
        ax.set_xlabel(str(names[column]) * (row == count - 1), parse_math=False)
        ax.set_ylabel(str(names[row]) * (column == 0 < row), parse_math=False)
        ax.tick_params(labelbottom=row == count - 1, labelleft=column == 0, labelsize="small")
    figure.legend(
        *axes[1, 0].get_legend_handles_labels(),
        title="contours hold" + ",\npoint masses aside" * any(fit.atoms_ for fit in fits.values()),
        frameon=False,
        loc="upper right",
    )
    return figure
