"""The self-check: a fit never contradicts its data in silence."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._checks import Array, warn
from .._observations import Observations
from .._recording import Reading
from .._recording.spreading import cdf_limits, nearby
from .counted import Counted, Tabulation
from .laws import Law, LogCubic

_CHANCE = 1.63  # over the root of the size: a true cdf strays further from 1 sample in 100
_SMOOTHING = 0.015  # what ordinary smoothing adds to that
_ORDINARY = 2.5  # standard errors, which a right curve's cdf seldom passes at any value
_RUN, _BEYOND_CHANCE = (
    8,
    6,
)  # rows; and standard errors of chi-squared, whose tail is heavy on so few
_PLACES = 128
_SLIVER = 40  # ranges over interquartile ranges, past which one order cannot serve the whole


def _warn_if_apart(
    gap: float, place: float, size: float, cause: Callable[[], str], whose: str = "its curve's"
) -> None:
    if gap > _CHANCE / math.sqrt(size) + _SMOOTHING:
        warn(
            f"the fit contradicts the data: near {place:.6g} {whose} cdf is off by {gap:.2f}. "
            f"Likely cause: {cause()}"
        )


def _worst(places: Array, gaps: Array, sizes: Array) -> tuple[float, float, float]:
    """The gap that is furthest past chance, its place, and the size there."""
    k = int((gaps - _CHANCE / np.sqrt(sizes)).argmax())
    return gaps[k], places[k], sizes[k]


def check_default(
    law: LogCubic, reading: Reading, periodic: bool, cause: Callable[[], str]
) -> None:
    """A curve against complete data, less the atoms, which are right by construction. The data's
    cdf is taken give or take half of the ties nearby."""
    data = reading.rows.cumulative
    if not reading.rows.has("tie_sizes"):
        return _warn_if_apart(*data.farthest(law.nodes, law.levels), data.size, cause)
    x, least, most = cdf_limits(reading.rest, _PLACES, periodic)
    ranks = np.interp(x, law.nodes, law.levels) * data.size
    gaps = np.maximum(least - ranks, ranks - most) / data.size
    _warn_if_apart(gaps.max(), x[gaps.argmax()], data.size, cause)


def is_lumpy(law: Law, sample: Tabulation) -> bool:
    """Whether runs of the values with no names are less even than the curve and chance explain, as
    with a daily cycle, which a cdf hardly shows."""
    rows, runs = sample.rest, sample.rest.size // _RUN
    if not (runs > _RUN and rows.is_complete and isinstance(law, LogCubic)):
        return False
    ends = np.linspace(0, rows.size - 1, runs + 1).astype(int)
    seen = np.diff(rows.weights.cumsum()[ends]) * sample.scale
    expected = np.diff(np.interp(rows.highs[ends], law.nodes, law.levels)) * sample.size
    misfit = ((seen - expected) ** 2 / np.maximum(seen, 1e-9)).sum()
    return bool(misfit > runs + _BEYOND_CHANCE * math.sqrt(2 * runs))


def is_borne_out(law: Law, sample: Tabulation) -> bool:
    """Whether plain values have a cdf so near a curve's, even in the tails, that the tree may be
    spared. That takes longer than the fit."""
    rows = sample.rest
    if sample.values.size or not (rows.is_complete and isinstance(law, LogCubic)):
        return False
    amounts, levels = rows.weights * sample.scale, np.interp(rows.middles, law.nodes, law.levels)
    gaps = abs(amounts.cumsum() - amounts / 2 - sample.size * levels) - 1
    return bool((gaps < _ORDINARY * np.sqrt(sample.size * levels * (1 - levels))).all())


def check_incomplete(counted: Counted, cause: Callable[[], str]) -> None:
    """Likewise, against the shares of bins or the product-limit estimate."""
    masses = counted.prior
    exposure = counted.exposure(seen := counted.seen(masses))
    shares, ties = counted.masses(seen, exposure), np.zeros(counted.count)
    ties[counted.pieces] = (shares - counted.atomic)[counted.pieces].clip(0)
    gaps = abs((masses - shares).cumsum()) - nearby(shares, ties)[1:] / 2
    _warn_if_apart(*_worst(counted.edges[1:], gaps, counted.sizes(masses, exposure)), cause)


def check_followed(places: Array, offsets: Array, sizes: Array) -> None:
    """What follows the data has no allowance for ties."""
    cause = "the counts could not set the curve right there, as among overlapping intervals"
    _warn_if_apart(*_worst(places, abs(offsets), sizes), lambda: cause, "its")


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
