"""One description of a fit's picture, from which matplotlib, base R and ggplot2 all draw."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, as_column, flag, one_of
from .._distribution import regions
from .._distribution.discrete import Discrete
from .._distribution.queries import Distribution
from .._models.model import Model, Observed
from . import backdrop, bars
from .backdrop import NONE
from .view import choose_view, share_text

_POINTS = 700  # of the curve in view
_EVEN = 0.6  # of those ignore its shape, since the band needs points too
_BEYOND = np.geomspace(0.004, 8, 60)  # points past the view, in its widths
# Of the view, at each end: a pole there may leave the plot, and so may a band that flares.
_POLE_MARGIN, _FLARE_MARGIN = 0.005, 0.03
# The axis grows by at most these factors to hold all of the curve, and all of the band.
_FOR_CURVE, _FOR_BAND = 1.6, 1.35
_HEADROOM, _CDF_HEADROOM = 1.06, 1.03
_SHORTEST_STEM, _TALLEST_STEM = 0.3, 0.9  # of the axis
_LARGE_ATOM = 0.3  # its stem is the tallest, unless there is a larger one


class Subject(NamedTuple):
    """A distribution, with what is known of the `size` observations behind it."""

    distribution: Distribution
    title: str
    name: str | None = None
    size: float = math.inf
    observed: Callable[[], Observed | None] = lambda: None

    @classmethod
    def of(cls, model: Model, name: str | None) -> "Subject":
        return cls(
            model.distribution, model.recipe.name, name, model.tally.effective, model.observed
        )


@dataclass(frozen=True)
class Picture:
    """A curve with its band, a histogram, a rug and stems. Parts that are not there are empty.

    The curve runs past the `view`, in case another fit widens that. On a `log` axis, densities are
    per tenfold step. `pdf` holds the cdf, if that was asked for, and the outline of its bars for a
    discrete variable.
    """

    x: Array
    pdf: Array
    low: Array
    high: Array
    level: float | None
    rug: Array
    top: float  # of the vertical axis
    view: Array
    log: bool
    note: str  # what lies out of view
    ylabel: str
    edges: Array = field(default_factory=NONE.copy)
    heights: Array = field(default_factory=NONE.copy)
    stems: Array = field(default_factory=NONE.copy)
    stem_heights: Array = field(default_factory=NONE.copy)
    stem_labels: list[str] = field(default_factory=list)


def _points(distribution: Distribution, view: Array, log: bool) -> Array:
    """Where to draw the curve: closely in view, thinly beyond, and just past each wall."""
    x, heights = regions.traced(distribution, (view[0], view[1]))
    if log:
        x = np.union1d(x, np.geomspace(view[0], view[1], _POINTS))
        x = np.exp(regions.spaced(np.log(x), x * distribution.law.pdf(x), _POINTS, _EVEN))
        x[[0, -1]] = view
    else:
        x = regions.spaced(x, heights, _POINTS, _EVEN)
    if distribution.periodic:
        return x
    if log:
        ratio = min(math.log(view[1]) - math.log(view[0]), 5)
        beyond = np.r_[view[0] * np.exp(-ratio * _BEYOND), view[1] * np.exp(ratio * _BEYOND)]
    else:
        beyond = np.r_[view[0] - np.ptp(view) * _BEYOND, view[1] + np.ptp(view) * _BEYOND]
    walls = np.array(distribution.bounds)
    walls = np.r_[walls, np.nextafter(walls, [-np.inf, np.inf])]
    beyond = np.r_[
        beyond.clip(walls[2], walls[3]), walls[(walls > beyond.min()) & (walls < beyond.max())]
    ]
    return np.union1d(x, beyond[beyond > 0] if log else beyond)


def stem_heights(masses: Array, top: float) -> Array:
    """A mass has no height as a density, so these only rank the atoms."""
    rise = (_TALLEST_STEM - _SHORTEST_STEM) / masses.max(initial=_LARGE_ATOM)
    return top * (_SHORTEST_STEM + rise * masses)


def _top(place: Array, pdf: Array, high: Array, heights: Array, highest: float) -> float:
    """Of the axis. `place` runs from 0 to 1 over the view, where the curve reaches `highest`."""
    inner, middle = (abs(place - 0.5) < 0.5 - margin for margin in (_POLE_MARGIN, _FLARE_MARGIN))
    tallest = float(np.concatenate([pdf[inner], heights, [1e-300]]).max())
    tallest = highest if tallest < highest < _FOR_CURVE * tallest else tallest
    if high.size:
        tallest = min(max(tallest, high[middle].max()), _FOR_BAND * tallest)
    return _HEADROOM * tallest


def picture(
    subject: Subject,
    data: Any = None,
    level: float | None = 0.95,
    what: str = "pdf",
    log: bool | None = None,
) -> Picture:
    distribution, observed, size = subject.distribution, subject.observed(), subject.size
    if data is not None:
        values = as_column(distribution.numbers(data), "data").astype(float)
        observed = Observed.of(values[np.isfinite(values)])
    one_of(what, "what", ("pdf", "cdf"))
    view, log, note = choose_view(distribution, observed, None if log is None else flag(log, "log"))
    z = None if level is None else distribution.errors(level, False)
    if isinstance(distribution, Discrete) and what == "pdf":
        x, outline, edges, heights = shown = bars.of(
            distribution, view, log, None if data is None else observed
        )
        low, high = (NONE, NONE) if z is None else shown.band(distribution.recorded.size, z)
        top = _HEADROOM * np.r_[outline, high, heights, 1e-300].max()
        return Picture(
            x, outline, low, high, level, NONE, top, view, log, note, "probability", edges, heights
        )
    x, rug = _points(distribution, view, log), backdrop.rug(observed, distribution, view)
    stems = np.array(
        [a for a, mass in distribution.atoms.items() if mass and view[0] <= a <= view[1]]
    )
    if what == "cdf":
        if isinstance(distribution, Discrete):
            x = np.union1d(x, bars.steps(distribution, view))
        x = np.union1d(x, np.r_[stems, np.nextafter(stems, -np.inf)])
        cdf = distribution.probability(x)
        band = (NONE, NONE) if z is None or math.isinf(size) else regions.share_limits(cdf, size, z)
        top = _CDF_HEADROOM * max(float(cdf.max()), 1)
        return Picture(x, cdf, *band, level, rug, top, view, log, note, "cumulative probability")

    factor = x * math.log(10) if log else 1.0
    pdf = distribution.pdf(x) * factor
    low, high = (NONE, NONE) if z is None else (a * factor for a in distribution.limits(x, z))
    edges, heights = backdrop.histogram(observed, distribution, size, view, log)
    place = np.interp(np.log(x) if log else x, np.log(view) if log else view, [0, 1])
    highest = float(pdf[(x >= view[0]) & (x <= view[1])].max())
    top = _top(place, pdf, high, heights, highest) if distribution.share else 1.0
    if highest > top:
        note = "; ".join(filter(None, [note, f"the curve rises to {highest:.3g}"]))
    masses = distribution.atom_at(stems)
    marks = stems, stem_heights(masses, top), [*map(share_text, masses)]
    ylabel = "density" + (" per tenfold step" if log else " per day" * bool(distribution.calendar))
    return Picture(
        x, pdf, low, high, level, rug, top, view, log, note, ylabel, edges, heights, *marks
    )
