"""The driver: it fits each family of a table to a mesh, and weighs the fits, without the GIL."""

from libc.math cimport INFINITY, M_PI, cos, isnan, log, pow, sin
from libc.string cimport memcpy

from .._simd cimport dot
from .bases cimport Design, Prior, blank, independent, legendre
from .fits cimport Family, Fits, Table
from .hazards cimport log_hazard
from .likelihood cimport Likelihood
from .mesh cimport Mesh
from .mixtures cimport fit_bernstein, fit_normals
from .posterior cimport RUNGS, Ladder, Posterior, global_ladder, ladder
from .scales cimport LOGIT, SCALES, Scale, applies, scale_of, spline_prior

cdef enum:  # as `Kind` in families.py
    BETA
    POLYNOMIAL
    SPLINE
    WAVES
    HAZARD
    BERNSTEIN
    NORMALS

cdef double POWER_DEVIATION = 5  # of the powers a and b in u^a (1 - u)^b
# Standard deviations, for standardised data: of the coefficients of z and z^2 in a log density, and
# of the level and the slope of a log hazard.
cdef double[2] DENSITY_DEVIATIONS = [1, 0.4]
cdef double[2] HAZARD_DEVIATIONS = [1, 1]
cdef double AFTER_FREE = 16  # the precision of the first shrunk term, where free ones did most
cdef int WAVE_RUNGS = 7  # rougher shapes are left to the splines


cdef int _beta(Posterior p, Mesh mesh, const Scale* scale, const Family* family) except -1 nogil:
    cdef Py_ssize_t i, k, m, bins = mesh.bins
    cdef double length = log(mesh.poles[1] - mesh.poles[0]), binomial, score, best = -INFINITY
    if family.degree and isnan(length):
        return 0
    cdef double lower = dot(mesh.shares, mesh.log_distances[0], bins) - length
    cdef double upper = dot(mesh.shares, mesh.log_distances[1], bins) - length
    cdef double[2] powers = [0, 0]
    for m in range(1, family.degree + 1):
        binomial = 1
        for k in range(m + 1):
            score = k * lower + (m - k) * upper + log((m + 1) * binomial)
            if score > best:
                best, powers[0], powers[1] = score, k, m - k
            binomial *= (m - k) / (k + 1.0)
    cdef Design* design = blank(p, scale.offset, bins, 1, 2)
    legendre(scale.centres, bins, scale.low, scale.high, 1, design.values)
    for k in range(2):
        for i in range(bins if powers[k] else 0):
            design.offset[i] += powers[k] * mesh.log_distances[k][i]
    cdef Prior* prior = independent(p, 1, 1, 0)
    prior.precision[0] = 1 / (family.slope * family.slope)
    p.load(design, prior)
    p.scan(Ladder(1, 1))
    return 0


cdef Prior* _shrinking(
    Posterior p, Py_ssize_t count, const Family* family, Py_ssize_t free, const double* deviations
) except NULL nogil:
    """For `count` terms: some `free` ones, those that are shrunk, and the powers at any poles."""
    cdef Py_ssize_t i, shrunk = family.degree - family.free
    cdef Prior* prior = independent(p, count, free + 1, shrunk)
    for i in range(shrunk):
        prior.precision[i] = pow(1 + i / (family.free + 1.0), family.decay)
        prior.precision[i] *= AFTER_FREE if free else 1
    for i in range(shrunk, count - free):
        prior.precision[i] = 1 / (POWER_DEVIATION * POWER_DEVIATION)
    for i in range(free):
        prior.precision[count - free + i] = 1 / (deviations[i] * deviations[i])
    return prior


