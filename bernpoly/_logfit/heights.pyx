"""A smooth log density that gives each bin of a mesh its share."""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, fabs, hypot, log
from libc.string cimport memcpy

from .._distribution.pieces cimport fill_cubics
from .ends cimport End
from .mesh cimport Mesh
from .tails cimport TAIL_NODES, Node, tail

cdef double MOST_RISE = 2, MOST_FALL = 30  # of the logarithm, over the last half of a bin
# The value at the mesh's end is extrapolated, and a power law would take it to 0 or infinity. So
# its standard error includes this many times the change between the two outer bins.
cdef double DOUBT = 3
cdef double MOST_EXCESS = 0.1  # in a steeper bin the series for its mean height fails
cdef double ON_BOUND = 1e-12  # relative: a node so near is there but for rounding
cdef double FURTHEST = 1e300  # of the nodes, so that the distance between any two is finite


cdef double _extrapolated(Mesh mesh, const double* means, Py_ssize_t outer, Py_ssize_t inner):
    """A density that falls to a bound seldom does so exponentially. So a fall goes on in a straight
    line, as far as twice that of the logarithm's line."""
    cdef double part = mesh.widths[outer] / (mesh.widths[outer] + mesh.widths[inner])
    cdef double rise = max(min((means[outer] - means[inner]) * part, MOST_RISE), -MOST_FALL)
    if rise < 0 and (mesh.high if outer else mesh.low).at_bound and not mesh.joins_up:
        rise = log(max(1 - part * expm1(means[inner] - means[outer]), exp(2 * rise)))
    return means[outer] + rise


cdef Node* _through_bins(Mesh mesh, const double* shares, const double* errors) except NULL:
    """A node at each of the bins' edges and centres in turn."""
    cdef Py_ssize_t i, before, after, last = mesh.bins - 1
    cdef Node* out = <Node*>mesh.room((2 * mesh.bins + 1) * sizeof(Node))
    cdef double* means = mesh.doubles(mesh.bins)
    cdef double* excess = mesh.doubles(mesh.bins)
    cdef double* cubic = mesh.doubles(4 * mesh.bins)
    cdef double t, left, right
    for i in range(mesh.bins):
        means[i] = log(shares[i]) - mesh.log_widths[i]
    fill_cubics(mesh.centres, means, mesh.bins, cubic)
    for i in range(last):
        t = mesh.widths[i] / (mesh.widths[i] + mesh.widths[i + 1])
        out[2 * i + 2].height = ((cubic[3] * t + cubic[2]) * t + cubic[1]) * t + cubic[0]
        cubic += 4
    out[0].height = _extrapolated(mesh, means, 0, 1)
    out[2 * last + 2].height = _extrapolated(mesh, means, last, last - 1)
    for i in range(mesh.bins):  # a bin's mean height exceeds its height in the middle
        left, right = out[2 * i].height - means[i], out[2 * i + 2].height - means[i]
        excess[i] = (left + right) / 4 + (left * left + right * right) / 12
        excess[i] = min(max(excess[i], -MOST_EXCESS), MOST_EXCESS)
        out[2 * i + 1] = Node(mesh.centres[i], means[i] - excess[i], errors[i])
    for i in range(mesh.bins + 1):
        before, after = max(i - 1, 0), min(i, last)
        t = mesh.widths[before] / (mesh.widths[before] + mesh.widths[after])
        out[2 * i].x = mesh.edges[i]
        out[2 * i].height -= excess[before] + t * (excess[after] - excess[before])
        out[2 * i].error = errors[before] + t * (errors[after] - errors[before])
    out[0].error = hypot(errors[0], DOUBT * (means[0] - means[1]))
    out[2 * last + 2].error = hypot(errors[last], DOUBT * (means[last] - means[last - 1]))
    return out


def heights(Mesh mesh not None, const double[::1] shares, const double[::1] errors, tuple bounds):
    """Nodes on the data's own scale and within its bounds, the log density there, and its standard
    error. The bins have the relative standard `errors`."""
    if not shares.shape[0] == errors.shape[0] == mesh.bins:
        raise ValueError("each bin needs a share and an error")
    cdef Py_ssize_t i, k, kept = 0, size = 2 * mesh.bins + 1
    cdef const Node* inner = _through_bins(mesh, &shares[0], &errors[0])
    cdef Node* nodes = <Node*>mesh.room((size + 2 * TAIL_NODES) * sizeof(Node)) + TAIL_NODES
    cdef Py_ssize_t[2] outermost = [0, size - 1]
    cdef double furthest = FURTHEST, log_unit = log(mesh.unit)
    cdef End end
    memcpy(nodes, inner, size * sizeof(Node))
    for k in range(1, -1, -1):
        end = mesh.high if k else mesh.low
        furthest = max(furthest, fabs(mesh.origin + mesh.unit * end.extreme))
        if not end.at_bound:
            outermost[k] = tail(inner, &shares[0], mesh.bins, 2 * k - 1, end, nodes)
        if fabs(nodes[outermost[k]].x - end.bound) <= ON_BOUND * fabs(nodes[outermost[k]].x):
            nodes[outermost[k]].x = (2 * k - 1) * INFINITY
    nodes, size = nodes + outermost[0], outermost[1] + 1 - outermost[0]
    cdef double lower = max(bounds[0], -furthest), upper = min(bounds[1], furthest)
    for i in range(size):
        nodes[i].x = min(max(mesh.origin + mesh.unit * nodes[i].x, lower), upper)
    while size > 1 and nodes[size - 2].x >= nodes[size - 1].x:
        size -= 1
    cdef double[:, ::1] out = np.empty((3, size))
    for i in range(size):  # without the nodes that now coincide
        if i == size - 1 or nodes[i + 1].x > nodes[i].x:
            out[0, kept], out[1, kept] = nodes[i].x, nodes[i].height - log_unit
            out[2, kept], kept = nodes[i].error, kept + 1
    return out.base[0, :kept], out.base[1, :kept], out.base[2, :kept]
