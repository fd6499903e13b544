"""One description of a fit's picture, from which matplotlib, base R and ggplot2 all draw."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, as_column, flag, one_of, share_text
from .._distribution import bands, regions
from .._distribution.plain import Distribution
from .._distribution.queries import QUERIES, jump_at
from .._models.model import Model
from .._observations import Observations
from . import backdrop, bars
from .backdrop import NONE
from .view import choose_view, left_out

_POINTS = 700  # of the curve in view
_EVEN = 0.6  # of those ignore its shape, since the band needs points too
_BEYOND = np.geomspace(0.004, 8, 60)  # points past the view, in its widths
# Of the view, at each end: a pole there may leave the plot, and so may a band that flares.
_POLE_MARGIN, _FLARE_MARGIN = 0.005, 0.03
# The axis grows by at most these factors to hold all of the curve, and all of the band.
_FOR_CURVE, _FOR_BAND = 1.6, 1.6
_HEADROOM, _CDF_HEADROOM = 1.06, 1.03
# A spike this narrow, in parts of the view, and this many times as high as the rest, leaves the
# plot if the rest has this share of the curve's mass.
_SPIKE, _FLATTENING, _REST = 0.025, 5, 0.2
_FEWEST_LEFT = 0.5  # observations, past which a hazard is that of the tail's formula alone
_SOARING = 1e3  # times the highest point: a limit that is infinite is drawn there
_MOST_JUMPS = 1000  # of a cdf, that are drawn upright
# An excess over the curve gets a stem if it is among so many of the largest, and is more than a
# part of the largest and of the mass. The first few get a label, if they are tall enough for one.
_MOST_MARKS, _SLIGHT_EXCESS, _LEAST_EXCESS, _LABELLED = 12, 0.2, 0.005, 3
_FOR_LABEL = 0.02
_LABELS = {"cdf": "cumulative probability", "sf": "survival", "hazard": "hazard"}


class Subject(NamedTuple):
    """A distribution, with what is known of the `size` observations behind it."""

    distribution: Distribution
    title: str
    name: str | None = None
    size: float = math.inf
    observed: Callable[[], Observations | None] = lambda: None

    @classmethod
    def of(cls, model: Model, name: str | None) -> "Subject":
        return cls(
            model.distribution, model.recipe.name, name, model.tally.effective, model.observed
        )


@dataclass(frozen=True)
class Picture:
    """A curve with its band, a histogram, a rug and stems. Parts that are not there are empty.

    The curve runs past the `view`, in case another fit widens that. On a `log` axis, densities are
    per tenfold step. `pdf` holds whichever curve was asked for, and the outline of its bars for a
    discrete variable. A mass has no height as a density, so a stem is that share of the `top`.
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
    hidden: Callable[[float, float, float], str]  # says what two limits and a top leave out
    ylabel: str
    edges: Array = field(default_factory=NONE.copy)
    heights: Array = field(default_factory=NONE.copy)
    stems: Array = field(default_factory=NONE.copy)
    stem_heights: Array = field(default_factory=NONE.copy)
    stem_labels: list[str] = field(default_factory=list)

    @property
    def note(self) -> str:
        return self.hidden(self.view[0], self.view[1], self.top)

    def fields(self) -> dict[str, Any]:
        """As plain values, for R."""
        return {k: v for k, v in vars(self).items() if k != "hidden"} | {"note": self.note}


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


def _top(place: Array, pdf: Array, high: Array, heights: Array) -> float:
    """Of the axis. `place` runs from 0 to 1 over the view, and the rest are the heights in it."""
    inner, middle = (abs(place - 0.5) < 0.5 - margin for margin in (_POLE_MARGIN, _FLARE_MARGIN))
    tallest = float(np.concatenate([pdf[inner], heights, [1e-300]]).max())
    tallest = pdf.max() if tallest < pdf.max() < _FOR_CURVE * tallest else tallest
    order, widths = pdf.argsort(), np.gradient(place)
    rest = order[widths[order].cumsum() < (1 - _SPIKE) * widths.sum()]
    level = pdf[rest].max(initial=0)
    if tallest > _FLATTENING * level and pdf[rest] @ widths[rest] > _REST * (pdf @ widths):
        return float(_FOR_CURVE * level)
    if high.size:
        tallest = min(max(tallest, high[middle].max(initial=0)), _FOR_BAND * tallest)
    return float(_HEADROOM * tallest)


