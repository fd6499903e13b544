"""How far apart two fits of the default are, and whether that is beyond chance."""

import math

import numpy as np

from .._checks import Array
from .._distribution.plain import Distribution
from .._input.dates import require_same
from .._ranks.classes import Ranked
from .._ranks.distance import by_ranks
from .._ranks.testing import Verdict, classes_of, verdict
from .default import DefaultModel

_CHANCE = 1.5  # three standard errors of a difference in shares, at the most
_LEVELS = np.arange(0.5, 500) / 500  # quantiles, between which two curves seldom cross twice


def ranked(model: DefaultModel) -> Ranked:
    return Ranked(model.data.rows, model.size)


def _between_fits(a: Distribution, b: Distribution) -> float:
    """One less the probability that the two have in common."""
    if a.discrete:
        # What a long table does not list is taken to differ as the rest does.
        tables = [(fit, fit.table[0]) for fit in (a, b)]
        common = (np.minimum(a.pmf(x), b.pmf(x)).sum() / fit.pmf(x).sum() for fit, x in tables)
        return float(1 - max(common))
    atoms = np.union1d([*a.atoms], [*b.atoms])
    cuts = [part for fit in (a, b) for part in (fit.law.breaks, fit.law.quantile(_LEVELS, False))]
    x, masses = np.unique(np.concatenate(cuts)), []
    for fit in (a, b):
        curve = fit.continuous(x)
        masses.append(np.r_[fit.share * np.diff(curve, prepend=0, append=1), fit.atom_at(atoms)])
    return min(float(abs(masses[0] - masses[1]).sum() / 2), 1.0)


def _distance(a: DefaultModel, b: DefaultModel, ranks: float, changes: Array) -> float:
    """That of the fits, unless their guesses about ties differ, or it is refuted by that of the
    `ranks` or by the regions' `changes`."""
    counted = float(max(ranks, changes.clip(0).sum(), -changes.clip(None, 0).sum()))
    first, second = (
        m.tuned.discrete or [*filter(m.tuned.atoms.get, m.tuned.atoms)] for m in (a, b)
    )
    if first != second:
        return counted
    distance, chance = _between_fits(a.curve, b.curve), _CHANCE * math.sqrt(1 / a.size + 1 / b.size)
    return distance if abs(distance - counted) < chance else counted


def compared(a: DefaultModel, b: DefaultModel) -> tuple[float, Verdict]:
    """Their distance, and the test."""
    require_same(a.recipe.calendar, b.recipe.calendar, "b")
    if len({tuple(m.recipe.limits) if m.recipe.periodic else None for m in (a, b)}) > 1:
        raise ValueError("a periodic fit can only be compared with another of the same period")
    if not (a.data.rows.is_complete and b.data.rows.is_complete):
        raise ValueError(
            "censored or binned data, or data with late entry, cannot be tested for a "
            "difference, since it has no ranks"
        )
    samples, atoms = [ranked(a), ranked(b)], sorted({*a.tuned.atoms, *b.tuned.atoms})
    classes = classes_of(samples, atoms)
    found = verdict(samples, classes, atoms)
    return _distance(a, b, by_ranks(samples, classes), found.regions[:, 2]), found
