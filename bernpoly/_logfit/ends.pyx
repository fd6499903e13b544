"""Where a fit ends: at a bound, at an edge that the data shows, or in an open tail."""

from libc.math cimport INFINITY, NAN, exp, fabs, lgamma, log, log1p, sqrt

from .._recording.cumulative cimport Cumulative
from .._rising cimport interpolate
from .._simd cimport fast_log, vectorised

cdef enum:
    DEEPEST = 80  # observations from an end that are searched for an edge
    OFFSETS = 29  # places that are tried for it, at distances from exp(-12) of that depth on
    SHAPES = 6
    EDGES = 3  # the first of the shapes; the others pass for tails

cdef double NEAREST = -12, STEP = 0.6  # of the offsets' logarithms
# Near an edge the cdf grows as a power of the distance from it: 1/2 at a pole, 1 at a jump, 2 at a
# corner.
cdef double[SHAPES] POWERS = [0.5, 1, 2, 3.5, 6, 20]
cdef double[SHAPES] PRIOR = [0.03, 0.25, 0.07, 0.15, 0.25, 0.25]
# The odds that the data reaches a bound: one that was given, the zero of data with one sign, and
# one so far away that it stands for none.
cdef double GIVEN = 3000, IMPLIED = 5, REMOTE = 0.1
cdef double FAR = 30  # a bound this many ranges away has no bearing on the shape
cdef double FEWEST = 10  # a smaller sample shows no edge
cdef double SEARCHED = 2.5  # the sample over the most of it that counts as its end
cdef double CRAMPED = 3  # mean gaps from a given bound, which leave no room for an edge
cdef double SKEWED = 1.3  # one arm of the data over the other
cdef double OWN_START = 4  # a bound this many times as far as a skewed law's start gives way to it
# An open end reaches this part of an arm past the data, and more for a small sample.
cdef double REACH = 0.3, SMALL_SAMPLE_REACH = 2.5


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
        if i % 32 == 31 or i == count - 1:  # so few factors cannot underflow
            for k in range(n):
                out[k], product[k] = out[k] + fast_log(product[k]), 1


cdef double _edge(const double* depths, Py_ssize_t count, double room, double odds) noexcept nogil:
    """How far past the first of some observations the density stops; NaN if not before `room`.

    All are in units of the distance to the next observation after them. This is Bayes's rule for a
    generalised Pareto law, with a flat prior on the logarithm of its scale.
    """
    cdef double offsets[OFFSETS + 1]
    cdef double sums[OFFSETS + 1]
    cdef double logs[SHAPES][OFFSETS]
    cdef double edge[OFFSETS]
    cdef double places[OFFSETS]
    cdef double own[SHAPES]
    cdef Py_ssize_t j, k, n = 0
    while n < OFFSETS and exp(NEAREST + n * STEP) < room:
        offsets[n], places[n] = exp(NEAREST + n * STEP), NEAREST + (n + 0.5) * STEP
        n += 1
    if not n:
        return NAN
    offsets[n] = min(room, exp(NEAREST + (OFFSETS - 1) * STEP))
    _log_sums(depths, count, offsets, n + 1, sums)
    cdef double common, at_bound = lgamma(count) - count * log(-sums[n] * (1 + offsets[n]))
    at_bound += log(odds) - sums[n]
    cdef double top = at_bound
    for j in range(SHAPES):
        own[j] = count * log(POWERS[j]) + log(PRIOR[j] * STEP)
    for k in range(n):
        common = NEAREST + k * STEP - sums[k] - (count + 1) * log1p(offsets[k])
        for j in range(SHAPES):
            logs[j][k] = common + POWERS[j] * sums[k] + own[j]
            top = max(top, logs[j][k])
    cdef double edges = 0, others = exp(at_bound - top)
    for k in range(n):
        for j in range(EDGES):
            edges += exp(logs[j][k] - top)
        for j in range(EDGES, SHAPES):
            others += exp(logs[j][k] - top)
        edge[k] = edges
    return exp(interpolate(edges / 2, edge, places, n)) if edges >= others else NAN


cdef class End:
    """The lower end of some data if `side` is -1, and the upper one if it is 1.

    The mesh stops at `place`. Power laws start from `pole`, and a log scale from `origin`; either
    may be NaN. Past an end that is not its `bound`, the density falls away within at most the
    distance `tail`. `censored` is the amount with no limit on this side.
    """

    def __init__(
        self, Cumulative data not None, double side, double bound, *, bint given, bint blurred,
        bint periodic, double censored
    ):
        cdef double size = data.size, span = data.greatest - data.least
        self.side, self.bound, self.censored = side, bound, censored
        self.extreme = data.greatest if side > 0 else data.least
        cdef double room = side * (bound - self.extreme)
        # The start of the log-normal law that has the data's median and extremes.
        cdef double arm = fabs(self.extreme - data.median), other = span - arm
        cdef double start = arm * (arm / (other - arm)) if other > SKEWED * arm > 0 else INFINITY
        cdef bint telling = size >= FEWEST and not censored
        cdef double odds = REMOTE if room > FAR * span else GIVEN if given else IMPLIED
        if telling and not (given and room * size < CRAMPED * span):
            if self._at_edge(data, odds, start, blurred):
                return
        arm = max(arm, span / 4)
        cdef double reach = arm * (REACH + SMALL_SAMPLE_REACH / sqrt(max(size, 1.0)))
        if censored:  # to where an exponential tail would leave one observation
            reach += span * log1p(censored) / max(log(size / censored), 0.02)
        if room <= 2 * reach and (given or room < OWN_START * start):
            self.place = bound
            self.pole = self.origin = NAN if periodic else bound  # a seam is no cause for a pole
            return
        self.pole = bound if room < FAR * span else NAN
        if room > OWN_START * start and telling:
            self.pole, reach = self.extreme + side * start, min(reach, 0.95 * start)
        self.place, self.origin = self.extreme + side * min(reach, room / 2), self.pole
        self.tail, self.is_open = min(arm / 2, reach), True

    cdef bint _at_edge(self, Cumulative data, double odds, double start, bint blurred) noexcept:
        """Stop at an edge, if the data shows one."""
        cdef double inner[DEEPEST + 1]
        cdef Py_ssize_t i, count = <Py_ssize_t>min(data.size / SEARCHED, DEEPEST)
        cdef double side = self.side
        for i in range(count + 1):
            inner[i] = data.at(data.size - (i + 0.5) if side > 0 else i + 0.5)
        cdef double first = inner[0], depth = side * (first - inner[count])
        if not depth > 0:
            return False
        for i in range(count):
            inner[i] = side * (first - inner[i]) / depth
        cdef double offset = depth * _edge(inner, count, side * (self.bound - first) / depth, odds)
        cdef double place = first + side * max(offset, side * (self.extreme - first))
        if not (offset >= 0 and side * (self.bound - place) > 0):
            return False
        cdef double room = side * (self.bound - self.extreme)
        cdef double further = min(start, room) if start < INFINITY else 0
        self.place, self.tail = place, offset / 2
        self.pole = NAN if blurred else place  # none can be told within a rounded value
        self.origin = side * max(side * place, side * self.extreme + further)
        return True
