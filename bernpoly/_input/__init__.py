"""What callers pass, as blocks of checked observations."""

from typing import Any

import numpy as np

from .._checks import one_of, real_array, warn
from .intervals import ends
from .lazy import DaskSample, is_lazy
from .samples import Observations, Sample

_FEWEST_COUNTED = 10  # with a smaller sum, counts and weights give much the same fit
_LONGEST_TABLE = 100_000  # rows; longer columns of weights are not searched for signs of counts


def omits(nan_policy: Any) -> bool:
    return one_of(nan_policy, "nan_policy", ("raise", "omit")) == "omit"


def as_sample(x: Any, weights: Any, counts: Any, nan_policy: str, chains: bool = False) -> Sample:
    """Whatever `fit` accepts. With `chains`, the rows of a matrix are laid end to end."""
    if isinstance(x, Sample):
        return x
    if chains and len(getattr(x, "shape", None) or np.shape(x)) == 2:
        x, weights, counts = (_flat(column) for column in (x, weights, counts))
    x, upper = ends(x)
    columns = {"x": x, "upper": upper, "weights": weights, "counts": counts}
    columns = {k: v for k, v in columns.items() if v is not None or k == "x"}
    if is_lazy(x) or is_lazy(upper):
        return DaskSample(columns, omits(nan_policy))
    sample = Observations.of(**columns, omit=omits(nan_policy))
    if counts is None and _weights_look_like_counts(sample):
        warn(
            f"sample_weight looks like counts, but weights are relative: these are worth "
            f"{sample.tally.effective:.3g} observations, not {sample.tally.weight:.0f}. "
            "If they say how often each value was seen, pass them as counts="
        )
    return sample


def by_name(table: Any, names: tuple[str, ...] | None) -> Any:
    """The columns of a table, or the entries of one of its rows, that have a fit's names.

    With neither name, or one that is in its place, they are taken as they come.
    """
    labels = getattr(table, "columns", None)
    if labels is None and hasattr(table, "keys") and not is_lazy(table):
        labels = table.keys()
    if labels is None or not names:
        return table
    given = [str(label) for label in labels]
    if names[0] != names[1] and set(names) <= set(given):
        chosen = [list(labels)[given.index(name)] for name in names]
        if isinstance(table, dict):
            return np.stack(np.broadcast_arrays(*(table[label] for label in chosen)), axis=-1)
        return table[chosen]
    if any(name in given and given[k : k + 1] != [name] for k, name in enumerate(names)):
        raise ValueError(f"the columns are {tuple(given)}, where {names} are expected")
    return table


def as_pairs(xy: Any, weights: Any, counts: Any, nan_policy: str, chains: bool = False) -> Sample:
    """Whatever a joint fit accepts. With `chains`, those along a first axis are laid end to end."""
    if isinstance(xy, Sample):
        return xy
    if not (is_lazy(xy) or hasattr(xy, "columns")):
        if isinstance(xy, tuple | list) and len({np.size(row) for row in xy[:2]}) > 1:
            raise ValueError("the rows or columns of xy have unequal lengths")
        xy = real_array(xy, "xy")
        xy = xy.reshape(0, 2) if xy.shape == (0,) else xy
    if chains and len(xy.shape) == 3:
        xy, weights, counts = xy.reshape(-1, xy.shape[2]), _flat(weights), _flat(counts)
    if len(xy.shape) != 2 or xy.shape[1] != 2:
        advice = ": transpose it" if isinstance(xy, np.ndarray) and xy.shape[:1] == (2,) else ""
        advice = ": for chains, pass correlated=True" if len(xy.shape) == 3 else advice
        raise ValueError(
            f"xy must have two columns and a row for each pair, but has shape {xy.shape}{advice}"
        )
    if hasattr(xy, "iloc") and not is_lazy(xy):
        x, y = xy.iloc[:, 0:1], xy.iloc[:, 1:2]
    else:
        x, y = (xy[name] for name in xy.columns) if hasattr(xy, "columns") else (xy[:, 0], xy[:, 1])
    columns = {"x": x, "y": y, "weights": weights, "counts": counts}
    columns = {name: column for name, column in columns.items() if column is not None}
    omit = omits(nan_policy)
    sample = DaskSample(columns, omit) if is_lazy(xy) else Observations.of(**columns, omit=omit)
    sample.names = tuple(map(str, xy.columns)) if hasattr(xy, "columns") else None
    return sample


def _flat(column: Any) -> Any:
    if hasattr(column, "columns") and column.shape[1:] not in ((), (1,)):
        raise ValueError("x must be one column, or an array of shape (chains, draws)")
    if column is None or hasattr(column, "columns"):
        return column
    return column.ravel() if is_lazy(column) else np.ravel(column)


def _weights_look_like_counts(sample: Observations) -> bool:
    """Whole numbers, one for each distinct value, whose sum says far more than their spread."""
    values, weights = sample.rows[:2]
    return bool(
        weights is not None
        and 1 < weights.size <= _LONGEST_TABLE
        and max(2 * sample.tally.effective, _FEWEST_COUNTED) < sample.tally.weight < 2**53
        and weights.min() < weights.max()
        and not (weights % 1).any()
        and np.unique(values).size == values.size
    )
