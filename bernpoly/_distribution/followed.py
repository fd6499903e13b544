"""The law of the recorded values: the curve's, but for where the data contradicts it. See
"Following the data" in docs/method.md."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from . import agreement, tree
from .atoms import with_atoms
from .counted import Counted
from .plain import Distribution, Wrapper
from .rescaled import Rescaled

_ROUNDS = 30  # of EM, which shares out the intervals
_SETTLED = 0.05  # standard errors by which a round moves the cdf
_ANY = 0.5  # observations: less than that at values of their own is no departure
# The log evidence against the curve, for each standard error of the data that lies at values of
# their own. The curve was fitted to those too.
_BENT = 3.0
_UNSEEN_PER_SINGLE = 2  # Good and Turing expect 1
_MOST_ERRORS = 1.5  # standard errors: one count in eight is further from a curve that is right
_SPARE = 0.3  # of a piece's mass, that it may lose to a value on a bound while others have some
_NOTABLE = 3  # standard errors of a value's excess over the curve


class Doubts(NamedTuple):
    """For the pieces that end at some `places`: the data's own cdf less the law's, the `sizes` of
    complete samples that would be as good, and the relative `errors` that the counts added."""

    places: Array
    offsets: Array
    sizes: Array
    errors: Array

    def at(self, x: Array) -> "Doubts":
        return Doubts._make(column[self.places[:-1].searchsorted(x)] for column in self)


class Departure(NamedTuple):
    """The `law` of the recorded values. If the curve was found wrong, the counts have `moved` some
    of its mass and left `doubts`, and some values have an `excess` over it beyond chance."""

    law: Distribution
    moved: float = 0.0
    excess: dict[float, float] = {}  # noqa: RUF012
    doubts: Doubts | None = None


def _own_parts(counted: Counted, seen: Array, expected: Array) -> Array:
    """Of each piece's amount."""
    (steps, pieces), parts = (counted.steps, counted.pieces), np.zeros(counted.count)
    if steps.size:
        sample = counted.sample
        weight = np.maximum(steps.weights * sample.scale / np.maximum(steps.counts, 1e-300), 1)
        # Off a lattice a repeat is one whatever it weighs, unless the rows are not independent.
        is_point = steps.highs == steps.inside
        counts = np.where(is_point, steps.counts * sample.independent, seen[pieces] / weight)
        rates = expected[pieces] / weight + max(1 - sample.independent, 0)
        parts[pieces] = tree.own_parts(counts, rates, sample.singles)
    return parts


def _cleared(expected: Array, seen: Array, parts: Array, own: Array) -> Array:
    """The part of what was expected that goes with the values' `own` amounts: that of their steps,
    and of the empty stretches beside them, over which the curve had spread them."""
    held, is_empty = np.flatnonzero(seen), seen == 0
    runs = (~is_empty).cumsum()
    room = np.bincount(runs, expected * is_empty, held.size + 1)
    beyond = (own - parts * expected)[held].clip(0)
    taken = np.minimum(parts[held], beyond / np.maximum(room[:-1] + room[1:], 1e-100))
    return np.where(is_empty, np.maximum(np.append(0, taken), np.append(taken, 0))[runs], parts)


def _near_counts(amounts: Array, seen: Array, exposure: Array, is_value: np.ndarray) -> Array:
    """A curve that is wrong, or has few values to go by, may move each count only so far."""
    slack = _MOST_ERRORS * np.sqrt(np.maximum(seen * (1 - seen / np.maximum(exposure, 1)), 1))
    drawn = np.where(is_value, amounts.clip(seen - slack, seen + slack), amounts)
    return drawn * (amounts.sum() / (drawn.sum() or 1))


def _with_few_unseen(counted: Counted, amounts: Array, is_unseen: np.ndarray) -> Array:
    """Only values that were seldom seen suggest that a discrete variable has others."""
    rare = counted.exact[counted.pieces] @ np.maximum(counted.steps.counts, 1) ** -3.0
    most, unseen, others = _UNSEEN_PER_SINGLE * rare, amounts @ is_unseen, amounts @ ~is_unseen
    if unseen <= most or not others:
        return amounts
    return amounts * np.where(is_unseen, most / unseen, 1 + (unseen - most) / others)


def _estimate(counted: Counted, discrete: bool) -> tuple[Array, Array | None]:
    """The pieces' masses. If the curve was found wrong, also the errors that the counts added."""
    masses, parts, errors = counted.prior, None, None
    is_value = np.bincount(counted.pieces, minlength=counted.count) > 0
    chances, atomic = counted.chances(masses), counted.atomic / np.maximum(masses, 1e-300)
    for _ in range(1 if counted.is_certain else _ROUNDS):
        seen = counted.seen(masses)
        expected = chances * (exposure := counted.exposure(seen))
        # An atom is its value's own already, as far as the data bears it out.
        atoms = np.minimum(atomic * expected, seen)
        rest, expected = seen - atoms, expected - atoms
        parts = _own_parts(counted, rest, expected) if parts is None else parts
        own, error = parts * rest, math.sqrt(max(seen.sum(), 1))
        # Hazards, unlike shares, may be wrong in their total.
        misfit = (rest.sum() - expected.sum()) ** 2 / (2 * max(rest.sum(), expected.sum(), 1))
        expected, rest = expected * (1 - _cleared(expected, seen, parts, own)), rest - own
        squares = (counted.squares + seen - counted.exact) * rest / np.maximum(seen, 1e-300)
        suspicion = _BENT * own.sum() / error + misfit
        found = tree.corrected(expected, rest, squares, is_value, suspicion, counted.fine)
        if found or own.sum() > _ANY:
            errors = np.maximum(found.errors if found else 0, parts / np.sqrt(seen + 1))
        if errors is None and not discrete:
            break
        amounts = found.amounts if found else expected * (rest.sum() / (expected.sum() or 1))
        amounts = amounts + atoms + own
        if discrete:
            amounts = _with_few_unseen(counted, amounts, (seen == 0) & (exposure > 0))
        amounts = _near_counts(amounts, seen, exposure, is_value & (seen > 0))
        before, masses = masses, counted.masses(amounts, exposure)
        if abs((masses - before).cumsum()).max() < _SETTLED / error:
            break
    return masses, errors


