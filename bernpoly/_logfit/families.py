"""The candidate fits: each a basis for the log density on some scale, with a Gaussian prior."""

import functools
import math
from typing import NamedTuple

from .bases import Prior
from .fits import Fits
from .posterior import Posterior
from .scales import Scale

_RUNG = 3.5  # from one scale of a prior to the next
_LADDER = tuple(0.1 * _RUNG**k for k in range(11))
_GLOBAL_RUNGS = 8  # rougher shapes are left to the splines
_HARMONICS = 8  # and so are those on a circle
_POWER_DEVIATION = 5.0  # of the powers a and b in u^a (1 - u)^b
_FREE_DEVIATIONS = (1.0, 0.4)  # of the coefficients of z and z^2, for standardised data
_AFTER_FREE = 16  # the precision of the first shrunk term, where free ones have done most


@functools.lru_cache(maxsize=4)
def ladder(size: float, rungs: int = len(_LADDER)) -> tuple[float, ...]:
    """A sample says nothing of a prior that is looser than its squared size."""
    return _LADDER[: min(int(math.log(10 * size**2 + 1, _RUNG)), rungs) or 1]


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

    def fit(self, scale: Scale, fits: Fits, label: int) -> None:
        if design := scale.polynomials(self.degree, self.free, self.poles):
            posterior = Posterior(scale.mesh.counts, design, _polynomial_prior(self))
            posterior.climb(ladder(scale.mesh.size, _GLOBAL_RUNGS), fits, label)


@functools.cache
def _polynomial_prior(family: Polynomial) -> Prior:
    _, degree, decay, free, poles = family
    shrunk = range(free + 1, degree + 1)
    terms = [*shrunk, *range(1, free + 1), *range(degree + 1, degree + 1 + len(poles))]
    precisions = [(k / (free + 1)) ** decay * (_AFTER_FREE if free else 1) for k in shrunk]
    deviations = [*_FREE_DEVIATIONS[:free], *[_POWER_DEVIATION] * len(poles)]
    return Prior(terms, precisions + [deviation**-2 for deviation in deviations], len(shrunk))


class Fourier(NamedTuple):
    """Harmonics of the mesh's range, shrunk with precision k^`decay`."""

    decay: int
    scale: str = "linear"

    def fit(self, scale: Scale, fits: Fits, label: int) -> None:
        terms = range(1, 2 * _HARMONICS + 1)
        prior = Prior(terms, [((k + 1) // 2) ** self.decay for k in terms], len(terms))
        posterior = Posterior(scale.mesh.counts, scale.harmonics(_HARMONICS), prior)
        posterior.climb(_LADDER[: _GLOBAL_RUNGS - 1], fits, label)


class Spline(NamedTuple):
    """A cubic spline whose derivative of some `order` is white noise. Its level is then
    re-estimated for some `rounds`, over a `window` of knots."""

    scale: str
    order: int
    window: float = 0
    rounds: int = 0
    by_density: bool = False  # looser, from the start, where the data is dense

    def climbed(self, scale: Scale, fits: Fits | None = None, label: int = 0) -> Posterior:
        """Its fits under even priors, which splines of other windows share."""
        key = self.order, self.by_density
        if key not in scale.fitted:
            scale.fitted[key] = Posterior(scale.mesh.counts, *scale.splines(*key))
            scale.fitted[key].climb(ladder(scale.mesh.size), fits, label)
        return scale.fitted[key]

    def fit(self, scale: Scale, fits: Fits, label: int) -> None:
        if self.rounds:
            self.climbed(scale).adapt(self.window, self.rounds, fits, label)
        else:
            self.climbed(scale, fits, label)


Family = Polynomial | Spline | Fourier
