"""The default's fit, from the data as it was read to a distribution."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import _logfit
from .._distribution.atoms import with_atoms
from .._distribution.censored import Censored, Spread
from .._distribution.circle import Periodic
from .._distribution.counted import Tabulation
from .._distribution.dated import dated
from .._distribution.followed import Followed
from .._distribution.laws import Law, LogCubic
from .._distribution.plain import Distribution
from .._distribution.rounded import Recorded
from .._logfit import survival
from .._orders.search import Search
from .._recording.lattice import Lattice
from . import diagnosis
from .reading import Data


class Tuned(NamedTuple):
    """What the data was found to say. It is saved, so that a later method cannot change it.

    `recorded` gives a curve the answers for recorded values, in the way of the release that fitted
    it. `copies` is how many observations the curve counted as one. Only fitting a pair needs it, so
    it is not saved.
    """

    law: Law
    order: float
    search: Search
    size: float
    atoms: dict[float, float]
    lattice: Lattice | None
    discrete: bool
    recorded: Callable[[Distribution, Data, "Tuned"], Distribution]
    copies: float = 1.0
    pooled: bool = False  # the curve has borrowed from other groups


def as_recorded(curve: Distribution, data: Data, tuned: Tuned) -> Distribution:
    def sample(every: bool) -> Tabulation:
        return data.tabulated(tuned.lattice, every)._replace(pooled=tuned.pooled)

    return Recorded(curve, tuned.lattice, data.recipe.periodic, sample).as_discrete(tuned.discrete)


def _options(data: Data) -> _logfit.Options:
    recipe, given = data.recipe, data.recipe.support is not None
    return _logfit.Options(
        recipe.adjust, recipe.periodic, given, data.walls[0], data.reading.copies
    )


def fit(data: Data, label: str | None = None) -> Tuned:
    """`label` names a column of a table, for warnings."""
    if data.summary.all_censored:
        raise ValueError(
            "every observation is censored: a curve needs some exact values or finite intervals"
        )
    reading, lattice, room, size = data.reading, data.lattice, data.room(), data.size
    found = _logfit.smooth(reading.rows, room, _options(data))
    law = LogCubic(*found.curve.stopped(room, data.walls), data.walls)
    facts = size, reading.atoms, lattice, data.is_discrete(), as_recorded, found.copies
    tuned = Tuned(law, found.order, found.search, *facts)
    diagnosis.check(data, law, found, tuned.discrete, label)
    return tuned


def _posterior(data: Data, size: float) -> Spread | None:
    rows = data.reading.rows.scaled(size, data.size)
    if rows.cumulative.least == rows.cumulative.greatest:
        return None
    return survival.spread(rows, data.room(), _options(data)._replace(copies=1.0))


def composed(data: Data, tuned: Tuned, frame: tuple[float, float], follows: bool) -> Distribution:
    """If it `follows` the data, its probabilities leave the curve where that is contradicted."""
    recipe, lattice = data.recipe, tuned.lattice
    found = dated(Distribution(tuned.law, tuned.order, frame, tuned.size), recipe.calendar)
    found = tuned.recorded(with_atoms(found, tuned.atoms), data, tuned)
    if follows and tuned.recorded is as_recorded and not tuned.discrete:
        found = Followed(found)
    found = Periodic(found) if recipe.periodic else found
    if (rows := data.rows).is_complete:
        return found
    # A censoring limit is on the recorded scale.
    (low, high), half = data.summary.extent(), lattice.unit / 2 if lattice else 0
    first = low - half if np.isinf(rows.intervals.lows).any() else -math.inf
    last = high + half if np.isinf(rows.intervals.highs).any() else math.inf
    gaps = diagnosis.gaps(data, tuned.law)
    return Censored(found, (first, last), gaps, partial(_posterior, data, tuned.size))