def _hidden(
    distribution: Distribution, observed: Observations | None, x: Array, curve: Array
) -> Callable[[float, float, float], str]:
    def note(low: float, high: float, top: float) -> str:
        # An end of the view may have moved by rounding, on its way to an axis and back.
        slack = 1e-9 * (min(high, x[-1]) - max(low, x[0]))
        highest = curve[(x >= low - slack) & (x <= high + slack)].max(initial=0)
        rise = f"the curve rises to {highest:.3g}" * bool(highest > top)
        return "; ".join(filter(None, [left_out(distribution, observed, low, high), rise]))

    return note


def _tallest(masses: dict[float, float], view: Array, most: int) -> Array:
    values = [value for value, mass in masses.items() if mass and view[0] <= value <= view[1]]
    return np.sort(sorted(values, key=masses.__getitem__)[-most:])


def _marked(distribution: Distribution, view: Array, most: int, what: str) -> Array:
    """The values that hold most over the curve. A hazard has lost a step to any on a bound."""
    if not (departure := distribution.followed):
        return NONE
    least = max(_SLIGHT_EXCESS * max(departure.excess.values(), default=0), _LEAST_EXCESS)
    masses = {value: mass for value, mass in departure.excess.items() if mass > least}
    if what == "hazard":
        masses |= {bound: departure.law.atoms.get(bound, 0) for bound in distribution.bounds}
    return _tallest(masses, view, most)


def _cumulative(distribution: Distribution, x: Array, stems: Array, view: Array) -> Array:
    """Those points, with the top and the foot of each step, as far as anyone was at risk."""
    steps = bars.steps(distribution, view) if distribution.discrete else NONE
    if distribution.followed:
        stems = np.append(stems, _tallest(distribution.followed.law.atoms, view, _MOST_JUMPS))
    x = np.union1d(x, np.r_[steps, stems, np.nextafter(stems, -np.inf)])
    first = distribution.first_at_risk if distribution.gaps else None
    return np.unique(x.clip(first, max(distribution.observed[1], view[1])))


def _at_risk(distribution: Distribution, x: Array, size: float) -> tuple[Array, Array]:
    """Where to draw a hazard, and where to take it: a discrete one is drawn as far as the next
    value's. It is drawn only as far as someone may be left."""
    x = at = np.unique(x.clip(distribution.first_at_risk))
    if distribution.discrete:
        values = distribution.likely[0]
        cuts = values[:-1] / 2 + values[1:] / 2
        x = np.union1d(x, np.r_[cuts, np.nextafter(cuts, np.inf)])
        at = values[cuts.searchsorted(x)]
    shown = distribution.probability(np.nextafter(x, -np.inf), True) > _FEWEST_LEFT / min(size, 1e6)
    return (x[shown], at[shown]) if shown.sum() > 1 else (x, at)


def _with_band(
    distribution: Distribution, x: Array, what: str, z: float | None, unit: float = 1
) -> tuple[Array, Array, Array]:
    y = np.nan_to_num(QUERIES[what](distribution, x), posinf=0) * unit
    limits = (NONE, NONE) if z is None else bands.limits(distribution, x, z, what)
    low, high = (np.nan_to_num(limit * unit, posinf=_SOARING * y.max()) for limit in limits)
    return y, low, high


