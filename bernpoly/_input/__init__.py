"""What callers pass, as blocks of checked observations."""

from typing import Any

import numpy as np

from .._checks import one_of, warn
from .._observations.tally import Tally
from .columns import Column, are_plain_numbers
from .frames import Frame
from .intervals import Intervals
from .lazy import DaskSample, flat, is_lazy
from .samples import NAMES, InMemory, Sample
from .tables import Named, Table

_FEWEST_COUNTED = 10  # with a smaller sum, counts and weights give much the same fit
_LONGEST_TABLE = 100_000  # rows; longer columns of weights are not searched for signs of counts


def omits(nan_policy: Any) -> bool:
    return one_of(nan_policy, "nan_policy", ("raise", "omit")) == "omit"


def counts_text(tally: Tally) -> str:
    return (
        f"sample_weight looks like counts, but weights are relative: these are worth "
        f"{tally.effective:.3g} observations, not {tally.weight:.0f}. "
        "If they say how often each value was seen, pass them as counts="
    )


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
        x, weights, counts, by = map(flat, (x, weights, counts, by))
    sample = _sample(nan_policy, x=x, weights=weights, counts=counts, by=by)
    sample.names = (name,) if isinstance(name, str) and name else None
    if counts is None and isinstance(sample, InMemory) and _weights_look_like_counts(sample):
        warn(counts_text(sample.tally))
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


def as_table(
    found: Named, weights: Any, counts: Any, nan_policy: str, is_pair: bool | None
) -> Sample | Table:
    """Whatever a joint fit accepts. Unless it is known whether it `is_pair`, two columns of plain
    numbers are one."""
    if is_pair is None:
        is_pair = len(found.columns) == 2 and nan_policy != "keep"
        is_pair = is_pair and all(map(are_plain_numbers, found.columns))
    if not is_pair:
        return Table(found, weights, counts, nan_policy)
    if len(found.columns) != 2:
        raise ValueError(f"xy must have two columns, but has {len(found.columns)}")
    x, y = (c.values if isinstance(c, Column) else c for c in found.columns)
    weights, counts = map(flat, (weights, counts)) if found.chains else (weights, counts)
    sample = _sample(nan_policy, x, y=y, weights=weights, counts=counts)
    sample.names, sample.chains = found.names, found.chains
    return sample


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
