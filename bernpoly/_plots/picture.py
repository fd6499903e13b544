"""One description of a fit's picture, from which matplotlib, base R and ggplot2 all draw."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, as_column, flag, one_of
from .._distribution import regions
from .._distribution.queries import Distribution
from .._models.model import Model, Observed
from .._recording.lattice import Lattice, found_lattice
from .._recording.records import Records
from .view import choose_view, share_text

_POINTS = 700
_RUG = 300
_MOST_BINS = 70
_NONE: Array = np.empty(0)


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
    per tenfold step. `pdf` holds the cdf, if that was asked for.
    """

    x: Array
    pdf: Array
    low: Array
    high: Array
    level: float | None
    edges: Array
    heights: Array
    rug: Array
    top: float  # of the vertical axis
    view: Array
    log: bool
    stems: Array
    stem_heights: Array
    stem_labels: list[str]
    note: str  # what lies out of view
    ylabel: str


def _coarsest(lattice: Lattice, observed: Observed) -> Lattice:
    """The steps that most of the data takes, which are longer than the unit if it is heaped."""
    values, _, weights, _ = observed
    if values.size < 5:
        return lattice
    steps, between = np.diff(lattice.steps(values)), np.minimum(weights[1:], weights[:-1])
    usual = int(np.bincount(steps.clip(1, 1000).astype(int), between).argmax())
    if between[steps == usual].sum() < 0.6 * between.sum():
        return lattice
    return Lattice(lattice.unit * usual, values[weights.argmax()]) if usual > 1 else lattice


def _histogram_records(
    observed: Observed, distribution: Distribution
) -> tuple[Records, Lattice | None]:
    """Shares without the atoms. A rounded value covers its interval, so no comb can appear."""
    lows, highs, weights, _ = observed
    exact = lows == highs
    shares = weights / weights.sum() - distribution.atom_at(lows) * exact
    lattice = distribution.lattice
    if lattice is None and exact.all() and (np.diff(lows) > 0).all():
        lattice = found_lattice(lows, weights / weights.min(), True)
    if lattice is not None:
        half = lattice.unit / 2 * (exact & lattice.holds(np.where(exact, lows, 0)))
        lows, highs = lows - half, highs + half
        lattice = _coarsest(lattice, observed) if exact.all() else lattice
    records = Records(lows, highs, shares, True).where(shares > 1e-12)
    if distribution.periodic:
        period = np.ptp(distribution.bounds)
        turns = np.array([[-period], [0], [period]])
        ends = (records.lows + turns).ravel(), (records.highs + turns).ravel()
        return Records(*ends, np.tile(records.amounts, 3), True), lattice
    return records.within(distribution.bounds), lattice


def _edges(view: Array, count: int, lattice: Lattice | None, log: bool) -> Array:
    """Even bins; for rounded values, whole steps of the rounding."""
    low, high = view
    edges = np.geomspace(low, high, count + 1) if log else np.linspace(low, high, count + 1)
    if lattice is None or lattice.unit < np.diff(edges).min() / 20:
        return edges
    unit, phase = lattice.unit, lattice.phase + lattice.unit / 2
    if log:
        inner = np.unique(phase + unit * np.rint((edges - phase) / unit))
    else:
        width = unit * max(round((high - low) / count / unit), 1)
        steps = np.arange(math.floor((low - phase) / width), math.ceil((high - phase) / width) + 1)
        inner = phase + width * steps
    # A sliver of a bin at either end would be mostly noise.
    margins = np.maximum(np.diff(edges)[[0, -1]] / 3, unit / 4)
    return np.r_[low, inner[(inner > low + margins[0]) & (inner < high - margins[1])], high]


def _histogram(
    subject: Subject, observed: Observed | None, view: Array, log: bool
) -> tuple[Array, Array]:
    if observed is None or not observed.weights.size:
        return _NONE, _NONE
    distribution = subject.distribution
    records, lattice = _histogram_records(observed, distribution)
    lows, highs, _, intervals = observed
    table = lows.size == intervals <= _MOST_BINS
    table = table and bool((np.sort(lows)[1:] >= np.sort(highs)[:-1]).all())
    # Bars would misplace values that are censored among the others.
    if not records.amounts.size or (np.isinf(records.highs - records.lows).any() and not table):
        return _NONE, _NONE
    if table:
        records = records.where(np.isfinite(records.highs - records.lows))
        edges = np.unique(np.r_[records.lows, records.highs].clip(*view))
    else:
        scale: Any = np.log if log else np.asarray
        quartiles = distribution.law.true().quantile(np.array([0.25, 0.75]), False).clip(*view)
        widths = np.ptp(scale(view)) / max(np.ptp(scale(quartiles)), 1e-3 * np.ptp(scale(view)))
        count = min(max(3, 0.6 * widths) * subject.size ** (1 / 3), _MOST_BINS)
        edges = _edges(view, max(round(count), 4), lattice, log)
    below = np.array(
        [*map(records.cumulative.below, (np.nextafter(edges[0], -np.inf), *edges[1:]))]
    )
    return edges, np.diff(below) / np.diff(np.log10(edges) if log else edges)


