"""How far apart two fits of the default are, and whether that is beyond chance."""

from dataclasses import replace

import numpy as np

from .._checks import heard
from .._distribution.plain import Distribution
from .._input.dates import require_same
from .._ranks.classes import Ranked
from .._ranks.testing import Verdict, verdict
from .default import DefaultModel

_LEVELS = np.arange(0.5, 500) / 500  # quantiles, between which two curves seldom cross twice


def ranked(model: DefaultModel) -> Ranked:
    return Ranked(model.data.rows, model.size)


def total_variation(a: Distribution, b: Distribution) -> float:
    """One less the probability that the two have in common."""
    if tables := [(fit, fit.table[0]) for fit in (a, b) if fit.discrete]:
        # What a long table does not list is taken to differ as the rest does.
        common = (np.minimum(a.pmf(x), b.pmf(x)).sum() / fit.pmf(x).sum() for fit, x in tables)
        return float(1 - max(common))
    atoms = np.union1d([*a.atoms], [*b.atoms])
    cuts = [part for fit in (a, b) for part in (fit.law.breaks, fit.law.quantile(_LEVELS, False))]
    x, masses = np.unique(np.concatenate(cuts)), []
    for fit in (a, b):
        curve = fit.continuous(x)
        masses.append(np.r_[fit.share * np.diff(curve, prepend=0, append=1), fit.atom_at(atoms)])
    return min(float(abs(masses[0] - masses[1]).sum() / 2), 1.0)


def on_a_par(a: DefaultModel, b: DefaultModel) -> list[DefaultModel]:
    """An atom that one fit found is one in the other too, if that has the value but too few to
    tell. Otherwise its whole mass would seem to have moved."""
    atoms = tuple(sorted({atom for m in (a, b) for atom, mass in m.tuned.atoms.items() if mass}))
    found = []
    for model in (a, b):
        if np.isin([v for v in atoms if v not in model.tuned.atoms], model.observed().lows).any():
            model = DefaultModel(replace(model.recipe, atoms=atoms), model.summary)
            with heard():
                _ = model.distribution
        found.append(model)
    return found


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
    fits = on_a_par(a, b)
    atoms = sorted({atom for model in fits for atom in model.tuned.atoms})
    distance = total_variation(fits[0].distribution, fits[1].distribution)
    return distance, verdict(ranked(a), ranked(b), atoms)
