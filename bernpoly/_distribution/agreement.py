"""The self-check: a fit never contradicts its data in silence."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._checks import Array, warn
from .._recording import Reading, ties
from .._recording.records import Records
from .._summary.sketch import Stretches
from .laws import Law

_CHANCE = 1.63  # over the root of the size: a true cdf strays further from 1 sample in 100
_SMOOTHING = 0.015  # what ordinary smoothing adds to that
_PLACES = 128
_SLIVER = 40  # ranges over interquartile ranges, past which one order cannot serve the whole


def _cdf_as_seen(law: Law, x: Array, entries: Array, size: float) -> Array:
    """That of `size` observations, of which some are seen only if they last past their entry."""
    if not entries.size:
        return law.probability(x, False) / law.mass
    places, shares = entries[0].clip(law.lower, law.upper), entries[1] / size
    entered, inflated = (
        1 - shares.sum() + np.append(0, each.cumsum())[places.searchsorted(x)]
        for each in (shares, shares / np.maximum(law.probability(places, True), 1e-100))
    )
    return entered - inflated * law.probability(x, True)


def _warn_if_apart(
    law: Law, allowed: Array, records: Records, cause: Callable[[float], str]
) -> None:
    """`allowed` has three rows: places, and the least and the most that the cdf can be there."""
    size = records.cumulative.size
    # Values that were moved to a wall or round a circle may lie a rounding error outside.
    x = np.minimum(np.maximum(allowed[0], law.lower), law.upper)
    cdf = _cdf_as_seen(law, x, records.entries, size)
    gaps = np.maximum(allowed[1] - cdf, cdf - allowed[2])
    worst = gaps.argmax()
    if gaps[worst] > _CHANCE / math.sqrt(size) + _SMOOTHING:
        warn(
            f"the fit contradicts the data: near {x[worst]:.6g} its cdf is off by "
            f"{gaps[worst]:.2f}. Likely cause: {cause(gaps[worst])}"
        )


def _allowed(values: Stretches, intervals: Array, circle: tuple[float, float] | None) -> Array:
    """The data's cdf, give or take half of the ties nearby, and what the intervals leave open."""
    lows, highs, amounts = intervals
    if circle:  # what crosses the seam may lie anywhere, for all that a cdf can tell
        across = (lows < circle[0]) | (highs > circle[1])
        lows, highs = np.where(across, circle[0], lows), np.where(across, circle[1], highs)
    middles, ranks = values.middles, np.append(0, values.weights.cumsum())
    rows = ranks[1:].searchsorted(np.arange(0.5, _PLACES) / _PLACES * ranks[-1])
    rows = np.r_[rows - 1, rows, rows + 1].clip(0, middles.size - 1)[: 3 * _PLACES * middles.size]
    ends = np.sort(intervals[:2][np.isfinite(intervals[:2])])
    x = np.r_[middles[rows], ends[:: ends.size // _PLACES + 1]]
    before, after = middles.searchsorted(x), middles.searchsorted(x, "right")
    sizes = ties.nearby(values.weights, values.weights)
    slack = np.maximum(sizes[before], sizes[after]) / 2 + bool(circle) * max(sizes[[0, -1]]) / 2
    middle, limits = (ranks[before] + ranks[after]) / 2, []
    for sign, limit in ((-1, highs), (1, lows)):
        order = limit.argsort()
        passed = limit[order].searchsorted(x, "right" if sign < 0 else "left")
        limits.append(middle + sign * slack + np.append(0, amounts[order].cumsum())[passed])
    return np.array([x, *np.array(limits) / (ranks[-1] + amounts.sum())])


def check_default(law: Law, reading: Reading, periodic: bool, cause: str) -> None:
    """Against the values as they came, less the atoms, which are right by construction."""
    records = reading.records
    if records.ties is None and not records.intervals.size:
        allowed = records.cumulative.steps(_PLACES)
    else:
        circle = (law.lower, law.upper) if periodic else None
        allowed = _allowed(reading.rest, records.intervals, circle)
    _warn_if_apart(law, allowed, records, lambda _: cause)


def _cause(law: Law, records: Records, gap: float) -> str:
    data = records.cumulative
    lower, upper = data.lower, data.upper
    tallest = records.amounts.argmax()
    share, place = (
        records.amounts[tallest] / data.size,
        records.lows[tallest] / 2 + records.highs[tallest] / 2,
    )
    width = law.upper - law.lower if math.isfinite(law.upper - law.lower) else 0
    if share > gap and records.amounts[tallest] > 3:
        cause = f"ties: {share:.0%} of the data is at {place:.6g}"
    elif max(data.greatest - data.least, width) > _SLIVER * (upper - lower):
        cause = "outliers, a long tail or a wide support leave the data in a sliver of the range"
    elif _SLIVER * (upper - lower) < min(lower - law.lower, law.upper - upper) < math.inf:
        cause = "the data is far from the bound, and so fills a sliver of the mapped range"
    else:
        cause = "the data has sharper features than one order can follow"
    return f'{cause}. The default method ("auto") is made for such data'


def check(law: Law, values: Array, weights: Array) -> None:
    """One of the paper's estimators, against some of its sample."""
    records = _sample_records(values, weights)
    _warn_if_apart(law, records.cumulative.steps(_PLACES), records, partial(_cause, law, records))


def _sample_records(values: Array, weights: Array) -> Records:
    """Each value reaches half way to the next, as if rounded, but no further than is usual."""
    values, index = np.unique(values, return_inverse=True)
    shares = weights / weights.max()
    amounts = np.bincount(index, shares) * (shares.sum() / (shares @ shares))
    gaps = np.diff(values, prepend=-math.inf, append=math.inf)
    half = np.minimum(gaps, np.median(gaps[1:-1]) if values.size > 1 else math.inf) * 0.499
    half[np.isinf(half)] = 0
    return Records(values - half[:-1], values + half[1:], amounts)