cdef int _polynomial(
    Posterior p, Mesh mesh, const Scale* scale, const Family* family
) except -1 nogil:
    cdef Py_ssize_t i, k, bins = mesh.bins, count = family.degree
    cdef const double* z = scale.centres
    cdef const double* distances[2]
    # A law with one pole has its long tail on the other side.
    cdef double skew = mesh.data.greatest + mesh.data.least - 2 * mesh.data.median
    if family.poles[0] != family.poles[1] and family.poles[0] != (skew > 0):
        return 0
    for k in range(2):
        if family.poles[k]:
            if isnan(mesh.poles[k]):
                return 0
            distances[count - family.degree], count = mesh.log_distances[k], count + 1
    cdef Design* design = blank(p, scale.offset, bins, 1, 1 + count)
    cdef double* values = design.values
    legendre(z, bins, scale.low, scale.high, family.degree, values)
    for k in range(1, family.free + 1):  # Hermite's polynomials
        for i in range(bins):
            values[k * bins + i] = z[i] * values[(k - 1) * bins + i] - (k - 1)
    for i in range(bins if family.free == 2 else 0):  # the prior is centred on the normal law
        design.offset[i] -= z[i] * z[i] / 2
    for k in range(count - family.degree):
        memcpy(values + (1 + family.degree + k) * bins, distances[k], bins * sizeof(double))
    p.load(design, _shrinking(p, count, family, family.free, DENSITY_DEVIATIONS))
    p.scan(global_ladder(mesh.size))
    return 0


cdef int _hazard(Posterior p, Mesh mesh, const Family* family) except -1 nogil:
    cdef Design* design = log_hazard(p, mesh, family.degree, family.scale == LOGIT)
    if design:
        p.load(design, _shrinking(p, family.degree + 1, family, 2, HAZARD_DEVIATIONS))
        p.scan(global_ladder(mesh.size))
    return 0


cdef int _waves(Posterior p, Mesh mesh, const Scale* scale, const Family* family) except -1 nogil:
    cdef Py_ssize_t i, k, bins = mesh.bins, count = 2 * family.degree
    cdef Design* design = blank(p, scale.offset, bins, 1, 1 + count)
    cdef Prior* prior = independent(p, count, 1, count)
    cdef double turn = 2 * M_PI / (scale.high - scale.low)
    for k in range(1, family.degree + 1):
        prior.precision[2 * k - 2] = prior.precision[2 * k - 1] = pow(k, family.decay)
        for i in range(bins):
            design.values[(2 * k - 1) * bins + i] = cos(k * turn * scale.centres[i])
            design.values[2 * k * bins + i] = sin(k * turn * scale.centres[i])
    p.load(design, prior)
    p.scan(ladder(1e9, WAVE_RUNGS))
    return 0


cdef int _fit(Posterior p, Mesh mesh, const Scale* scale, const Family* family) except -1 nogil:
    cdef bint is_closed = not (mesh.low.is_open or mesh.high.is_open)
    if family.kind == BETA and is_closed:
        _beta(p, mesh, scale, family)
    elif family.kind == BERNSTEIN and is_closed:
        fit_bernstein(p, scale, family.degree)
    elif family.kind == POLYNOMIAL:
        _polynomial(p, mesh, scale, family)
    elif family.kind == SPLINE:
        p.load(scale.splines, spline_prior(p, mesh, scale, family.degree, family.by_density))
        if p.scan(ladder(mesh.size, RUNGS)) > -INFINITY:
            p.adapt(family.window, family.rounds)
    elif family.kind == WAVES and mesh.joins_up:
        _waves(p, mesh, scale, family)
    elif family.kind == HAZARD and p.likelihood.is_censored and mesh.high.is_open:
        _hazard(p, mesh, family)
    elif family.kind == NORMALS:
        fit_normals(p, scale, family.degree)
    return 0


def candidates(
    Likelihood likelihood not None, Table table not None, double adjust=1, bint survival=False
):
    """With an `adjust`, fits that are too smooth or too rough for the evidence are wanted too. For
    `survival`, each has the variances of its cdf and of its hazard."""
    cdef Mesh mesh = likelihood.mesh
    cdef Fits fits = Fits(likelihood, table, adjust != 1, survival)
    cdef Posterior posterior = Posterior(likelihood)
    cdef const Scale* scales[SCALES]
    cdef Py_ssize_t k
    posterior.fits = fits
    if adjust < 1:
        posterior.patience = INFINITY
    with nogil:
        for k in range(SCALES):
            scales[k] = scale_of(mesh, k) if applies(mesh, k) else NULL
        for k in range(table.size):
            fits.family = table.families + k
            if scales[fits.family.scale]:
                posterior.clear()
                _fit(posterior, mesh, scales[fits.family.scale], fits.family)
        fits.weigh(adjust)
    if fits.size:
        fits.average()
    else:
        fits.fall_back(mesh)
    return fits
