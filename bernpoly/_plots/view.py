"""Which range of a distribution to show, on which axis, and what that leaves out."""

import math

import numpy as np

from .._checks import Array, number_text, share_text
from .._distribution.plain import Distribution
from .._observations import Observations

_FAINT = 0.001  # of the mass, past which a tail is no longer followed
_FLOOR = 0.01  # of the peak: a curve this low has visibly come down
_FENCE = 5  # interquartile ranges past a quartile that a linear view may reach
_SKEWED = 9  # a log axis is taken if half of the mass would fill this small a part of a linear one
_LOG_WORTHY = 20  # the least ratio of the ends of a log axis that is taken unasked
_BULK = 0.02  # the tails outside the bulk, whose width is the unit of what follows
_MARGIN = 0.04  # past the extremes
_NEAR_GIVEN, _NEAR_WALL = 0.5, 0.15  # a view this near to a given bound, or to any, goes up to it
_NEAR_ATOM = 2  # and it takes in an atom this near
_FURTHEST = 60  # interquartile ranges that it reaches for a second cluster
_NEAR_ON_LOG = 0.15  # of a log view: it takes in an extreme this near
_LOG_MARGINS = 1.2, 3  # the least and the greatest factor by which a log view passes an extreme
# An atom at zero with this share is worth a cramped curve: the data must be so much more skewed.
_LARGE_ZERO, _MORE_SKEWED = 0.1, 6
_FEWEST_BARS, _BAR_MARGIN = 20, 0.7  # steps that a view may reach past a quartile, and past a bar
_WORTH_A_NOTE = 0.02  # of the curve's mass out of view, where no data is


def _linear(distribution: Distribution, extremes: tuple[float, float]) -> list[float]:
    law = distribution.law.true()
    levels = np.array([_FAINT, _BULK, 0.25])
    tails = law.quantile(levels, False), law.quantile(levels, True)
    spread, view = tails[1][2] - tails[0][2], []
    # A second cluster may be far off and still belong in the picture.
    width = tails[1][1] - tails[0][1]
    for side, (faint, bulk, quartile), extreme, wall in zip(
        (-1, 1), tails, extremes, distribution.bounds, strict=True
    ):
        fence = max(side * quartile + _FENCE * spread, side * bulk + 0.1 * min(width, 20 * spread))
        fence = min(fence, side * quartile + _FURTHEST * spread)
        end = side * faint if math.isnan(extreme) else side * extreme + _MARGIN * width
        # Go on to where the curve has come down.
        further = side * np.linspace(end, max(end, min(side * faint, end + width / 2)), 32)
        further = further.clip(*distribution.bounds)
        peak = law.pdf(law.quantile(np.linspace(0.1, 0.9, 9), False)).max()
        end = side * further[np.append(law.pdf(further)[:-1] < _FLOOR * peak, True).argmax()]
        end = min(end, fence)
        given = wall in distribution.frame and math.isfinite(
            distribution.frame[1] - distribution.frame[0]
        )
        if (
            side * wall - end < (_NEAR_GIVEN if given else _NEAR_WALL) * width
            or distribution.periodic
        ):
            end = side * wall
        view.append(side * end)
    width = view[1] - view[0]
    near = [
        a
        for a, mass in distribution.atoms.items()
        if mass and view[0] - _NEAR_ATOM * width < a < view[1] + _NEAR_ATOM * width
    ]
    if not distribution.share:
        near = list(distribution.atoms)
    return [min([view[0], *near]), max([view[1], *near])]


def _around_bars(distribution: Distribution) -> list[float]:
    """All of a few values. Of many, all but the faint ones, as far as a long tail allows."""
    x, masses = distribution.likely
    shown = (x >= distribution.observed[0]) & (x <= distribution.observed[1])
    x, masses = x[shown], masses[shown]
    below = masses.cumsum() / masses.sum()
    faint, bulk, quartile = x[
        below.searchsorted([[level, 1 - level] for level in (_FAINT / 2, _BULK, 0.25)])
    ]
    step = float(np.median(np.diff(x))) if x.size > 1 else 1.0
    faint = x[[0, -1]] if np.ptp(x) <= _FEWEST_BARS * step else faint
    reach = max(_FENCE * np.ptp(quartile), _FEWEST_BARS * step)
    low, high = faint.clip(min(bulk[0], quartile[0] - reach), max(bulk[1], quartile[1] + reach))
    x = x[(x >= low) & (x <= high)]
    margin = max(_BAR_MARGIN * np.diff(x).min() if x.size > 1 else step, _MARGIN * np.ptp(x))
    return [x[0] - margin, x[-1] + margin]


