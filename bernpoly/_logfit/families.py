"""The candidate fits: each a basis for the log density on some scale, with a Gaussian prior."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .newton import Fits, Posterior
from .scales import Scale, Scales

LADDER = 0.1 * 3.5 ** np.arange(11)  # of the prior's scale
_POWER_DEVIATION = 5.0  # of the powers a and b in u^a (1 - u)^b
_FREE_DEVIATIONS = (1.0, 0.4)  # of the coefficients of z and z^2, for standardised data
_HARMONICS = 8  # rougher shapes on a circle are left to the splines


class Polynomial(NamedTuple):
    """Legendre terms up to `degree`, shrunk with precision k^`decay`, but for the first `free`.

    With two free terms, the prior is centred on the normal law and not the uniform one.
    Each of the `poles` (-1 is the lower one) adds the logarithm of the distance from it.
    """

    scale: str
    degree: int
    decay: int
    free: int = 0
    poles: tuple[int, ...] = ()

    def fit(self, scales: Scales, scale: Scale, fits: Fits, label: int) -> None:
        if not all(side in scales.log_distances for side in self.poles):
            return
        z, mesh = scale.centres, scales.mesh
        columns: list[Any] = [scale.legendre[:1], scale.legendre[self.free + 1 : self.degree + 1]]
        columns += [[z, z * z - 1][: self.free]] if self.free else []
        columns += [[scales.log_distances[side] for side in self.poles]] if self.poles else []
        offset = scale.offset - z * z / 2 if self.free == 2 else scale.offset
        posterior = Posterior(mesh.counts, offset, np.concatenate(columns)[None], *_prior(self))
        posterior.climb(LADDER[: _rungs(mesh.size, 8)], fits, label)


def _rungs(size: float, most: int) -> int:
    return max(min(int(math.log(10 * size**2 + 1, 3.5)), most), 1)


def _independent(shrunk: Array, deviations: list[float]) -> tuple:
    precision = np.append(shrunk, np.array(deviations) ** -2.0)
    first = np.arange(1, precision.size + 1, dtype=np.intc)
    return np.ones((precision.size, 1)), first, precision, np.full(shrunk.size, np.inf)


@functools.cache
def _prior(family: Polynomial) -> tuple:
    shrunk = (np.arange(family.free + 1.0, family.degree + 1) / (family.free + 1)) ** family.decay
    free = [*_FREE_DEVIATIONS[: family.free], *[_POWER_DEVIATION] * len(family.poles)]
    return _independent(shrunk * 16 ** min(family.free, 1), free)


class Fourier(NamedTuple):
    """Harmonics of the mesh's range, shrunk with precision k^`decay`."""

    decay: int
    scale: str = "linear"

    def fit(self, scales: Scales, scale: Scale, fits: Fits, label: int) -> None:
        k, knots = np.arange(1.0, _HARMONICS + 1), scale.knots
        angles = np.outer(k, scale.centres * (2 * math.pi / (knots[-1] - knots[0])))
        design = np.concatenate([scale.legendre[:1], np.cos(angles), np.sin(angles)])[None]
        prior = _independent(np.tile(k**self.decay, 2), [])
        Posterior(scales.mesh.counts, scale.offset, design, *prior).climb(LADDER[:7], fits, label)


@functools.cache
def _window(width: float) -> Array:
    return np.exp(-((np.arange(int(3 * width) + 2) / width) ** 2) / 2)


class Spline(NamedTuple):
    """A cubic spline whose derivative of some `order` is white noise. Its level is then
    re-estimated for some `rounds`, over a `window` of knots."""

    scale: str
    order: int
    window: float = 0
    rounds: int = 0
    by_density: bool = False  # looser, from the start, where the data is dense

    def posterior(self, scales: Scales, scale: Scale) -> Posterior:
        mesh = scales.mesh
        with np.errstate(all="ignore"):  # on a hopeless scale, the fit fails and is left out
            rows, first, spans, log_jacobian = scale.spline.derivative(self.order, scale.median)
            lengths, places, squares = spans
            if self.by_density:
                lengths = lengths * _relative_gaps(scales, scale, places) ** (self.order - 0.5)
            # A stiffer row would cancel away the data's part of the Hessian.
            stiffest = 1e9 * math.sqrt(mesh.size) / squares
        precision = np.ones(first.size)  # the last rows make the evidences comparable
        precision[: lengths.size] = lengths
        design = scale.spline.design
        return Posterior(
            mesh.counts, scale.offset, design, rows, first, precision, stiffest, log_jacobian
        )

    def fit(self, scales: Scales, scale: Scale, fits: Fits, label: int) -> None:
        even = self._replace(window=0, rounds=0)
        if even not in scales.fitted:
            posterior = scales.fitted[even] = self.posterior(scales, scale)
            posterior.climb(
                LADDER[: _rungs(scales.mesh.size, 11)], None if self.rounds else fits, label
            )
        if self.rounds:
            scales.fitted[even].adapt(_window(self.window), self.rounds, fits, label)


def _relative_gaps(scales: Scales, scale: Scale, places: Array) -> Array:
    """The gap between quantiles near each place, over that at a typical observation."""
    mesh = scales.mesh
    parts = int(min(max(mesh.size ** (1 / 3), 4), 40))
    q = np.interp(mesh.records.quantiles(parts), mesh.centres, scale.centres)
    distances = np.maximum(np.maximum(q[:-2, None] - places, places - q[2:, None]), 0)
    local = np.log(((q[2:, None] - q[:-2, None]) / 2 + distances).min(axis=0) + 1e-3)
    return np.exp(local - mesh.shares @ np.interp(scale.centres, places, local))


Family = Polynomial | Spline | Fourier
