"""The candidates' fits, averaged by their evidence.

A fit's weight is exp(-score). Its score is its traits times PRICES, plus its family's handicaps
times the sample's context. `benchmarks/tune.py` finds both sets of constants.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .families import Family, Fourier, Polynomial, Spline
from .mesh import Mesh
from .newton import Fits
from .scales import Scales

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
# Of falling behind in log evidence, of an uneven prior, of a faint power, and of the log number of
# parameters, alone and times the log size.
PRICES = np.array([0.73, 0.11, 1.01, 1.57, 0.84])

# Only these join up by themselves, so they are favoured on a circle.
_PERIODIC: dict[Family, tuple[float, float, float]] = {
    Fourier(3): (-4, 0, 0),
    Fourier(8): (-5, 0, 0),
}
_FAINT_POWER = 0.3  # a smaller one is mostly noise, yet moves the value at its end far
_HANDFUL = 30  # over the squared size: the handicap of all but the normal law, for a few values
_LEAST_FREEDOM = 4  # of the spline that `adjust` roughens, or a straight line would stay one


class Candidates(NamedTuple):
    """A row for each fit: the bins' shares, the variances of their logarithms, the number of its
    family, its degrees of freedom and its traits."""

    shares: Array
    variances: Array
    labels: NDArray[np.intp]
    freedom: Array
    traits: Array
    context: Array


def _faintness(
    scales: Scales, families: list[Family], labels: NDArray[np.intp], means: Array
) -> Array:
    mesh, faint = scales.mesh, np.zeros(labels.size)
    for side, logs in scales.log_distances.items():
        if not (mesh.high if side > 0 else mesh.low).is_open:
            outer, inner = (-1, -2) if side > 0 else (0, 1)
            ratio = means[:, inner] / means[:, outer] * (mesh.widths[outer] / mesh.widths[inner])
            power = np.log(ratio) / ((logs[inner] - logs[outer]) * _FAINT_POWER)
            has_pole = [f.scale == "logit" or side in getattr(f, "poles", ()) for f in families]
            faint += np.array(has_pole)[labels] * np.log1p(1 / (power * power + 0.01))
    return faint


def candidates(scales: Scales, families: list[Family]) -> Candidates:
    mesh = scales.mesh
    fits = Fits(8 * len(families), mesh.widths.size)
    for label, family in enumerate(families):
        if scale := getattr(scales, family.scale):
            family.fit(scales, scale, fits, label)
    means, variances, facts = fits.arrays()
    labels, (evidence, freedom, unevenness) = facts[:, 0].astype(np.intp), facts.T[1:]
    size = math.log(min(max(mesh.size, 4), 1e4) / 200)  # the sizes that were tuned on
    freedom = np.maximum(freedom, 0)
    richness, faint = np.log1p(freedom), _faintness(scales, families, labels, means)
    traits = np.array([fits.best - evidence, unevenness, faint, richness, richness * size]).T
    context = np.array([1, size, mesh.low.is_open and mesh.high.is_open])
    return Candidates(
        means / means.sum(axis=1)[:, None], variances, labels, freedom, traits, context
    )


def handful(families: list[Family], size: float) -> Array:
    """A few values say nothing but their place and spread."""
    normal = [f.scale == "linear" and getattr(f, "free", 0) == 2 for f in families]
    return np.where(normal, 0, _HANDFUL / size**2)


class Average(NamedTuple):
    """Each bin's share and relative standard error; each fit's parameters and weight."""

    shares: Array
    spread: Array
    parameters: Array
    weights: Array


def _adjusted(scales: Scales, found: Average, adjust: float) -> Average:
    """Move towards a spline with `adjust` times the bandwidth that the evidence gives it."""
    none = Fits(0, 0)
    splines = [Spline(name, 2, by_density=True) for name in ("linear", "logit", "asinh", "rank")]
    splines = [spline for spline in splines if getattr(scales, spline.scale)]
    for spline in splines:
        spline.fit(scales, getattr(scales, spline.scale), none, 0)
    best = max((scales.fitted[spline] for spline in splines), key=lambda fit: fit.evidence)
    best.adapt(np.ones(1), 0, none, 0)
    for _ in range(40 * (adjust < 1)):
        if (fit := best.stiffened(1)) is None or fit[1] > _LEAST_FREEDOM:
            break
        best.stiffened(0.5)
    if (fit := best.stiffened(adjust**4)) is None:  # the bandwidth is the stiffness's fourth root
        return found
    kept, (means, freedom) = min(adjust, 1 / adjust) ** 4, fit
    shares = kept * found.shares + (1 - kept) * means / means.sum()
    weights = np.append(kept * found.weights, 1 - kept)
    spread = found.spread / math.sqrt(min(adjust, 1))
    return Average(shares, spread, np.append(found.parameters, freedom + 1), weights)


def average(mesh: Mesh, adjust: float, periodic: bool) -> Average:
    scales, table = Scales(mesh), HANDICAPS | _PERIODIC if periodic else HANDICAPS
    fits = candidates(scales, families := list(table))
    handicaps = np.array(list(table.values())) @ fits.context + handful(families, mesh.size)
    scores = fits.traits @ PRICES + handicaps[fits.labels]
    weights = np.exp(scores.min() - scores)
    weights /= weights.sum()
    # Not by BLAS, whose sums vary with the number of threads.
    mean = np.einsum("i,ij", weights, fits.shares)
    ratios = np.minimum(fits.shares / mean, 1e100)
    # The Poisson model also doubts the total count, which a density does not depend on.
    within = ratios**2 * (fits.variances - 1 / mesh.size).clip(0, 1e50)
    spread = np.sqrt(np.einsum("i,ij", weights, within + (ratios - 1) ** 2))
    found = Average(mean, spread, fits.freedom + 1, weights)
    return found if adjust == 1 else _adjusted(scales, found, adjust)
