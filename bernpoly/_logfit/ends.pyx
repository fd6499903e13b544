"""How the data may end: at a bound, in an open tail, or at an edge short of the bound. See "The
ends" in docs/method.md."""

from libc.math cimport INFINITY, NAN, exp, fabs, lgamma, log, log1p, sqrt

from .._observations.cumulative cimport Cumulative
from .._rising cimport interpolate
from .._simd cimport fast_exp, fast_log, vectorised

cdef enum:
    DEEPEST = 160  # observations that are looked at
    OFFSETS = 29  # places that are tried for the start of the cdf
    SHAPES = 6
    EDGES = 2  # the first of the shapes; the others are tails
    RUN = 32  # so few factors cannot underflow

cdef double NEAREST = -12, STEP = 0.6  # of the offsets' logarithms
cdef double[OFFSETS] GRID = [exp(NEAREST + k * STEP) for k in range(OFFSETS)]
cdef double[OFFSETS] LOG1P = [log1p(GRID[k]) for k in range(OFFSETS)]
# The cdf grows as a power of the distance from its start: 1/2 at a pole, 1 at a jump, and more in a
# tail. The prior keeps false edges to about 1 sample in 100.
cdef double[SHAPES] POWERS = [0.5, 1, 2, 3.5, 6, 20]
cdef double[SHAPES] PRIOR = [0.003, 0.03, 0.1, 0.2, 0.3, 0.367]
# An edge is judged on the outer eighth of the data. A deeper look would take in the top of a hump,
# which passes for a jump.
cdef int OUTER = 8, FEWEST = 3
# The prior odds that the data reaches a bound: one that was given, the zero of data with one sign,
# and one so far away that it stands for none.
cdef double GIVEN = 3000, IMPLIED = 5, REMOTE = 0.1
cdef double FAR = 30  # a bound this many ranges away has no bearing on the shape
cdef double CRAMPED = 3  # mean gaps from a given bound, which leave no room for an edge
cdef double SLIGHT = 0.1  # a probability that is not worth a fit
cdef double SKEWED = 1.3  # one arm of the data over the other
cdef double OWN_START = 4  # a bound this many times as far as a skewed law's start gives way to it
cdef double TELLING = 10  # observations, below which a skew is no sign of where the law starts
# An open end goes this part of an arm past the data, and more for a small sample.
cdef double MARGIN = 0.3, SMALL_SAMPLE_MARGIN = 2.5
cdef double SLOWEST = 0.02  # e-folds of a survival curve over the data, however much is censored


cdef class End:
    """The mesh stops at `place`, beyond the data's `extreme`. Power laws start from `pole`, and a
    log scale from `origin`; either may be NaN. An end that `is_open` is neither bound nor edge."""

    def __init__(self, place, extreme, bound, pole, origin, is_open=False):
        self.place, self.extreme, self.bound, self.at_bound = place, extreme, bound, place == bound
        self.pole, self.origin, self.is_open = pole, origin, is_open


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


cdef vectorised _exponentiate(double* logs, double top, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        logs[i] = fast_exp(logs[i] - top)


cdef (double, double) _edge(
    Cumulative data, int side, Py_ssize_t count, double bound, double odds
) noexcept:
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
    while n < OFFSETS and GRID[n] < room:
        offsets[n], places[n] = GRID[n], NEAREST + (n + 0.5) * STEP
        n += 1
    if not (unit > 0 and n):
        return 0.0, 0.0
    for i in range(count):
        depths[i] = side * (first - depths[i]) / unit
    offsets[n] = min(room, GRID[OFFSETS - 1])
    _log_sums(depths, count, offsets, n + 1, sums)
    # If the cdf starts at the bound itself, it may do so with any power.
    cdef double at_bound = lgamma(count) - count * log(-sums[n] * (1 + offsets[n]))
    at_bound += log(odds) - sums[n]
    cdef double top = at_bound
    for k in range(n):
        offsets[k] = NEAREST + k * STEP - (count + 1) * LOG1P[k]
    for j in range(SHAPES):
        own = count * log(POWERS[j]) + log(PRIOR[j] * STEP)
        for k in range(OFFSETS):
            logs[j][k] = offsets[k] + (POWERS[j] - 1) * sums[k] + own if k < n else -INFINITY
            top = max(top, logs[j][k])
    _exponentiate(&logs[0][0], top, SHAPES * OFFSETS)
    cdef double edges = 0, others = exp(at_bound - top)
    for k in range(n):
        for j in range(EDGES):
            edges += logs[j][k]
        for j in range(EDGES, SHAPES):
            others += logs[j][k]
        passed[k] = edges
    return edges / (edges + others), unit * exp(interpolate(edges / 2, passed, places, n))


def ends(Cumulative data not None, int side, double bound, bint given, bint exact, double censored):
    """The ways that the data may end, with their probabilities. `side` is -1 for the lower end and
    1 for the upper. `censored` is the weight with no limit there."""
    cdef double size = data.size, span = data.greatest - data.least
    cdef double extreme = data.greatest if side > 0 else data.least
    cdef double room = side * (bound - extreme), arm = fabs(extreme - data.median)
    # How far past the data the log-normal law starts that has the data's median and extremes.
    cdef bint is_skewed = span - arm > SKEWED * arm > 0
    cdef double start = arm * (arm / (span - 2 * arm)) if is_skewed else INFINITY
    cdef double margin = max(arm, span / 4) * (MARGIN + SMALL_SAMPLE_MARGIN / sqrt(max(size, 1.0)))
    if censored:  # to where an exponential tail would leave one observation
        margin += span * log1p(censored) / max(log(size / censored), SLOWEST)
    cdef double probability, offset, origin = bound if room < FAR * span else NAN
    if room <= 2 * margin and (given or room < OWN_START * start):
        usual = End(bound, extreme, bound, bound, bound)
    else:
        if room > OWN_START * start and size >= TELLING and not censored:
            origin, margin = extreme + side * start, min(margin, 0.95 * start)
        usual = End(extreme + side * min(margin, room / 2), extreme, bound, origin, origin, True)
    if censored or size < OUTER * FEWEST or (given and room * size < CRAMPED * span):
        return [(1.0, usual)]

    cdef double odds = REMOTE if room > FAR * span else GIVEN if given else IMPLIED
    probability, offset = _edge(data, side, <Py_ssize_t>(size / OUTER), bound, odds)
    probability = min(max((probability - SLIGHT) / (1 - 2 * SLIGHT), 0.0), 1.0)
    offset = max(min(offset, room / 2), 0.0)
    origin = extreme + side * max(offset, min(start, room) if is_skewed else 0)
    # No pole can be told within a rounded value or an interval.
    cdef double place = extreme + side * offset
    sharp = End(place, extreme, bound, place if exact else NAN, origin)
    return [way for way in ((1 - probability, usual), (probability, sharp)) if way[0]]


def before_entry(Cumulative data not None, double bound, double birth):
    """The lower end where few were at risk early on, and time is counted from `birth`."""
    birth = birth if data.least - birth < FAR * (data.greatest - data.least) else NAN
    return End(bound, data.least, bound, birth, birth)
