"""The candidates' fits, averaged by their evidence.

A fit's weight is exp(-score). Its score is its traits times PRICES, plus its family's handicaps
times the sample's context. `benchmarks/tune.py` finds both sets of constants.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .bins import Mesh
from .families import Family, Fourier, Polynomial, Spline
from .fits import Fits
from .scales import Scale

# For each family: a constant, a slope in the log size, and an extra if both ends are open.
HANDICAPS: dict[Family, tuple[float, float, float]] = {
    Polynomial("linear", 8, 10, free=1): (-2.4, -0.6, 1.2),
    Polynomial("linear", 10, 5): (-2.0, -0.1, 0.5),
    Polynomial("linear", 8, 10, poles=(-1,)): (-1.5, -0.3, -0.3),
    Polynomial("linear", 8, 10, poles=(1,)): (-1.5, -0.3, -0.3),
    Polynomial("linear", 8, 6, poles=(-1, 1)): (-2.5, -1.0, -1.6),
    Polynomial("linear", 8, 6, free=2): (1.1, 1.1, 0.4),
    Polynomial("logit", 12, 3, free=2): (0.7, 0.6, -0.4),
    Polynomial("asinh", 8, 6, free=2): (3.1, 1.3, -0.1),
    Spline("linear", 3): (-1.4, -0.5, 1.0),
    Spline("linear", 3, 3, 2): (-1.2, -0.9, 0.1),
    Spline("linear", 2, 2, 3, by_density=True): (-0.6, 0.1, 0.0),
    Spline("linear", 1, 1, 3): (3.0, 1.3, -0.2),
    Spline("logit", 3, 3, 2): (1.5, -1.4, 0.2),
    Spline("asinh", 2, 3, 2): (1.4, -0.1, -0.4),
    Spline("rank", 2, 2, 2): (0.8, 0.3, -0.3),
}
# Of each column of `Fits.traits`.
PRICES = np.array([0.73, 0.11, 1.01, 1.57, 0.84])

# Only these join up by themselves, so they are favoured on a circle.
_PERIODIC: dict[Family, tuple[float, float, float]] = {
    Fourier(3): (-4, 0, 0),
    Fourier(8): (-5, 0, 0),
}
_HANDFUL = 30  # over the squared size: the handicap of all but the normal law, for a few values
_LEAST_FREEDOM = 4  # of the spline that `adjust` roughens, or a straight line would stay one
_MOST_HALVINGS = 40  # of its stiffness, to get there
_TUNED_SIZES = 4, 200, 1e4  # the range that the constants hold for, and its middle
_FITS_EACH = 8  # room for so many fits of a family, on average


class Contest:
    """Some families with their `handicaps`, whose columns go with those of a sample's context."""

    def __init__(self, table: dict[Family, tuple[float, float, float]]) -> None:
        self.families = list(table)
        # A few values say nothing but their place and spread.
        normal = [f.scale == "linear" and getattr(f, "free", 0) == 2 for f in table]
        self.handicaps = np.c_[list(table.values()), np.where(normal, 0, _HANDFUL)]
        self._has_pole = np.array(
            [[f.scale == "logit" or s in getattr(f, "poles", ()) for s in (-1, 1)] for f in table],
            float,
        )

    def run(self, mesh: Mesh, scales: dict[str, Scale]) -> tuple[Fits, Array, Array]:
        """The fits, labelled by family; their traits; and the sample's context."""
        fits = Fits(_FITS_EACH * len(self.families), mesh.bins)
        for label, family in enumerate(self.families):
            if family.scale in scales:
                family.fit(scales[family.scale], fits, label)
        least, middling, greatest = _TUNED_SIZES
        log_size = math.log(min(max(mesh.size, least), greatest) / middling)
        context = np.array([1, log_size, mesh.low.is_open and mesh.high.is_open, mesh.size**-2])
        return fits, fits.traits(mesh, self._has_pole, log_size), context


ON_A_LINE, _ON_A_CIRCLE = Contest(HANDICAPS), Contest(HANDICAPS | _PERIODIC)


class Average(NamedTuple):
    """Each bin's share and relative standard error; the effective number of parameters; and each
    fit's own, with minus the log of its weight."""

    shares: Array
    spread: Array
    order: float
    parameters: Array
    scores: Array


def _adjusted(scales: dict[str, Scale], found: Average, adjust: float) -> Average:
    """Move towards a spline with `adjust` times the bandwidth that the evidence gives it."""
    splines = (Spline(name, 2, by_density=True).climbed(scale) for name, scale in scales.items())
    best = max(splines, key=lambda posterior: posterior.evidence)
    best.return_to_best()
    for _ in range(_MOST_HALVINGS * (adjust < 1)):
        if (fit := best.stiffened(1)) is None or fit[1] > _LEAST_FREEDOM:
            break
        best.stiffened(0.5)
    if (fit := best.stiffened(adjust**4)) is None:  # the bandwidth is the stiffness's fourth root
        return found
    kept, (means, freedom) = min(adjust, 1 / adjust) ** 4, fit
    shares = kept * found.shares + (1 - kept) * means / means.sum()
    order = kept * found.order + (1 - kept) * (freedom + 1)
    scores = np.append(found.scores - math.log(kept), -math.log1p(-kept))
    spread = found.spread / math.sqrt(min(adjust, 1))
    return Average(shares, spread, order, np.append(found.parameters, freedom + 1), scores)


def average(mesh: Mesh, scales: dict[str, Scale], adjust: float, periodic: bool) -> Average:
    contest = _ON_A_CIRCLE if periodic else ON_A_LINE
    fits, traits, context = contest.run(mesh, scales)
    scores = fits.scores(traits, PRICES, contest.handicaps.dot(context))
    shares, spread, freedom = fits.blended(scores, mesh.size)
    found = Average(shares, spread, freedom + 1, fits.freedom + 1.0, scores)
    return found if adjust == 1 else _adjusted(scales, found, adjust)
