"""A continuous law with its point masses, as a distribution that takes any argument."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from .._caching import cached_property
from .._checks import Array, doubles, number, real_array, warn
from .._input.dates import Calendar, days
from .._recording.lattice import Lattice
from .._support import closed
from .._threads import in_order
from .bands import Spread
from .laws import Law
from .recorded import Recorded, Rounded, Tabulation, off_lattice, on_lattice, tolerance, with_absent

_CACHED = 2**15  # points whose temporaries fit in the second-level cache
_TASK_NANOSECONDS = 2e6  # long enough to be worth handing to a thread


def elementwise(
    function: Callable[[Array], Any],
    points: NDArray[Any],
    domain: tuple[float, float],
    outside: tuple[float, float],
    cost: float = 10,
    shape: tuple[int, ...] = (),
) -> Any:
    """Apply a function inside its closed domain, keeping the shape and passing NaN on.

    The function's results have leading dimensions `shape`, and take `cost` nanoseconds a point.
    """
    flat, (low, high) = points.reshape(-1), domain
    if not points.ndim and low <= points.item() <= high:
        return function(flat.astype(float))[..., 0][()]
    task = max(int(_TASK_NANOSECONDS / cost), 1)

    def on(block: Array) -> Array:
        if low <= block.min() and block.max() <= high:
            return function(block)
        found, inside = np.empty((*shape, block.size)), (block >= low) & (block <= high)
        found[...] = np.select([block < low, block > high], outside, np.nan)
        found[..., inside] = function(block[inside])
        return found

    if 0 < flat.size <= min(task, _CACHED):
        return on(doubles(flat)).reshape(shape + points.shape)[()]
    out = np.empty((*shape, flat.size))

    def fill(first: int) -> None:
        end = min(first + task, flat.size)
        for start in range(first, end, _CACHED):
            part = slice(start, min(start + _CACHED, end))
            out[..., part] = on(doubles(flat[part]))

    for _ in in_order(fill, range(0, flat.size, task)):
        pass
    return out.reshape((*shape, *points.shape))[()]


_UNTHREADED = 1e-3  # a cost so low that one thread does all, and so builds its tables only once
_SEARCHED = 1000  # quantiles, for values that the curve expects and the data lacks
_SHOWN = 0.002  # the mass that a curve drawn to no bound may leave out at that end
_UNSEEN = 0.05  # of the mass past the data: more than the last few observations always leave
_SWAY = 0.1  # standard deviations by which a guess could move the mean, and still go unmentioned


@dataclass(frozen=True, eq=False)
class Distribution:
    """`atoms` maps rising values to probabilities, and `law` has the rest of the mass.

    `looks` is about how many independent values the estimated curve has. `frame` is the range to
    show at least; an infinite end is moved in. Outside `observed`, censoring has left only a total.
    `sample` gives the recorded values; without it, `pmf` has only the atoms and the curve to go by.
    The data is worth `size` observations, if that is known. Where some are censored or entered
    late, `posterior` gives the spread of the cdf. No one was at risk in the `unwatched` stretches.
    """

    law: Law
    looks: float
    frame: tuple[float, float]
    atoms: dict[float, float] = field(default_factory=dict)
    lattice: Lattice | None = None
    periodic: bool = False
    calendar: Calendar | None = None
    observed: tuple[float, float] = (-math.inf, math.inf)
    sample: Callable[[], Tabulation] | None = None
    size: float | None = None
    posterior: Callable[[], Spread | None] | None = None
    unwatched: tuple[tuple[float, float], ...] = ()

    discrete = False

    @cached_property
    def share(self) -> float:
        """Of the continuous part."""
        rest = 1 - math.fsum(self.atoms.values())
        return rest if rest > 1e-14 else 0.0

    @cached_property
    def spread(self) -> Spread | None:
        return self.posterior() if self.posterior else None

    @cached_property
    def _atoms(self) -> Array:
        return np.array([list(self.atoms), list(self.atoms.values())])

    @property
    def bounds(self) -> tuple[float, float]:
        return self.law.lower, self.law.upper

    def numbers(self, x: Any) -> NDArray[Any]:
        """An argument as numbers, within one period if there is one."""
        points, (lower, upper) = days(x, self.calendar, "x"), self.bounds
        if not self.periodic:
            return points
        with np.errstate(invalid="ignore"):
            wrapped = lower + (points - lower) % (upper - lower)
        return np.where((points >= lower) & (points <= upper) | np.isinf(points), points, wrapped)

    def values(self, x: Any) -> Any:
        """Numbers as the caller knows them."""
        return self.calendar.moments(x) if self.calendar else x

    def pdf(self, x: Any) -> Any:
        law = self.law
        found = elementwise(law.pdf, self.numbers(x), closed(self.bounds), (0, 0), law.cost)
        return found * self.share if self.atoms else found

    def logpdf(self, x: Any) -> Any:
        law, never = self.law, (-math.inf, -math.inf)
        found = elementwise(law.logpdf, self.numbers(x), closed(self.bounds), never, law.cost)
        return found + (math.log(self.share) if self.share else -math.inf) if self.atoms else found

    def _continuous(self, points: NDArray[Any], upper_tail: bool) -> Any:
        law, (lower, upper) = self.law, self.bounds
        interior = math.nextafter(lower, upper), math.nextafter(upper, lower)
        ends = (law.mass, 0.0) if upper_tail else (0.0, law.mass)
        return elementwise(lambda x: law.probability(x, upper_tail), points, interior, ends)

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        points = self.numbers(x)
        found = self._continuous(points, upper_tail)
        if not self.atoms:
            return found
        values, masses = self._atoms
        steps = (
            np.append(masses[::-1].cumsum()[::-1], 0) if upper_tail else np.r_[0, masses.cumsum()]
        )
        return np.minimum(self.share * found + steps[values.searchsorted(points, "right")], 1)

    def log_probability(self, x: Any, upper_tail: bool) -> Any:
        own = self.probability(x, upper_tail)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.law.raw_option:
                return np.log(own)
            other = self.probability(x, not upper_tail)
            return np.where(own > 0.5, np.log1p(-other), np.log(own))[()]

    def hazard(self, x: Any) -> Any:
        """NaN where nothing is left."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.divide(self.pdf(x), self.probability(x, True))

    def atom_at(self, points: NDArray[Any]) -> Any:
        if not self.atoms:
            return np.zeros(points.shape)
        values, masses = self._atoms
        if self.periodic:
            points = np.where(points == self.law.upper, self.law.lower, points)
        index = values.searchsorted(points).clip(0, values.size - 1)
        return masses[index] * (values[index] == points)

    @cached_property
    def rounded(self) -> Rounded | None:
        return self.lattice and Rounded(self._continuous, self.lattice, self.bounds, self.periodic)

    @cached_property
    def recorded(self) -> Recorded:
        assert self.sample
        sample = self.sample()
        if self.rounded is None:
            return off_lattice(sample, self.atom_at(sample.values), self.discrete)
        if sample.values.size and self.share and not sample.forgot:
            quantiles = self.law.quantile(np.arange(0.5, _SEARCHED) / _SEARCHED, False)
            sample = with_absent(sample, self.rounded, quantiles)
        atoms = self.atom_at(sample.values)
        curve = self.rounded.at(sample.values, self.rounded.lattice.holds(sample.values))
        lows, highs, shares = sample.intervals
        masses = np.maximum(self._continuous(lows, True) - self._continuous(highs, True), 1e-300)
        # An interval shares its weight among the values in it as the curve does.
        starts, stops = (sample.values.searchsorted(ends, "right") for ends in (lows, highs))
        size, heights = sample.values.size + 1, shares / np.maximum(masses, 1e-3 * abs(shares))
        reached = (np.bincount(starts, heights, size) - np.bincount(stops, heights, size)).cumsum()
        reached = reached[:-1] / (self.share or 1)
        return on_lattice(sample, self.share * curve, atoms, reached, self.share)

    @cached_property
    def _misfit(self) -> float:
        """How far from the lattice's points the values were recorded."""
        assert self.lattice
        values = self.recorded.values[self.lattice.holds(self.recorded.values)]
        values = values[self.atom_at(values) == 0]
        return float(self.lattice.misfits(values).max(initial=0)) * self.lattice.unit

    def _pmf(self, x: Array) -> Array:
        lattice, rounded = self.lattice, self.rounded
        if self.periodic:
            x = np.where(x == self.law.upper, self.law.lower, x)
        if self.sample is None:
            curve = rounded.at(x, rounded.lattice.holds(x)) if rounded else 0
            return self.atom_at(x) + self.share * curve
        recorded = self.recorded
        if rounded and lattice:
            near = tolerance(x, lattice) + self._misfit
            curve = self.share * rounded.at(x, abs(x - lattice.points(lattice.steps(x))) <= near)
        else:  # ties that a summary has forgotten are somewhere among the doubles
            inside = x.clip(*self.bounds)
            curve = self.law.pdf(inside) * np.spacing(abs(x)) * (x == inside)
        if not recorded.values.size:
            return recorded.unseen * curve
        nearest, same = recorded.find(x, lattice)
        if lattice:  # a point that was recorded a little off has no mass of its own
            others = recorded.values[nearest]
            curve *= ~lattice.holds(others) | (lattice.steps(others) != lattice.steps(x))
        return np.where(same, recorded.masses[nearest], recorded.unseen * curve)

    def pmf(self, x: Any) -> Any:
        finite = -np.finfo(float).max, np.finfo(float).max
        with np.errstate(over="ignore", invalid="ignore"):
            return elementwise(self._pmf, self.numbers(x), finite, (0, 0), _UNTHREADED)

    def scores(self, points: NDArray[Any]) -> Any:
        """The log density, or at an atom its log probability."""
        found, masses = self.logpdf(points), self.atom_at(points)
        return np.where(masses > 0, np.log(np.where(masses > 0, masses, 1)), found)

    @cached_property
    def _guessed(self) -> list[tuple[int, float, float]]:
        """Each side (-1 is the lower one) where the shape is a guess, from where, and its mass."""
        sides = zip((-1, 1), self.observed, strict=True)
        found = [(s, end, self.probability(end, s > 0)) for s, end in sides if math.isfinite(end)]
        return [(side, end, float(mass)) for side, end, mass in found if mass > _UNSEEN]

    @property
    def first_watched(self) -> float:
        start = self.bounds[0]
        return next((high for low, high in self.unwatched if low <= start), start)

    def text(self, value: float) -> str:
        return self.calendar.text(value) if self.calendar else f"{value:.6g}"

    def stretch_text(self, low: float, high: float) -> str:
        start = "before" if low <= self.bounds[0] else f"from {self.text(low)} to"
        return f"no one was at risk {start} {self.text(high)}"

    def watched(self, x: Any) -> Any:
        """Some arguments, with a warning if any of them lies where no one was at risk."""
        for low, high in self.unwatched:
            if np.any((low < self.numbers(x)) & (self.numbers(x) < high)):
                warn(f"the answer rests on a guess: {self.stretch_text(low, high)}")
        return x

    def at_risk(self, x: Any) -> Any:
        """As `watched`, but for a hazard or a band, which is a guess past the data too."""
        for side, end in zip((-1, 1), self.observed, strict=True):
            if np.any((side * x > side * end) & (side * x < side * self.bounds[side > 0])):
                where = f"{'above' if side > 0 else 'below'} {self.text(end)}"
                warn(f"the answer is a guess {where}, where censoring hides the shape")
        return self.watched(x)

    def checked_hazard(self, x: Any) -> Any:
        """With a warning where it is a guess, or leaves out an atom."""
        x = self.at_risk(self.numbers(x))
        if not self.discrete and (masses := np.ravel(self.atom_at(x))).any():
            warn(
                f"the hazard is a rate, and leaves out the point mass of {masses.max():.0%} at "
                f"{self.text(np.ravel(x)[masses.argmax()])}. For the chance of an event at each "
                "recorded time, pass discrete=True"
            )
        return self.hazard(x)

    def _warn_of_guess(self, what: str, side: int, end: float, mass: float) -> None:
        warn(
            f"{what} a guess: {mass:.0%} of the mass lies {'above' if side > 0 else 'below'} "
            f"{self.text(end)}, where censoring hides its shape"
        )

    def vouched(self, x: Any) -> Any:
        """Some answers, with a warning if any of them lies where the shape is a guess."""
        for side, end, mass in self._guessed:
            if np.any((side * x > side * end) & (x != self.bounds[side > 0])):
                self._warn_of_guess("the answer rests on", side, end, mass)
        return self.watched(x)

    def require_true_density(self) -> None:
        if option := self.law.raw_option:
            raise ValueError(
                f"with {option}=False the curve is not a true density, so it has no "
                f"quantiles, regions or random values; use {option}=True"
            )

    def quantile(self, q: Any, upper_tail: bool = False) -> Any:
        """As numbers."""
        self.require_true_density()
        law, step = self.law, -1 if upper_tail else 1

        def continuous(q: Array) -> Array:
            x = law.quantile(q, upper_tail)
            x[q == 0], x[q == 1] = self.bounds[::step]
            return x

        def mixed(q: Array) -> Array:
            values, masses = self._atoms[:, self._atoms[1] > 0][:, ::step]
            passed = np.r_[0, masses.cumsum()]
            starts = self.share * self._continuous(values, upper_tail) + passed[:-1]
            index = (starts + masses).searchsorted(q)
            at = index.clip(0, values.size - 1)
            between = continuous(((q - passed[index]) / (self.share or 1)).clip(0, 1))
            held = ((index < values.size) & (q >= starts[at])) | (not self.share)
            return np.where(held, values[at], between)

        function = mixed if self.share < 1 else continuous
        x = elementwise(function, real_array(q, "q"), (0, 1), (math.nan, math.nan), cost=20)
        return self.vouched(x)

    def central(self, q: Any, upper_tail: bool = False) -> Any:
        """Quantiles; on a circle, counted from the point opposite the circular mean."""
        if not self.periodic:
            return self.quantile(q, upper_tail)
        lower, upper = self.bounds
        passed = self.probability(self.moments[0] + (upper - lower) / 2)
        q = real_array(q, "q")
        levels = passed + (1 - q if upper_tail else q)
        return self.quantile(np.where(abs(q - 0.5) > 0.5, np.nan, levels - (levels > 1)))

    def errors(self, level: float, simultaneous: bool) -> float:
        """The half-width of an interval, in standard errors."""
        miss = 1 - number(level, "level", 0, 1)
        z = -float(ndtri(miss / 2))
        # Rice's formula: the curve starts outside the band, or crosses it at one of its looks.
        for _ in range(8 * simultaneous):
            z = math.sqrt(2 * math.log((2 * ndtr(-z) * math.exp(z * z / 2) + self.looks) / miss))
        return z

    def limits(self, x: Any, z: float, simultaneous: bool = False) -> tuple[Any, Any]:
        law = self.law

        def both(x: Array) -> Array:
            (low, high), estimate = law.limits(x, z), law.pdf(x)
            if simultaneous:
                # A continuity correction: half of one observation's height, which the limits imply.
                # Without it, a lone observation somewhere lifts the band off a density near zero.
                with np.errstate(invalid="ignore"):
                    step = (np.sqrt(high) - np.sqrt(np.maximum(low, 0))) ** 2 / z**2
                low = low - np.nan_to_num(step) / 2
            return np.stack([np.minimum(np.maximum(low, 0), estimate), np.maximum(high, estimate)])

        points, cost = self.numbers(x), 20 * law.cost
        low, high = elementwise(both, points, closed(self.bounds), (0, 0), cost, (2,)) * self.share
        return low, high

    def _circular_moments(self, x: Array, masses: Array) -> tuple[float, float]:
        lower, period = self.law.lower, self.law.upper - self.law.lower
        turn = np.angle(masses @ np.exp(2j * math.pi * (x - lower) / period)) / (2 * math.pi) % 1
        offsets = ((x - lower) / period - turn + 0.5) % 1 - 0.5
        return float(lower + period * turn), float(masses @ offsets**2) * period**2

    def _vouch_for_moments(self, variance: float) -> None:
        for side, end, hidden in self._guessed:
            if hidden * abs(self.bounds[side > 0] - end) > _SWAY * math.sqrt(variance):
                self._warn_of_guess("the moments are", side, end, hidden)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the variance; on a circle, the circular mean and the variance about it."""
        values, masses = self._atoms
        if self.periodic:
            x, mass = self.law.quadrature()
            return self._circular_moments(np.r_[x, values], np.r_[self.share * mass, masses])
        mean, variance = self.law.moments
        self._vouch_for_moments(variance)
        if not self.atoms:
            return mean, variance
        centre = float(self.share * mean + masses @ values)
        own = self.share * (variance + (mean - centre) * (mean - centre))
        with np.errstate(over="ignore"):
            return centre, float(own + masses @ (values - centre) ** 2)

    def entropy(self) -> float:
        self.require_true_density()
        x, mass = self.law.quadrature()
        masses = np.append(self._atoms[1], self.share)
        masses = masses[masses > 0]
        own = float(mass[mass > 0] @ np.maximum(self.law.logpdf(x[mass > 0]), -750))
        return -self.share * own - float(masses @ np.log(masses))

    @cached_property
    def span(self) -> tuple[float, float]:
        """A finite range that holds nearly all of the curve."""
        ends = list(self.frame)
        for side, (bound, pick) in enumerate(zip(self.bounds, (min, max), strict=True)):
            if math.isinf(ends[side]) or ends[side] != bound:
                far = float(self.law.true().quantile(np.array([_SHOWN]), bool(side))[0])
                ends[side] = pick([far, *self.atoms, *[ends[side]] * math.isfinite(ends[side])])
        return ends[0], ends[1]
