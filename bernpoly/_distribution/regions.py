"""Where a distribution is high: its modes, its densest region, and points that trace it."""

import math

import numpy as np

from .._checks import Array, number, whole
from .._summary.sketch import LEAST_TIE
from .bands import share_limits
from .censored import TOLERATED
from .plain import Distribution

MAX_GRID = 1_000_000

_FINE = 2048  # even points, and as many quantiles, that are added to a curve's own breaks
_SUPPORTED = 1.3  # standard errors by which a peak and the dip beside it must each stand clear
_FEW_EDF = 8  # a curve with more degrees of freedom has more chances of a false peak
_RIPPLE = 1.05  # a peak no higher than this over its dip may be the ringing of a spline
# Of a peak's height. The lower limit at three strays is under this, and at seven values over it.
_FIRM = 0.35
_SHOWN = 0.002  # the mass that a curve drawn to no bound may leave out at that end
_EVEN = 0.3  # of a grid's points ignore the curve


def _vouched(distribution: Distribution, x: Array) -> Array:
    distribution.vouch(x, TOLERATED)
    return x


def extent(distribution: Distribution) -> tuple[float, float]:
    """A finite range that holds nearly all of the curve."""
    ends = list(distribution.frame)
    for side, (bound, pick) in enumerate(zip(distribution.bounds, (min, max), strict=True)):
        if math.isinf(ends[side]) or ends[side] != bound:
            far = float(distribution.law.true().quantile(np.array([_SHOWN]), bool(side))[0])
            ends[side] = pick([far, *distribution.atoms, *[ends[side]] * math.isfinite(ends[side])])
    return ends[0], ends[1]


def traced(
    distribution: Distribution, span: tuple[float, float] | None = None
) -> tuple[Array, Array]:
    """Points so close that the density is as good as straight between them, and its values."""
    law = distribution.law
    low, high = span or extent(distribution)
    quantiles = law.true().quantile(np.arange(0.5, _FINE) / _FINE, False)
    x = np.unique(np.concatenate([law.breaks, quantiles, np.linspace(low, high, _FINE)]))
    if span:
        x = x[(x >= low) & (x <= high)]
    return x, law.pdf(x)


