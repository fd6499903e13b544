"""A smooth log density that gives each bin of a mesh its share."""

import numpy as np

from libc.math cimport hypot, log

from .._distribution.pieces cimport fill_cubics
from .._rising cimport count_below
from .bins cimport Mesh

cdef double MOST_RISE = 2, MOST_FALL = 30  # of the logarithm, over the last half of a bin
# The value at the mesh's end is extrapolated, and a power law would take it to 0 or infinity. So
# its standard error includes this many times the change between the two outer bins.
cdef double DOUBT = 3
cdef double MOST_EXCESS = 0.1  # in a steeper bin the series for its mean height fails


cdef double _extrapolated(Mesh mesh, const double* means, Py_ssize_t outer, Py_ssize_t inner):
    cdef double part = mesh.widths[outer] / (mesh.widths[outer] + mesh.widths[inner])
    return means[outer] + max(min((means[outer] - means[inner]) * part, MOST_RISE), -MOST_FALL)


def heights(Mesh mesh not None, const double[::1] shares, const double[::1] errors):
    """Three rows: the bins' edges and centres in turn, the log density there, and its standard
    error. The bins have the relative standard `errors`."""
    if not shares.shape[0] == errors.shape[0] == mesh.bins:
        raise ValueError("each bin needs a share and an error")
    cdef Py_ssize_t i, before, after, last = mesh.bins - 1
    cdef double[:, ::1] out = np.empty((3, 2 * mesh.bins + 1)), work = np.empty((6, mesh.bins))
    cdef double* means = &work[0, 0]
    cdef double* excess = &work[1, 0]
    cdef double* cubic = &work[2, 0]
    cdef double* logs = &out[1, 0]
    cdef double t, left, right
    for i in range(mesh.bins):
        means[i] = log(shares[i]) - mesh.log_widths[i]
    fill_cubics(&mesh.centres[0], means, mesh.bins, cubic)
    for i in range(last):
        t = mesh.widths[i] / (mesh.widths[i] + mesh.widths[i + 1])
        logs[2 * i + 2] = ((cubic[3] * t + cubic[2]) * t + cubic[1]) * t + cubic[0]
        cubic += 4
    logs[0] = _extrapolated(mesh, means, 0, 1)
    logs[2 * last + 2] = _extrapolated(mesh, means, last, last - 1)
    for i in range(mesh.bins):  # a bin's mean height exceeds its height in the middle
        left, right = logs[2 * i] - means[i], logs[2 * i + 2] - means[i]
        excess[i] = (left + right) / 4 + (left * left + right * right) / 12
        excess[i] = min(max(excess[i], -MOST_EXCESS), MOST_EXCESS)
        out[0, 2 * i + 1], logs[2 * i + 1] = mesh.centres[i], means[i] - excess[i]
        out[2, 2 * i + 1] = errors[i]
    for i in range(mesh.bins + 1):
        before, after = max(i - 1, 0), min(i, last)
        t = mesh.widths[before] / (mesh.widths[before] + mesh.widths[after])
        out[0, 2 * i] = mesh.edges[i]
        logs[2 * i] -= excess[before] + t * (excess[after] - excess[before])
        out[2, 2 * i] = errors[before] + t * (errors[after] - errors[before])
    out[2, 0] = hypot(errors[0], DOUBT * (means[0] - means[1]))
    out[2, 2 * last + 2] = hypot(errors[last], DOUBT * (means[last] - means[last - 1]))
    return out.base


def moved(const double[:, :] rows, double origin, double unit, double lower, double upper):
    """Such rows on the scale origin + unit * x, cut to some limits, without the nodes that then
    coincide. An infinite node stands for its limit."""
    cdef Py_ssize_t i, kept = 0, size = rows.shape[1]
    if rows.shape[0] != 3 or not size:
        raise ValueError("a curve needs three rows")
    cdef double[:, ::1] out = np.empty((3, size))
    cdef double log_unit = log(unit)
    for i in range(size):
        out[0, i] = min(max(origin + unit * rows[0, i], lower), upper)
    cdef Py_ssize_t last = min(count_below(&out[0, 0], size, out[0, size - 1]), size - 1)
    for i in range(last + 1):
        if i == last or out[0, i + 1] > out[0, i]:
            out[0, kept], out[1, kept], out[2, kept] = out[0, i], rows[1, i] - log_unit, rows[2, i]
            kept += 1
    return out.base[0, :kept], out.base[1, :kept], out.base[2, :kept]
