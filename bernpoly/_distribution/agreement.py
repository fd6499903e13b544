"""The self-check: a fit never contradicts its data in silence."""

import math

import numpy as np

from .._checks import Array, warn
from .._recording.records import Records
from .laws import Law

_CHANCE = 1.63  # over the root of the size: a true cdf strays further from 1 sample in 100
_SMOOTHING = 0.015  # what ordinary smoothing adds to that
_PLACES = 128
_SLIVER = 40  # ranges over interquartile ranges, past which one order cannot serve the whole


def _allowed(records: Records) -> Array:
    """Three rows: some places, and the least and the most that the cdf can be at each."""
    if not records.blurred:
        return records.cumulative.steps(_PLACES)
    x = np.concatenate([records.lows, records.highs])
    x = np.sort(x[np.isfinite(x)])[:: max(x.size // (2 * _PLACES), 1)]
    limits = []
    for ends, side in ((records.highs, "left"), (records.lows, "right")):
        order = ends.argsort()
        passed = np.append(0, records.amounts[order].cumsum()) / records.cumulative.size
        limits.append(passed[ends[order].searchsorted(x, side)])  # type: ignore[call-overload]
    return np.array([x, *limits])


def _largest_gap(law: Law, records: Records) -> tuple[float, float]:
    """How far the cdf lies outside what the records allow, and where."""
    allowed = _allowed(records)
    # Values that were moved to a wall or round a circle may lie a rounding error outside.
    x = np.minimum(np.maximum(allowed[0], law.lower), law.upper)
    cdf = law.probability(x, False) / law.mass
    gaps = np.maximum(allowed[1] - cdf, cdf - allowed[2])
    worst = gaps.argmax()
    return float(gaps[worst]), float(x[worst])


def _cause(law: Law, records: Records, gap: float, is_default: bool) -> str:
    if is_default:
        return (
            "the data has detail there that the curve cannot follow. If it is a point mass, list "
            "it in atoms=; if the values are rounded, give rounding="
        )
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


def check(law: Law, records: Records, is_default: bool) -> None:
    """Warn if the cdf is further from the data's than chance, rounding and smoothing explain."""
    gap, place = _largest_gap(law, records)
    if gap > _CHANCE / math.sqrt(records.cumulative.size) + _SMOOTHING:
        warn(
            f"the fit contradicts the data: near {place:.6g} its cdf is off by {gap:.2f}. "
            f"Likely cause: {_cause(law, records, gap, is_default)}"
        )


def sample_records(values: Array, weights: Array) -> Records:
    """Each value reaches half way to the next, as if rounded, but no further than is usual."""
    values, index = np.unique(values, return_inverse=True)
    shares = weights / weights.max()
    amounts = np.bincount(index, shares) * (shares.sum() / (shares @ shares))
    gaps = np.diff(values, prepend=-math.inf, append=math.inf)
    half = np.minimum(gaps, np.median(gaps[1:-1]) if values.size > 1 else math.inf) * 0.499
    half[np.isinf(half)] = 0
    return Records(values - half[:-1], values + half[1:], amounts)
