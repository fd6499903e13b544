"""Who was at risk when, and the product-limit estimate of Kaplan and Meier."""

from typing import NamedTuple

import numpy as np

from .._checks import Array

NO_ONE = 0.02  # of an observation, as is left by rounding error or by faded weights


def from_on(weights: Array) -> Array:
    return weights[::-1].cumsum()[::-1]


class Risk(NamedTuple):
    """The weights of `events` at some rising `places`, and of those who are `censored` or who
    `enter` just after each."""

    places: Array
    events: Array
    censored: Array
    enter: Array

    @classmethod
    def of(cls, lows: Array, highs: Array, weights: Array, entries: Array, late: Array) -> "Risk":
        """An interval with an upper end is an event there. `late` has the entries' weights."""
        endless = highs == np.inf
        ends = np.concatenate([[-np.inf], np.where(endless, lows, highs), entries])
        places, index = np.unique(ends, return_inverse=True)
        exits, starts = np.split(index[1:], [lows.size])
        columns = (exits, weights * ~endless), (exits, weights * endless), (starts, late)
        return cls(places, *(np.bincount(k, w, places.size).astype(float) for k, w in columns))

    def with_events(self, places: Array, events: Array) -> "Risk":
        places, index = np.unique(np.append(self.places, places), return_inverse=True)
        columns = map(np.append, self[1:], (events, 0 * events, 0 * events))
        return Risk(places, *(np.bincount(index, column).astype(float) for column in columns))

    @property
    def at_risk(self) -> Array:
        """Just before each place."""
        return from_on(self.events + self.censored - self.enter).clip(0)

    @property
    def survival(self) -> Array:
        """Just after each place. It is kept from falling to zero while others are yet to enter."""
        spared = np.minimum(from_on(self.enter), 1)
        hazards = self.events / np.maximum(self.at_risk, self.events + spared + 1e-300)
        return np.cumprod(1 - hazards)

    def surviving(self, x: Array) -> Array:
        return self.survival[self.places.searchsorted(x, "right") - 1]

    def gaps(self) -> Array:
        """Shape (stretches, 2): where no one was at risk, though some were later."""
        held = np.flatnonzero(self.at_risk[1:] > NO_ONE)  # from that place to the next
        starts, stops = np.append(0, held[:-1] + 1), held
        return np.c_[self.places[starts], self.places[stops]][starts < stops]
