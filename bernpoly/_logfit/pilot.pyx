"""How much error the ties add to the counts, by the evidence of a pilot spline.

The mass that crossed an edge has the variance kappa t^2, where t is the size of the ties near it.
The rival account is that the ties are copies of rows, which multiply Poisson's variance.
"""

import numpy as np

from libc.math cimport exp, log, log1p, pow, sqrt

from .likelihood cimport Likelihood
from .mesh cimport Mesh
from .posterior cimport RUNGS, Posterior, ladder
from .scales cimport ASINH, LINEAR, LOGIT, RANK, Scale, applies, scale_of, spline_prior

from .latent import Latent

cdef enum:
    LEVELS = 5
    ORDER = 3  # of the derivative that the pilot penalises

# Up to about 1/12, the variance of a sawtooth that jumps by one tie.
cdef double[LEVELS] KAPPAS = [0, 0.0003, 0.002, 0.012, 0.08]
# The prior log odds of an exact lattice against each of the others, over the log of the size. The
# pilot is cruder than the candidates, and would otherwise put its own misfit down to the ties.
cdef double EXACT_LOG_ODDS = 0.75
# A crossing's standard deviation is at most these parts of the data beyond its edge, and of all the
# data. Or else a tail could vanish, and among a few huge ties the whole curve could drift.
cdef double OF_BEYOND = 0.2, OF_ALL = 0.015
cdef double SLIGHT = 0.02  # of Poisson's variance: crossings that add less are left out
# Spreading ties of size t evenly widens a hump of n observations by about t^2 / n^1.5 standard
# errors. Under this much, the spread counts may pass for exact ones, if the log evidence for
# crossings is barely worth a mention.
cdef double FINE = 0.03, BARELY = 1
cdef double LEAST_EXPOSURE = 1e-3  # where nearly all is censored, an exact value is still possible
cdef double OCCAM = 15  # about the log evidence that a smooth pilot pays for its coefficients
cdef double FAILED = -1e12  # the log evidence of a pilot that could not be fitted


cdef double _evidence(Posterior posterior, const Scale* scale) except? 1:
    cdef Mesh mesh = posterior.likelihood.mesh
    with nogil:
        posterior.load(scale.splines, spline_prior(posterior, mesh, scale, ORDER, False))
        return max(posterior.scan(ladder(mesh.size, RUNGS)), FAILED)


cdef _exposure(Likelihood plain, const Scale* scale):
    """The part of each bin's observations that are not censored, by a first fit."""
    cdef Posterior posterior = Posterior(plain)
    if not (plain.is_censored and _evidence(posterior, scale) > FAILED):
        return np.ones(plain.mesh.bins)
    posterior.evaluate(posterior.best_theta)
    means = np.asarray(<double[:plain.mesh.bins]>posterior.s.means)
    return plain.uncensored(means * (plain.mesh.size / means.sum())).clip(LEAST_EXPOSURE)


cdef double _better(Likelihood likelihood, const Scale* scale, const Scale* other) except? 1:
    """The evidence on a scale, or on an `other` if there is one and it is higher there."""
    cdef Posterior pilot = Posterior(likelihood)
    cdef double own = _evidence(pilot, scale)
    return max(own, _evidence(pilot, other)) if other and other != scale else own


cdef Likelihood _crossings(Mesh mesh, tuple groups, exposure, double kappa, double copies=1):
    cdef const double[::1] ties = groups[2], beyond = groups[3]
    cdef double[::1] deviations = np.empty(ties.shape[0])
    cdef Py_ssize_t j
    for j in range(ties.shape[0]):
        deviations[j] = min(sqrt(kappa) * ties[j], OF_BEYOND * beyond[j], OF_ALL * mesh.size)
    return Latent(mesh, groups[1], deviations, exposure, copies)


def for_ties(Likelihood plain not None, tuple groups, double copies):
    """The likelihood of the exact values, with kappa averaged by its evidence, or None if it is
    Poisson's. And the log Bayes factor against it that each row has so many `copies`."""
    cdef Mesh mesh = plain.mesh
    cdef int k, kind = RANK
    for k in (LINEAR, ASINH, LOGIT):  # the last that applies
        kind = k if applies(mesh, k) else kind
    cdef const Scale* scale = scale_of(mesh, kind)
    cdef const Scale* ranks = scale_of(mesh, RANK)
    exposure = _exposure(plain, scale)
    # The scale of the knots' own numbers suits any shape, and the other suits a smooth one better.
    cdef double[LEVELS] logs
    cdef Posterior pilot = Posterior(_crossings(mesh, groups, exposure, KAPPAS[1]))
    cdef double on_ranks = _evidence(pilot, ranks), total = 0, root = 0, copied = 0
    logs[1] = on_ranks if kind == RANK else _evidence(pilot, scale)
    cdef const Scale* other = ranks
    if on_ranks > logs[1]:
        scale, other, logs[1] = ranks, scale, on_ranks
    pilot = Posterior(_crossings(mesh, groups, exposure, 0))
    logs[0] = _evidence(pilot, scale)
    # If an exact lattice fits, a larger kappa is hopeless once the evidence falls. If not, the fits
    # so far are too poor to choose either kappa or the scale.
    cdef bint misfits = pilot.likelihood.misfit(logs[0] + OCCAM) > groups[1].size
    cdef double log_odds = EXACT_LOG_ODDS * log1p(mesh.size), best = logs[1]
    cdef int tried = 2
    other = other if misfits else NULL
    while tried < LEVELS and (misfits or logs[tried - 1] > logs[tried - 2]):
        logs[tried] = _better(_crossings(mesh, groups, exposure, KAPPAS[tried]), scale, other)
        best, tried = max(best, logs[tried]), tried + 1
    cdef bint is_poisson = best < logs[0] + BARELY
    logs[0] += log_odds
    cdef double top = max(best, logs[0])
    for k in range(tried):
        total, root = total + exp(logs[k] - top), root + exp(logs[k] - top) * sqrt(KAPPAS[k])
    # The posterior mean of its root, but for a second factor that makes a slight doubt count less.
    root *= (1 - exp(logs[0] - top) / total) / total
    if copies > 1:
        copied = _better(_crossings(mesh, groups, exposure, 0, copies), scale, other)
        copied -= top + log(total / (exp(log_odds) + LEVELS - 1))
    cuts, _, ties, _ = groups
    if root * root * ties.dot(ties) > SLIGHT * mesh.size:
        return _crossings(mesh, groups, exposure, root * root), copied
    if cuts.size > mesh.bins or (is_poisson and ties.max() ** 2 < FINE * pow(mesh.size, 1.5)):
        return None, copied
    return Latent(mesh, cuts, np.zeros(cuts.size - 1), exposure), copied
