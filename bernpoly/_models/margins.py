"""How the margin of a joint fit comes to follow its column's data."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._distribution.plain import Distribution
from .._joint.recording import Recording, WithDensity
from .._multivariate.distribution import Multivariate
from .._observations import Observations
from .._summary.gathered import Gathered
from .._summary.rows import MOST_ROWS, RowSample
from .default import DefaultModel

_OUTSIDE = 5  # rows that a margin expects past the data's extremes, where a right one expects 2
_MOSTLY = 0.95  # of a column's cells, with which those that are missing cannot change it much


def following(alone: DefaultModel, smooth: Distribution) -> Recording:
    """A column's own fit, with a smooth margin in place of its curve."""
    model = alone.retuned(alone.tuned._replace(law=smooth.law, atoms=smooth.atoms))
    return Recording(model.curve.as_discrete(False), model.distribution)


class Completions(NamedTuple):
    """For the observations that have `missing` cells: random `values` of those, and `weights`."""

    missing: np.ndarray
    values: Array
    weights: Array

    @classmethod
    def of(cls, rows: RowSample, fitted: Multivariate) -> "Completions":
        owners, weights = rows.observations(min(MOST_ROWS, rows.settled().counts.sum()))
        own = np.isnan(rows.values).sum(axis=0)[owners] > 0
        values = rows.values[:, owners[own]]
        drawn = fitted.smooth_draws(values, np.random.default_rng(0))
        return cls(np.isnan(values), drawn, weights[own])

    def added(self, alone: DefaultModel, axis: int) -> DefaultModel:
        """The cells that a column has need not be typical of those that it lacks. So its margin
        follows them together with the fit's own guesses, recorded as they are."""
        own = Recording(alone.curve.as_discrete(False), alone.distribution)
        guesses = own.written(own.recorded(self.values[axis, self.missing[axis]]))
        rows = Observations(guesses, None, self.weights[self.missing[axis]])
        summary = alone.summary.then(Gathered.of(rows, alone.summary.sketch.bounds, False, False))
        size = alone.size * summary.tally.weight / alone.tally.weight
        return DefaultModel(alone.recipe, summary, alone.tuned, size=size)


def _outside(margin: Distribution, alone: DefaultModel) -> float:
    """The number of rows that it expects past the extremes of a column."""
    (low, high), half = alone.summary.extent(), margin.lattice.unit / 2 if margin.lattice else 0
    below = margin.probability(np.nextafter(low - half, -np.inf))
    return alone.size * (below + margin.probability(high + half, True))


def of_table(alone: DefaultModel, completed: DefaultModel, smooth: Distribution) -> Recording:
    """A mixture cannot stop short, so its margin may put rows where the column plainly has none, as
    past the 31st of a month. The column's own fit then gives the probabilities."""
    found, own = following(completed, smooth), alone.distribution
    if not own.followed or alone.tally.weight < _MOSTLY * completed.tally.weight:
        return found
    spills = _outside(found.margin, alone) > max(_OUTSIDE, 2 * _outside(own, alone))
    return Recording(found.smooth, WithDensity(own, found.smooth)) if spills else found
