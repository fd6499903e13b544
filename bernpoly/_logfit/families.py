"""The families of candidate fits: each a model of the log density on some scale, with a Gaussian
prior. See "The candidates" in docs/method.md."""

import functools
import math
from typing import NamedTuple, Protocol

from scipy.special import betaln

from .bases import Prior
from .bernstein import fit_bernstein
from .bins import Mesh
from .fits import Fits
from .normals import fit_normals
from .posterior import Posterior
from .scales import Scale, asinh_scale, linear_scale, logit_scale, rank_scale

PATIENCE = 5.0  # how far the log evidence may fall before looser priors are given up

_SLIVER = 1e-60  # of the mesh: the square of a smaller spread would be lost on the linear scale
_NORMAL_RANGE = 1.35  # of n normal values, in interquartile ranges, over sqrt(2 log n)
_MAGNITUDES = 100  # the widest bin over the narrowest that is well filled, to call for ranks
_WELL_FILLED = 0.002  # of the data, or half of a mean bin if that is less
_OF_PATIENCE = 0.2  # for a mixture, whose evidence seldom recovers and whose fits cost more
_RUNG = 3.5  # from one scale of a prior to the next
_LADDER = tuple(0.1 * _RUNG**k for k in range(11))
_GLOBAL_RUNGS = 8  # rougher shapes are left to the splines
_HARMONICS = 8  # and so are those on a circle
_LARGE = 1000  # observations, past which the tightest prior is looser than the noise
_POWER_DEVIATION = 5.0  # of the powers a and b in u^a (1 - u)^b
_FREE_DEVIATIONS = (1.0, 0.4)  # of the coefficients of z and z^2, for standardised data
AFTER_FREE = 16  # the precision of the first shrunk term, where free ones have done most


def scales_of(mesh: Mesh) -> dict[str, Scale]:
    """Those that apply, by name."""
    data, scales = mesh.data, {}
    spread = data.upper - data.lower
    if not 0 < spread < _SLIVER * (mesh.high.place - mesh.low.place):
        scales["linear"] = linear_scale(mesh)
    if not all(map(math.isnan, mesh.origins)):
        scales["logit"] = logit_scale(mesh)
    normal_range = _NORMAL_RANGE * math.sqrt(2 * math.log1p(mesh.size)) * spread
    if 1e-300 < normal_range < data.greatest - data.least:
        scales["asinh"] = asinh_scale(mesh, spread / 2)
    if mesh.width_ratio(min(_WELL_FILLED, 0.5 / mesh.bins)) >= _MAGNITUDES:
        scales["rank"] = rank_scale(mesh)
    return scales


@functools.lru_cache(maxsize=4)
def ladder(size: float, rungs: int = len(_LADDER)) -> tuple[float, ...]:
    """A sample says nothing of a prior that is looser than its squared size."""
    return _LADDER[: min(int(math.log(10 * size**2 + 1, _RUNG)), rungs) or 1]


def _is_closed(mesh: Mesh) -> bool:
    return not (mesh.low.is_open or mesh.high.is_open)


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

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None:
        if design := scale.polynomials(self.degree, self.free, self.poles):
            posterior = Posterior(scale.mesh.counts, design, _polynomial_prior(self))
            posterior.scan(polynomial_ladder(scale.mesh.size), patience, fits)


@functools.lru_cache(maxsize=4)
def polynomial_ladder(size: float) -> tuple[float, ...]:
    """A large sample can tell a smaller departure from the family's own law, so starts lower."""
    lowered = min(max(math.sqrt(_LARGE / size), 1 / _RUNG), 1)
    return tuple(lowered * rung for rung in ladder(size, _GLOBAL_RUNGS + (lowered < 0.5)))


@functools.cache
def _polynomial_prior(family: Polynomial) -> Prior:
    _, degree, decay, free, poles = family
    shrunk = range(free + 1, degree + 1)
    terms = [*shrunk, *range(1, free + 1), *range(degree + 1, degree + 1 + len(poles))]
    precisions = [(k / (free + 1)) ** decay * (AFTER_FREE if free else 1) for k in shrunk]
    deviations = [*_FREE_DEVIATIONS[:free], *[_POWER_DEVIATION] * len(poles)]
    return Prior(terms, precisions + [deviation**-2 for deviation in deviations], len(shrunk))


