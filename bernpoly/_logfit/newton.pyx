"""Penalised Poisson regression of binned counts, with Laplace's approximation to the evidence.

The design is a stack of blocks: block b gives the values of `width` basis functions, numbered
from b, on its `span` bins. A cubic spline has many 4 by 4 blocks, and a polynomial has one large
block. Either way the Hessian is a band: entry (j + d, j) is stored at j * reach + d.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy, memset

from .._simd cimport fast_exp, fast_log, vectorised

cdef double NARROW = 2  # bins; spreading an interval this short is as good as its likelihood
cdef double PATIENCE = 5  # how far the log evidence may fall before looser priors are given up
cdef double HOPELESS = 16  # a fit this far behind the best in log evidence gets no weight
cdef double CONVERGED = 0.1  # a squared step, in standard errors
cdef double PSEUDOCOUNT = 0.1  # lets an empty bin have a logarithm in the first step
cdef double POOLING = 0.1  # degrees of freedom that draw a local variance to the common one
cdef double LARGEST_LOG = 60  # no count is larger, so a trial step cannot overflow


ctypedef struct Interval:
    Py_ssize_t first, last  # bins
    double head, tail  # the parts of those two that it covers
    double count


cdef class Counts:
    """Observations on a mesh: `counts` in bins, and `amounts` in intervals that run from `starts`
    to `stops`, which are measured in bins."""

    cdef double[::1] exact, even
    cdef char[::1] storage
    cdef Interval* intervals
    cdef Py_ssize_t bins, wide, longest

    def __init__(
        self, counts, const double[::1] starts, const double[::1] stops, const double[::1] amounts
    ):
        cdef Py_ssize_t i, b
        cdef Interval* one
        cdef double length, part
        self.exact, self.even = np.array(counts), np.array(counts)
        self.bins = len(counts)
        if self.bins % 4 or not len(starts) == len(stops) == len(amounts):
            raise ValueError("the bins must come in fours, and the intervals have three columns")
        self.storage = np.empty((len(starts) + 1) * sizeof(Interval), np.int8)
        self.intervals = <Interval*>&self.storage[0]
        for i in range(starts.shape[0]):
            if not 0 <= starts[i] <= stops[i] <= self.bins:
                raise ValueError("an interval is off the mesh")
            one, length = self.intervals + self.wide, stops[i] - starts[i]
            one.first = min(<Py_ssize_t>starts[i], self.bins - 1)
            one.last, one.count = min(<Py_ssize_t>stops[i], self.bins - 1), amounts[i]
            one.head, one.tail = one.first + 1 - starts[i], stops[i] - one.last
            for b in range(one.first, one.last + 1):
                part = one.count * (1 if one.first == one.last else _cover(one, b) / length)
                self.even[b] += part
                self.exact[b] += part if length <= NARROW else 0
            if length > NARROW:
                self.wide, self.longest = self.wide + 1, max(self.longest, one.last - one.first)

    @property
    def spread(self):
        """The counts with each interval spread evenly over its bins."""
        return self.even.base


cdef inline double _cover(const Interval* one, Py_ssize_t b) noexcept nogil:
    return one.head if b == one.first else one.tail if b == one.last else 1


cdef class Fits:
    """Room for `most` fits. `means` and `variances` (fits, bins) are each bin's expected count and
    the variance of its logarithm. The columns of `facts` are the caller's label, the log evidence,
    the degrees of freedom, and the total variation of the prior's log variances."""

    cdef double[:, ::1] _means, _variances, _facts
    cdef Py_ssize_t size
    cdef readonly double best

    def __init__(self, Py_ssize_t most, Py_ssize_t bins):
        self._means, self._variances = np.empty((2, most, bins))
        self._facts, self.best = np.empty((most, 4)), -INFINITY

    def arrays(self):
        n = self.size
        return self._means.base[:n], self._variances.base[:n], self._facts.base[:n]


