"""The likelihood of counts whose bins have traded mass, as rounding and heaping make them do.

The counts y of groups of bins, with means m, have the covariance V = diag(v) + D C D'. C is that
of the mass that crossed each edge, a first-order autoregression, and D takes differences, since
one group's gain is the next one's loss. The log likelihood is

    -(y - m)' inv(V) (y - m) / 2 - log det V / 2,   where v = (y - m)^2 / Poisson deviance.

That choice of v makes it Poisson's when nothing crosses. Kalman's filter applies inv(V).
"""

from libc.math cimport fabs, log
from libc.string cimport memcpy, memset

from .._memory cimport Workspace
from .._simd cimport fast_log, vectorised
from .blocks cimport add_products
from .mesh cimport Mesh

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


cdef class Crossings(Likelihood):
    """Group j has the bins from `starts[j]` to `starts[j + 1]`.

    The mass that crossed its upper edge has the standard deviation `deviations[j]`. Poisson's
    variance is multiplied by the `dispersion`. `exposure` is the part of each bin's mean that is
    not censored.
    """

    def __init__(
        self, Mesh mesh not None, const Py_ssize_t[::1] starts, const double[::1] deviations,
        const double[::1] exposure, double dispersion=1
    ):
        cdef Py_ssize_t j, b, n = deviations.shape[0]
        if not (0 < n == starts.shape[0] - 1 and exposure.shape[0] == mesh.bins and dispersion > 0):
            raise ValueError("each group needs a start and a deviation, and each bin an exposure")
        self.mesh, self.groups, self.dispersion, self.is_diagonal = mesh, n, dispersion, True
        self.counts, self.starts = self.doubles(n), <Py_ssize_t*>self.room((n + 1) * sizeof(n))
        memcpy(self.starts, &starts[0], (n + 1) * sizeof(n))
        for j in range(n):
            if not 0 == starts[0] <= starts[j] < starts[j + 1] <= starts[n] == mesh.bins:
                raise ValueError("the groups must cover the bins in order")
            self.is_diagonal &= deviations[j] == 0
            for b in range(starts[j], starts[j + 1]):
                self.counts[j] += mesh.counts[b]
        self.exposure, self.slopes = self.doubles(mesh.bins, &exposure[0]), self.doubles(mesh.bins)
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
            self.variances[j] = self.counts[j] + STIRLING / dispersion
        self._factor(self.variances)
        for j in range(n):
            self.log_det_v -= log(self.precisions[j])

    cdef int prepare(self, Equations* e, Workspace room) except -1 nogil:
        e.bandwidth, self.jacobian = e.size, room.doubles((self.padded + 1) * e.size)
        return 0

    cdef void _factor(self, const double* variances) noexcept nogil:
        """The filter's state is the standardised crossing at the last edge, of variance `doubt`."""
        cdef Py_ssize_t j
        cdef double own, loading, precision, after, before = 0, doubt = 1
        cdef double correlation = CORRELATION, fresh = 1 - correlation * correlation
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
        cdef double value, loading, gain
        memset(state, 0, count * sizeof(double))
        for j in range(0 if self.is_diagonal else self.groups):
            loading, gain = self.loadings[j], self.gains[j]
            for k in range(count):
                rows[k * n + j] = value = rows[k * n + j] - loading * state[k]
                state[k] = (CORRELATION * state[k] + gain * value + FLUSH) - FLUSH

    cdef double value(self, const double* logs, const double* means) noexcept nogil:
        cdef Py_ssize_t j, b
        cdef const Py_ssize_t* starts = self.starts
        cdef const double* exposure = self.exposure
        cdef double* residuals = self.residuals
        cdef double solved, state, squares = 0
        for j in range(self.groups):
            solved = 0
            for b in range(starts[j], starts[j + 1]):
                solved += exposure[b] * means[b]
            self.means[j], residuals[j] = solved, self.counts[j] - solved
        _deviance_variances(self.counts, self.means, self.groups, self.variances, self.halves)
        self._factor(self.variances)
        self._innovations(residuals, 1, &state)
        state = 0
        for j in range(self.groups - 1, -1, -1):  # the transposed filter gives inv(V) (y - m)
            solved = residuals[j] * self.precisions[j]
            squares += residuals[j] * solved
            solved += self.gains[j] * state
            state = CORRELATION * state - self.loadings[j] * solved
            solved += self.dispersion * solved * (solved * self.halves[j])  # v moves with the mean
            for b in range(starts[j], starts[j + 1]):
                self.slopes[b] = solved * exposure[b] * means[b]
        return -(squares + self.log_det_v) / 2

    cdef double misfit(self, double value) noexcept nogil:
        return -2 * value - self.log_det_v - self.groups

    cdef void set_equations(self, Equations* e, const double* means, bint cautious) noexcept nogil:
        memset(e.weight, 0, self.mesh.bins * sizeof(double))
        memcpy(e.residual, self.slopes, self.mesh.bins * sizeof(double))
        self.add_information(e, means)

    cdef void add_information(self, Equations* e, const double* means) noexcept nogil:
        """Add Fisher's information J' inv(V) J to the band, where J is the derivative of the
        groups' means by the coefficients."""
        cdef Py_ssize_t j, b, k, block = 0, within = 0, size = e.size, n = self.padded
        cdef Py_ssize_t span = e.design.span, width = e.design.width
        cdef double* work = self.jacobian
        cdef const double* values
        cdef double mean
        self._factor(self.means)
        memset(work, 0, n * size * sizeof(double))
        for j in range(self.groups):
            for b in range(self.starts[j], self.starts[j + 1]):
                values, mean = e.design.values + block * width * span + within, means[b]
                mean *= self.exposure[b]
                for k in range(width):
                    work[(block + k) * n + j] += mean * values[k * span]
                within += 1
                if within == span:
                    block, within = block + 1, 0
        self._innovations(work, size, work + n * size)
        _add_products(work, self.precisions, size, n, e.band)
