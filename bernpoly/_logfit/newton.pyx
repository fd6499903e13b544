"""The posterior mode of a log-linear model of the bins' means, and Laplace's approximation to its
evidence.

For a spline and a polynomial alike, the Hessian is a band. A spline's calls are written out with
their constants, which lets the compiler unroll them.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from .._simd cimport dot, fast_exp, fast_log, vectorised
from .blocks cimport add_dots, add_products, add_rows, add_spline_equations, total, variances

MOST_STEPS = 100
TOLERANCE = 1.0  # a factor on the three limits that follow, for a test that needs the exact mode
cdef double CONVERGED = 2  # a squared step, in standard errors
# A longer one is also the last, if the gain is this near to the parabola's. Where counts are few
# it is not, and the rule is then no looser than the first.
cdef double NEARLY = 8, AS_FORESEEN = 0.1
# In a smaller sample than this, a standard error is too long for the parabola, and those shrink.
cdef double SMALL = 200
# For mixtures and for tied data the Hessian is Fisher's, with which a bad fit converges slowly.
# Such a fit gets no weight, so its last step need only gain this part of its misfit.
cdef double OF_MISFIT = 0.01
cdef double HOPE = 3  # times the last step's gain, which the rest could hardly exceed
cdef double PSEUDOCOUNT = 0.1  # lets an empty bin have a logarithm in the first step
cdef double LARGEST_LOG = 60  # no count is larger, so a trial step cannot overflow
cdef double LEAST_LOG = -600  # so that sums of counts stay normal numbers
cdef double SHORTEST = 1e-12  # of a step: if even that loses, the fit has failed
cdef double IMMATERIAL = 1e-8  # for each observation: a last step that gains more has not converged


cdef inline void _set_row_values(State* s, const double* theta, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(s.prior.count):
        s.row_value[i] = dot(s.prior.rows + i * width, theta + s.prior.first[i], width)


cdef vectorised _evaluate(State* s, const double* theta) noexcept nogil:
    """Set the means, their logarithms, and the values of the prior's rows."""
    cdef Py_ssize_t i, j
    cdef const Design* design = s.design
    cdef double* logs = s.logs
    cdef double* means = s.means
    memcpy(logs, design.offset, s.bins * sizeof(double))
    if design.span == 4:
        for j in range(design.blocks):
            add_rows(design.values + 16 * j, theta + j, 4, 4, logs + 4 * j)
        _set_row_values(s, theta, 4)
    else:
        add_rows(design.values, theta, design.width, design.span, logs)
        _set_row_values(s, theta, 1)
    for i in range(s.bins):
        logs[i] = logs[i] if logs[i] < LARGEST_LOG else LARGEST_LOG
        means[i] = fast_exp(logs[i] if logs[i] > LEAST_LOG else LEAST_LOG)


