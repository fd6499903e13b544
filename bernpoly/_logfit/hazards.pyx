"""Models of lifetimes whose log hazard is a polynomial. They need say nothing of what is censored
past the data, which a model of the density must find room for.

The coefficients are a level for the counts, and one for each term. The mesh's last bin takes all
that outlives the others. See "Censoring and late entry" in docs/method.md.
"""

from libc.math cimport exp, expm1, log, sqrt
from libc.string cimport memset

from .._simd cimport dot
from .bases cimport blank, legendre

cdef double MOST = 5, LEAST = -200  # of the logarithm of a bin's cumulative hazard


cdef void _link(Design* d, const double* theta) noexcept nogil:
    """`base` is the log of each bin's cumulative hazard where all coefficients are 0, and `z` has
    the terms. `work` starts with the log of the size."""
    cdef Py_ssize_t b, k, bins = d.span, terms = d.width - 1
    cdef double own, ends, pull, slope, cumulative = 0
    cdef double* passed = d.work + 1
    memset(passed, 0, terms * sizeof(double))
    for b in range(bins):
        own = d.base[b]
        for k in range(terms):
            own += theta[1 + k] * d.z[k * bins + b]
        own = exp(min(max(own, LEAST), MOST))
        ends = -expm1(-own) if b + 1 < bins else 1
        pull = own * (1 - ends) / ends
        d.offset[b] = d.work[0] + log(ends) - cumulative
        for k in range(terms):
            d.values[(1 + k) * bins + b] = slope = pull * d.z[k * bins + b] - passed[k]
            d.offset[b] -= theta[1 + k] * slope
            passed[k] += own * d.z[k * bins + b]
        cumulative += own


cdef Design* log_hazard(
    Workspace room, Mesh mesh, Py_ssize_t degree, bint log_time
) except? NULL nogil:
    """The terms are a constant about the mean rate, standardised time, and centred Legendre
    polynomials. NULL if the data spans no time."""
    cdef Py_ssize_t b, k, bins = mesh.bins
    cdef double* times = room.doubles(bins)
    cdef double* events = room.doubles(bins)
    cdef double* base = room.doubles(bins)
    cdef double* terms = room.doubles((degree + 1) * bins)
    cdef double mean, later = 0, lived = 0, total = 0, squares = 0
    for b in range(bins - 1, -1, -1):
        times[b] = min(mesh.centres[b], mesh.high.extreme)
        if times[b] < mesh.high.extreme:
            events[b], total = mesh.guess[b], total + mesh.guess[b]
            lived += (later + mesh.guess[b] / 2) * mesh.widths[b]
        times[b] = log(times[b] - mesh.origins[0]) if log_time else times[b]
        later += mesh.guess[b]
    if not (lived > 0 and times[bins - 1] > times[0]):
        return NULL
    legendre(times, bins, times[0], times[bins - 1], degree, terms)
    for k in range(1, degree + 1):
        mean = dot(terms + k * bins, events, bins) / total
        for b in range(bins):
            terms[k * bins + b] -= mean
    for b in range(bins):
        squares += events[b] * terms[bins + b] * terms[bins + b]
    for b in range(bins):
        terms[bins + b] /= sqrt(squares / total) or 1
        base[b] = log(mesh.widths[b] * (total / lived))
    cdef Design* design = blank(room, base, bins, 1, degree + 2)
    design.link, design.z, design.work = _link, terms, room.doubles(degree + 2)
    design.work[0] = log(mesh.size)
    return design
