"""The default's fit, from the data as it was read to a distribution."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import _logfit
from .._distribution.atoms import with_atoms
from .._distribution.censored import Censored, Spread
from .._distribution.circle import Periodic
from .._distribution.dated import dated
from .._distribution.laws import Law, LogCubic
from .._distribution.plain import Distribution
from .._distribution.rounded import rounded
from .._logfit import survival
from .._orders.search import Search
from .._recording.lattice import Lattice
from . import diagnosis
from .reading import Data

# The data is only said to be worth less if the account of copies won outright, and leaves far more
# values than each has copies. Otherwise the ties are likelier a list of the values that can occur.
_OUTRIGHT, _FAR_MORE = 0.95, 10


class Tuned(NamedTuple):
    """What the data was found to say. It is saved, so that a later method cannot change it.

    `knows_values` is false for a fit from an older file, whose `pmf` was its curve's alone.
    `copies` is how many observations the curve counted as one. Only fitting a pair needs it, so
    it is not saved.
    """

    law: Law
    order: float
    search: Search
    size: float
    atoms: dict[float, float]
    lattice: Lattice | None = None
    discrete: bool = False
    knows_values: bool = False
    copies: float = 1.0


def _options(data: Data) -> _logfit.Options:
    recipe, given = data.recipe, data.recipe.support is not None
    return _logfit.Options(
        recipe.adjust, recipe.periodic, given, data.walls[0], data.reading.copies
    )


def fit(data: Data, label: str | None = None) -> Tuned:
    """`label` names a variable of a pair, for warnings."""
    if data.summary.all_censored:
        raise ValueError(
            "every observation is censored: a curve needs some exact values or finite intervals"
        )
    reading, lattice, room, size = data.reading, data.lattice, data.room(), data.size
    found = _logfit.smooth(reading.rows, room, _options(data))
    law = LogCubic(*found.curve.stopped(room, data.walls), data.walls)
    discrete, copies = data.is_discrete(), found.copies
    diagnosis.check(data, law, found, discrete, label)
    if copies > _OUTRIGHT * reading.copies and size / copies > _FAR_MORE * copies:
        size /= copies
    return Tuned(
        law, found.order, found.search, size, reading.atoms, lattice, discrete, True, copies
    )


def _posterior(data: Data, size: float) -> Spread | None:
    rows = data.reading.rows.scaled(size, data.size)
    if rows.cumulative.least == rows.cumulative.greatest:
        return None
    return survival.spread(rows, data.room(), _options(data)._replace(copies=1.0))


def composed(data: Data, tuned: Tuned, frame: tuple[float, float]) -> Distribution:
    recipe, lattice = data.recipe, tuned.lattice
    found = dated(Distribution(tuned.law, tuned.order, frame, tuned.size), recipe.calendar)
    sample = partial(data.tabulated, lattice) if tuned.knows_values else None
    found = rounded(with_atoms(found, tuned.atoms), lattice, sample, recipe.periodic)
    found = found.as_discrete(True) if tuned.discrete else found
    found = Periodic(found) if recipe.periodic else found
    if (rows := data.rows).is_complete:
        return found
    # A censoring limit is on the recorded scale.
    (low, high), half = data.summary.extent(), lattice.unit / 2 if lattice else 0
    first = low - half if np.isinf(rows.intervals.lows).any() else -math.inf
    last = high + half if np.isinf(rows.intervals.highs).any() else math.inf
    gaps = diagnosis.gaps(data, tuned.law)
    return Censored(found, (first, last), gaps, partial(_posterior, data, tuned.size))
