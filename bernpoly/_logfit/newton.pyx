"""Penalised Poisson regression of binned counts, with Laplace's approximation to the evidence.

For a spline and a polynomial alike, the Hessian is a band. A spline's calls are written out with
their constants, which lets the compiler unroll them.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from .._simd cimport dot, fast_exp, fast_log, vectorised
from .band cimport invert, solve
from .blocks cimport add_dots, add_products, add_rows, add_spline_equations, total, variances
from .fits cimport OF_CDF, OF_LOG_HAZARD

cdef double CONVERGED = 0.1  # a squared step, in standard errors
# A longer one is also the last, if the gain is this near to the parabola's. Where counts are few
# it is not, and the rule is then no looser than the first.
cdef double NEARLY = 2, AS_FORESEEN = 0.013
# For mixtures and for tied data the Hessian is Fisher's, with which a bad fit converges slowly.
# Such a fit gets no weight, so its last step need only gain this part of its misfit.
cdef double OF_MISFIT = 0.01
cdef double PSEUDOCOUNT = 0.1  # lets an empty bin have a logarithm in the first step
cdef double LARGEST_LOG = 60  # no count is larger, so a trial step cannot overflow
cdef double LEAST_LOG = -600  # so that sums of counts stay normal numbers
cdef double SHORTEST = 1e-12  # of a step: if even that loses, the fit has failed
MOST_STEPS = 100
cdef double IMMATERIAL = 1e-8  # for each observation: a last step that gains more has not converged


cdef inline void _set_row_values(Problem* p, const double* theta, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(p.row_count):
        p.row_value[i] = dot(p.rows + i * width, theta + p.first[i], width)


cdef vectorised _evaluate(Problem* p, const double* theta) noexcept nogil:
    """Set the means, the rows' values, and the log likelihood but for ties and censoring."""
    cdef Py_ssize_t i, j
    cdef double* logs = p.work
    cdef double* mean = p.mean
    memcpy(logs, p.offset, p.bins * sizeof(double))
    if p.span == 4:
        for j in range(p.blocks):
            add_rows(p.design + 16 * j, theta + j, 4, 4, logs + 4 * j)
    else:
        add_rows(p.design, theta, p.width, p.span, logs)
    for i in range(p.bins):
        logs[i] = logs[i] if logs[i] < LARGEST_LOG else LARGEST_LOG
        mean[i] = fast_exp(logs[i] if logs[i] > LEAST_LOG else LEAST_LOG)
    if p.exposure:
        p.likelihood = dot(p.exposure, mean, p.bins) - total(mean, p.bins) if p.is_censored else 0
    else:
        p.likelihood = dot(p.counts, logs, p.bins) - total(mean, p.bins)
    if p.row_width == 4:
        _set_row_values(p, theta, 4)
    else:
        _set_row_values(p, theta, 1)


