"""How far apart two fits of the default are, and whether that is beyond chance."""

import numpy as np

from .._distribution.plain import Distribution
from .._input.dates import require_same
from .._ranks.classes import Ranked
from .._ranks.distance import by_ranks
from .._ranks.testing import Verdict, classes_of, verdict
from .default import DefaultModel
from .diagnosis import PARTED
from .fitting import as_recorded

_LEVELS = np.arange(0.5, 500) / 500  # quantiles, between which two curves seldom cross twice


def ranked(model: DefaultModel) -> Ranked:
    return Ranked(model.data.rows, model.size)


def _between_curves(a: Distribution, b: Distribution) -> float:
    """One less the probability that the two have in common."""
    cuts = [part for fit in (a, b) for part in (fit.law.breaks, fit.law.quantile(_LEVELS, False))]
    x = np.unique(np.concatenate(cuts))
    return min(
        float(abs(np.diff(a.continuous(x) - b.continuous(x), prepend=0, append=0)).sum() / 2), 1.0
    )


def _is_smooth(model: DefaultModel) -> bool:
    """Whether its curve is the law of its recorded values, but for any even rounding."""
    tuned = model.tuned
    if tuned.discrete or any(tuned.atoms.values()):
        return False
    return as_recorded(Distribution(tuned.law), model.data, tuned).departure.moved < PARTED


def _are_rounded_alike(a: DefaultModel, b: DefaultModel) -> bool:
    first, second = (
        m.tuned.lattice if m.data.reading.rows.has("tie_sizes") else None for m in (a, b)
    )
    return first == second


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
    # A curve rests on a guess about the ties, and two guesses may differ where the data does not.
    if _are_rounded_alike(a, b) and _is_smooth(a) and _is_smooth(b):
        return _between_curves(a.curve, b.curve), found
    changes = found.regions[:, 2]
    least = max(changes.clip(0).sum(), -changes.clip(None, 0).sum())
    return float(max(by_ranks(samples, classes), least)), found
