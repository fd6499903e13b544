"""The candidates' fits, averaged by tempered evidence with learnt prior odds. See "The weights" in
docs/method.md."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._orders.search import Search
from . import learnt
from .bins import Mesh
from .families import FAMILIES, ON_A_CIRCLE, PATIENCE, Families, NormalMixtures, scales_of
from .fits import Fits, softmax
from .lifetimes import FOR_LIFETIMES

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
# These are not among the shapes that `make tune` learns from, which has no censoring.
_LIFETIMES = dict.fromkeys(("Gompertz", "Weibull"), (2.0, 0.0, 0.0))
# A few values say nothing but their place and spread. Over the squared size, these are the log odds
# against all but the normal law.
_HANDFUL = 60
_PLACE_AND_SPREAD = 2  # degrees of freedom, which `adjust` does not smooth away
_LOG_TILT, _BISECTIONS = 20.0, 24  # the most that `adjust` may need, and the steps to find it
# The log weight that roughening may give up for a degree of freedom. Where the knots allow no more
# of them, the last would go to a prior so loose that the curve swings between the ties.
_MOST_FOR_EDF = 4
# On the log weights, for the intervals alone: a simple law that wins is still seldom quite true.
_DOUBT = 0.8


class Field:
    """Some named families, with what their weights need. They are tried in an order of their own,
    with the normal mixtures last, since those stop growing when they cannot win."""

    def __init__(self, families: Families) -> None:
        ordered = sorted(families, key=lambda one: (isinstance(one[1], NormalMixtures), repr(one)))
        self.names, self.families = zip(*ordered, strict=True)
        # A new family has even odds until `make tune` is run.
        odds = learnt.PRIOR_LOG_ODDS | _WAVES | _LIFETIMES
        self.odds = np.array(
            [(*odds.get(name, (0, 0, 0)), -_HANDFUL * (name != "normal")) for name in self.names]
        )
        self.poles = tuple(
            [f.scale == "logit" or side in getattr(f, "poles", ()) for f in self.families]
            for side in (-1, 1)
        )


_ON_A_LINE, _ON_A_CIRCLE = Field(FAMILIES), Field(FAMILIES + ON_A_CIRCLE)
_OUTLIVING = Field(FAMILIES + FOR_LIFETIMES)


class Candidates(NamedTuple):
    """The `fits` to `size` observations, labelled by their family's place in a `field`. Their log
    weights are linear in their `traits`, and in a `context` times their family's odds."""

    fits: Fits
    size: float
    field: Field
    traits: Array
    context: tuple[float, ...]


def candidates(mesh: Mesh, adjust: float, periodic: bool, survival: bool = False) -> Candidates:
    """With an `adjust`, fits that are too smooth or too rough for the evidence are wanted too."""
    field, scales = _ON_A_CIRCLE if periodic else _ON_A_LINE, scales_of(mesh)
    if mesh.counts.censoring and mesh.high.is_open and not periodic:
        field = _OUTLIVING
    margin = _HOPELESS if adjust == 1 else math.inf
    fits = Fits(_FITS_EACH * len(field.names), mesh.bins, margin, survival)
    for fits.label, family in enumerate(field.families):
        if family.scale in scales:
            family.fit(scales[family.scale], fits, PATIENCE if adjust >= 1 else math.inf)
    fits.prune()
    least, middling, greatest = _LEARNT_SIZES
    log_size = math.log(min(max(mesh.size, least), greatest) / middling)
    closed = tuple(not (end.is_open or math.isnan(end.pole)) for end in (mesh.low, mesh.high))
    context = 1, log_size, mesh.low.is_open and mesh.high.is_open, mesh.size**-2
    traits = fits.traits(mesh, field.poles, closed, log_size)
    return Candidates(fits, mesh.size, field, traits, context)


def _tilted(logs: Array, edf: Array, adjust: float) -> Array:
    """Scale each fit's prior odds by exp(tilt * edf), such that the mean edf is `adjust` times
    smaller, as it would be with that times the bandwidth."""
    mean, direction = float(softmax(logs) @ edf), 1 if adjust < 1 else -1
    # The total counts as a parameter too, or a law with no others could not be roughened.
    kept = min(mean, _PLACE_AND_SPREAD) if adjust > 1 else -1
    target, counted = kept + (mean - kept) / adjust, np.maximum(edf, kept)
    low, high = -_LOG_TILT, _LOG_TILT if adjust > 1 else math.log(_MOST_FOR_EDF)
    for _ in range(_BISECTIONS):
        tilt = (low + high) / 2
        reached = softmax(logs + direction * math.exp(tilt) * counted) @ edf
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


def weighed(found: Candidates, adjust: float) -> tuple[Array, Array]:
    """The fits' weights in the estimate, and in its standard error."""
    fits, _, field, traits, context = found
    logs = fits.log_weights(traits, learnt.COEFFICIENTS, field.odds.dot(context).tolist())
    if adjust == 1:
        return softmax(logs), softmax(logs, _DOUBT)
    weights = softmax(_tilted(logs, fits.table[2], adjust))
    return weights, (softmax(logs, _DOUBT) + weights) / 2


def average(found: Candidates, adjust: float) -> Average:
    fits, (weights, doubts) = found.fits, weighed(found, adjust)
    shares, edf, unconverged = fits.means(weights)
    orders = fits.table[2] + 1
    search = Search("effective parameters", "negative log weight", orders, -np.log(weights))
    return Average(shares, fits.errors(doubts, shares, found.size), edf, unconverged, search)