def picture(
    subject: Subject,
    data: Any = None,
    level: float | None = 0.95,
    what: str = "pdf",
    log: bool | None = None,
    per: tuple[str, float] = ("day", 1.0),
    view: Array | None = None,
    step: float = math.inf,
    marks: int = _MOST_MARKS,
) -> Picture:
    """A density of dates or durations is `per` a unit with that name and that length in days.

    Several pictures may share a `view` with its `log`, and the `step` from one bar to the next.
    So many values may get `marks` for their excess over the curve.
    """
    distribution, observed, size = subject.distribution, subject.observed(), subject.size
    if data is not None:
        values = as_column(distribution.numbers(data), "data").astype(float)
        observed = Observations.distinct(values[np.isfinite(values)])
    one_of(what, "what", bands.CURVES)
    log = False if log is None and what in ("sf", "hazard") else log  # as is usual for time
    if view is None or log is None:
        view, log = choose_view(distribution, observed, None if log is None else flag(log, "log"))
    z = None if level is None else bands.half_width(distribution, level)

    def drawn(
        x: Array, y: Array, band: Any, rug: Array, top: float, label: str, **parts: Any
    ) -> Picture:
        hidden = _hidden(distribution, observed, x, y)
        return Picture(x, y, band[0], band[1], level, rug, top, view, log, hidden, label, **parts)

    if distribution.discrete and what == "pdf":
        shown = bars.of(distribution, view, log, None if data is None else observed, step)
        band: Any = (NONE, NONE) if z is None else shown.band(distribution.masses.size, z)
        top = _HEADROOM * np.r_[shown.outline, band[1], shown.heights, 1e-300].max()
        histogram = {"edges": shown.edges, "heights": shown.heights}
        return drawn(shown.x, shown.outline, band, NONE, top, "probability", **histogram)
    x, rug = _points(distribution, view, log), backdrop.rug(observed, distribution, view)
    stems = np.array([a for a, m in distribution.atoms.items() if m and view[0] <= a <= view[1]])
    if what in ("cdf", "sf"):
        y, *band = _with_band(distribution, x := _cumulative(distribution, x, stems, view), what, z)
        return drawn(x, y, band, rug, _CDF_HEADROOM * max(float(y.max()), 1), _LABELS[what])

    marked, atoms = (
        np.setdiff1d(_marked(distribution, view, marks, what), stems),
        distribution.atom_at(stems),
    )
    stems, unit = np.append(stems, marked), f" per {per[0]}" * bool(distribution.calendar)
    masses = np.append(atoms, jump_at(distribution, marked))
    if what == "hazard":
        x, at = _at_risk(distribution, _cumulative(distribution, x, stems, view), size)
        at = np.where(jump_at(distribution, at), np.nextafter(at, -np.inf), at)  # it has a stem
        y, *band = _with_band(distribution, at, what, z, 1 if distribution.discrete else per[1])
        label, edges, heights, place = _LABELS[what] + unit, NONE, NONE, np.interp(x, view, [0, 1])
        masses = masses / (masses + distribution.probability(stems, True))
        stems, masses = (NONE, NONE) if distribution.discrete else (stems, masses)
    else:
        factor = x * math.log(10) if log else per[1]
        y = distribution.pdf(x) * factor
        band = (NONE, NONE) if z is None else distribution.limits(x, z) * factor
        edges, heights = backdrop.histogram(observed, distribution, size, view, log)
        heights, label = (
            heights * (1 if log else per[1]),
            "density" + (" per tenfold step" if log else unit),
        )
        place = np.interp(np.log(x) if log else x, np.log(view) if log else view, [0, 1])
    seen = (x >= view[0]) & (x <= view[1])
    has_curve = seen.sum() > 1 and (distribution.share or what == "hazard")
    top = _top(place[seen], y[seen], band[1][seen[: band[1].size]], heights) if has_curve else 1.0
    least = max(np.sort(masses[atoms.size :])[-_LABELLED:].min(initial=1), _FOR_LABEL)
    labels = [*map(share_text, masses[: atoms.size])]
    labels += [
        ("+" * (what == "pdf") + share_text(m)) * bool(m >= least) for m in masses[atoms.size :]
    ]
    parts = {"stems": stems, "stem_heights": top * masses, "stem_labels": labels}
    return drawn(x, y, band, rug, top, label, edges=edges, heights=heights, **parts)
