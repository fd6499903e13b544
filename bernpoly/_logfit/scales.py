"""The scales on which a log density may be smooth."""

import math
from functools import cached_property

import numpy as np

from .._checks import Array
from . import bases
from .mesh import BINS, Mesh
from .newton import Posterior

_MAGNITUDES = 100  # the widest bin over the narrowest that is well filled
_DEGREE = 12


class Scale:
    """A mesh as seen on a scale, moved so that the data has mean 0 and variance 1 there.

    `offset` is the log of the count that each bin would hold at a density of 1.
    """

    def __init__(self, mesh: Mesh, knots: Array, centres: Array, log_widths: Array) -> None:
        mean = float(mesh.shares @ centres)
        blur = (knots[1:] - knots[:-1]).repeat(BINS) / BINS
        deviation = math.sqrt(mesh.shares @ ((centres - mean) ** 2 + blur**2 / 12))
        self.knots, self.centres = (knots - mean) / deviation, (centres - mean) / deviation
        self.offset = log_widths + math.log(mesh.size / deviation)
        self.median = float(self.centres[mesh.median_bin])

    @cached_property
    def legendre(self) -> Array:
        return bases.legendre(self.centres, self.knots[0], self.knots[-1], _DEGREE)

    @cached_property
    def spline(self) -> bases.Spline:
        return bases.Spline(self.knots, self.centres)


class Scales:
    """Each is None where it does not apply."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self._log_widths = mesh, np.log(mesh.widths)
        self.fitted: dict[object, Posterior] = {}  # for a later family to go on from
        # The outer knots are moved in a little, since a pole has no logarithm.
        self._knots = mesh.edges[::BINS].copy()
        self._knots[0] += mesh.widths[0] / 4
        self._knots[-1] -= mesh.widths[-1] / 4

    @cached_property
    def linear(self) -> Scale | None:
        mesh = self.mesh
        _, lower, _, upper, _ = mesh.records.landmarks
        if upper > lower and upper - lower < 1e-60 * (mesh.edges[-1] - mesh.edges[0]):
            return None
        return Scale(mesh, mesh.edges[::BINS], mesh.centres, self._log_widths)

    @cached_property
    def log_distances(self) -> dict[int, Array]:
        """From the lower (-1) and the upper (1) pole, as far as there are any."""
        mesh = self.mesh
        poles = {-1: mesh.low.pole, 1: mesh.high.pole}
        return {s: np.log(s * (p - mesh.centres)) for s, p in poles.items() if p is not None}

    @cached_property
    def logit(self) -> Scale | None:
        """Or the logarithm, if there is one origin."""
        mesh = self.mesh
        ends = [(s, o) for s, o in ((-1, mesh.low.origin), (1, mesh.high.origin)) if o is not None]
        if not ends:
            return None
        knots, centres, log_widths = (
            np.zeros(self._knots.size),
            np.zeros(mesh.widths.size),
            self._log_widths,
        )
        for side, origin in ends:
            logs = np.log(side * (origin - mesh.centres))
            knots -= side * np.log(side * (origin - self._knots))
            centres, log_widths = centres - side * logs, log_widths - logs
        return Scale(mesh, knots, centres, log_widths)

    @cached_property
    def asinh(self) -> Scale | None:
        mesh = self.mesh
        least, lower, median, upper, greatest = mesh.records.landmarks
        unit = (upper - lower) / 2
        # Only for a range beyond what a normal sample of this size has.
        if not 1e-300 < 2.7 * math.sqrt(2 * math.log1p(mesh.size)) * unit < greatest - least:
            return None
        z = (mesh.centres - median) / unit
        knots = np.arcsinh((mesh.edges[::BINS] - median) / unit)
        return Scale(
            mesh, knots, np.arcsinh(z), self._log_widths - np.log(np.hypot(1, z)) - math.log(unit)
        )

    @cached_property
    def rank(self) -> Scale | None:
        """The knots' own numbers, which follow the data where it has many magnitudes."""
        if self.mesh.widths.max() < _MAGNITUDES * self.mesh.widths[self.mesh.shares > 0.002].min(
            initial=math.inf
        ):
            return None
        bins = self.mesh.widths.size
        knots, centres = np.arange(0.0, bins + 1, BINS), np.arange(0.5, bins)
        return Scale(self.mesh, knots, centres, self._log_widths)
