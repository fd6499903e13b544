"""The terms that censoring and late entry add to the log likelihood of the bins' means m:

    sum over intervals of count * log(the sum of m over the interval).

A late entry is an interval from there on with a negative count. See "Censoring and late entry" in
docs/method.md.

Sums over intervals are differences of running sums. Those run inwards from both ends, so that a
faint tail keeps its digits.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.string cimport memcpy, memset

from .._memory cimport Workspace
from .._simd cimport LANES, dot, lanes, vectorised
from .bases cimport Design
from .likelihood cimport Equations, Likelihood

ctypedef struct Interval:
    Py_ssize_t first, last  # bins
    double low, high  # where it ends in those two, as parts of them, from their outer edges
    double count

ctypedef struct Sums:
    # Each has a row of `n` numbers for each of the `bins`, but the last two have a single row.
    Py_ssize_t bins, middle, n
    double* rows
    double* outer  # the sum of the rows that are further from the `middle`; negative above it
    double* spread
    double* steps
    double* whole
    double* everywhere

cdef double LOST = 1e-13  # of the running sums: a smaller difference is mere rounding error
cdef double LEAST_MASS = 1e-100  # whose squared inverse is still finite


cdef inline void _add(double* out, double factor, const double* row, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n // LANES):
        (<lanes*>out)[j] += factor * (<const lanes*>row)[j]
    for j in range(n // LANES * LANES, n):
        out[j] += factor * row[j]


cdef inline void _accumulate(Sums* s, Py_ssize_t n) noexcept nogil:
    """From the rows. Nothing is spread yet."""
    cdef Py_ssize_t b, j
    memset(s.spread, 0, s.bins * n * sizeof(double))
    memset(s.steps, 0, s.bins * n * sizeof(double))
    memset(s.whole, 0, n * sizeof(double))
    memset(s.everywhere, 0, n * sizeof(double))
    for b in range(s.bins - 1, s.middle - 1, -1):
        for j in range(n):
            s.outer[b * n + j] = -s.whole[j]
            s.whole[j] += s.rows[b * n + j]
    memset(s.outer, 0, n * sizeof(double))
    for b in range(1, s.middle):
        for j in range(n):
            s.outer[b * n + j] = s.outer[(b - 1) * n + j] + s.rows[(b - 1) * n + j]
    for j in range(n):
        s.whole[j] += s.outer[(s.middle - 1) * n + j] + s.rows[(s.middle - 1) * n + j]


cdef inline void _sum(const Sums* s, const Interval* one, Py_ssize_t n, double* out) noexcept nogil:
    cdef Py_ssize_t j, first = one.first * n, last = one.last * n
    cdef double across = one.first < s.middle <= one.last
    for j in range(n):
        out[j] = (s.outer[last + j] + one.high * s.rows[last + j]) + across * s.whole[j] - (
            s.outer[first + j] + one.low * s.rows[first + j]
        )


cdef inline double _mass(const Sums* s, const Interval* one) noexcept nogil:
    cdef double mass
    _sum(s, one, 1, &mass)
    return mass


cdef inline void _spread(
    Sums* s, const Interval* one, double factor, const double* row, Py_ssize_t n
) noexcept nogil:
    """The transpose of `_sum`: once settled, each bin gets the row times its part in `one`."""
    _add(s.steps + one.last * n, factor, row, n)
    _add(s.steps + one.first * n, -factor, row, n)
    _add(s.spread + one.last * n, factor * one.high, row, n)
    _add(s.spread + one.first * n, -factor * one.low, row, n)
    if one.first < s.middle <= one.last:
        _add(s.everywhere, factor, row, n)


cdef inline void _settle(Sums* s, Py_ssize_t n, double* running) noexcept nogil:
    cdef Py_ssize_t b
    memcpy(running, s.everywhere, n * sizeof(double))
    for b in range(s.middle - 1, -1, -1):
        _add(s.spread + b * n, 1, running, n)
        _add(running, 1, s.steps + b * n, n)
    memcpy(running, s.everywhere, n * sizeof(double))
    for b in range(s.middle, s.bins):
        _add(s.spread + b * n, 1, running, n)
        _add(running, -1, s.steps + b * n, n)


cdef vectorised _accumulate_moments(Sums* s) noexcept nogil:
    _accumulate(s, s.n)


cdef vectorised _spread_means(
    Sums* moments, const Sums* masses, const Interval* intervals, Py_ssize_t count, bint cautious,
    double* row
) noexcept nogil:
    """Over each interval: its count, times the mean of the basis there, over its mass."""
    cdef Py_ssize_t i
    cdef double mass
    for i in range(count):
        if intervals[i].count > 0 or (intervals[i].count < 0 and not cautious):
            mass = max(_mass(masses, intervals + i), LEAST_MASS)
            _sum(moments, intervals + i, moments.n, row)
            _spread(moments, intervals + i, intervals[i].count / (mass * mass), row, moments.n)


cdef vectorised _add_products(
    Sums* s, Py_ssize_t span, Py_ssize_t width, double* band, double* row
) noexcept nogil:
    cdef Py_ssize_t b, j, n = s.n
    _settle(s, n, row)
    for j in range(n):
        for b in range(max(j - width + 1, 0) * span, min((j + 1) * span, s.bins)):
            _add(band + j * n, s.rows[b * n + j], s.spread + b * n + j, n - j)


cdef vectorised _variance(
    const double* row, const double* covariances, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t j
    cdef const double* own
    out[0] = 0
    for j in range(n):
        own = covariances + j * n
        out[0] += row[j] * (2 * dot(own, row + j, n - j) - own[0] * row[j])


@cython.final
cdef class Censoring(Likelihood):
    """Some `terms`, whose ends are measured in bins, added to the likelihood of the `exact` values.
    About half of the mass lies below the bin `middle`."""

    cdef Likelihood exact
    cdef Interval* intervals
    cdef Interval* tails  # from each bin's lower edge on
    cdef Py_ssize_t count, bins
    cdef Sums masses, moments
    cdef double* hidden  # the part of each bin's mean that the exact values do not account for
    cdef double* scratch

    def __init__(self, Likelihood exact not None, terms, int middle):
        cdef const double[:] starts = terms.lows, stops = terms.highs, counts = terms.weights
        cdef Py_ssize_t i, count = counts.shape[0], bins = exact.mesh.bins
        if not (starts.shape[0] == stops.shape[0] == count and 0 < middle < bins):
            raise ValueError("each interval needs two ends, and the middle a bin on each side")
        self.exact, self.mesh, self.is_censored = exact, exact.mesh, True
        self.bins, self.masses.middle, self.hidden = bins, middle, self.doubles(bins)
        self._allot(&self.masses, 1, self)
        self.intervals = <Interval*>self.room((count + bins) * sizeof(Interval))
        self.count, self.tails = count, self.intervals + count
        for i in range(count):
            if not 0 <= starts[i] < stops[i] <= bins:
                raise ValueError("an interval is off the mesh")
            self.intervals[i] = self._interval(starts[i], stops[i], counts[i])
        for i in range(bins):
            self.tails[i] = self._interval(i, bins, 0)
            self.hidden[i] = 1 - exact.exposure[i] if exact.exposure else 0
        self.saturated = self._own_value(self.mesh.guess)

    cdef Interval _interval(self, double start, double stop, double count) noexcept:
        cdef Py_ssize_t first = <Py_ssize_t>start, last = min(<Py_ssize_t>stop, self.bins - 1)
        cdef Py_ssize_t middle = self.masses.middle
        return Interval(
            first, last, start - first - (first >= middle), stop - last - (last >= middle), count
        )

    cdef int _allot(self, Sums* sums, Py_ssize_t n, Workspace workspace) except -1 nogil:
        cdef Py_ssize_t each = self.bins * n
        cdef double* room = workspace.doubles(4 * each + 6 * n)
        sums[0] = Sums(
            self.bins, self.masses.middle, n, room, room + each, room + 2 * each, room + 3 * each,
            room + 4 * each, room + 4 * each + n
        )
        self.scratch = room + 4 * each + 2 * n
        return 0

    cdef int prepare(self, Equations* e, Workspace room) except -1 nogil:
        e.bandwidth = e.size  # an interval joins all the functions in it
        self._allot(&self.moments, e.size, room)
        return self.exact.prepare(e, room)

    cdef void _set_masses(self, const double* means) noexcept nogil:
        memcpy(self.masses.rows, means, self.bins * sizeof(double))
        _accumulate(&self.masses, 1)

    cdef void _set_moments(self, const Design* design) noexcept nogil:
        """Each bin's row is the basis there, times its mean."""
        cdef Py_ssize_t b, j, block, span = design.span, width = design.width
        cdef Py_ssize_t n = self.moments.n
        memset(self.moments.rows, 0, self.bins * n * sizeof(double))
        for block in range(design.blocks):
            for j in range(width):
                for b in range(block * span, (block + 1) * span):
                    self.moments.rows[b * n + block + j] = (
                        self.masses.rows[b] * design.values[(block * (width - 1) + j) * span + b]
                    )
        _accumulate_moments(&self.moments)

    cdef double _own_value(self, const double* means) noexcept nogil:
        cdef const Interval* one
        cdef Py_ssize_t i
        cdef double mass, found = 0
        self._set_masses(means)
        for i in range(self.count):
            one = self.intervals + i
            mass = _mass(&self.masses, one)
            if not mass > LOST * fabs(self.masses.outer[one.first]):
                return -INFINITY
            found += one.count * log(mass)
        return found

    cdef double value(self, const double* logs, const double* means) noexcept nogil:
        cdef double found = self.exact.value(logs, means) - dot(self.hidden, means, self.bins)
        return found + self._own_value(means)

    cdef double misfit(self, double value) noexcept nogil:
        return self.exact.misfit(value - self.saturated)

    cdef const double* imputed(self, const double* means) noexcept nogil:
        """The part of each bin's mean that the intervals account for."""
        cdef const Interval* one
        cdef Py_ssize_t i
        cdef double inverse
        self._set_masses(means)
        for i in range(self.count):
            one = self.intervals + i
            inverse = 1 / max(_mass(&self.masses, one), LEAST_MASS)
            _spread(&self.masses, one, one.count, &inverse, 1)
        _settle(&self.masses, 1, &inverse)
        return self.masses.spread

    def uncensored(self, const double[::1] means):
        """The part of each bin's mean that is left to be seen as exact values."""
        if means.shape[0] != self.bins:
            raise ValueError("each bin needs a mean")
        return 1 - np.asarray(<double[:self.bins]><double*>self.imputed(&means[0]))

    cdef void set_equations(self, Equations* e, const double* means, bint cautious) noexcept nogil:
        """An interval's count is shared among its bins as the fit has it. But it says nothing of
        how it is shared, so its information is that of one point, at the mean of the basis over it.

        A weight that would be negative is raised to zero, as if more had been at risk in that bin
        alone. The `cautious` way leaves out every negative term, which slows convergence.
        """
        cdef const double* imputed = self.imputed(means)
        cdef Py_ssize_t b
        cdef double raised, before = 0
        cdef double* weight = e.weight
        self.exact.set_equations(e, means, cautious)
        self._set_moments(e.design)
        for b in range(self.bins):
            e.residual[b] += (imputed[b] - self.hidden[b]) * means[b]
            weight[b] -= (imputed[b] - self.hidden[b]) * means[b]
            raised, weight[b] = max(-weight[b] / means[b], 0.0), max(weight[b], 0.0)
            self.tails[b].count = (before - raised) * _mass(&self.masses, self.tails + b)
            before = raised
        _spread_means(
            &self.moments, &self.masses, self.intervals, self.count, cautious, self.scratch
        )
        if not cautious:
            _spread_means(&self.moments, &self.masses, self.tails, self.bins, False, self.scratch)
        _add_products(&self.moments, e.design.span, e.design.width, e.band, self.scratch)

    cdef void survival_variances(
        self, Equations* e, const double* means, double* out
    ) noexcept nogil:
        """For the middle of each bin, by the delta method."""
        self._set_masses(means)
        self._set_moments(e.design)
        cdef Py_ssize_t b, j, n = self.moments.n
        cdef double* beyond = self.scratch
        cdef double* slopes = self.scratch + n
        cdef double mass, whole = self.masses.whole[0]
        cdef Interval tail
        for b in range(self.bins):
            tail = self.tails[b]
            tail.low += 0.5
            mass = max(_mass(&self.masses, &tail), LEAST_MASS)
            _sum(&self.moments, &tail, n, beyond)
            for j in range(n):
                slopes[j] = (beyond[j] - mass / whole * self.moments.whole[j]) / whole
            _variance(slopes, e.covariances, n, out + b)
            for j in range(n):
                slopes[j] = self.moments.rows[b * n + j] / means[b] - beyond[j] / mass
            _variance(slopes, e.covariances, n, out + self.bins + b)
