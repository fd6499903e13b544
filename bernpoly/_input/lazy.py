"""Dask arrays and series as samples: chunks are summarised where they lie."""

import itertools
import operator
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from .._checks import column, one_of
from .samples import NOTHING, Block, Observations, Sample, Tally

T = TypeVar("T")


def _is_dask(x: Any) -> bool:
    return "dask" in sys.modules and hasattr(x, "to_delayed")


def _chunks(x: Any, weights: Any) -> list[tuple[Any, Any]]:
    """Matching delayed chunks of the values and the weights."""
    if len(x.shape) > 1 and x.shape[1:] != (1,):
        raise ValueError(f"x must be one column, but has {x.shape[1]}: pick a column")

    def delayed(collection: Any) -> list[Any]:
        parts = collection.to_delayed()
        return list(getattr(parts, "flat", parts))

    values = delayed(x)
    if weights is None:
        return [(part, None) for part in values]
    if hasattr(x, "chunks") and isinstance(x.shape[0], int):
        import dask.array

        weights = weights if _is_dask(weights) else column(weights, "sample_weight")
        weights = dask.array.asarray(weights).ravel()
        if weights.size != x.size:
            raise ValueError(f"sample_weight has length {weights.size}, but x {x.size}")
        weights = weights.rechunk(x.chunks[:1])
    if not _is_dask(weights) or weights.npartitions != len(values):
        raise ValueError("sample_weight must be a Dask collection with the same partitions as x")
    return list(zip(values, delayed(weights), strict=True))


def _count(omit: bool, x: Any, weights: Any) -> tuple[Tally, int, int]:
    chunk = Observations.of(x, weights, omit)
    return chunk.tally, chunk.given, chunk.weightless


def _reduce(omit: bool, steps: tuple[Any, ...], x: Any, weights: Any) -> Any:
    return Observations.of(x, weights, omit).reduce(*steps)


class DaskSample(Sample):
    """A first pass counts each chunk, so that later passes know where it lies in the stream.

    Every task is a pure function of its chunk, so the scheduler can redo a lost worker's part.
    """

    def __init__(self, x: Any, sample_weight: Any, omit: bool) -> None:
        import dask

        chunks = _chunks(x, sample_weight)
        count = dask.delayed(partial(_count, omit), name="bernpoly-count", pure=False)
        tallies, given, weightless = zip(*dask.compute(*(count(*c) for c in chunks)), strict=True)
        *offsets, self.tally = itertools.accumulate(tallies, operator.add, initial=NOTHING)
        self.given, self.weightless, self._omit = sum(given), sum(weightless), omit
        self._parts = [
            (chunk, offset)
            for chunk, offset, tally in zip(chunks, offsets, tallies, strict=True)
            if tally.count
        ]

    def reduce(
        self, summarise: Callable[[Block], T], combine: Callable[[T, T], T], before: Tally = NOTHING
    ) -> T:
        from dask import delayed

        level = [
            delayed(partial(_reduce, self._omit, (summarise, combine, before + offset)))(*chunk)
            for chunk, offset in self._parts
        ]
        join = delayed(combine)
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            level = [join(*pair) for pair in pairs] + level[len(level) // 2 * 2 :]
        return level[0].compute()


def as_sample(x: Any, sample_weight: Any, nan_policy: str) -> Sample:
    """Whatever `fit` accepts. The result is empty only if all values were omitted."""
    if isinstance(x, Sample):
        return x
    omit = one_of(nan_policy, "nan_policy", ("raise", "omit")) == "omit"
    sample = (DaskSample if _is_dask(x) else Observations.of)(x, sample_weight, omit)
    if not sample.given:
        raise ValueError("x is empty: there are no observations")
    if sample.weightless and not sample.tally.count:
        raise ValueError("sample_weight is all zero")
    return sample