ctypedef struct Problem:
    const double* design
    Py_ssize_t blocks, width, span, size, bins, reach
    const double* counts
    const Interval* intervals
    Py_ssize_t wide
    double* offset
    # The prior: each row's combination of coefficients, from `first` on, is normal with mean 0.
    const double* rows
    const int* first
    Py_ssize_t row_count, row_width
    double* precision
    # The present fit.
    double* theta
    double likelihood
    double* mean
    double* mass  # of each interval
    double* row_value
    double* row_variance
    double* band
    # Scratch.
    double* inverse
    double* step
    double* trial
    double* weight
    double* residual
    double* work


cdef inline double _dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    """Of a multiple of four terms. Separate sums let the compiler vectorise."""
    cdef double sums[16]
    cdef Py_ssize_t i, group
    if n == 4:
        return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
    for i in range(16):
        sums[i] = 0
    for group in range(n // 16):
        for i in range(16):
            sums[i] += a[16 * group + i] * b[16 * group + i]
    for i in range(4):
        sums[i] = (sums[i] + sums[i + 4]) + (sums[i + 8] + sums[i + 12])
    for group in range(n // 16 * 4, n // 4):
        for i in range(4):
            sums[i] += a[4 * group + i] * b[4 * group + i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef inline void _predict(
    Problem* p, const double* theta, double* out, Py_ssize_t width, Py_ssize_t span
) noexcept nogil:
    cdef Py_ssize_t b, j, i
    cdef double coefficient
    memcpy(out, p.offset, p.bins * sizeof(double))
    for b in range(p.blocks):
        for j in range(width):
            coefficient = theta[b + j]
            for i in range(span):
                out[b * span + i] += coefficient * p.design[(b * width + j) * span + i]


cdef vectorised _evaluate(Problem* p, const double* theta) noexcept nogil:
    """Set the means, the intervals' masses, the log likelihood and the rows' values."""
    cdef Py_ssize_t i, j
    cdef double value
    cdef const Interval* one
    cdef double* logs = p.work
    cdef double* mean = p.mean
    if p.span == 4:  # constants let the compiler unroll the spline's loops
        _predict(p, theta, logs, 4, 4)
    else:
        _predict(p, theta, logs, p.width, p.span)
    for i in range(p.bins):
        logs[i] = logs[i] if logs[i] < LARGEST_LOG else LARGEST_LOG
        mean[i] = fast_exp(logs[i] if logs[i] > -600 else -600)
    p.likelihood = _dot(p.counts, logs, p.bins)
    for i in range(0, p.bins, 4):
        p.likelihood -= (mean[i] + mean[i + 1]) + (mean[i + 2] + mean[i + 3])
    for i in range(p.wide):
        one = p.intervals + i
        value = one.head * mean[one.first] + one.tail * mean[one.last]
        for j in range(one.first + 1, one.last):
            value += mean[j]
        p.mass[i] = value
        p.likelihood += one.count * log(value)
    for i in range(p.row_count):
        value = 0
        for j in range(p.row_width):
            value += p.rows[i * p.row_width + j] * theta[p.first[i] + j]
        p.row_value[i] = value


cdef double _strain(Problem* p, Py_ssize_t count) noexcept nogil:
    """The sum of squares of the first rows, in prior standard deviations."""
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        total += p.precision[i] * p.row_value[i] * p.row_value[i]
    return total


cdef inline void _add_bins(Problem* p, Py_ssize_t width, Py_ssize_t span) noexcept nogil:
    cdef double* weighted = p.work
    cdef const double* block
    cdef Py_ssize_t b, i, j, k
    for b in range(p.blocks):
        block = p.design + b * width * span
        for j in range(width):
            p.step[b + j] += _dot(p.residual + b * span, block + j * span, span)
            for i in range(span):
                weighted[i] = p.weight[b * span + i] * block[j * span + i]
            for k in range(j, width):
                p.band[(b + j) * p.reach + k - j] += _dot(weighted, block + k * span, span)


cdef inline void _add_intervals(Problem* p) noexcept nogil:
    """An interval's count is shared among its bins as the fit has it. But it says nothing of how
    it is shared, so its information is that of one point, at the mean of the basis over it."""
    cdef const Interval* one
    cdef double* centre = p.trial
    cdef Py_ssize_t i, b, j, k, low, high, start, stop
    cdef double factor
    for i in range(p.wide):
        one = p.intervals + i
        for b in range(one.first, one.last + 1):
            p.work[b] = p.mean[b] * (1 / p.mass[i])
        p.work[one.first] *= one.head
        p.work[one.last] *= one.tail
        for b in range(one.first, one.last + 1):
            p.residual[b] += one.count * p.work[b]
            p.weight[b] -= one.count * p.work[b]
        low, high = one.first // p.span, one.last // p.span + p.width
        memset(centre + low, 0, (high - low) * sizeof(double))
        for b in range(low, high - p.width + 1):
            start, stop = max(one.first, b * p.span), min(one.last + 1, (b + 1) * p.span)
            for j in range(p.width):
                factor = 0
                for k in range(start, stop):
                    factor += p.work[k] * p.design[(b * p.width + j - b) * p.span + k]
                centre[b + j] += factor
        for j in range(low, high):
            factor = one.count * centre[j]
            for k in range(j, high):
                p.band[j * p.reach + k - j] += factor * centre[k]
    for b in range(p.bins):
        p.weight[b] = max(p.weight[b], 0.0)


cdef vectorised _derivatives(Problem* p, const double* guess) noexcept nogil:
    """Set `step` to the gradient and `band` to minus the Hessian. With a guess at the counts, they
    are those of the least-squares fit to its logarithm, from coefficients of zero."""
    cdef Py_ssize_t i, j, k
    cdef const double* row
    cdef double* weight = p.weight
    cdef double* residual = p.residual
    memset(p.step, 0, p.size * sizeof(double))
    memset(p.band, 0, p.size * p.reach * sizeof(double))
    if guess:
        for i in range(p.bins):
            weight[i] = guess[i] + PSEUDOCOUNT
            residual[i] = weight[i] * (fast_log(weight[i]) - p.offset[i])
    else:
        for i in range(p.bins):
            weight[i], residual[i] = p.mean[i], p.counts[i] - p.mean[i]
        if p.wide:
            _add_intervals(p)
    if p.span == 4:
        _add_bins(p, 4, 4)
    else:
        _add_bins(p, p.width, p.span)
    for i in range(p.row_count):
        row = p.rows + i * p.row_width
        for j in range(p.row_width):
            p.step[p.first[i] + j] -= p.precision[i] * row[j] * p.row_value[i]
            for k in range(j, p.row_width):
                p.band[(p.first[i] + j) * p.reach + k - j] += p.precision[i] * row[j] * row[k]


cdef inline double _solve_band(Problem* p, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t j, a, b, reach
    cdef double* column
    cdef double factor, inverse, decrement = 0
    for j in range(p.size):
        column, reach = p.band + j * width, min(width, p.size - j)
        if not 0 < column[0] < INFINITY:
            return -1
        inverse = 1 / column[0]
        for a in range(1, reach):
            factor = column[a] * inverse
            for b in range(a, reach):
                column[a * width + b - a] -= factor * column[b]
            p.step[j + a] -= factor * p.step[j]
            column[a] = factor
        decrement += p.step[j] * p.step[j] * inverse
        p.step[j] *= inverse
    for j in range(p.size - 1, -1, -1):
        column, factor = p.band + j * width, p.step[j]
        for a in range(min(width, p.size - j) - 1, 0, -1):
            factor -= column[a] * p.step[j + a]
        p.step[j] = factor
    return decrement


cdef vectorised _solve(Problem* p, double* decrement) noexcept nogil:
    """Factor the band as L D L' and solve for the step. Output: its size, or -1 on failure."""
    decrement[0] = _solve_band(p, 4) if p.reach == 4 else _solve_band(p, p.reach)


cdef vectorised _log_ratio(Problem* p, double* out) noexcept nogil:
    """Output: the log determinant of the prior's precision over that of the Hessian."""
    cdef Py_ssize_t j
    for j in range(p.size):
        p.work[j] = (p.precision[j] if j < p.row_count else 1) / p.band[j * p.reach]
    for j in range(p.size):
        p.work[j] = fast_log(p.work[j])
    out[0] = 0
    for j in range(p.size):
        out[0] += p.work[j]


cdef double _maximise(Problem* p) noexcept nogil:
    """Newton's method from the present coefficients, once evaluated. Returns the log evidence."""
    cdef double trial_value, decrement, length, value = p.likelihood - _strain(p, p.row_count) / 2
    cdef Py_ssize_t j, _
    for _ in range(100):
        _derivatives(p, NULL)
        _solve(p, &decrement)
        if not decrement >= 0:
            return -INFINITY
        length = 1
        while True:
            for j in range(p.size):
                p.trial[j] = p.theta[j] + length * p.step[j]
            _evaluate(p, p.trial)
            trial_value = p.likelihood - _strain(p, p.row_count) / 2
            if trial_value >= value - 1e-6 - 1e-13 * fabs(value):
                break
            length /= 2
            if length < 1e-12:
                return -INFINITY
        value = trial_value
        memcpy(p.theta, p.trial, p.size * sizeof(double))
        if decrement < CONVERGED:
            break
    _log_ratio(p, &length)
    return value + length / 2


cdef inline void _quadratic(
    Problem* p, Py_ssize_t first, const double* block, Py_ssize_t width, Py_ssize_t span,
    double* out
) noexcept nogil:
    """Output: the variances of `span` combinations of the coefficients from `first` on."""
    cdef Py_ssize_t i, j, k
    cdef double covariance
    for i in range(span):
        out[i] = 0
    for j in range(width):
        for k in range(j, width):
            covariance = p.inverse[(first + j) * p.reach + k - j] * (1 if k == j else 2)
            for i in range(span):
                out[i] += covariance * block[j * span + i] * block[k * span + i]


cdef vectorised _variances(Problem* p, double* out) noexcept nogil:
    """Output: the log density's variance in each bin. Also sets the rows' variances.

    Takahashi's recurrence gives the inverse inside the band, which is all that these need.
    """
    cdef Py_ssize_t i, j, a, b, reach, width = p.reach
    cdef double total
    for j in range(p.size - 1, -1, -1):
        reach = min(width, p.size - j)
        p.inverse[j * width] = 1 / p.band[j * width]
        for a in range(1, reach):
            total = 0
            for b in range(1, reach):
                i = (j + min(a, b)) * width + max(a, b) - min(a, b)
                total -= p.band[j * width + b] * p.inverse[i]
            p.inverse[j * width + a] = total
            p.inverse[j * width] -= p.band[j * width + a] * total
    for i in range(p.row_count):
        _quadratic(p, p.first[i], p.rows + i * p.row_width, p.row_width, 1, p.row_variance + i)
    if p.span == 4:
        for b in range(p.blocks):
            _quadratic(p, b, p.design + 16 * b, 4, 4, out + 4 * b)
    else:
        _quadratic(p, 0, p.design, p.width, p.span, out)


cdef double _localise(
    Problem* p, Py_ssize_t count, const double* even, const double* stiffest,
    const double[::1] window, double* level
) noexcept nogil:
    """Set each row's prior variance to the local squares over the local degrees of freedom.

    This is Fellner and Schall's update, drawn a little towards the common `level`.
    Returns the total variation of the log variances.
    """
    cdef Py_ssize_t i, j, reach = window.shape[0]
    cdef double squares, freedom, weight, now, last = 0, total = 0, unevenness = 0
    for i in range(count):
        p.weight[i] = even[i] * p.row_value[i] * p.row_value[i]
        p.residual[i] = max(1 - p.precision[i] * p.row_variance[i], 0.0)
    for i in range(count):
        squares, freedom = POOLING * level[0], POOLING
        for j in range(max(i - reach + 1, 0), min(i + reach, count)):
            weight = window[max(i, j) - min(i, j)]
            squares += weight * p.weight[j]
            freedom += weight * p.residual[j]
        p.precision[i] = min(even[i] * freedom / squares, stiffest[i])
        now = log(squares / freedom)
        unevenness += fabs(now - last) if i else 0
        total, last = total + now, now
    level[0] = exp(total / count)
    return unevenness


cdef class Posterior:
    """The log of a bin's expected count is its `offset` plus the `design` (blocks, width, span)
    times coefficients. Each of the `rows` (coefficients - 1, at most width), applied to the
    coefficients from `first` on, is normal with a `precision`; only the constant is left free.
    The leading rows, one for each entry of `stiffest` (which caps them), are the roughness that
    is tuned. `log_jacobian` is that of the map from the coefficients to the rows.
    """

    cdef Problem p
    cdef Counts data
    cdef object held
    cdef const double[::1] base, stiffest
    cdef double* best_theta
    cdef double* even
    cdef double log_jacobian
    cdef readonly double evidence  # the best under an even prior

    def __init__(
        self, Counts data not None, const double[::1] offset, const double[:, :, ::1] design,
        const double[:, ::1] rows, const int[::1] first, const double[::1] precision,
        const double[::1] stiffest, double log_jacobian=0
    ):
        cdef Problem* p = &self.p
        cdef Py_ssize_t i
        p.blocks, p.width, p.span = design.shape[0], design.shape[1], design.shape[2]
        p.size, p.bins = p.blocks + p.width - 1, data.bins
        p.row_count, p.row_width = rows.shape[0], rows.shape[1]
        if not (
            p.blocks * p.span == p.bins == len(offset) and p.span % 4 == 0
            and (p.width == p.span == 4 or p.blocks == 1 and p.span > 4) and p.row_width <= p.width
            and len(stiffest) <= p.row_count == len(first) == len(precision) == p.size - 1
        ):
            raise ValueError("the shapes of the design and of the prior disagree")
        for i in range(p.row_count):
            if not 0 <= first[i] <= p.size - p.row_width:
                raise ValueError("a row of the prior is past the coefficients")
        p.reach = min(p.width + (data.longest + p.span - 1) // p.span, p.size)
        cdef Py_ssize_t length = max(p.bins, p.size)
        cdef double[::1] store = np.zeros((2 * p.reach + 8) * p.size + 4 * length + data.wide)
        self.held, self.data = (offset, design, rows, first, store), data
        self.base, self.stiffest, self.log_jacobian = precision, stiffest, log_jacobian
        p.design, p.rows, p.first = &design[0, 0, 0], &rows[0, 0], &first[0]
        p.offset, p.counts = <double*>&offset[0], &data.exact[0]
        p.intervals, p.wide = data.intervals, data.wide
        p.band, p.inverse = &store[0], &store[p.size * p.reach]
        p.theta = p.inverse + p.size * p.reach
        p.step, p.trial, p.precision = p.theta + p.size, p.theta + 2 * p.size, p.theta + 3 * p.size
        p.row_value, p.row_variance = p.theta + 4 * p.size, p.theta + 5 * p.size
        self.best_theta, self.even = p.theta + 6 * p.size, p.theta + 7 * p.size
        p.mean = p.theta + 8 * p.size
        p.weight, p.residual, p.work = p.mean + length, p.mean + 2 * length, p.mean + 3 * length
        p.mass = p.mean + 4 * length
        memcpy(p.precision, &precision[0], p.row_count * sizeof(double))
        self.evidence = -INFINITY

    cdef void _record(
        self, Fits fits, double label, double evidence, double unevenness
    ) noexcept nogil:
        cdef Problem* p = &self.p
        cdef Py_ssize_t i, at = fits.size
        fits.best = max(fits.best, evidence)
        if at == fits._facts.shape[0] or fits._means.shape[1] != p.bins:
            return
        memcpy(&fits._means[at, 0], p.mean, p.bins * sizeof(double))
        _variances(p, &fits._variances[at, 0])
        fits._facts[at, 0], fits._facts[at, 1] = label, evidence
        fits._facts[at, 2], fits._facts[at, 3] = p.row_count, unevenness
        for i in range(p.row_count):
            fits._facts[at, 2] -= p.precision[i] * p.row_variance[i]
        fits.size += 1

    cdef void _loosen(self, double scale) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.stiffest.shape[0]):
            self.p.precision[i] = min(self.base[i] / (scale * scale), self.stiffest[i])

    def climb(self, const double[::1] scales, Fits fits, double label):
        """Fit with the roughness at each of the rising `scales`, until the evidence has clearly
        passed its peak. The fits go into `fits`, unless that is None."""
        cdef Problem* p = &self.p
        cdef Py_ssize_t k = 0, count = self.stiffest.shape[0]
        cdef double evidence, tightest
        cdef bint keep = fits is not None
        with nogil:
            self._loosen(scales[0])
            _derivatives(p, &self.data.even[0])
            _solve(p, &evidence)
            if evidence >= 0:
                memcpy(p.theta, p.step, p.size * sizeof(double))
            _evaluate(p, p.theta)
            while k < scales.shape[0]:
                self._loosen(scales[k])
                evidence = _maximise(p) + self.log_jacobian
                if not evidence > self.evidence - PATIENCE:
                    break
                if evidence > self.evidence:
                    self.evidence = evidence
                    memcpy(self.best_theta, p.theta, p.size * sizeof(double))
                    memcpy(self.even, p.precision, count * sizeof(double))
                if keep and evidence > fits.best - HOPELESS:
                    self._record(fits, label, evidence, 0)
                # Pass over scales that this fit already strains: their weight would be negligible.
                tightest = scales[k] * sqrt(_strain(p, count) / (4 * count + 40))
                k += 1
                while k + 1 < scales.shape[0] and scales[k] < tightest:
                    k += 1

    def adapt(self, const double[::1] window, int rounds, Fits fits not None, double label):
        """From the best even fit, re-estimate the roughness over a `window` of weights by
        distance, and record each round."""
        cdef Problem* p = &self.p
        cdef Py_ssize_t _, count = self.stiffest.shape[0]
        cdef double evidence, unevenness, level = 1
        if self.evidence == -INFINITY:
            return
        with nogil:
            memcpy(p.theta, self.best_theta, p.size * sizeof(double))
            memcpy(p.precision, self.even, count * sizeof(double))
            _evaluate(p, p.theta)
            if _maximise(p) > -INFINITY:
                _variances(p, p.work)
                for _ in range(rounds):
                    unevenness = _localise(p, count, self.even, &self.stiffest[0], window, &level)
                    evidence = _maximise(p) + self.log_jacobian
                    if not evidence > -INFINITY:
                        break
                    self._record(fits, label, evidence, unevenness)

    def stiffened(self, double factor):
        """Refit with the roughness `factor` times as stiff as now. Returns the expected counts and
        the degrees of freedom, or None if that fails."""
        cdef Fits one = Fits(1, self.p.bins)
        cdef Py_ssize_t i
        for i in range(self.stiffest.shape[0]):
            self.p.precision[i] = min(self.p.precision[i] * factor, self.stiffest[i])
        _evaluate(&self.p, self.p.theta)
        if not _maximise(&self.p) > -INFINITY:
            return None
        self._record(one, 0, 0, 0)
        return one._means.base[0], one._facts[0, 2]