def _peaks(heights: Array) -> np.ndarray:
    """Local maxima, the highest first. A level top counts once, at an end if it reaches one."""
    starts = np.flatnonzero(np.r_[True, abs(np.diff(heights)) > 1e-12 * heights[1:]])
    stops = np.append(starts[1:], heights.size) - 1
    levels = np.r_[-np.inf, heights[starts], -np.inf]
    top = (levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:])
    places = np.where(
        starts == 0, 0, np.where(stops == heights.size - 1, stops, (starts + stops) // 2)
    )[top]
    return places[np.argsort(-heights[places], kind="stable")]


def _hill(heights: Array, peak: int) -> slice:
    """As far as the curve falls from a peak on each side."""
    rises = np.diff(heights) / np.maximum(heights[1:], 1e-300)
    before, after = np.flatnonzero(rises[:peak] < -1e-12), np.flatnonzero(rises[peak:] > 1e-12)
    return slice(before.max(initial=-1) + 1, peak + after.min(initial=heights.size) + 1)


def _supported(
    x: Array, heights: Array, low: Array, high: Array, periodic: bool, firm: np.ndarray
) -> list[float]:
    """The peaks that are `firm` somewhere on their slopes, and whose lower limit is above the upper
    one of each dip on the way to a higher one."""
    if periodic:  # cut the circle at its lowest point
        turn = -int(heights.argmin())
        x, heights, low, high, firm = (np.roll(a, turn) for a in (x, heights, low, high, firm))
    higher, floor = np.empty(0, int), high.min()
    kept: list[float] = []
    for peak in _peaks(heights):
        if kept and heights[peak] < floor:  # no dip is that low, so no later peak stands clear
            break
        left, right = higher[higher < peak], higher[higher > peak]
        nearest = [pick(side) for pick, side in ((max, left), (min, right)) if side.size]
        dips = [high[min(peak, other) : max(peak, other)].min() for other in nearest]
        # The limits flare at a bound, so a peak there is judged by the best place on its slope.
        start, stop = left.max(initial=0), right.min(initial=x.size - 1)
        start += heights[start : peak + 1].argmin()
        slope = slice(start, peak + heights[peak : stop + 1].argmin() + 1)
        if firm[_hill(heights, peak)].any():
            higher = np.append(higher, peak)
            if low[slope].max() > max(dips, default=-np.inf):
                kept.append(float(x[peak]))
    return kept


def _are_ties(distribution: Distribution, x: Array, heights: Array) -> np.ndarray:
    """The hills that are mostly one recorded value, and too slight for that to be an atom."""
    found = np.zeros(x.size, bool)
    if distribution.departure:
        sample, levels = distribution.listed, distribution.continuous(x)
        values, shares = sample.values.lows, sample.values.weights * (sample.scale / sample.size)
        shares = shares * (sample.values.counts > 1) - distribution.atom_at(values)
        for hill in (_hill(heights, peak) for peak in _peaks(heights) if values.size):
            tie = shares[(x[hill][0] <= values) & (values <= x[hill][-1])].max(initial=0)
            found[hill] |= np.ptp(levels[hill]) < 2 * tie < 2 * LEAST_TIE
    return found


def modes(distribution: Distribution) -> Array:
    """The atoms, and then the peaks that the data supports; of a discrete variable, its peaks."""
    periodic = distribution.periodic
    if distribution.discrete:
        x = distribution.table[0]
        masses = distribution.pmf(x)
        limits = share_limits(masses, distribution.masses.size, _SUPPORTED)
        return _vouched(
            distribution, np.array(_supported(x, masses, *limits, periodic, masses > 0))
        )
    atoms = [a for a, mass in sorted(distribution.atoms.items(), key=lambda a: -a[1]) if mass]
    if not distribution.share:
        return np.array(atoms)
    x, heights = (a[: -1 if periodic else None] for a in traced(distribution))
    z = math.sqrt(_SUPPORTED**2 + 2 * math.log(max(distribution.edf / _FEW_EDF, 1)))
    low, high = distribution.law.limits(x, z)
    # Where the data is too thin to fix the height, there is no peak, unless that is so everywhere.
    firmness = distribution.law.limits(x, _SUPPORTED)[0] / np.maximum(heights, 1e-300)
    firm = firmness >= min(_FIRM, firmness.max())
    firm &= ~_are_ties(distribution, x, heights)
    kept = _supported(x, heights, low, _RIPPLE * high, periodic, firm)
    return _vouched(distribution, np.array(atoms + [mode for mode in kept if mode not in atoms]))


def _above(x: Array, heights: Array, level: float) -> Array:
    """The stretches where a curve is above a level, a row each."""
    inside = np.r_[False, heights > level, False]
    after = np.flatnonzero(inside[1:] != inside[:-1])
    before, after = (after - 1).clip(0), after.clip(0, x.size - 1)
    rise = heights[after] - heights[before]
    part = np.divide(level - heights[before], rise, out=np.zeros(rise.size), where=rise != 0)
    return (x[before] + part * (x[after] - x[before])).reshape(-1, 2)


def _likeliest(distribution: Distribution, level: float) -> Array:
    """The fewest values with some probability, as runs of neighbours."""
    x, masses = distribution.table
    order, inside = np.argsort(-distribution.pmf(x), kind="stable"), np.zeros(x.size + 2, bool)
    inside[1 + order[: masses[order].cumsum().searchsorted(level) + 1]] = True
    return np.c_[x[inside[1:-1] & ~inside[:-2]], x[inside[1:-1] & ~inside[2:]]]


def densest(distribution: Distribution, level: float) -> Array:
    """The shortest region with some probability. Atoms have no length, so they come first."""
    distribution.require_true_density()
    wanted, points = number(level, "level", 0, 1), []
    if distribution.discrete:
        return _vouched(distribution, _likeliest(distribution, wanted))
    for value, mass in sorted(distribution.atoms.items(), key=lambda atom: -atom[1]):
        if wanted > 0 and mass:
            points.append(value)
            wanted -= mass
    pieces: Array = np.empty((0, 2))
    if wanted > 0 and distribution.share:
        law, (x, heights) = distribution.law, traced(distribution)
        # The tilt settles a level stretch in favour of its middle.
        cdf = law.probability(x, False)
        heights = heights * (1 + 1e-9 * cdf * (1 - cdf))
        low, high = np.log(max(heights.min() / 2, 1e-305)), np.log(heights.max())
        for _ in range(60):
            middle = (low + high) / 2
            ends = _above(x, heights, np.exp(middle)).ravel()
            mass = distribution.share * np.diff(law.probability(ends, False))[::2].sum()
            low, high = (middle, high) if mass >= wanted else (low, middle)
        pieces = _above(x, heights, np.exp(low))
    alone = [[a, a] for a in points if not ((pieces[:, 0] <= a) & (a <= pieces[:, 1])).any()]
    return _vouched(distribution, np.array(sorted(alone + pieces.tolist())))


def spaced(x: Array, heights: Array, size: int, even: float = _EVEN) -> Array:
    """Points among a traced curve's, which share the error of straight lines alike."""
    widths = np.diff(x)
    rises = np.diff(heights)
    areas = abs(rises[1:] * widths[:-1] - rises[:-1] * widths[1:])  # of each three points' triangle
    bends = np.cbrt(areas)
    need = (np.r_[bends, 0] + np.r_[0, bends]) + 1e-9 * widths / (x[-1] - x[0])
    total = np.r_[0, np.cumsum((1 - even) * need / need.sum() + even * widths / (x[-1] - x[0]))]
    points = np.interp(np.linspace(0, total[-1], size), total, x)
    for peak in x[_peaks(heights)[: size // 4][::-1]]:
        nearest = abs(points - peak).argmin()
        if 0 < nearest < size - 1:
            points[nearest] = peak
    return points


def grid(distribution: Distribution, size: int) -> Array:
    return spaced(*traced(distribution, extent(distribution)), whole(size, "size", 2, MAX_GRID))
