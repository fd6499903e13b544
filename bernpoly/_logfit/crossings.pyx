"""The likelihood of counts whose bins have traded mass, as rounding and heaping make them do.

The counts y of groups of bins, with means m, have the covariance V = diag(v) + D C D'. C is that
of the mass that crossed each edge, a first-order autoregression, and D takes differences, since
one group's gain is the next one's loss. The log likelihood is

    -(y - m)' inv(V) (y - m) / 2 - log det V / 2,   where v = (y - m)^2 / Poisson deviance.

That choice of v makes it Poisson's when nothing crosses. Kalman's filter applies inv(V).
"""

cimport cython
from libc.math cimport fabs, log
from libc.string cimport memset

from .._simd cimport fast_log, vectorised
from .blocks cimport add_products

cdef double CLOSE = 1e-3  # of the mean: a smaller residual takes the deviance's series
cdef double STIRLING = 1.0 / 6  # added to a count, it makes Stirling's formula hold at zero
cdef double FLOOR = 1e-9  # of a crossing's variance: a smaller one would be lost beside it
cdef double FLUSH = 1e-30  # adding and removing it keeps a fading number from going subnormal


cdef vectorised _add_products(
    const double* rows, const double* weights, Py_ssize_t count, Py_ssize_t n, double* band
) noexcept nogil:
    add_products(rows, weights, count, n, band, count)


cdef vectorised _deviance_variances(
    const double* counts, const double* means, Py_ssize_t n, double* variances, double* slopes
) noexcept nogil:
    """Outputs: each v, and half of its derivative by the mean."""
    cdef Py_ssize_t j
    cdef double x, ratio, excess, inverse
    for j in range(n):
        inverse = 1 / means[j]
        x = counts[j] * inverse - 1
        ratio = x / (2 * ((1 + 1 / x) * fast_log(1 + x if x > -1 else 1e-300) - 1))
        excess = 1.0 / 3 - x * (1.0 / 18) if fabs(x) < CLOSE else (ratio - 1) / x
        ratio = 1 + excess * x if fabs(x) < CLOSE else ratio
        variances[j], slopes[j] = ratio * means[j], excess * ratio