def _rug(observed: Observed | None, distribution: Distribution, view: Array) -> Array:
    """None for rounded values whose ticks would be a mere ruler."""
    if observed is None:
        return _NONE
    lows, highs, weights, _ = observed
    sharp = highs - lows <= np.ptp(view) / 2000
    values, weights = lows[sharp], weights[sharp]
    if distribution.lattice and values.size * distribution.lattice.unit > np.ptp(view) / 2:
        return _NONE
    if values.size > _RUG:
        values = values[
            (weights.cumsum() / weights.sum()).searchsorted(np.arange(0.5, _RUG) / _RUG)
        ]
    return values[(values >= view[0]) & (values <= view[1])]


def _points(distribution: Distribution, view: Array, log: bool) -> Array:
    """Where to draw the curve: closely in view, thinly beyond, and just past each wall."""
    x, heights = regions.traced(distribution, (view[0], view[1]))
    if log:
        x = np.union1d(x, np.geomspace(view[0], view[1], _POINTS))
        x = np.exp(regions.spaced(np.log(x), x * distribution.law.pdf(x), _POINTS, 0.6))
        x[[0, -1]] = view
    else:
        x = regions.spaced(x, heights, _POINTS, 0.6)
    if distribution.periodic:
        return x
    reach = np.geomspace(0.004, 8, 60)
    if log:
        ratio = min(math.log(view[1]) - math.log(view[0]), 5)
        beyond = np.r_[view[0] * np.exp(-ratio * reach), view[1] * np.exp(ratio * reach)]
    else:
        beyond = np.r_[view[0] - np.ptp(view) * reach, view[1] + np.ptp(view) * reach]
    walls = np.array(distribution.bounds)
    walls = np.r_[walls, np.nextafter(walls, [-np.inf, np.inf])]
    beyond = np.r_[
        beyond.clip(walls[2], walls[3]), walls[(walls > beyond.min()) & (walls < beyond.max())]
    ]
    return np.union1d(x, beyond[beyond > 0] if log else beyond)


def _cdf_band(cdf: Array, size: float, z: float) -> tuple[Array, Array]:
    """Wilson's limits, as for the share of a sample below each point."""
    pull = z * z / size
    p = cdf.clip(0, 1)
    reach = np.sqrt(pull * p * (1 - p) + pull**2 / 4)
    return (p + pull / 2 - reach) / (1 + pull), (p + pull / 2 + reach) / (1 + pull)


def picture(
    subject: Subject,
    data: Any = None,
    level: float | None = 0.95,
    what: str = "pdf",
    log: bool | None = None,
) -> Picture:
    distribution, observed = subject.distribution, subject.observed()
    if data is not None:
        values = as_column(distribution.numbers(data), "data").astype(float)
        observed = Observed.of(values[np.isfinite(values)])
    one_of(what, "what", ("pdf", "cdf"))
    view, log, note = choose_view(distribution, observed, None if log is None else flag(log, "log"))
    x, rug = _points(distribution, view, log), _rug(observed, distribution, view)
    z = None if level is None else distribution.errors(level, False)
    stems = np.array(
        [a for a, mass in distribution.atoms.items() if mass and view[0] <= a <= view[1]]
    )
    if what == "cdf":
        x = np.union1d(x, np.r_[stems, np.nextafter(stems, -np.inf)])
        cdf = distribution.probability(x)
        band = (
            (_NONE, _NONE)
            if z is None or math.isinf(subject.size)
            else _cdf_band(cdf, subject.size, z)
        )
        top = 1.03 * max(float(cdf.max()), 1)
        return Picture(
            x,
            cdf,
            *band,
            level,
            _NONE,
            _NONE,
            rug,
            top,
            view,
            log,
            _NONE,
            _NONE,
            [],
            note,
            "cumulative probability",
        )

    factor = x * math.log(10) if log else 1.0
    pdf = distribution.pdf(x) * factor
    low, high = (
        (_NONE, _NONE) if z is None else (limit * factor for limit in distribution.limits(x, z))
    )
    edges, heights = _histogram(subject, observed, view, log)
    # A pole, and a band that flares at an end, may leave the plot.
    place = np.interp(np.log(x) if log else x, np.log(view) if log else view, [0, 1])
    inner, middle = abs(place - 0.5) < 0.495, abs(place - 0.5) < 0.47
    tallest = float(np.concatenate([pdf[inner], heights, [1e-300]]).max())
    seen = float(pdf[(x >= view[0]) & (x <= view[1])].max())
    tallest = seen if tallest < seen < 1.6 * tallest else tallest
    top = 1.06 * (min(max(tallest, high[middle].max()), 1.35 * tallest) if high.size else tallest)
    top = top if distribution.share else 1.0
    if seen > top:
        note = "; ".join(filter(None, [note, f"the curve rises to {seen:.3g}"]))
    masses = distribution.atom_at(stems)
    stem_heights = top * (0.3 + 0.6 * masses / masses.max(initial=0.3))
    ylabel = (
        "density"
        + " per tenfold step" * log
        + " per day" * (bool(distribution.calendar) and not log)
    )
    labels = [share_text(mass) for mass in masses]
    return Picture(
        x,
        pdf,
        low,
        high,
        level,
        edges,
        heights,
        rug,
        top,
        view,
        log,
        stems,
        stem_heights,
        labels,
        note,
        ylabel,
    )
