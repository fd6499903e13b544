"""The posterior of an edge beyond the data. See "The ends" in docs/method.md."""

from libc.math cimport exp, lgamma, log, log1p

from .._recording.cumulative cimport Cumulative
from .._rising cimport interpolate
from .._simd cimport fast_exp, fast_log, vectorised

cdef enum:
    DEEPEST = 160  # observations that are looked at
    OFFSETS = 29  # places that are tried for the start of the cdf
    SHAPES = 6
    EDGES = 2  # the first of the shapes; the others are tails
    RUN = 32  # so few factors cannot underflow

cdef double NEAREST = -12, STEP = 0.6  # of the offsets' logarithms
# The cdf grows as a power of the distance from its start: 1/2 at a pole, 1 at a jump, and more in a
# tail. The prior keeps false edges to about 1 sample in 100.
cdef double[SHAPES] POWERS = [0.5, 1, 2, 3.5, 6, 20]
cdef double[SHAPES] PRIOR = [0.003, 0.03, 0.1, 0.2, 0.3, 0.367]


cdef vectorised _log_sums(
    const double* depths, Py_ssize_t count, const double* offsets, Py_ssize_t n, double* out
) noexcept nogil:
    """Output: for each offset, the sum of log((depth + offset) / (1 + offset))."""
    cdef double product[OFFSETS + 1]
    cdef double shrink[OFFSETS + 1]
    cdef Py_ssize_t i, k
    for k in range(n):
        out[k], product[k], shrink[k] = 0, 1, 1 / (1 + offsets[k])
    for i in range(count):
        for k in range(n):
            product[k] *= (depths[i] + offsets[k]) * shrink[k]
        if i % RUN == RUN - 1 or i == count - 1:
            for k in range(n):
                out[k], product[k] = out[k] + fast_log(product[k]), 1


def edge(Cumulative data not None, int side, Py_ssize_t count, double bound, double odds):
    """The probability of an edge, and its median distance past the data, from `count` observations
    at the lower end if `side` is -1, or the upper if it is 1. `odds` are the prior's for `bound`.

    This is Bayes's rule for a generalised Pareto law, with a flat prior on the log of its scale.
    """
    cdef double depths[DEEPEST + 1]
    cdef double offsets[OFFSETS + 1]
    cdef double sums[OFFSETS + 1]
    cdef double logs[SHAPES][OFFSETS]
    cdef double passed[OFFSETS]
    cdef double places[OFFSETS]
    cdef Py_ssize_t i, j, k, n = 0
    count = max(min(count, DEEPEST), 0)
    for i in range(count + 1):
        depths[i] = data.at(data.size - (i + 0.5) if side > 0 else i + 0.5)
    cdef double first = depths[0], unit = side * (first - depths[count])
    cdef double own, room = side * (bound - first) / unit
    while n < OFFSETS and exp(NEAREST + n * STEP) < room:
        offsets[n], places[n] = exp(NEAREST + n * STEP), NEAREST + (n + 0.5) * STEP
        n += 1
    if not (unit > 0 and n):
        return 0.0, 0.0
    for i in range(count):
        depths[i] = side * (first - depths[i]) / unit
    offsets[n] = min(room, exp(NEAREST + (OFFSETS - 1) * STEP))
    _log_sums(depths, count, offsets, n + 1, sums)
    # If the cdf starts at the bound itself, it may do so with any power.
    cdef double at_bound = lgamma(count) - count * log(-sums[n] * (1 + offsets[n]))
    at_bound += log(odds) - sums[n]
    cdef double top = at_bound
    for k in range(n):
        offsets[k] = NEAREST + k * STEP - (count + 1) * log1p(offsets[k])
    for j in range(SHAPES):
        own = count * log(POWERS[j]) + log(PRIOR[j] * STEP)
        for k in range(n):
            logs[j][k] = offsets[k] + (POWERS[j] - 1) * sums[k] + own
            top = max(top, logs[j][k])
    cdef double edges = 0, others = exp(at_bound - top)
    for k in range(n):
        for j in range(EDGES):
            edges += fast_exp(logs[j][k] - top)
        for j in range(EDGES, SHAPES):
            others += fast_exp(logs[j][k] - top)
        passed[k] = edges
    return edges / (edges + others), unit * exp(interpolate(edges / 2, passed, places, n))
