"""Making the pieces of a `Piecewise`: cubics through points, and the panels of an integral."""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, log

from .._rising cimport count_below
from .._simd cimport fast_exp, vectorised

from .._mixtures import gauss

cdef enum:
    GAUSS = 8  # points of the rule for a panel's mass

cdef double[GAUSS] GAUSS_NODES = gauss(GAUSS)[0], GAUSS_WEIGHTS = gauss(GAUSS)[1]

cdef double STEEPEST = 1.2  # the rise of a logarithm that a panel's polynomial follows to 1e-10
cdef double MOST_PANELS = 200  # to one piece
cdef double GRAIN = 1e-14  # relative: the doubles could not tell narrower panels apart
cdef double IDLE = 0.001  # the tails of a distribution, in which few questions fall


cdef void fill_cubics(
    const double* nodes, const double* values, Py_ssize_t n, double* out
) noexcept nogil:
    """Output: four powers for each gap. Only ratios of neighbouring gaps enter, since gaps may be
    of any magnitude."""
    cdef Py_ssize_t j
    cdef double rise, later, stop, limit, ratio = 1, start = values[1] - values[0]
    for j in range(n - 1):
        stop = rise = values[j + 1] - values[j]
        if j + 2 < n:
            ratio = (nodes[j + 2] - nodes[j + 1]) / (nodes[j + 1] - nodes[j])
            ratio = min(max(ratio, 1e-100), 1e100)
            later = (values[j + 2] - values[j + 1]) / ratio
            # A parabola's slope, as a rise over this gap, but such that a cliff has no overshoot.
            limit = 3 * min(fabs(rise), fabs(later))
            stop = min(max((rise * ratio + later) / (1 + ratio), -limit), limit)
        out[4 * j], out[4 * j + 1] = values[j], start
        out[4 * j + 2], out[4 * j + 3] = 3 * rise - 2 * start - stop, start + stop - 2 * rise
        start = stop * ratio


def cubics(const double[::1] nodes, const double[::1] values):
    """The powers of a `Piecewise` with a continuous slope through some points."""
    if not 1 < nodes.shape[0] == values.shape[0]:
        raise ValueError("a curve needs two nodes or more, with a value each")
    cdef double[:, ::1] out = np.empty((nodes.shape[0] - 1, 4))
    fill_cubics(&nodes[0], &values[0], nodes.shape[0], &out[0, 0])
    return out.base


cdef tuple _busy(const double[::1] breaks, const double[::1] levels):
    """A range around that in which an integral has most of its rise."""
    cdef Py_ssize_t n = breaks.shape[0] - 1
    cdef Py_ssize_t j = count_below(&levels[1], n, IDLE * levels[n])
    cdef Py_ssize_t k = count_below(&levels[1], n, (1 - IDLE) * levels[n])
    cdef double low = breaks[min(j, n - 1)], high = breaks[min(max(j, k) + 1, n)]
    return max(low - (high / 2 - low / 2), breaks[0]), min(high + (high / 2 - low / 2), breaks[n])


cdef Py_ssize_t _panels(const double* breaks, const double* c, double floor) noexcept nogil:
    cdef double width = breaks[1] - breaks[0], bend = fabs(c[1]) + 3 * fabs(c[2]) + 6 * fabs(c[3])
    if not (bend > STEEPEST and c[0] + max(c[1] + c[2] + c[3], 0.0) + log(width) > floor):
        return 1
    cdef double most = min(MOST_PANELS, width / (GRAIN * max(fabs(breaks[0]), 1e-290)))
    return max(<Py_ssize_t>min(most, ceil(bend / STEEPEST)), 1)