cdef inline void _add_prior(State* s, Equations* e, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i, j, k, first
    cdef double row[4]
    cdef double value, precision
    for i in range(s.prior.count):
        first, value, precision = s.prior.first[i], s.row_value[i], s.precision[i]
        memcpy(row, s.prior.rows + i * width, width * sizeof(double))
        for j in range(width):
            e.step[first + j] -= precision * row[j] * value
            for k in range(j, width):
                e.band[(first + j) * e.bandwidth + k - j] += precision * row[j] * row[k]


cdef vectorised _assemble(State* s, Equations* e) noexcept nogil:
    """Set the step to the gradient, and make the band minus the whole Hessian."""
    cdef const Design* d = s.design
    memset(e.step, 0, e.size * sizeof(double))
    if d.span == 4:
        add_spline_equations(d.values, e.weight, e.residual, d.blocks, e.band, e.bandwidth, e.step)
        _add_prior(s, e, 4)
    else:
        add_products(d.values, e.weight, d.width, d.span, e.band, e.bandwidth)
        add_dots(d.values, e.residual, d.width, d.span, e.step)
        _add_prior(s, e, 1)


cdef vectorised _towards_logarithms(State* s, Equations* e, const double* counts) noexcept nogil:
    """These equations lead from zero to the weighted least-squares fit to the log counts."""
    cdef Py_ssize_t i
    for i in range(s.bins):
        e.weight[i] = counts[i] + PSEUDOCOUNT
        e.residual[i] = e.weight[i] * (fast_log(e.weight[i]) - s.design.offset[i])


cdef vectorised _log_ratio(State* s, Equations* e, double* out) noexcept nogil:
    """Output: the log determinant of the prior's precision over that of the Hessian."""
    cdef Py_ssize_t j
    for j in range(e.size):
        s.work[j] = (s.precision[j] if j < s.prior.count else 1) / e.band[j * e.bandwidth]
    for j in range(e.size):
        s.work[j] = fast_log(s.work[j])
    out[0] = 0
    for j in range(e.size):
        out[0] += s.work[j]


cdef inline void _set_row_variances(State* s, Equations* e, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i, j, k
    cdef const double* row
    cdef const double* covariances
    cdef double variance, cross
    for i in range(s.prior.count):
        row, variance = s.prior.rows + i * width, 0
        for j in range(width):
            covariances, cross = e.covariances + (s.prior.first[i] + j) * e.bandwidth, 0
            for k in range(j + 1, width):
                cross += covariances[k - j] * row[k]
            variance += row[j] * (covariances[0] * row[j] + 2 * cross)
        s.row_variance[i] = variance


cdef vectorised _row_variances(State* s, Equations* e) noexcept nogil:
    if s.prior.width == 4:
        _set_row_variances(s, e, 4)
    else:
        _set_row_variances(s, e, 1)


cdef vectorised _bin_variances(State* s, Equations* e, double* out) noexcept nogil:
    cdef const Design* d = s.design
    cdef double work[4]
    cdef Py_ssize_t b, width = e.bandwidth
    if d.span == 4:
        for b in range(d.blocks):
            variances(d.values + 16 * b, e.covariances + b * width, width, 4, 4, out + 4 * b, work)
    else:
        variances(d.values, e.covariances, width, d.width, d.span, out, s.work)


cdef class Newton(Workspace):
    """One model at a time, whose fit moves as the precisions of its prior are changed. One whose
    log evidence cannot reach the `floor` is left unfinished."""

    def __init__(self, Likelihood likelihood not None):
        self.likelihood, self.s.bins = likelihood, likelihood.mesh.bins
        self.most_steps, self.tolerance, self.floor = MOST_STEPS, TOLERANCE, -INFINITY

    cdef int load(self, Design* design, const Prior* prior) except -1 nogil:
        """Start on a model, with all coefficients zero. Its prior has a row for all but one."""
        cdef State* s = &self.s
        cdef Equations* e = &self.e
        cdef Py_ssize_t size = design.blocks + design.width - 1
        s.design, s.prior, e.design, e.size, e.bandwidth = design, prior, design, size, design.width
        self.likelihood.prepare(e, self)
        s.theta, s.trial, e.step = self.doubles(size), self.doubles(size), self.doubles(size)
        s.precision, s.work = self.doubles(size - 1, prior.precision), self.doubles(s.bins + size)
        s.row_value, s.row_variance = self.doubles(size), self.doubles(size)
        s.logs, s.means = self.doubles(s.bins), self.doubles(s.bins)
        e.weight, e.residual = self.doubles(s.bins), self.doubles(s.bins)
        e.band, e.covariances = self.doubles(size * e.bandwidth), self.doubles(size * e.bandwidth)
        return 0

    cdef void evaluate(self, const double* theta) noexcept nogil:
        if self.s.design.link:
            self.s.design.link(self.s.design, theta)
        _evaluate(&self.s, theta)
        self.log_likelihood = self.likelihood.value(self.s.logs, self.s.means)

    cdef double _find_step(self, bint cautious) noexcept nogil:
        """Returns its squared length in standard errors, or -1 on failure."""
        cdef Equations* e = &self.e
        memset(e.band, 0, e.size * e.bandwidth * sizeof(double))
        self.likelihood.set_equations(e, self.s.means, cautious)
        _assemble(&self.s, e)
        cdef double decrement = self.likelihood.solve(e)
        return decrement if decrement >= 0 or cautious else self._find_step(True)

    cdef void start(self) noexcept nogil:
        """After `load`. A linear model takes its first coefficients from the log counts."""
        if not self.s.design.link:
            _towards_logarithms(&self.s, &self.e, self.likelihood.mesh.guess)
            _assemble(&self.s, &self.e)
            if Likelihood.solve(self.likelihood, &self.e) >= 0:
                memcpy(self.s.theta, self.e.step, self.e.size * sizeof(double))
        self.evaluate(self.s.theta)

    cdef double penalty(self, Py_ssize_t count) noexcept nogil:
        """The sum of squares of the first rows, in prior standard deviations."""
        cdef Py_ssize_t i
        cdef double squares = 0
        for i in range(count):
            squares += self.s.precision[i] * self.s.row_value[i] * self.s.row_value[i]
        return squares

    cdef double maximise(self) noexcept nogil:
        """Go on from the present fit. Returns the log evidence, which is -inf on failure."""
        cdef State* s = &self.s
        cdef double value = self.log_likelihood - self.penalty(s.prior.count) / 2
        cdef double trial_value, gain = 0, decrement, length, limit, log_ratio, evidence = -INFINITY
        cdef Py_ssize_t j, _
        self.converged = True
        for _ in range(self.most_steps):
            decrement = self._find_step(False)
            if not decrement >= 0:
                return -INFINITY
            length = 1
            while True:
                for j in range(self.e.size):
                    s.trial[j] = s.theta[j] + length * self.e.step[j]
                self.evaluate(s.trial)
                trial_value = self.log_likelihood - self.penalty(s.prior.count) / 2
                if trial_value >= value - 1e-6 - 1e-13 * fabs(value):  # but for rounding error
                    break
                length /= 2
                if length < SHORTEST:
                    return -INFINITY
            gain, value = trial_value - value, trial_value
            s.theta, s.trial = s.trial, s.theta
            _log_ratio(s, &self.e, &log_ratio)
            log_ratio -= self.likelihood.log_determinant()
            evidence = value + log_ratio / 2 + s.prior.log_jacobian
            limit = NEARLY if fabs(gain - decrement / 2) < AS_FORESEEN else CONVERGED
            if decrement < self.tolerance * limit * min(self.likelihood.mesh.size / SMALL, 1.0):
                return evidence
            if evidence + HOPE * gain < self.floor:
                return evidence
            if gain < self.tolerance * OF_MISFIT * self.likelihood.misfit(self.log_likelihood):
                return evidence
        self.converged = gain < IMMATERIAL * total(s.means, s.bins)
        return evidence

    cdef double set_row_variances(self) noexcept nogil:
        """Under the posterior. Returns the effective degrees of freedom."""
        self.likelihood.invert(&self.e)
        _row_variances(&self.s, &self.e)
        cdef Py_ssize_t count = self.s.prior.count
        return max(count - dot(self.s.precision, self.s.row_variance, count), 0.0)

    cdef void bin_variances(self, double* out) noexcept nogil:
        """Output, after `set_row_variances`: those of the log means."""
        _bin_variances(&self.s, &self.e, out)
