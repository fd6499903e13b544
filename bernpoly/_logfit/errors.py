"""How much error the ties add to the counts, by the evidence of a pilot spline.

The mass that crossed an edge has the variance kappa t^2, where t is the size of the ties near it.
The rival account is that the ties are copies of rows, which multiply Poisson's variance.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._checks import Array
from .._recording.records import Records
from .._recording.ties import NEGLIGIBLE
from .bases import Design, Prior
from .bins import BinCounts
from .crossings import Crossings
from .families import PATIENCE, ladder
from .fits import Fits
from .posterior import Posterior
from .scales import Scale, rank_scale
from .tied import Groups

# Up to about 1/12, the variance of a sawtooth that jumps by one tie.
_KAPPAS = 0, 0.0003, 0.002, 0.012, 0.08
# The prior log odds of an exact lattice against each of the others, over the log of the size. The
# pilot is cruder than the candidates, and would otherwise put its own misfit down to the ties.
_EXACT_LOG_ODDS = 0.75
_CORRELATION = 0.6  # of neighbouring crossings: a sawtooth's period is often several groups
# A crossing's standard deviation is at most these parts of the data beyond its edge, and of all the
# data. Or else a tail could vanish, and among a few huge ties the whole curve could drift.
_OF_BEYOND, _OF_ALL = 0.2, 0.015
_SLIGHT = 0.02  # of Poisson's variance: crossings that add less are left out
# The prior log odds against copies, and the factor on a further term that makes many copies of few
# values unlikely: those are a list of the values that can occur.
_AGAINST_COPIES, _AGAINST_FEW = 8, 3
_TEMPER = 0.5  # on those odds, so that the fit passes gradually from one account to the other
_LEAST_EXPOSURE = 1e-3  # where nearly all is censored, an exact value is still possible
_SCALES = "logit", "asinh", "linear", "rank"  # the pilot takes the first that applies
_FAILED = -1e12  # the log evidence of a pilot that could not be fitted
_ORDER = 3  # of the derivative that it penalises


class Errors(NamedTuple):
    """The likelihood for the mesh, if it is not plainly Poisson's; and the log Bayes factor for
    copies against it."""

    crossings: Crossings | None
    copied: float


def _exposure(scale: Scale) -> Array:
    """The part of each bin's observations that are not censored, by a first fit."""
    counts, rungs = scale.mesh.counts, ladder(scale.mesh.size)
    if counts.censoring:
        fits = Fits(len(rungs), scale.mesh.bins)
        Posterior(counts, *scale.splines(_ORDER, False)).scan(rungs, PATIENCE, fits)
        if fits.size:
            _, evidence, *_ = fits.table
            means = scale.mesh.size * fits.shares[evidence.argmax()]
            return counts.censoring.exposure(means).clip(_LEAST_EXPOSURE)
    return np.ones(scale.mesh.bins)


def weighed(groups: Groups, scales: dict[str, Scale], copies: float) -> Errors:
    """With kappa averaged by its evidence."""
    plain = next(scales[name] for name in _SCALES if name in scales)
    mesh, exposure = plain.mesh, _exposure(plain)
    exact = np.asarray(mesh.counts.exact)
    most = np.minimum(_OF_BEYOND * groups.beyond, _OF_ALL * mesh.size)

    def likelihood(starts: np.ndarray, deviations: Array, copies: float = 1) -> Crossings:
        counts = np.add.reduceat(exact, starts[:-1])
        return Crossings(starts, counts, exposure, deviations, _CORRELATION, copies)

    def crossings(kappa: float, copies: float = 1) -> Crossings:
        deviations = np.minimum(math.sqrt(kappa) * groups.ties, most)
        return likelihood(groups.starts, deviations, copies)

    def evidence(basis: tuple[Design, Prior], kappa: float, copies: float = 1) -> float:
        posterior = Posterior(BinCounts(exact).crossed(crossings(kappa, copies)), *basis)
        posterior.scan(ladder(mesh.size), PATIENCE)
        return max(posterior.evidence, _FAILED)

    # The scale of the knots' own numbers suits any shape, and the other suits a smooth one better.
    bases = [scale.splines(_ORDER, False) for scale in (plain, rank_scale(mesh))]
    firsts = [evidence(basis, _KAPPAS[1]) for basis in bases]
    pilot = bases[firsts.index(max(firsts))]
    found = [max(firsts) if kappa == _KAPPAS[1] else evidence(pilot, kappa) for kappa in _KAPPAS]
    priors = np.append(_EXACT_LOG_ODDS * math.log1p(mesh.size), np.zeros(len(_KAPPAS) - 1))
    logs = found + (priors - np.logaddexp.reduce(priors))
    total = np.logaddexp.reduce(logs)
    weights = np.exp(logs - total)
    # The posterior mean of its root, but for a second factor that makes a slight doubt count less.
    kappa = float((1 - weights[0]) * (weights @ np.sqrt(_KAPPAS))) ** 2
    copied = evidence(pilot, 0, copies) - total if copies > NEGLIGIBLE else 0.0
    if kappa * (groups.ties @ groups.ties) > _SLIGHT * mesh.size:
        return Errors(crossings(kappa), copied)
    if groups.cuts.size > mesh.bins:
        return Errors(None, copied)
    return Errors(likelihood(groups.cuts, np.zeros(groups.cuts.size - 1)), copied)


def copies(records: Records, log_factor: float) -> float:
    """How many observations to count as one, given the log Bayes factor for copies."""
    against = _AGAINST_COPIES + _AGAINST_FEW * records.copies**2 / records.cumulative.size
    found = records.copies ** float(expit(_TEMPER * (log_factor - against)))
    return found if found > NEGLIGIBLE else 1.0
