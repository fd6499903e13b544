"""What callers pass, as blocks of checked observations."""

from typing import Any

import numpy as np

from .._checks import one_of, real_array, warn
from .frames import Frame
from .intervals import Intervals
from .lazy import DaskSample, is_lazy
from .samples import NAMES, InMemory, Sample

_FEWEST_COUNTED = 10  # with a smaller sum, counts and weights give much the same fit
_LONGEST_TABLE = 100_000  # rows; longer columns of weights are not searched for signs of counts


def omits(nan_policy: Any) -> bool:
    return one_of(nan_policy, "nan_policy", ("raise", "omit")) == "omit"


def as_sample(
    x: Any, weights: Any, counts: Any, nan_policy: str, chains: bool = False, by: Any = None
) -> Sample:
    """Whatever `fit` accepts, with any labels `by` which it falls into groups. With `chains`, the
    rows of a matrix are laid end to end."""
    if isinstance(x, Sample):
        return x
    name = getattr(x, "name", None)
    if frame := Frame.of(x):
        if len(frame.columns) != 1:
            advice = ", or give an array of shape (chains, draws)" * chains
            raise ValueError(
                f"x must be one column, but has {len(frame.columns)}: pick a column{advice}"
            )
        name, x = frame.labels[0], frame.columns[0]
    elif chains and len(getattr(x, "shape", None) or np.shape(x)) == 2:
        if by is not None and np.shape(by) == np.shape(x)[:1]:  # a label for each chain
            by = np.repeat(by, np.shape(x)[1])
        x, weights, counts, by = map(_flat, (x, weights, counts, by))
    sample = _sample(nan_policy, x=x, weights=weights, counts=counts, by=by)
    sample.names = (name,) if isinstance(name, str) and name else None
    if counts is None and isinstance(sample, InMemory) and _weights_look_like_counts(sample):
        warn(
            f"sample_weight looks like counts, but weights are relative: these are worth "
            f"{sample.tally.effective:.3g} observations, not {sample.tally.weight:.0f}. "
            "If they say how often each value was seen, pass them as counts="
        )
    return sample


def _sample(nan_policy: str, x: Any, **others: Any) -> Sample:
    columns = {"x": x}
    if isinstance(x, Intervals):
        columns, others = {"x": x.lower, "upper": x.upper}, {"entry": x.entry, **others}
    columns |= {name: column for name, column in others.items() if column is not None}
    if is_lazy(columns["x"]) or is_lazy(columns.get("upper")):
        return DaskSample(columns, omits(nan_policy))
    for name in ("by", "entry"):
        if is_lazy(columns.get(name)):
            raise ValueError(f"{name} is in Dask and x is not: take both from one frame")
    ours: Any = getattr(columns["x"], "index", None)
    for name, column in columns.items() if hasattr(ours, "equals") else ():
        theirs = getattr(column, "index", None)
        if hasattr(theirs, "equals") and not ours.equals(theirs) and ours.isin(theirs).all():
            warn(
                f"the index of {NAMES[name]} is in another order than that of x, and they were "
                "paired by position: to pair them by label, pass its .loc[x.index]"
            )
    return InMemory.of(**columns, omit=omits(nan_policy))


def by_name(table: Any, names: tuple[str, ...] | None) -> Any:
    """The columns of a table, or the entries of one of its rows, that have a fit's names.

    With neither name, or one that is in its place, they are taken as they come.
    """
    frame = Frame.of(table)
    if not names or not (frame or hasattr(table, "keys")) or (is_lazy(table) and not frame):
        return frame or table
    labels = frame.labels if frame else list(table.keys())
    given = [str(label) for label in labels]
    if names[0] != names[1] and set(names) <= set(given):
        places = [given.index(name) for name in names]
        if frame:
            return Frame(names, [frame.columns[k] for k in places])
        return np.stack(np.broadcast_arrays(*(table[labels[k]] for k in places)), axis=-1)
    if any(name in given and given[k : k + 1] != [name] for k, name in enumerate(names)):
        raise ValueError(f"the columns are {tuple(given)}, where {names} are expected")
    return frame or table


def as_pairs(xy: Any, weights: Any, counts: Any, nan_policy: str, chains: bool = False) -> Sample:
    """Whatever a joint fit accepts. With `chains`, those along a first axis are laid end to end."""
    if isinstance(xy, Sample):
        return xy
    if frame := Frame.of(xy):
        if len(frame.columns) != 2:
            raise ValueError(f"xy must have two columns, but has {len(frame.columns)}")
        x, y = frame.columns
    else:
        if not is_lazy(xy):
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
                "xy must have two columns and a row for each pair, "
                f"but has shape {xy.shape}{advice}"
            )
        x, y = xy[:, 0], xy[:, 1]
    sample = _sample(nan_policy, x, y=y, weights=weights, counts=counts)
    sample.names = tuple(map(str, frame.labels)) if frame else None
    return sample


def _flat(column: Any) -> Any:
    if column is None or is_lazy(column):
        return column if column is None else column.ravel()
    # NumPy would drop the masks of a list of masked arrays.
    return np.ma.concatenate(column) if np.ma.isMA(next(iter(column), 0)) else np.ravel(column)


def _weights_look_like_counts(sample: InMemory) -> bool:
    """Whole numbers, one for each distinct value, whose sum says far more than their spread."""
    values, weights = sample.rows.lows, sample.rows.columns.get("weights")
    return bool(
        weights is not None
        and 1 < weights.size <= _LONGEST_TABLE
        and max(2 * sample.tally.effective, _FEWEST_COUNTED) < sample.tally.weight < 2**53
        and weights.min() < weights.max()
        and not (weights % 1).any()
        and np.unique(values).size == values.size
    )