cdef vectorised _mean_exponential(
    const double* c, double start, double step, double* out
) noexcept nogil:
    """Output: that of a cubic over a panel."""
    cdef double terms[GAUSS]
    cdef double t
    cdef Py_ssize_t i
    for i in range(GAUSS):
        t = start + step * GAUSS_NODES[i]
        terms[i] = GAUSS_WEIGHTS[i] * fast_exp(((c[3] * t + c[2]) * t + c[1]) * t + c[0])
    out[0] = 0
    for i in range(GAUSS):
        out[0] += terms[i]


def normalised(const double[::1] nodes, const double[::1] logs, double floor):
    """For a log density through some points: its `cubics`, less the log of its mass; its cdf at the
    nodes; that log; and the range that most of the mass is in. `floor` is as for
    `gentle_panels`."""
    cdef double[:, ::1] powers = cubics(nodes, logs)
    cdef Py_ssize_t j, k, parts, pieces = powers.shape[0]
    cdef double[::1] levels = np.zeros(pieces + 1)
    cdef double mean, total = 0
    for j in range(pieces):
        parts = _panels(&nodes[j], &powers[j, 0], floor)
        for k in range(parts):
            _mean_exponential(&powers[j, 0], <double>k / parts, 1.0 / parts, &mean)
            total += mean * ((nodes[j + 1] - nodes[j]) / parts) if mean > 1e-303 else 0
        levels[j + 1] = total
    if not 0 < total < INFINITY:
        raise ValueError("the curve has no finite mass")
    cdef double log_mass = log(total)
    for j in range(pieces):
        powers[j, 0], levels[j + 1] = powers[j, 0] - log_mass, levels[j + 1] / total
    return powers.base, levels.base, log_mass, _busy(nodes, levels)


def gentle_panels(
    const double[::1] breaks, const double[:, ::1] powers, const double[::1] points, double floor
):
    """Cut cubics into panels, on each of which their exponential is as good as a polynomial. One
    whose log mass is below the `floor` stays whole.

    Returns the panels' breaks, and the cubics at some `points` of [0, 1] in each (panels, points).
    """
    cdef Py_ssize_t i, j, k, parts, at = 0, count = 0, pieces = powers.shape[0]
    cdef double start, step, t, c0, c1, c2, c3
    if breaks.shape[0] != pieces + 1 or powers.shape[1] != 4:
        raise ValueError("there must be one more break than cubics")
    for j in range(pieces):
        count += _panels(&breaks[j], &powers[j, 0], floor)
    cdef double[::1] cuts = np.empty(count + 1)
    cdef double[:, ::1] values = np.empty((count, points.shape[0]))
    for j in range(pieces):
        c0, c1, c2, c3 = powers[j, 0], powers[j, 1], powers[j, 2], powers[j, 3]
        parts = min(_panels(&breaks[j], &powers[j, 0], floor), count - at)
        step = 1.0 / parts
        for k in range(parts):
            start = k * step
            cuts[at] = breaks[j] + start * (breaks[j + 1] - breaks[j])
            for i in range(points.shape[0]):
                t = start + step * points[i]
                values[at, i] = ((c3 * t + c2) * t + c1) * t + c0
            at += 1
    cuts[count] = breaks[pieces]
    return cuts.base, values.base


def accumulate(const double[::1] breaks, const double[:] means, double[:, ::1] powers):
    """In place: turn the `powers` of each panel's own integral, as if it had width 1, into those
    of the running one. `means` are the curve's on each.

    Returns its levels at the breaks, and a range around that in which most of it rises.
    """
    cdef Py_ssize_t j, k, panels = powers.shape[0]
    cdef double width
    if not 0 < panels == means.shape[0] == breaks.shape[0] - 1:
        raise ValueError("there must be one more break than panels")
    cdef double[::1] levels = np.zeros(panels + 1)
    for j in range(panels):
        width = breaks[j + 1] - breaks[j]
        for k in range(powers.shape[1]):
            powers[j, k] = powers[j, k] * width if k else levels[j]
        levels[j + 1] = levels[j] + means[j] * width
    return levels.base, _busy(breaks, levels)
