"""The families of candidate fits: each a model of the log density on some scale, with a Gaussian
prior. See "The candidates" in docs/method.md."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from . import learnt
from .fits import Table

# Of the terms in a fit's log weight, in the order of `Fits.offer`.
TRAITS = (
    "the log evidence",
    "whether the penalty is local",
    "the total variation of its log variance",
    "the faintness of power laws",
    "the rise at closed ends",
    "the fall there",
    "log(1 + edf)",
    "that, times the log size",
)

# The prior log odds that are set and not learnt, since `make tune` has no circles or censoring.
# Only waves join up by themselves, so they start far ahead.
SET = {"rough waves": 4.0, "waves": 5.0, "Gompertz": 2.0, "Weibull": 2.0}
# A few values say nothing but their place and spread. Over the squared size, these are the log odds
# against all but the normal law.
HANDFUL = 60


class Kind(IntEnum):
    """In the order of fitting. The cheap ones come first, so that others which cannot catch up with
    them stop early."""

    BETA = 0  # the likeliest Bernstein basis polynomial up to a degree, corrected by a `slope`
    POLYNOMIAL = 1  # Legendre terms up to a degree, and the log distance from any `poles`
    SPLINE = 2  # a cubic spline, whose derivative of that degree is white noise
    WAVES = 3  # on a circle: that many harmonics
    HAZARD = 4  # for lifetimes: a polynomial log hazard, in time or in its logarithm
    BERNSTEIN = 5  # mixtures of the Bernstein basis, up to a degree
    NORMALS = 6  # mixtures of up to that many normal laws


class Scale(IntEnum):
    LINEAR = 0
    LOGIT = 1
    ASINH = 2
    RANK = 3


class Family(NamedTuple):
    """Term k is shrunk with precision k^`decay`, but for the first `free`. With two of those, the
    prior is centred on the normal law. `poles` are the ends that have power laws.

    A spline's level of noise is re-estimated for some `rounds`, over a `window` of knots. If
    `by_density`, it is higher from the start where the data is dense.
    """

    name: str
    kind: Kind
    degree: int
    scale: Scale = Scale.LINEAR
    decay: int = 0
    free: int = 0
    poles: tuple[bool, bool] = (False, False)
    slope: float = 0
    window: float = 0
    rounds: int = 0
    by_density: bool = False


LOWER, UPPER, BOTH = (True, False), (False, True), (True, True)

# Data is often exactly flat, but seldom exactly any other beta law.
# A family and its mirror image go by one name, and so share their prior odds. The rank spline adds
# nothing on the shapes of `make tune`, but no other can follow a pole inside the support.
FAMILIES = (
    Family("flat", Kind.BETA, 0, slope=1e-4),
    Family("whole beta", Kind.BETA, 6, slope=0.03),
    Family("Bernstein", Kind.BERNSTEIN, 4),
    Family("exponential", Kind.POLYNOMIAL, 5, decay=10, free=1),
    Family("gamma", Kind.POLYNOMIAL, 7, decay=10, poles=LOWER),
    Family("gamma", Kind.POLYNOMIAL, 7, decay=10, poles=UPPER),
    Family("beta", Kind.POLYNOMIAL, 6, decay=6, poles=BOTH),
    Family("normal", Kind.POLYNOMIAL, 5, decay=6, free=2),
    Family("peaked spline", Kind.SPLINE, 2, window=2, rounds=3, by_density=True),
    Family("stepped spline", Kind.SPLINE, 1, window=1, rounds=3),
    Family("logit spline", Kind.SPLINE, 3, Scale.LOGIT, window=3, rounds=2, poles=BOTH),
    Family("asinh spline", Kind.SPLINE, 2, Scale.ASINH, window=3, rounds=2),
    Family("rank spline", Kind.SPLINE, 2, Scale.RANK, window=2, rounds=2),
    Family("rough waves", Kind.WAVES, 8, decay=3),
    Family("waves", Kind.WAVES, 8, decay=8),
    Family("Gompertz", Kind.HAZARD, 8, decay=4, free=1),
    Family("Weibull", Kind.HAZARD, 8, Scale.LOGIT, decay=4, free=1),
    Family("normals", Kind.NORMALS, 6),
    Family("logit normals", Kind.NORMALS, 4, Scale.LOGIT, poles=BOTH),
)


def table(families: Iterable[Family]) -> Table:
    """A new family has even odds until `make tune` is run."""
    rows = []
    for family in sorted(families, key=lambda one: (one.kind, one)):
        odds = learnt.PRIOR_LOG_ODDS.get(family.name, (SET.get(family.name, 0), 0, 0))
        rows.append({**family._asdict(), "odds": (*odds, -HANDFUL * (family.name != "normal"))})
    return Table(rows, learnt.COEFFICIENTS)


TABLE = table(FAMILIES)
