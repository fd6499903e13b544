"""The data as it was recorded, counted in pieces of the line that cut no value's step.

Complete and binned data give each piece a share. Lifetimes give it a hazard, as in the
product-limit estimate.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._observations import NONE, Observations
from .._observations.risk import NO_ONE, Risk, from_on
from .._recording.lattice import Lattice
from .masses import tolerance
from .plain import Distribution
from .tree import ranks

_FINER = 3  # pieces to a cell of the tree, so that it can choose its own cuts
_POSSIBLE = 1e-10  # the least mass of a piece, so that an interval always has some to go by
_TAIL = 1e-4  # of the mass, past which the cdf's digits would run out


class Tabulation(NamedTuple):
    """The `values` that are known by name, and the `rest` of the rows, whose values include some
    `singles`. A weight of 1 is worth `scale` of the data's `size` in observations, and a row is
    worth `independent` of one. A summary may have `forgot`ten ties. A curve that is
    `pooled` knows more than these rows."""

    values: Observations
    rest: Observations
    singles: int
    scale: float
    size: float
    independent: float = 1.0
    forgot: bool = False
    pooled: bool = False


def _steps(values: Observations, lattice: Lattice | None, circle: tuple | None) -> Observations:
    """What each value stands for: its step of the lattice, or else itself. It keeps its `names`."""
    x = values.lows
    lows, highs = np.nextafter(x, -np.inf), x
    if lattice:
        edges = lattice.points(lattice.steps(x) + np.array([[-0.5], [0.5]]))
        lows, highs = np.where(lattice.holds(x) & (edges[0] < x) & (x < edges[1]), edges, (lows, x))
    steps = Observations(lows, highs, values.weights, values.counts, names=x, inside=x)
    if not (circle and lattice):
        return steps
    # A step that crosses the seam is one on each side of it.
    lower, upper = circle
    turns = np.repeat([0, 1, -1], x.size) * (upper - lower)
    steps = steps.take(np.tile(np.arange(x.size), 3))
    lows, highs, widths = steps.lows + turns, steps.highs + turns, steps.highs - steps.lows
    parts = (highs.clip(lower, upper) - lows.clip(lower, upper)) / widths
    parts = np.where(widths < lattice.unit / 2, turns == 0, parts)
    shared = {name: steps.columns[name] * parts for name in ("weights", "counts")}
    moved = steps.replace(lows=lows, highs=highs, inside=steps.inside + turns, **shared)
    return moved.take(np.flatnonzero(parts > 1e-6)[moved.inside[parts > 1e-6].argsort()])


def _recorded_ends(
    rows: Observations, ends: Array, steps: Observations, lattice: Lattice | None
) -> Array:
    """A limit is on the recorded scale: among whole numbers, over 4 is over 4.5, and under 4 is
    under 3.5. No end cuts the step of a value that was seen."""
    is_under = np.isinf(rows.lows)
    if lattice:
        x = np.where(np.isinf(rows.highs - rows.lows) & np.isfinite(ends), ends, np.nan)
        is_point = abs(x - lattice.points(lattice.steps(x))) <= tolerance(x, lattice)
        ends = np.where(is_point, lattice.points(lattice.steps(x) + 0.5 - is_under), ends)
    if not steps.size:
        return ends
    k = np.minimum(steps.highs.searchsorted(ends), steps.size - 1)
    lows, values, highs = steps.lows[k], steps.inside[k], steps.highs[k]
    moved = np.where((ends < values) | (ends == values) & is_under, lows, highs)
    return np.where((lows < ends) & ((ends < highs) | (ends == values)), moved, ends)


def _cuts(values: Observations, steps: Observations, fine: bool) -> Array:
    """Around the values with no names, and beside any steps. Among them, several to a cell."""
    if not values.size:
        return values.lows
    levels = np.floor(
        _FINER * ranks(values.weights * (values.counts.sum() / values.weights.sum()), fine)
    )
    rises = np.diff(levels, prepend=0)
    after = values.highs.searchsorted(steps.inside).clip(0, values.size - 1)
    lasts = np.r_[np.flatnonzero(rises), (after - 1).clip(0), -1]
    firsts = np.r_[np.flatnonzero(rises > 1), after, 0]
    return np.append(values.highs[lasts], np.nextafter(values.lows[firsts], -np.inf))


class Counted:
    """Piece k is (`edges`[k], `edges`[k + 1]]. The `steps` of the values lie in their `pieces`. It
    is drawn up for a `curve`, which has `smooth` and `atomic` masses in each piece, and so the
    `prior` ones. It may be for a tree with `fine` cells."""

    def __init__(
        self,
        sample: Tabulation,
        curve: Distribution,
        lattice: Lattice | None,
        periodic: bool,
        fine: bool = False,
    ) -> None:
        self.sample, self.size, self.curve, self.fine = sample, sample.size, curve, fine
        values, rest, circle = sample.values, sample.rest, curve.bounds if periodic else None
        if curve.atoms and (unseen := np.setdiff1d([*curve.atoms], values.lows)).size:
            columns = (np.append(a, 0 * unseen) for a in (values.weights, values.counts))
            values = Observations.distinct(np.append(values.lows, unseen), *columns)
        self.steps = steps = _steps(values, lattice, circle)
        others = Observations.of_kinds(NONE, rest.intervals, rest.entries)
        ends = np.array([others.lows, others.highs])
        wraps = ends[1] > (circle[1] if circle else math.inf)
        if others.size:
            ends[1] -= np.where(wraps, np.ptp(curve.bounds), 0)
            ends = _recorded_ends(others, ends, steps, lattice)
        cuts = (
            steps.lows,
            steps.highs,
            _cuts(rest.values, steps, fine),
            ends.ravel(),
            [-np.inf, np.inf],
        )
        self.edges = edges = np.unique(np.concatenate(cuts))
        self.count = edges.size - 1
        self.pieces: np.ndarray = edges.searchsorted(steps.inside) - 1
        self.smooth = curve.share * piece_masses(curve, edges)
        self.atomic = self._at(self.pieces, curve.atom_at(steps.inside))
        self.prior = self.smooth + self.atomic
        self.on_bounds = np.flatnonzero(np.isin(steps.inside, curve.bounds))
        self._count_values(rest.values)
        self._count_others(others, edges.searchsorted(ends), wraps)

    def _at(self, pieces: np.ndarray, amounts: Array) -> Array:
        return np.bincount(pieces, amounts, self.count + 1)[: self.count].astype(float)

    def _count_values(self, nameless: Observations) -> None:
        """Set the amounts that are `exact`, and the sums of their weights' `squares`."""

        def counted(named: Array, others: Observations) -> Array:
            found = self._at(self.pieces, named)
            return found + others.cumulative.between(self.edges).clip(0) if others.size else found

        def squared(rows: Observations) -> Array:
            return (rows.weights * scale) ** 2 / np.maximum(rows.counts, 1e-300)

        steps, scale = self.steps, self.sample.scale
        self.exact = self.squares = scale * counted(steps.weights, nameless)
        if any(rows.size and (rows.weights != rows.counts).any() for rows in (steps, nameless)):
            squares = counted(squared(steps), nameless.replace(weights=squared(nameless)))
            self.squares = squares * (self.exact.sum() / (squares.sum() or 1))

    def _count_others(self, others: Observations, ends: np.ndarray, wraps: np.ndarray) -> None:
        """Set who is censored or enters after each piece, and the intervals that are left."""
        weights, count = others.weights * self.sample.scale, self.count
        starts = np.minimum(ends[0], count - 1)
        stops = np.where(wraps, ends[1], np.maximum(ends[1], starts + 1))
        is_entry = np.arange(others.size) >= self.sample.rest.intervals.size
        is_open = (others.highs == np.inf) & ~is_entry
        events = np.append(np.flatnonzero(self.exact), stops[others.highs < np.inf] - 1)
        last = events.max(initial=0)
        self.are_lifetimes = bool(is_entry.any() or (starts[is_open] <= last).any())
        is_open &= self.are_lifetimes
        self._censored, self._enter = (
            self._at(starts[which & (starts > 0)] - 1, weights[which & (starts > 0)])
            for which in (is_open, is_entry)
        )
        is_wide = ~(is_open | is_entry) & (wraps | (stops > starts + 1))
        is_bin = ~(is_open | is_entry | is_wide)
        self._binned = self._at(starts[is_bin], weights[is_bin])
        self._wide = starts[is_wide], stops[is_wide], weights[is_wide], wraps[is_wide]
        self.is_certain = not is_wide.any()

    def seen(self, masses: Array) -> Array:
        """The amounts, if each interval is shared among its pieces as some masses are."""
        if self.is_certain:
            return self.exact + self._binned
        (starts, stops, weights, wraps), masses = self._wide, masses + _POSSIBLE
        passed = np.append(0, masses.cumsum())
        heights = weights / (passed[stops] - passed[starts] + wraps * passed[-1])

        def covering(amounts: Array) -> Array:
            return (self._at(starts, amounts) - self._at(stops, amounts)).cumsum() + amounts @ wraps

        shared = masses * covering(heights).clip(0) * (covering(np.ones(heights.size)) > 0)
        return self.exact + self._binned + shared

    def exposure(self, seen: Array) -> Array:
        """For each piece, the amount that `chances` of an event there apply to."""
        if not self.are_lifetimes:
            return np.full(self.count, self.size)
        at_risk = np.maximum(Risk(self.edges[1:], seen, self._censored, self._enter).at_risk, seen)
        return at_risk * (at_risk > NO_ONE)

    def chances(self, masses: Array) -> Array:
        return masses / np.maximum(from_on(masses), 1e-300) if self.are_lifetimes else masses

    def masses(self, amounts: Array, exposure: Array) -> Array:
        """Where no one was at risk, the hazard is the curve's."""
        if not self.are_lifetimes:
            return amounts / amounts.sum()
        unknown = self.chances(self.prior)
        # All who are at risk may end, and yet others enter later.
        spared = np.minimum(from_on(self._enter), 1)
        hazards = amounts / np.maximum(exposure, amounts + spared + 1e-300)
        hazards = np.append(np.where(exposure > 0, hazards, unknown)[:-1], 1)
        return hazards * np.append(1, np.cumprod(1 - hazards)[:-1])

    def sizes(self, masses: Array, exposure: Array) -> Array:
        """After each piece, by Greenwood's formula: how many complete observations would give as
        good a cdf as the data's own, if the truth has some masses."""
        if not self.are_lifetimes:
            return exposure
        left = np.maximum(np.append(from_on(masses)[1:], 0), 1e-100)
        variances = np.divide(masses / left, exposure, out=0 * left, where=exposure > 0).cumsum()
        return (masses.cumsum() / np.maximum(left * variances, 1e-300)).clip(1e-6, self.size)


def piece_masses(of: Distribution, edges: Array) -> Array:
    """Those of the continuous part, with all their digits."""
    below = of.continuous(edges)
    turn = max(int(below.searchsorted(1 - _TAIL)) - 1, 0)
    above = of.continuous(edges[turn:], True)
    return np.append(np.diff(below[: turn + 1]), -np.diff(above)).clip(0)