cdef inline void _add_prior(Problem* p, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i, j, k, first
    cdef double row[4]
    cdef double value, precision
    for i in range(p.row_count):
        first, value, precision = p.first[i], p.row_value[i], p.precision[i]
        memcpy(row, p.rows + i * width, width * sizeof(double))
        for j in range(width):
            p.step[first + j] -= precision * row[j] * value
            for k in range(j, width):
                p.band[(first + j) * p.reach + k - j] += precision * row[j] * row[k]


cdef vectorised _set_weights(Problem* p, const double* guess) noexcept nogil:
    """And the residuals. With a guess at the counts, the equations will lead from zero to the
    least-squares fit to its logarithm."""
    cdef Py_ssize_t i
    cdef double* weight = p.weight
    cdef double* residual = p.residual
    if guess:
        for i in range(p.bins):
            weight[i] = guess[i] + PSEUDOCOUNT
            residual[i] = weight[i] * (fast_log(weight[i]) - p.offset[i])
    elif p.exposure:
        for i in range(p.bins):
            weight[i] = (1 - p.exposure[i]) * p.mean[i] if p.is_censored else 0
            residual[i] = p.slope[i] - weight[i]
    else:
        for i in range(p.bins):
            weight[i], residual[i] = p.mean[i], p.counts[i] - p.mean[i]


cdef vectorised _set_equations(Problem* p) noexcept nogil:
    """Set `step` to the gradient, and add minus the Hessian to `band`."""
    cdef const double* weight = p.weight
    cdef const double* residual = p.residual
    memset(p.step, 0, p.size * sizeof(double))
    if p.span == 4:
        add_spline_equations(p.design, weight, residual, p.blocks, p.band, p.reach, p.step)
    else:
        add_products(p.design, weight, p.width, p.span, p.band, p.reach)
        add_dots(p.design, residual, p.width, p.span, p.step)
    if p.row_width == 4:
        _add_prior(p, 4)
    else:
        _add_prior(p, 1)


cdef vectorised _solve(Problem* p, double* decrement) noexcept nogil:
    if p.reach == 4:
        decrement[0] = solve(p.band, p.step, p.size, 4)
    else:
        decrement[0] = solve(p.band, p.step, p.size, p.reach)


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


cdef inline void _set_row_variances(Problem* p, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i, j, k
    cdef const double* row
    cdef const double* covariances
    cdef double variance, cross
    for i in range(p.row_count):
        row, variance = p.rows + i * width, 0
        for j in range(width):
            covariances, cross = p.inverse + (p.first[i] + j) * p.reach, 0
            for k in range(j + 1, width):
                cross += covariances[k - j] * row[k]
            variance += row[j] * (covariances[0] * row[j] + 2 * cross)
        p.row_variance[i] = variance


cdef vectorised _invert(Problem* p) noexcept nogil:
    if p.reach == 4:
        invert(p.band, p.inverse, p.size, 4)
    else:
        invert(p.band, p.inverse, p.size, p.reach)


cdef vectorised _row_variances(Problem* p) noexcept nogil:
    if p.row_width == 4:
        _set_row_variances(p, 4)
    else:
        _set_row_variances(p, 1)


cdef vectorised _bin_variances(Problem* p, double* out) noexcept nogil:
    cdef double work[4]
    cdef Py_ssize_t b
    if p.span == 4:
        for b in range(p.blocks):
            variances(p.design + 16 * b, p.inverse + b * p.reach, p.reach, 4, 4, out + 4 * b, work)
    else:
        variances(p.design, p.inverse, p.reach, p.width, p.span, out, p.work)


cdef class Newton(Owner):
    """One fit, which moves as the precisions of its prior are changed.

    `spare` has room for twice the coefficients, for a subclass to keep a fit in.
    """

    def __init__(self, BinCounts data not None, Design design not None, Prior prior not None):
        cdef Problem* p = &self.p
        cdef Py_ssize_t i
        self.data, self.design, self.prior, self.most_steps = data, design, prior, MOST_STEPS
        p.blocks, p.width, p.span = design.blocks, design.width, design.span
        p.size, p.bins = p.blocks + p.width - 1, data.bins
        p.row_count, p.row_width = prior.count, prior.width
        if not (p.blocks * p.span == p.bins > 4 and p.row_count == p.size - 1 > 0):
            raise ValueError("the shapes of the data, the design and the prior disagree")
        for i in range(p.row_count):
            if not (0 <= prior.first[i] <= p.size - p.row_width and p.row_width <= p.width):
                raise ValueError("a row of the prior is past the coefficients")
        p.design, p.offset, p.rows, p.first = design.values, design.offset, prior.rows, prior.first
        p.counts, p.reach, self.censoring = &data.exact[0], p.width, data.censoring
        p.is_censored = data.censoring is not None
        if p.is_censored:
            p.reach = p.size
            self.censoring.reserve(p.size)
        if data.crossings is not None:
            self._prepare_for_ties(data.crossings)

        cdef Py_ssize_t length = max(p.bins, p.size)
        p.mean = self.doubles(4 * length + (2 * p.reach + 8) * p.size)
        p.weight, p.residual, p.work = p.mean + length, p.mean + 2 * length, p.mean + 3 * length
        p.band = p.mean + 4 * length
        p.inverse, p.theta = p.band + p.size * p.reach, p.band + 2 * p.size * p.reach
        p.step, p.trial, p.precision = p.theta + p.size, p.theta + 2 * p.size, p.theta + 3 * p.size
        p.row_value, p.row_variance = p.theta + 4 * p.size, p.theta + 5 * p.size
        self.spare = p.theta + 6 * p.size
        memcpy(p.precision, prior.precision, p.row_count * sizeof(double))

    cdef void _prepare_for_ties(self, Crossings crossings) except *:
        cdef Problem* p = &self.p
        cdef Py_ssize_t j
        cdef const Py_ssize_t* starts = &crossings.starts[0]
        if crossings.bins != p.bins:
            raise ValueError("the shapes of the data and its crossings disagree")
        self.crossings, p.exposure = crossings, &crossings.exposure[0]
        p.slope = self.doubles(p.bins)
        if p.span != 4 or p.is_censored:  # the Hessian is full in any case
            p.reach, self.jacobian = p.size, self.doubles((crossings.padded + 1) * p.size)
            return
        for j in range(crossings.groups):
            p.reach = max(p.reach, (starts[j + 1] - 1) // 4 - starts[j] // 4 + 4)
        self.latent = Latent(crossings, self.design, p.reach)
        self.is_latent = not crossings.is_diagonal

    cdef void _evaluate(self, const double* theta) noexcept nogil:
        _evaluate(&self.p, theta)
        if self.p.exposure:
            self.p.likelihood += self.crossings.log_likelihood(self.p.mean, self.p.slope)
        if self.p.is_censored:
            self.p.likelihood += self.censoring.log_likelihood(self.p.mean)

    cdef double _find_step(self, const double* guess, bint cautious) noexcept nogil:
        """Set `step` to Newton's, and `band` to the factors of minus the Hessian. Returns the
        step's squared length in standard errors, or -1 on failure."""
        cdef Problem* p = &self.p
        cdef double decrement
        memset(p.band, 0, p.size * p.reach * sizeof(double))
        if self.jacobian and not guess:
            self.crossings.add_information(p.mean, self.design, p.band, self.jacobian)
        elif p.exposure and not guess:
            self.latent.add_information(p.mean, p.band)
        _set_weights(p, guess)
        if p.is_censored and not guess:
            self.censoring.add_equations(
                p.mean, self.design, cautious, p.weight, p.residual, p.band
            )
        _set_equations(p)
        if self.is_latent and not guess:
            return self.latent.find_step(p.band, p.step)
        _solve(p, &decrement)
        if p.is_censored and not (decrement >= 0 or cautious):
            return self._find_step(guess, True)
        return decrement

    cdef void start(self) noexcept nogil:
        """Take the first coefficients from the logarithms of the counts."""
        if self._find_step(&self.data.even[0], True) >= 0:
            memcpy(self.p.theta, self.p.step, self.p.size * sizeof(double))
        self.evaluate()

    cdef void evaluate(self) noexcept nogil:
        """After the coefficients have been set."""
        self._evaluate(self.p.theta)

    cdef double penalty(self, Py_ssize_t count) noexcept nogil:
        """The sum of squares of the first rows, in prior standard deviations."""
        cdef Py_ssize_t i
        cdef double squares = 0
        for i in range(count):
            squares += self.p.precision[i] * self.p.row_value[i] * self.p.row_value[i]
        return squares

    cdef double maximise(self) noexcept nogil:
        """Go on from the present fit. Returns the log evidence, which is -inf on failure."""
        cdef Problem* p = &self.p
        cdef double value = p.likelihood - self.penalty(p.row_count) / 2
        cdef double trial_value, gain = 0, misfit, decrement, length, log_ratio
        cdef Py_ssize_t j, _
        self.converged = True
        for _ in range(self.most_steps):
            decrement = self._find_step(NULL, False)
            if not decrement >= 0:
                return -INFINITY
            length = 1
            while True:
                for j in range(p.size):
                    p.trial[j] = p.theta[j] + length * p.step[j]
                self._evaluate(p.trial)
                trial_value = p.likelihood - self.penalty(p.row_count) / 2
                if trial_value >= value - 1e-6 - 1e-13 * fabs(value):  # but for rounding error
                    break
                length /= 2
                if length < SHORTEST:
                    return -INFINITY
            gain, value = trial_value - value, trial_value
            memcpy(p.theta, p.trial, p.size * sizeof(double))
            if decrement < (NEARLY if fabs(gain - decrement / 2) < AS_FORESEEN else CONVERGED):
                break
            misfit = self.crossings.misfit if p.exposure else self.data.likeliest - p.likelihood
            if gain < OF_MISFIT * (misfit if p.exposure else misfit - p.bins):
                break
        else:
            self.converged = gain < IMMATERIAL * total(p.mean, p.bins)
        _log_ratio(p, &log_ratio)
        if self.is_latent:
            log_ratio -= self.latent.log_determinant()
        return value + log_ratio / 2 + self.prior.log_jacobian

    cdef void set_row_variances(self) noexcept nogil:
        if self.is_latent:
            self.latent.covariances(self.p.inverse)
        else:
            _invert(&self.p)
        _row_variances(&self.p)

    cdef bint record(self, Fits fits, double evidence, double unevenness) noexcept nogil:
        """Offer the present fit. If it is kept, the rows' variances are set too."""
        cdef Problem* p = &self.p
        cdef double* out = fits.add(p.mean, p.bins, evidence, p.likelihood)
        cdef double edf = p.row_count
        cdef Py_ssize_t i
        if out:
            self.set_row_variances()
            _bin_variances(p, out)
            if fits.curves.shape[0] > OF_CDF and p.is_censored:
                i = fits.size - 1
                self.censoring.variances(
                    p.mean, self.design, p.inverse, &fits.curves[<int>OF_CDF, i, 0],
                    &fits.curves[<int>OF_LOG_HAZARD, i, 0]
                )
            for i in range(p.row_count):
                edf -= p.precision[i] * p.row_variance[i]
            fits.describe(max(edf, 0.0), unevenness, self.converged)
        return out != NULL
