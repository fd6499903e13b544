"""The deviance of two samples in each window of classes."""

import numpy as np

from libc.math cimport copysign, fabs, log, sqrt

cdef double NEAR = 0.2  # relative: there the rational form is within 0.2% of the logarithm's


cdef inline double _deviance(double seen, double expected) noexcept nogil:
    """Poisson's: 2 (seen log(seen / expected) - seen + expected)."""
    cdef double excess = seen - expected
    if fabs(excess) < NEAR * expected:
        return 3 * excess * excess / (seen + 2 * expected)
    if seen <= 0 or expected <= 0:
        return 2 * max(expected, 0.0)
    return 2 * (seen * log(seen / expected) - excess)


def signed_roots(
    const double[:, :, ::1] sums, const Py_ssize_t[:] starts, const Py_ssize_t[:] stops
):
    """From cumulative frequencies with shape (2, deals, 1 + classes): the root of the deviance of
    each window's two-by-two table, positive where the second sample has more. Shape (deals,
    windows)."""
    cdef Py_ssize_t deal, k, last = sums.shape[2] - 1
    cdef double a, b, size_a, size_b, share, total
    if sums.shape[0] != 2 or starts.shape[0] != stops.shape[0]:
        raise ValueError("there must be two samples, and a stop for each start")
    for k in range(starts.shape[0]):
        if not 0 <= starts[k] <= stops[k] <= last:
            raise ValueError("a window is outside the classes")
    cdef double[:, ::1] out = np.empty((sums.shape[1], starts.shape[0]))
    with nogil:
        for deal in range(sums.shape[1]):
            size_a, size_b = sums[0, deal, last], sums[1, deal, last]
            for k in range(starts.shape[0]):
                a = sums[0, deal, stops[k]] - sums[0, deal, starts[k]]
                b = sums[1, deal, stops[k]] - sums[1, deal, starts[k]]
                share = (a + b) / max(size_a + size_b, 1e-300)
                total = _deviance(a, size_a * share) + _deviance(size_a - a, size_a * (1 - share))
                total += _deviance(b, size_b * share) + _deviance(size_b - b, size_b * (1 - share))
                out[deal, k] = copysign(sqrt(max(total, 0.0)), b - size_b * share)
    return out.base