def _pin(masses: Array, seen: Array, piece: int, share: float) -> None:
    """In place: give a piece some share, at the cost of the nearest ones after it."""
    later, more = masses[piece + 1 :], share - masses[piece]
    if more > 0:
        spare = later * max(_SPARE, more / max(later.sum(), more))
        later -= np.diff(np.minimum(spare.cumsum(), more), prepend=0).clip(0, later)
    elif later.size:
        later[np.argmax(seen[piece + 1 :] > 0)] -= more
    masses[piece] = share


def _totals(names: Array, amounts: Array) -> dict[float, float]:
    values, index = np.unique(names[held := amounts > 0], return_inverse=True)
    return dict(zip(values.tolist(), np.bincount(index, amounts[held]).tolist(), strict=True))


def _jumps(counted: Counted, masses: Array) -> Array:
    """At each value: its atom, and any excess over the curve. Where the pieces beside it have less
    than the curve, which had spread the excess over them, so has its own step."""
    k, beside = counted.pieces, [np.convolve(a, [1, 0, 1])[1:-1] for a in (masses, counted.prior)]
    own, smooth, atoms = masses[k], counted.smooth[k], counted.atomic[k]
    level = np.minimum(beside[0][k] / np.maximum(beside[1][k], 1e-300), 1)
    more = own - atoms - smooth
    return np.minimum(atoms, own) + (more + np.minimum(more, (1 - level) * smooth)).clip(0)


def _with_bounds(
    counted: Counted, masses: Array, seen: Array, shares: Array
) -> tuple[Array, Array]:
    """New masses, and the jumps. Nothing lies past a bound, so a value there has all its share."""
    masses, pieces, on_bounds = masses.copy(), counted.pieces, counted.on_bounds
    for k, piece in zip(on_bounds, pieces[on_bounds], strict=True):
        share = shares[piece]
        if counted.sample.pooled:
            share = _jumps(counted, masses)[k] if counted.atomic[piece] else masses[piece]
        if counted.steps.inside[k] == counted.curve.bounds[0]:
            _pin(masses, seen, piece, share)
        else:
            _pin(masses[::-1], seen[::-1], masses.size - 1 - piece, share)
    jumps = _jumps(counted, masses)
    jumps[on_bounds] = masses[pieces[on_bounds]]
    return masses, jumps


def departure(count: Callable[[bool], Counted], discrete: bool, lumpy: bool) -> Departure:
    """A coarse `count` is quick, and enough to find a curve right. A wrong curve gets a fine one,
    and so does data that is `lumpy`."""
    estimate, errors = _estimate(counted := count(False), discrete)
    if errors is not None or lumpy:
        finer = _estimate(fine := count(True), discrete)
        if finer[1] is not None:
            counted, (estimate, errors) = fine, finer
    curve, names, pieces = counted.curve, counted.steps.names, counted.pieces
    exposure = counted.exposure(seen := counted.seen(estimate))
    shares, sizes = counted.masses(seen, exposure), counted.sizes(estimate, exposure)
    places = counted.edges[1:]
    agreement.check_followed(places, (shares - estimate).cumsum(), sizes)
    bounds = pieces[counted.on_bounds]
    are_atoms = counted.atomic[bounds].all() and not counted.smooth[bounds].any()
    if estimate is counted.prior and are_atoms:
        return Departure(curve)
    masses, jumps = _with_bounds(counted, estimate, seen, shares)
    offsets = (shares - masses).cumsum()
    masses[pieces] -= jumps
    law = Rescaled(curve.law, counted.edges, masses) if masses.any() else curve.law
    found = with_atoms(Distribution(law), _totals(names, jumps))
    if errors is None:
        return Departure(found)
    more = _jumps(counted, estimate) - counted.atomic[pieces]
    is_notable = more * np.sqrt(seen[pieces]) > _NOTABLE * estimate[pieces]
    moved = float((estimate - counted.prior).clip(0).sum())
    doubts = Doubts(places, offsets, sizes, errors)
    return Departure(found, moved, _totals(names, more * is_notable), doubts)


class Followed(Wrapper):
    """Around one that knows its `departure`. The density and its peaks stay the curve's."""

    def as_discrete(self, discrete: bool) -> Distribution:
        return self.inner.as_discrete(True) if discrete else self

    @property
    def followed(self) -> Departure:
        return self.inner.departure

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        return self.followed.law.probability(x, upper_tail)

    def quantile(self, q: Any, upper_tail: bool = False) -> Any:
        return self.followed.law.quantile(q, upper_tail)

    def quadrature(self) -> tuple[Array, Array]:
        return self.followed.law.quadrature()

    @property
    def moments(self) -> tuple[float, float]:
        return self.followed.law.moments