class Fourier(NamedTuple):
    """Harmonics of the mesh's range, shrunk with precision k^`decay`."""

    decay: int
    scale: str = "linear"

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None:
        terms = range(1, 2 * _HARMONICS + 1)
        prior = Prior(terms, [((k + 1) // 2) ** self.decay for k in terms], len(terms))
        posterior = Posterior(scale.mesh.counts, scale.harmonics(_HARMONICS), prior)
        posterior.scan(_LADDER[: _GLOBAL_RUNGS - 1], patience, fits)


class Spline(NamedTuple):
    """A cubic spline whose derivative of some `order` is white noise. Its level is then
    re-estimated for some `rounds`, over a `window` of knots."""

    scale: str
    order: int
    window: float
    rounds: int
    by_density: bool = False  # looser, from the start, where the data is dense

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None:
        posterior = Posterior(scale.mesh.counts, *scale.splines(self.order, self.by_density))
        posterior.scan(ladder(scale.mesh.size), patience, fits)
        posterior.adapt(self.window, self.rounds, fits)


class NormalMixtures(NamedTuple):
    """Mixtures of two or more normal laws, up to `most`."""

    scale: str
    most: int

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None:
        fit_normals(scale, self.most, patience * _OF_PATIENCE, fits)


class BernsteinMixtures(NamedTuple):
    """Mixtures of the Bernstein basis, of some rising `degrees`."""

    degrees: tuple[int, ...]
    scale: str = "linear"

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None:
        best = -math.inf
        for degree in self.degrees * _is_closed(scale.mesh):
            evidence = fit_bernstein(scale, degree, fits)
            if not evidence > best - patience * _OF_PATIENCE:
                break
            best = max(best, evidence)


class WholeBeta(NamedTuple):
    """The likeliest single Bernstein basis polynomial with one of some `degrees`: a beta law with
    whole parameters. That of degree 0 is the flat law. A `slope` with that standard deviation may
    correct it."""

    degrees: range
    slope: float
    scale: str = "linear"

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None:
        mesh, basis = scale.mesh, _basis(self.degrees)
        length = mesh.poles[1] - mesh.poles[0]
        if not _is_closed(mesh) or (len(basis) > 1 and math.isnan(length)):
            return
        a, b = (mean - math.log(length) for mean in mesh.mean_log_distances())
        lower, upper, _ = max(basis, key=lambda one: one[0] * a + one[1] * b - one[2])
        prior = Prior([1], [self.slope**-2], 0)
        Posterior(mesh.counts, scale.beta(lower, upper), prior).scan((1.0,), patience, fits)


@functools.cache
def _basis(degrees: range) -> list[tuple[int, int, float]]:
    """The powers of u and of 1 - u in each polynomial, and the logarithm of their integral."""
    return [(k, m - k, float(betaln(k + 1, m - k + 1))) for m in degrees for k in range(m + 1)]


class Family(Protocol):
    @property
    def scale(self) -> str: ...

    def fit(self, scale: Scale, fits: Fits, patience: float) -> None: ...


Families = tuple[tuple[str, Family], ...]

# Data is often exactly flat, but seldom exactly any other beta law.
# A family and its mirror image go by one name, and so share their prior odds.
FAMILIES: Families = (
    ("flat", WholeBeta(range(1), 1e-4)),
    ("whole beta", WholeBeta(range(1, 7), 0.03)),
    ("Bernstein", BernsteinMixtures((1, 2, 4))),
    ("exponential", Polynomial("linear", 8, 10, free=1)),
    ("gamma", Polynomial("linear", 8, 10, poles=(-1,))),
    ("gamma", Polynomial("linear", 8, 10, poles=(1,))),
    ("beta", Polynomial("linear", 8, 6, poles=(-1, 1))),
    ("normal", Polynomial("linear", 8, 6, free=2)),
    ("logit normal", Polynomial("logit", 12, 3, free=2)),
    ("normals", NormalMixtures("linear", 6)),
    ("logit normals", NormalMixtures("logit", 4)),
    ("smooth spline", Spline("linear", 3, 3, 2)),
    ("peaked spline", Spline("linear", 2, 2, 3, by_density=True)),
    ("stepped spline", Spline("linear", 1, 1, 3)),
    ("logit spline", Spline("logit", 3, 3, 2)),
    ("asinh spline", Spline("asinh", 2, 3, 2)),
    ("rank spline", Spline("rank", 2, 2, 2)),
)
ON_A_CIRCLE: Families = (("rough waves", Fourier(3)), ("waves", Fourier(8)))
