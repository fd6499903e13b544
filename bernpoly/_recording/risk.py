"""Who was at risk when, and the product-limit estimate of Kaplan and Meier."""

from typing import NamedTuple

import numpy as np

from .._checks import Array

_NO_ONE = 0.02  # of an observation, as is left by rounding error or by faded weights


def _from_on(amounts: Array) -> Array:
    return amounts[::-1].cumsum()[::-1]


class Risk(NamedTuple):
    """The amounts of `events` at some rising `places`, and of those who are `censored` or who
    `enter` just after each."""

    places: Array
    events: Array
    censored: Array
    enter: Array

    @classmethod
    def of(cls, rows: Array, entries: Array) -> "Risk":
        """From lows, highs and amounts. An interval with an upper end is an event there."""
        lows, highs, amounts = rows
        endless = highs == np.inf
        ends = np.concatenate([[-np.inf], np.where(endless, lows, highs), entries[0]])
        places, index = np.unique(ends, return_inverse=True)
        exits, late = np.split(index[1:], [lows.size])
        columns = (exits, amounts * ~endless), (exits, amounts * endless), (late, entries[1])
        return cls(places, *(np.bincount(*column, places.size).astype(float) for column in columns))

    @property
    def at_risk(self) -> Array:
        """Just before each place."""
        return _from_on(self.events + self.censored - self.enter).clip(0)

    @property
    def survival(self) -> Array:
        """Just after each place. It is kept from falling to zero while others are yet to enter."""
        spared = np.minimum(_from_on(self.enter), 1)
        hazards = self.events / np.maximum(self.at_risk, self.events + spared + 1e-300)
        return np.cumprod(1 - hazards)

    def surviving(self, x: Array) -> Array:
        return self.survival[self.places.searchsorted(x, "right") - 1]

    def unwatched(self) -> Array:
        """Shape (stretches, 2): where no one was at risk, though some were later."""
        watched = np.flatnonzero(self.at_risk[1:] > _NO_ONE)  # from that place to the next
        starts, stops = np.append(0, watched[:-1] + 1), watched
        return np.c_[self.places[starts], self.places[stops]][starts < stops]


def with_atoms(
    atoms: dict[float, float], rest: Array, intervals: Array, entries: Array
) -> tuple[dict[float, float], Array, Array]:
    """Atoms that only some were at risk of get their product-limit masses. Each censored value and
    each entry then counts for the curve as far as the curve has the mass beyond it.

    `atoms` has amounts, and the rest are rows as in `Records`. The masses come back as shares.
    """
    values, amounts = np.array([[*atoms], [*atoms.values()]])
    risk = Risk.of(np.hstack([[values, values, amounts], rest, intervals]), entries)
    at, survival = risk.places.searchsorted(values), risk.survival
    masses = (survival[at - 1] - survival[at]) * amounts / np.maximum(risk.events[at], 1e-300)

    def of_curve(x: Array) -> Array:
        beyond = np.append(_from_on(masses), 0)[values.searchsorted(x, "right")]
        return (1 - beyond / np.maximum(risk.surviving(x), 1e-300)).clip(1e-9)

    parts = np.where(intervals[1] == np.inf, of_curve(intervals[0]), 1)
    return (
        dict(zip(atoms, masses.tolist(), strict=True)),
        np.array([*intervals[:2], intervals[2] * parts]),
        np.array([entries[0], entries[1] * of_curve(entries[0])]),
    )