def _logarithmic(distribution: Distribution, observed: Observations | None) -> list[float]:
    law = distribution.law.true()
    zero = float(law.probability(np.array([max(0.0, law.lower)]), False)[0])
    if zero > 0.5:
        raise ValueError("log=True needs mostly positive values")
    low, high = law.quantile(zero + (1 - zero) * np.array([2 * _FAINT, 1 - 2 * _FAINT]), False)
    if observed is not None:
        ends = np.concatenate([observed.outcomes.lows, observed.outcomes.highs])
        if (ends := ends[(ends > 0) & np.isfinite(ends)]).size:
            # Take in the extremes if they are near, and go little past them.
            (least, most), (little, much) = (ends.min(), ends.max()), _LOG_MARGINS
            near = max(much, (high / low) ** _NEAR_ON_LOG)
            low = np.clip(low, least / much, least / little) if least * near > low else low
            high = np.clip(high, most * little, most * much) if most < high * near else high
    if distribution.lattice and distribution.lattice.holds(np.zeros(1))[0]:
        low = max(low, distribution.lattice.unit / 2)
    atoms = [a for a, mass in distribution.atoms.items() if mass and a > 0]
    return [min([max(low, law.lower, 1e-300), *atoms]), max([min(high, law.upper), *atoms])]


def wants_log(distribution: Distribution) -> bool:
    calendar, last = distribution.calendar, distribution.observed[1]
    if distribution.discrete or distribution.periodic or (calendar and calendar.kind != "duration"):
        return False
    law, levels = distribution.law.true(), np.array([0.005, 0.25, 0.5, 0.99])
    if last < law.upper:
        levels *= law.probability(np.array([last]), False)
    least, lower, median, far = law.quantile(levels, False)
    lattice = distribution.lattice
    mostly_zeros = lattice is not None and lower < lattice.unit / 2
    hidden = sum(mass for atom, mass in distribution.atoms.items() if atom <= 0)
    skewed = far - least > _SKEWED * (_MORE_SKEWED if hidden > _LARGE_ZERO else 1) * (
        median - least
    )
    return bool(least > 0 and not mostly_zeros and skewed and far > _LOG_WORTHY * least)


def choose_view(
    distribution: Distribution, observed: Observations | None, log: bool | None
) -> tuple[Array, bool]:
    extremes = math.nan, math.nan
    if observed is not None and observed.size:
        rows = observed.outcomes
        rest = ~np.isin(rows.lows, list(distribution.atoms)) | (rows.highs > rows.lows)
        if rest.any():
            low, high = rows.lows[rest].min(), rows.highs[rest].max()
            extremes = (
                (low if low > -math.inf else math.nan),
                (high if high < math.inf else math.nan),
            )
    last = distribution.observed[1]  # past it, the shape is a guess
    log = wants_log(distribution) if log is None else log
    if distribution.discrete and not log:
        low, high = _around_bars(distribution)
    else:
        low, high = _logarithmic(distribution, observed) if log else _linear(distribution, extremes)
    high = min(high, last) if last > low else high
    low = max(low, distribution.first_at_risk) if distribution.gaps else low
    if not high > low:
        low, high = (
            (low / 2, high * 2)
            if log
            else (low - max(abs(low), 1) / 20, high + max(abs(low), 1) / 20)
        )
    return np.array([low, high]), log


def left_out(
    distribution: Distribution, observed: Observations | None, low: float, high: float
) -> str:
    ends = np.array([low, high])[np.isfinite([low, high])]
    if not ends.size:
        return ""
    text = distribution.calendar.text if distribution.calendar else number_text(*ends[[0, -1]])
    lower, upper = distribution.bounds
    outside = distribution.probability([np.nextafter(low, -np.inf), high])
    outside = np.where([low <= lower, high >= upper], [0, distribution.law.mass], outside)
    shares, notes = [outside[0], distribution.law.mass - outside[1]], []
    if observed is not None and observed.size:
        rows = observed.outcomes.scaled(1, observed.outcomes.weights.sum())
        seen = rows.weights[rows.highs < low].sum(), rows.weights[rows.lows > high].sum()
        # The data's own share where there is any; the curve's only where it is large.
        shares = [
            own if own > 1e-9 and fitted < 3 * own + 0.01 else fitted * (fitted > _WORTH_A_NOTE)
            for own, fitted in zip(seen, shares, strict=True)
        ]
    else:
        shares = [share * (share > 2.5 * _FAINT) for share in shares]
    for share, word, end, side in zip(
        shares, ("below", "above"), (low, high), (-1, 1), strict=True
    ):
        hidden = [
            a
            for a, mass in distribution.atoms.items()
            if mass > 0.98 * share and side * (a - end) > 0
        ]
        if share:
            notes.append(
                f"{share_text(share)} "
                + (f"at {text(hidden[0])}" if hidden else f"{word} {text(end)}")
            )
    return ("not shown: " + ", ".join(notes)) * bool(notes)


def even_range(distribution: Distribution) -> tuple[float, float]:
    """For an even grid: a finite support, or else the range in which the curve can be seen."""
    low, high = distribution.frame
    if distribution.frame != distribution.bounds or math.isinf(high - low):
        view = _linear(distribution, (math.nan, math.nan))
        walls = [
            end == wall and math.isfinite(end)
            for end, wall in zip(distribution.frame, distribution.bounds, strict=True)
        ]
        low, high = (low if walls[0] else view[0]), (high if walls[1] else view[1])
    return low, high
