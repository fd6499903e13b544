"""The scales on which a log density may be smooth, and the splines on each."""

from libc.math cimport INFINITY, asinh, cbrt, exp, hypot, isnan, log, log1p, sqrt

from .._rising cimport interpolate
from .bases cimport blank, middle, roughness, splines
from .mesh cimport BINS

cdef enum:
    MOST_PARTS = 40  # between the quantiles that show where the data is dense

cdef double SLIVER = 1e-60  # of the mesh: the square of a smaller spread would be lost
cdef double NORMAL_RANGE = 1.35  # of n normal values, in interquartile ranges, over sqrt(2 log n)
cdef double MAGNITUDES = 100  # the widest bin over the narrowest that is well filled, for ranks
cdef double WELL_FILLED = 0.002  # of the data, or half of a mean bin if that is less
cdef double FIRMEST = 1e9  # times sqrt(n); a stiffer row would cancel the data out of the Hessian
cdef double CLOSEST = 1e-3  # standard deviations: the gap between quantiles that are tied


cdef bint applies(Mesh mesh, int kind) noexcept nogil:
    cdef double spread = mesh.data.upper - mesh.data.lower, widest = 0, narrowest = INFINITY
    cdef Py_ssize_t i
    if kind == LINEAR:
        return not 0 < spread < SLIVER * (mesh.high.place - mesh.low.place)
    if kind == LOGIT:
        return not (isnan(mesh.origins[0]) and isnan(mesh.origins[1]))
    if kind == ASINH:
        spread *= NORMAL_RANGE * sqrt(2 * log1p(mesh.size))
        return 1e-300 < spread < mesh.data.greatest - mesh.data.least
    for i in range(mesh.bins):
        widest = max(widest, mesh.widths[i])
        if mesh.shares[i] >= min(WELL_FILLED, 0.5 / mesh.bins):
            narrowest = min(narrowest, mesh.widths[i])
    return widest / narrowest >= MAGNITUDES


cdef (double, double) _mapped(Mesh mesh, int kind, double x, Py_ssize_t knot) noexcept nogil:
    """A point of the interval after a `knot` on a scale, and the log of the scale's slope there.
    On the rank scale it is still the density of x that is smooth, so that has none."""
    cdef double z = 0, log_slope = 0, distance, unit = (mesh.data.upper - mesh.data.lower) / 2
    cdef Py_ssize_t k
    if kind == LINEAR:
        return x, 0
    if kind == ASINH:
        z = (x - mesh.data.median) / unit
        return asinh(z), -log(hypot(1, z)) - log(unit)
    if kind == RANK:  # the knots' own numbers, which follow data that has many magnitudes
        distance = mesh.edges[BINS * (knot + 1)] - mesh.edges[BINS * knot]
        return BINS * (knot + (x - mesh.edges[BINS * knot]) / distance), 0
    for k in range(2):  # the logit, or the logarithm if there is one origin
        if not isnan(mesh.origins[k]):
            distance = log((2 * k - 1) * (mesh.origins[k] - x))
            z, log_slope = z - (2 * k - 1) * distance, log_slope - distance
    distance = mesh.origins[1] - mesh.origins[0]
    return z, log_slope if isnan(distance) else log_slope + log(distance)


cdef Scale* scale_of(Mesh mesh, int kind) except NULL nogil:
    """It lasts as long as the mesh."""
    cdef Scale* scale = <Scale*>mesh.room(sizeof(Scale))
    cdef Py_ssize_t i, bins = mesh.bins, intervals = bins // BINS
    cdef double blur, distance, mean = 0, variance = 0
    cdef double* knots = mesh.doubles(intervals + 1)
    cdef double* centres = mesh.doubles(bins)
    scale.knots, scale.centres, scale.offset = knots, centres, mesh.doubles(bins)
    for i in range(intervals + 1):
        knots[i] = _mapped(mesh, kind, mesh.edges[BINS * i], min(i, intervals - 1))[0]
    for i in range(bins):
        centres[i], scale.offset[i] = _mapped(mesh, kind, mesh.centres[i], i // BINS)
        mean += mesh.shares[i] * centres[i]
    for i in range(bins):
        blur, distance = (knots[i // BINS + 1] - knots[i // BINS]) / BINS, centres[i] - mean
        variance += mesh.shares[i] * (distance * distance + blur * blur / 12)
    cdef double deviation = sqrt(variance), level = log(mesh.size / deviation)
    for i in range(intervals + 1):
        knots[i] = (knots[i] - mean) / deviation
    for i in range(bins):
        centres[i] = (centres[i] - mean) / deviation
        scale.offset[i] += mesh.log_widths[i] + level
    scale.low, scale.high = knots[0], knots[intervals]
    scale.splines = blank(mesh, scale.offset, bins, intervals, 4)
    splines(scale.splines, centres, knots)
    return scale


cdef Prior* spline_prior(
    Workspace room, Mesh mesh, const Scale* scale, Py_ssize_t order, bint by_density
) except NULL nogil:
    """That by which the splines' derivative of an order is white noise.

    If `by_density`, each row's precision is scaled by a power of the gap between the quantiles near
    it, over that at a typical observation. So the prior is looser where the data is dense.
    """
    cdef Py_ssize_t i, k, intervals = mesh.bins // BINS
    cdef double median = scale.centres[mesh.median_bin], firmest = FIRMEST * sqrt(mesh.size)
    cdef Prior* prior = roughness(room, scale.knots, intervals, order, median, firmest)
    if not by_density:
        return prior
    cdef Py_ssize_t count = prior.tuned
    cdef Py_ssize_t parts = <Py_ssize_t>min(max(cbrt(mesh.size), 4), MOST_PARTS)
    cdef double* places = room.doubles(count)
    cdef double* log_gaps = room.doubles(count)
    cdef double q[MOST_PARTS + 1]
    cdef double gap, apart, typical = 0
    mesh.data.quantiles(parts, q)
    for k in range(parts + 1):
        q[k] = interpolate(q[k], mesh.centres, scale.centres, mesh.bins)
    for i in range(count):
        places[i], gap = middle(scale.knots, intervals, i, order), INFINITY
        for k in range(parts - 1):
            apart = max(q[k] - places[i], places[i] - q[k + 2], 0.0)
            gap = min(gap, (q[k + 2] - q[k]) / 2 + apart)
        log_gaps[i] = log(gap + CLOSEST)
    for i in range(mesh.bins):
        typical += mesh.shares[i] * interpolate(scale.centres[i], places, log_gaps, count)
    for i in range(count):
        prior.precision[i] *= exp((log_gaps[i] - typical) * (order - 0.5))
    return prior