@cython.final
cdef class Crossings(Owner):
    """Group j has the bins from `starts[j]` to `starts[j + 1]`, and `counts[j]` observations.

    The mass that crossed its upper edge has the standard deviation `deviations[j]`, and some
    `correlation` with that at its lower edge. Poisson's variance is multiplied by
    the `dispersion`. `exposure` is the part of each bin's mean that is not censored.
    """

    def __init__(
        self, const Py_ssize_t[::1] starts, const double[::1] counts, const double[::1] exposure,
        const double[::1] deviations, double correlation, double dispersion
    ):
        cdef Py_ssize_t j, n = counts.shape[0]
        if not 0 < n == deviations.shape[0] == starts.shape[0] - 1:
            raise ValueError("each group needs a start, a count and a deviation")
        if not (0 <= correlation < 1 and dispersion > 0):
            raise ValueError("the correlation must be in [0, 1), and the dispersion positive")
        self.groups, self.bins, self.is_diagonal = n, exposure.shape[0], True
        for j in range(n):
            if not 0 == starts[0] <= starts[j] < starts[j + 1] <= starts[n] == self.bins:
                raise ValueError("the groups must cover the bins in order")
            self.is_diagonal &= deviations[j] == 0
        self.starts, self.counts, self.exposure = starts, counts, exposure
        self.correlation, self.dispersion = correlation, dispersion
        self.deviations = self.doubles(n, &deviations[0])
        self.loadings, self.gains = self.doubles(n), self.doubles(n)
        self.padded = (n + 3) // 4 * 4
        self.precisions, self.means = self.doubles(self.padded), self.doubles(n)
        self.variances, self.residuals = self.doubles(n), self.doubles(n)
        self.floors, self.halves = self.doubles(n), self.doubles(n)
        for j in range(n):
            self.floors[j] = FLOOR * max(deviations[j], deviations[max(j - 1, 0)]) ** 2
        # The determinant is taken at the counts, so that it is the same for every curve.
        for j in range(n):
            self.variances[j] = counts[j] + STIRLING / dispersion
        self._factor(self.variances)
        for j in range(n):
            self.log_determinant -= log(self.precisions[j])

    cdef void _set_means(self, const double* means) noexcept nogil:
        cdef Py_ssize_t j, b
        cdef const Py_ssize_t* starts = &self.starts[0]
        cdef const double* exposure = &self.exposure[0]
        cdef double mean
        for j in range(self.groups):
            mean = 0
            for b in range(starts[j], starts[j + 1]):
                mean += exposure[b] * means[b]
            self.means[j] = mean

    cdef void _factor(self, const double* variances) noexcept nogil:
        """The filter's state is the standardised crossing at the last edge, of variance `doubt`."""
        cdef Py_ssize_t j
        cdef double own, loading, precision, after, before = 0, doubt = 1
        cdef double correlation = self.correlation, fresh = 1 - correlation * correlation
        if self.is_diagonal:
            for j in range(self.groups):
                self.precisions[j] = 1 / self.own_variance(j, variances[j])
            return
        for j in range(self.groups):
            own, after = self.own_variance(j, variances[j]), self.deviations[j]
            loading = after * correlation - before
            precision = 1 / (own + loading * loading * doubt + after * after * fresh)
            self.loadings[j], self.precisions[j] = loading, precision
            self.gains[j] = (correlation * loading * doubt + after * fresh) * precision
            doubt = precision * (
                own * (correlation * correlation * doubt + fresh) + fresh * doubt * before * before
            )
            before = after

    cdef void _innovations(self, double* rows, Py_ssize_t count, double* state) noexcept nogil:
        """In place, for `count` rows over the groups: what the earlier groups do not predict."""
        cdef Py_ssize_t j, k, n = self.padded
        cdef double value, loading, gain, correlation = self.correlation
        memset(state, 0, count * sizeof(double))
        for j in range(0 if self.is_diagonal else self.groups):
            loading, gain = self.loadings[j], self.gains[j]
            for k in range(count):
                rows[k * n + j] = value = rows[k * n + j] - loading * state[k]
                state[k] = (correlation * state[k] + gain * value + FLUSH) - FLUSH

    cdef double log_likelihood(self, const double* means, double* slopes) noexcept nogil:
        """Of the bins' `means`. Output: its derivative by the logarithm of each."""
        cdef Py_ssize_t j, b
        cdef const Py_ssize_t* starts = &self.starts[0]
        cdef const double* exposure = &self.exposure[0]
        cdef double* residuals = self.residuals
        cdef double solved, state, squares = 0
        self._set_means(means)
        _deviance_variances(&self.counts[0], self.means, self.groups, self.variances, self.halves)
        for j in range(self.groups):
            residuals[j] = self.counts[j] - self.means[j]
        self._factor(self.variances)
        self._innovations(residuals, 1, &state)
        state = 0
        for j in range(self.groups - 1, -1, -1):  # the transposed filter gives inv(V) (y - m)
            solved = residuals[j] * self.precisions[j]
            squares += residuals[j] * solved
            solved += self.gains[j] * state
            state = self.correlation * state - self.loadings[j] * solved
            solved += self.dispersion * solved * (solved * self.halves[j])  # v moves with the mean
            for b in range(starts[j], starts[j + 1]):
                slopes[b] = solved * exposure[b] * means[b]
        self.misfit = squares - self.groups
        return -(squares + self.log_determinant) / 2

    cdef void add_information(
        self, const double* means, Design design, double* band, double* work
    ) noexcept nogil:
        """Add Fisher's information J' inv(V) J to a full band, where J is the derivative of the
        groups' means by the coefficients. `work` has room for `padded` + 1 rows of J."""
        cdef Py_ssize_t j, b, k, block = 0, within = 0, span = design.span, width = design.width
        cdef Py_ssize_t size = design.blocks + width - 1, n = self.padded
        cdef const double* values
        cdef double mean
        self._set_means(means)
        self._factor(self.means)
        memset(work, 0, n * size * sizeof(double))
        for j in range(self.groups):
            for b in range(self.starts[j], self.starts[j + 1]):
                values, mean = design.values + block * width * span + within, means[b]
                mean *= self.exposure[b]
                for k in range(width):
                    work[(block + k) * n + j] += mean * values[k * span]
                within += 1
                if within == span:
                    block, within = block + 1, 0
        self._innovations(work, size, work + n * size)
        _add_products(work, self.precisions, size, n, band)
