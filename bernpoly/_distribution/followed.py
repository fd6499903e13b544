"""The law of the recorded values: the curve's, but for where the data contradicts it. See
"Following the data" in docs/method.md."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from . import agreement, tree
from .atoms import with_atoms
from .censored import Spread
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
_NOTABLE = 3  # standard errors of a value's excess over the curve


class Departure(NamedTuple):
    """The `law` of the recorded values. The counts have `moved` some of the curve's mass, and some
    values have an `excess` over it beyond chance. The `spread` is that of the data by itself."""

    law: Distribution
    moved: float = 0.0
    excess: dict[float, float] = {}  # noqa: RUF012
    spread: Spread | None = None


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


def _with_few_unseen(counted: Counted, amounts: Array, is_unseen: np.ndarray) -> Array:
    """Only values that were seldom seen suggest that a discrete variable has others."""
    steps, unseen = counted.steps, amounts @ is_unseen
    rare = counted.exact[counted.pieces] @ np.maximum(steps.counts, 1) ** -3.0
    if unseen <= (most := _UNSEEN_PER_SINGLE * rare) or not (others := amounts @ ~is_unseen):
        return amounts
    return amounts * np.where(is_unseen, most / unseen, 1 + (unseen - most) / others)


def _estimate(counted: Counted, discrete: bool) -> tuple[Array, Array] | None:
    """The pieces' masses, and the relative errors that the counts add. None for the curve's own."""
    masses = prior = counted.smooth + counted.atomic
    is_value = np.bincount(counted.pieces, minlength=counted.count) > 0
    chances, atomic, parts = (
        counted.chances(prior),
        counted.atomic / np.maximum(prior, 1e-300),
        None,
    )
    for _ in range(1 if counted.is_certain else _ROUNDS):
        seen = counted.seen(masses)
        expected = chances * (exposure := counted.exposure(seen))
        # An atom is its value's own already, as far as the data bears it out.
        atoms = np.minimum(atomic * expected, seen)
        rest, expected = seen - atoms, expected - atoms
        parts = _own_parts(counted, rest, expected) if parts is None else parts
        own, error = parts * rest, math.sqrt(max(seen.sum(), 1))
        squares = (counted.squares + seen - counted.exact) * (rest - own) / np.maximum(seen, 1e-300)
        misfit = (rest.sum() - expected.sum()) ** 2 / (2 * max(rest.sum(), expected.sum(), 1))
        suspicion = _BENT * own.sum() / error + misfit
        expected, rest = expected * (1 - parts), rest - own
        found = tree.corrected(expected, rest, squares, is_value, suspicion)
        if not (found or discrete or own.sum() > _ANY or masses is not prior):
            return None
        amounts, errors = found or (expected * (rest.sum() / (expected.sum() or 1)), 0 * own)
        amounts = amounts + atoms + own
        if discrete:
            amounts = _with_few_unseen(counted, amounts, (seen == 0) & (exposure > 0))
        before, masses = masses, counted.masses(amounts, exposure)
        if abs((masses - before).cumsum()).max() < _SETTLED / error:
            break
    return masses, errors


def _pin(masses: Array, seen: Array, piece: int, share: float) -> None:
    """In place: give a piece some share, at the cost of the nearest ones after it."""
    later, more = masses[piece + 1 :], share - masses[piece]
    if more > 0:
        later -= np.diff(np.minimum(later.cumsum(), more), prepend=0).clip(0, later)
    elif later.size:
        later[np.argmax(seen[piece + 1 :] > 0)] -= more
    masses[piece] = share


def _totals(names: Array, amounts: Array) -> dict[float, float]:
    values, index = np.unique(names[amounts > 0], return_inverse=True)
    return dict(
        zip(values.tolist(), np.bincount(index, amounts[amounts > 0]).tolist(), strict=True)
    )


def departure(counted: Counted, discrete: bool) -> Departure:
    curve, periodic = counted.curve, counted.periodic
    steps, pieces, prior = counted.steps, counted.pieces, counted.smooth + counted.atomic
    on_bounds = np.flatnonzero(np.isin(steps.names, () if periodic else curve.bounds))
    is_spilt = counted.smooth[pieces[on_bounds]] + (counted.atomic[pieces[on_bounds]] == 0)
    found = _estimate(counted, discrete)
    if not (found or is_spilt.any()):
        return Departure(curve)
    masses, errors = found or (prior.copy(), 0 * prior)
    exposure = counted.exposure(seen := counted.seen(masses))
    shares, moved = counted.masses(seen, exposure), float((masses - prior).clip(0).sum())

    def jumps() -> Array:
        own, atoms = masses[pieces], counted.atomic[pieces]
        return np.maximum(own - counted.smooth[pieces], np.minimum(atoms, own))

    more = jumps() - counted.atomic[pieces]
    chance = np.sqrt(masses[pieces] / np.maximum(exposure[pieces], 1))
    excess = _totals(steps.names, more * (more > _NOTABLE * chance))
    # No value can lie past a bound, so all of a step there is the value's.
    for k in on_bounds:
        side, piece = (1 if steps.names[k] == curve.bounds[0] else -1), pieces[k]
        share = jumps()[k] if counted.atomic[piece] else shares[piece]
        _pin(masses[::side], seen[::side], piece if side > 0 else masses.size - 1 - piece, share)
    at_values = jumps()
    at_values[on_bounds] = masses[pieces[on_bounds]]
    sizes = counted.sizes(masses, exposure)
    agreement.check_followed(counted.edges[1:], masses, shares, sizes)
    masses[pieces] -= at_values
    law = Rescaled(curve.law, counted.edges, masses) if masses.any() else curve.law
    spread = Spread(counted.edges[1:], sizes, errors) if moved else None
    return Departure(
        with_atoms(Distribution(law), _totals(steps.names, at_values)), moved, excess, spread
    )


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
