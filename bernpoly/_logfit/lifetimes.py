"""Candidates for lifetimes, whose log hazard is smooth. They need say nothing of what is censored
past the data, which a model of the density must find room for."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from .bases import Prior
from .families import AFTER_FREE, polynomial_ladder
from .fits import Fits
from .hazards import Hazard
from .scales import Scale

_DEGREE, _DECAY = 8, 4  # of the Legendre terms, and of their prior's variances
# Standard deviations: of the log hazard about the mean rate, and of its slope in standardised time.
_LEVEL, _SLOPE = 1.0, 1.0


class LogHazard(NamedTuple):
    """A line in time, as in Gompertz's law, or in `log_time`, as in Weibull's. Shrunk Legendre
    terms correct it."""

    log_time: bool
    scale: str = "linear"

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None:
        mesh, edges = scale.mesh, np.asarray(scale.mesh.edges)
        if self.log_time and math.isnan(mesh.origins[0]):
            return
        widths, guess = np.diff(edges), np.asarray(mesh.counts.even)
        times = np.minimum(edges[:-1] + widths / 2, mesh.high.extreme)
        seen = times < mesh.high.extreme
        lived = (guess[::-1].cumsum()[::-1] - guess / 2) @ (widths * seen)
        times = np.log(times - mesh.origins[0]) if self.log_time else times
        if not (lived > 0 and times[-1] > times[0]):
            return
        times = 2 * (times - times[0]) / (times[-1] - times[0]) - 1
        basis = legvander(times, _DEGREE).T * np.sqrt(2 * np.arange(_DEGREE + 1) + 1)[:, None]
        basis[1:] -= np.average(basis[1:], 1, guess * seen)[:, None]
        basis[1] /= math.sqrt(np.average(basis[1] ** 2, weights=guess * seen)) or 1
        shrunk = [AFTER_FREE * (k / 2) ** _DECAY for k in range(2, _DEGREE + 1)]
        prior = Prior(
            [*range(3, _DEGREE + 2), 1, 2], [*shrunk, _LEVEL**-2, _SLOPE**-2], len(shrunk)
        )
        offset = np.log(widths * (guess @ seen / lived))
        model = Hazard(mesh, offset, np.ascontiguousarray(basis), prior)
        model.scan(polynomial_ladder(mesh.size), patience, fits)


FOR_LIFETIMES = (("Gompertz", LogHazard(False)), ("Weibull", LogHazard(True)))
