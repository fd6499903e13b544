"""The self-check: a fit never contradicts its data in silence."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._checks import Array, warn
from .._observations import Observations
from .._recording import Reading
from .._recording.spreading import cdf_limits
from .laws import Law, LogCubic

_CHANCE = 1.63  # over the root of the size: a true cdf strays further from 1 sample in 100
_SMOOTHING = 0.015  # what ordinary smoothing adds to that
_PLACES = 128
_SLIVER = 40  # ranges over interquartile ranges, past which one order cannot serve the whole


def _cdf_as_seen(law: LogCubic, x: Array, entries: Observations, size: float) -> Array:
    """That of `size` observations, of which some are seen only if they last past their entry."""
    if not entries.size:  # its nodes are so close that this spares it an integral
        return np.interp(x, law.nodes, law.levels)
    places, shares = entries.lows.clip(law.lower, law.upper), entries.weights / size
    entered, inflated = (
        1 - shares.sum() + np.append(0, each.cumsum())[places.searchsorted(x)]
        for each in (shares, shares / np.maximum(law.probability(places, True), 1e-100))
    )
    return entered - inflated * law.probability(x, True)


def _warn_if_apart(gap: float, place: float, size: float, cause: Callable[[], str]) -> None:
    if gap > _CHANCE / math.sqrt(size) + _SMOOTHING:
        warn(
            f"the fit contradicts the data: near {place:.6g} its cdf is off by {gap:.2f}. "
            f"Likely cause: {cause()}"
        )


def _allowed(reading: Reading, circle: tuple[float, float] | None) -> Array:
    """The data's cdf, give or take half of the ties nearby, and what the intervals leave open."""
    rows = reading.rows.intervals
    lows, highs, ends = rows.lows, rows.highs, rows.lows
    if rows.size:
        ends = np.sort(np.append(lows, highs)[np.isfinite(np.append(lows, highs))])
        ends = ends[:: ends.size // _PLACES + 1].copy()
    found = cdf_limits(reading.rest, _PLACES, ends, bool(circle))
    if circle:  # what crosses the seam may lie anywhere, for all that a cdf can tell
        across = (lows < circle[0]) | (highs > circle[1])
        lows, highs = np.where(across, circle[0], lows), np.where(across, circle[1], highs)
    for row, limit, side in ((1, highs, "right"), (2, lows, "left")) if rows.size else ():
        order = limit.argsort()
        passed = np.append(0, rows.weights[order].cumsum())
        found[row] += passed[limit[order].searchsorted(found[0], side)]  # type: ignore[call-overload]
    found[1:] /= reading.rows.cumulative.size
    return found


def check_default(
    law: LogCubic, reading: Reading, periodic: bool, cause: Callable[[], str]
) -> None:
    """Against the values as they came, less the atoms, which are right by construction."""
    rows, data = reading.rows, reading.rows.cumulative
    if rows.is_complete and not rows.has("tie_sizes"):
        return _warn_if_apart(*data.farthest(law.nodes, law.levels), data.size, cause)
    x, least, most = _allowed(reading, (law.lower, law.upper) if periodic else None)
    cdf = _cdf_as_seen(law, x, rows.entries, data.size)
    gaps = np.maximum(least - cdf, cdf - most)
    _warn_if_apart(gaps.max(), x[gaps.argmax()], data.size, cause)


def _cause(law: Law, rows: Observations, gap: float) -> str:
    data = rows.cumulative
    lower, upper = data.lower, data.upper
    tallest = rows.weights.argmax()
    share, place = rows.weights[tallest] / data.size, rows.middles[tallest]
    width = law.upper - law.lower if math.isfinite(law.upper - law.lower) else 0
    if share > gap and rows.weights[tallest] > 3:
        cause = f"ties: {share:.0%} of the data is at {place:.6g}"
    elif max(data.greatest - data.least, width) > _SLIVER * (upper - lower):
        cause = "outliers, a long tail or a wide support leave the data in a sliver of the range"
    elif _SLIVER * (upper - lower) < min(lower - law.lower, law.upper - upper) < math.inf:
        cause = "the data is far from the bound, and so fills a sliver of the mapped range"
    else:
        cause = "the data has sharper features than one order can follow"
    return f'{cause}. The default method ("auto") is made for such data'


def check(law: Law, sample: Observations) -> None:
    """One of the paper's estimators, against some of its sample. Each value reaches half way to the
    next, as if rounded, but no further than is usual."""
    shares = sample.weights / sample.weights.max()
    rows = Observations.distinct(sample.lows, shares).scaled(shares.sum() / (shares @ shares))
    gaps = np.diff(rows.lows, prepend=-math.inf, append=math.inf)
    half = np.minimum(gaps, np.median(gaps[1:-1]) if rows.size > 1 else math.inf) * 0.499
    half[np.isinf(half)] = 0
    rows = rows.replace(lows=rows.lows - half[:-1], highs=rows.lows + half[1:])
    x = np.sort(np.append(rows.lows, rows.highs))
    levels = law.probability(x.clip(law.lower, law.upper), False) / law.mass
    gap, place = rows.cumulative.farthest(x, levels)
    _warn_if_apart(gap, place, rows.cumulative.size, partial(_cause, law, rows, gap))
