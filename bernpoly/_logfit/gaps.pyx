"""Gaps in the data that no tail would leave."""

from libc.math cimport INFINITY, fabs, log, log1p

from .._observations.cumulative cimport Cumulative
from .._rising cimport count_below

cdef double RATIO = 4  # a gap ends at least this many times as far from the centre as it starts
cdef double SURPRISE = 12  # minus the log of the chance that a power-law tail would leave it
cdef double SPECK = 0.05  # of an observation


cdef double _centre(Cumulative data) noexcept:
    """The middle of the densest quarter; of the first, where rounding error alone would decide."""
    cdef double eighths[8]
    cdef double shortest = INFINITY
    cdef int k
    for k in range(8):
        eighths[k] = data.at(data.size * (k + 0.5001) / 8)
    for k in range(6):
        shortest = min(shortest, eighths[k + 2] - eighths[k])
    for k in range(6):
        if eighths[k + 2] - eighths[k] <= 1.000001 * shortest:
            if eighths[k] < eighths[k + 1] < eighths[k + 2]:
                return eighths[k + 1]
            return eighths[k] / 2 + eighths[k + 2] / 2  # not its end, which a gap may start from
    return eighths[1]


def most_surprising(Cumulative data not None):
    """The two ends of a gap, or None."""
    cdef const double* nodes = &data.nodes[0]
    cdef const double* below = &data.totals[0]
    cdef double near, far, beyond, lost, surprise, best = SURPRISE, centre = _centre(data)
    cdef Py_ssize_t i, j, side, outermost, last = data.nodes.shape[0] - 1
    cdef Py_ssize_t middle = min(count_below(nodes, last + 1, centre), last)
    found = None
    for side in (1, -1):
        outermost = last if side > 0 else 0
        for i in range(side * (outermost - middle)):
            j = middle + side * i
            near, far = side * (nodes[j] - centre), side * (nodes[j + side] - centre)
            if not far > RATIO * near > 0:
                continue
            beyond = fabs(below[outermost] - below[j + side])
            if fabs(below[j + side] - below[j]) > SPECK or beyond < SPECK:
                continue
            # A power law that loses this much over one step would leave `beyond` that far out.
            lost = fabs(below[j] - data.below(centre + side * near / RATIO))
            surprise = (log(far) - log(near)) / log(RATIO) * beyond * log1p(lost / beyond)
            if surprise > best:
                best, found = surprise, (nodes[j], nodes[j + side])
    return found
