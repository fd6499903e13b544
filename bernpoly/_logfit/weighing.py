"""The candidates' fits, averaged by tempered evidence with learnt prior odds. See "The weights" in
docs/method.md."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._orders.search import Search
from . import learnt
from .bins import Mesh
from .families import FAMILIES, ON_A_CIRCLE, PATIENCE, Families, Family, NormalMixtures, scales_of
from .fits import Fits

TRAITS = (
    "the log evidence",
    "whether the penalty is local",
    "the total variation of its log variance",
    "the faintness of power laws",
    "log(1 + edf)",
    "that, times the log size",
)

_HOPELESS = 20.0  # a fit this far behind the best in log evidence is dropped
_FITS_EACH = 27  # that one family can make
_LEARNT_SIZES = 20, 200, 1e4  # the range that the learnt numbers hold for, and its middle
# Only waves join up by themselves, so on a circle they start with these log odds.
_WAVES = {"rough waves": (4.0, 0.0, 0.0), "waves": (5.0, 0.0, 0.0)}
# A few values say nothing but their place and spread. Over the squared size, these are the log odds
# against all but the normal law.
_HANDFUL = 60
# A power law at an end fainter than this is mostly noise, and yet moves the value there far.
_FAINT_POWER, _FAINTEST = 0.3, 0.03
_PLACE_AND_SPREAD = 2  # degrees of freedom, which `adjust` does not smooth away
_LOG_TILT, _BISECTIONS = 20.0, 24  # the most that `adjust` may need, and the steps to find it
# On the log weights, for the intervals alone: a simple law that wins is still seldom quite true.
_DOUBT = 0.7


class Candidates(NamedTuple):
    """The `fits` on a `mesh`, labelled by their place among some named `families`."""

    mesh: Mesh
    fits: Fits
    families: Families


@functools.cache
def _in_turn(families: Families) -> list[tuple[int, Family]]:
    """With their labels. Mixtures come last, since they stop growing when they cannot win."""
    labelled = [(label, family) for label, (_, family) in enumerate(families)]
    return sorted(labelled, key=lambda one: (isinstance(one[1], NormalMixtures), repr(one[1])))


def candidates(mesh: Mesh, adjust: float, periodic: bool) -> Candidates:
    """With an `adjust`, fits that are too smooth or too rough for the evidence are wanted too."""
    families, scales = FAMILIES + ON_A_CIRCLE * periodic, scales_of(mesh)
    fits = Fits(_FITS_EACH * len(families), mesh.bins, _HOPELESS if adjust == 1 else math.inf)
    for fits.label, family in _in_turn(families):
        if family.scale in scales:
            family.fit(scales[family.scale], fits, PATIENCE if adjust >= 1 else math.inf)
    return Candidates(mesh, fits, families)


@functools.cache
def _facts(families: Families) -> tuple[Array, Array]:
    """For each family: its three prior log odds; and whether it has a power law at the lower end,
    one at the upper, and anything but the normal law."""
    odds = learnt.PRIOR_LOG_ODDS | _WAVES  # a new family has even odds until `make tune` is run
    kinds = [
        [*(f.scale == "logit" or s in getattr(f, "poles", ()) for s in (-1, 1)), name != "normal"]
        for name, f in families
    ]
    return np.array([odds.get(name, (0, 0, 0)) for name, _ in families]), np.array(kinds, float).T


def features(found: Candidates) -> tuple[Array, Array, Array]:
    """What the log weights are linear in: each fit's TRAITS (traits, fits), and the context that
    its family's prior log odds depend on. Lastly, the part of them that is not learnt."""
    mesh, fits, (least, middling, greatest) = found.mesh, found.fits, _LEARNT_SIZES
    labels, evidence, edf, unevenness, _ = fits.table
    kinds = _facts(found.families)[1].take(labels.astype(int), axis=1)
    log_size = math.log(min(max(mesh.size, least), greatest) / middling)
    behind, parameters, faintness = evidence - fits.best, np.log1p(edf), np.zeros(fits.size)
    for end, powers, has_one in zip((mesh.low, mesh.high), fits.powers(mesh), kinds, strict=False):
        if not (end.is_open or math.isnan(end.pole)):
            faintness += has_one * np.log1p(_FAINT_POWER**2 / (powers * powers + _FAINTEST**2))
    traits = [behind, unevenness > 0, unevenness, faintness, parameters, parameters * log_size]
    context = np.array([1, log_size, mesh.low.is_open and mesh.high.is_open])
    fixed = np.where(behind > -fits.margin, kinds[2] * (-_HANDFUL / mesh.size**2), -np.inf)
    return np.array(traits), context, fixed


def _normalised(logs: Array) -> Array:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _tilted(logs: Array, edf: Array, adjust: float) -> Array:
    """Scale each fit's prior odds by exp(tilt * edf), such that the mean edf is `adjust` times
    smaller, as it would be with that times the bandwidth."""
    mean, direction = float(_normalised(logs) @ edf), 1 if adjust < 1 else -1
    # The total counts as a parameter too, or a law with no others could not be roughened.
    kept = min(mean, _PLACE_AND_SPREAD) if adjust > 1 else -1
    target, counted = kept + (mean - kept) / adjust, np.maximum(edf, kept)
    low, high = -_LOG_TILT, _LOG_TILT
    for _ in range(_BISECTIONS):
        tilt = (low + high) / 2
        reached = _normalised(logs + direction * math.exp(tilt) * counted) @ edf
        low, high = (tilt, high) if direction * (reached - target) < 0 else (low, tilt)
    return logs + direction * math.exp(low) * counted


class Average(NamedTuple):
    """Each bin's share and relative standard error; the mean effective degrees of freedom; the
    weight of the fits that did not converge; and all the fits' own weights."""

    shares: Array
    errors: Array
    edf: float
    unconverged: float
    search: Search


def average(found: Candidates, adjust: float) -> Average:
    fits, (traits, context, fixed) = found.fits, features(found)
    labels, _, edf, _, converged = fits.table
    prior = _facts(found.families)[0].dot(context).take(labels.astype(int))
    logs = np.dot(learnt.COEFFICIENTS, traits) + prior + fixed
    weights = _normalised(logs if adjust == 1 else _tilted(logs, edf, adjust))
    shares = np.einsum("k,kb", weights, fits.shares)
    doubts = _normalised(_DOUBT * logs)
    errors = fits.errors(doubts if adjust == 1 else (doubts + weights) / 2, shares, found.mesh.size)
    kept = weights > 0
    scores = edf[kept] + 1, -np.log(weights[kept])
    search = Search("effective parameters", "negative log weight", *scores)
    return Average(shares, errors, float(weights @ edf), float(weights @ (1 - converged)), search)
