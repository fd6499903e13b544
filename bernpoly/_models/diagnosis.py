"""What the default says of its fit: warnings, and its findings in plain words."""

from functools import partial

import numpy as np

from .._checks import share_text, warn
from .._distribution import agreement
from .._distribution.atoms import with_atoms
from .._distribution.censored import gap_text
from .._distribution.counted import Counted
from .._distribution.dated import dated
from .._distribution.laws import Law, LogCubic
from .._distribution.plain import Distribution
from .._input.dates import span_text
from .._logfit import Smoothed
from .._summary.sketch import EXACT
from .gathering import DefaultRecipe
from .reading import SLIGHT, Data

_NAMED = 3  # atoms or gaps, in words
_CROWDED = 0.02  # of the data in one cell of the sketch, which then hides its shape
# Independent draws, and draws to each of them. Four chains are worth so few if the mean of one is
# 1.5 standard deviations off, or R-hat is about 1.2.
_MIXED = 20
_PARTED = 0.002  # of the mass: a duplicate or two among hundreds is not worth a mention
_UNCONVERGED = 0.1  # of the weight, which could move the curve by as much


def gaps(data: Data, law: Law) -> tuple[tuple[float, float], ...]:
    """The stretches in which no one was at risk, and which matter."""
    if not data.rows.entries.size:
        return ()
    found, birth = data.reading.rows.risk.gaps(), data.walls[0]
    found = found[found[:, 0] > birth]
    before, after = law.probability(found.ravel(), True).reshape(-1, 2).T
    first = [(birth, data.first_at_risk)] * (data.first_at_risk > birth)
    return *first, *map(tuple, found[after < (1 - SLIGHT) * before].tolist())


def _cause(recipe: DefaultRecipe, copies: float, label: str | None) -> str:
    """Why a fit contradicts its data. A pair has none of the options that would be advised."""
    listing = "if only these values can occur, pass discrete=True"
    if recipe.adjust > 1:
        cause, advice = f"adjust={recipe.adjust:g} smooths away what the data shows there", ""
    elif copies > 1:
        cause = (
            f"each value comes about {float(f'{copies:.2g}'):g} times, as if the rows were copied"
        )
        advice = f". If you know that they were, say so with design_effect; {listing}"
    else:
        cause = "the data has detail there that the curve cannot follow"
        advice = f". If it is a point mass, list it in atoms=; {listing}"
    advice += (
        ". This bears on pdf and the picture, and not on the probabilities" * recipe.follows_data
    )
    return cause + advice if label is None else f"in {label!r}, {cause}"


def _check_summary(data: Data) -> None:
    sketch, tally, named = data.summary.sketch, data.summary.tally, data.recipe.atoms
    is_constant = sketch.low == sketch.high and tally.count > 4 and not data.rows.intervals.size
    if is_constant and (named == "auto" or sketch.low not in named):
        warn("ties set the smoothing: all the data has one value, so its pdf is a mere guess")
    if 2 * data.summary.stuck > tally.count:
        warn(
            "the values repeat in runs, and so are not independent. If they are a Metropolis "
            "sampler's, pass correlated=True; if a unit has several rows, fit one of each"
        )
    if data.recipe.correlated:
        worth = data.size * data.recipe.design_effect
        if worth < min(_MIXED, data.tally.effective / _MIXED):
            warn(
                f"the chains disagree, or a chain drifts: {tally.count} draws are worth only about "
                f"{worth:.0f} independent ones, too few to show the shape. Run them for longer, or "
                "fit each by itself"
            )
    if sketch.shift != EXACT and sketch.table.masses.max() > _CROWDED * tally.weight:
        cells = sketch.cells()
        shares = cells.weights / tally.weight * (cells.highs > cells.lows) * (cells.counts > 100)
        if shares[cell := shares.argmax()] > _CROWDED:
            warn(
                f"{shares[cell]:.0%} of the data lies between {cells.lows[cell]:.15g} and "
                f"{cells.highs[cell]:.15g}, closer together than a large sample's summary "
                "resolves: to see its shape, fit that part by itself"
            )


def check(data: Data, law: LogCubic, found: Smoothed, discrete: bool, label: str | None) -> None:
    recipe, seen = data.recipe, data.reading.rows.cumulative
    _check_summary(data)
    if found.unconverged > _UNCONVERGED:
        warn(
            f"fits with {found.unconverged:.0%} of the weight did not converge, so the curve and "
            "its intervals may be off"
        )
    # With discrete=True the cdf is that of the pmf, which is never far from the data's shares.
    if seen.least < seen.greatest and not (discrete and recipe.discrete is True):
        cause = partial(_cause, recipe, found.copies, label)
        if data.rows.is_complete:
            agreement.check_default(law, data.reading, recipe.periodic, cause)
        else:
            curve, lattice = with_atoms(Distribution(law), data.reading.atoms), data.lattice
            counted = Counted(data.tabulated(lattice, False), curve, lattice, recipe.periodic)
            agreement.check_incomplete(counted, cause)
    for low, high in gaps(data, law)[:_NAMED]:
        outcome = "the share that ended there is a guess, and the later survival with it"
        if low == data.walls[0]:
            outcome = (
                "the fit is of those who lasted that long, and what came before is a guess. "
                "If that is meant, start the support there"
            )
        warn(f"{gap_text(dated(Distribution(law), recipe.calendar), low, high)}, so {outcome}")


def _parting(fitted: Distribution) -> str:
    excess, moved = fitted.followed.excess, share_text(fitted.followed.moved)
    words = f"probabilities follow the data, {moved} away from the curve"
    if not excess:
        return words
    value = max(excess, key=excess.get)
    return f"{words}, most of all with {share_text(excess[value])} more at {fitted.text(value)}"


def findings(data: Data, fitted: Distribution, has_faded: bool) -> list[str]:
    """How the data was recorded."""
    recipe, rows, tally, found = data.recipe, data.rows, data.summary.tally, []
    if fitted.lattice:
        unit = fitted.lattice.unit
        found.append(f"rounded to {span_text(unit) if recipe.calendar else format(unit, '.6g')}")
    found += ["discrete"] * fitted.discrete
    atoms = sorted(fitted.atoms.items(), key=lambda atom: -atom[1])
    for value, mass in atoms[:_NAMED]:
        found.append(f"{mass:.{0 if 0.095 < mass < 0.99 else 1}%} at {fitted.text(value)}")
    if rest := len(atoms[_NAMED:]):
        found.append(f"{rest} smaller point mass{'es' * (rest > 1)}")
    censored = np.isinf(rows.intervals.highs - rows.intervals.lows)
    parts = rows.intervals.take(censored), rows.intervals.take(~censored), rows.entries
    for words, part in zip(("censored", "in intervals", "entered late"), parts, strict=True):
        if part.size:
            found.append(f"{part.weights.sum() / tally.weight:.0%} {words}")
    found += [gap_text(fitted, *gap) for gap in fitted.gaps[:1]]
    if recipe.correlated or has_faded or (fitted.size or 0) < 0.99 * data.tally.effective:
        found.append(f"worth {fitted.size:.0f} independent values")
    if fitted.followed and fitted.followed.moved > _PARTED:
        found.append(_parting(fitted))
    return found + ["periodic"] * recipe.periodic
