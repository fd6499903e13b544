"""Fits under a range of priors: first even ones, and then ones that follow the data locally."""

from libc.math cimport INFINITY, exp, fabs, log, pow, sqrt
from libc.string cimport memcpy

from .newton cimport State

cdef enum:
    GLOBAL_RUNGS = 8  # rougher shapes are left to the splines
    MOST_ROUNDS = 16
    WIDEST = 16  # knots on each side that a local variance is taken from

cdef double LOWEST = 0.1, RUNG = 3.5  # the first scale of a prior, and the factor to the next
cdef double LARGE = 1000  # observations, past which the tightest prior is looser than the noise
cdef double PATIENCE = 2  # a fit this far below its ladder's peak log evidence is the last
cdef double WORTHWHILE = 1  # log evidence that a round must gain, for there to be another
cdef double POOLING = 0.1  # degrees of freedom that draw a local variance to the common one
# A prior is passed over if the fit so far is this many variances from it in each row, plus these.
cdef double TOO_TIGHT = 4, TOO_TIGHT_IN_ALL = 40


cdef Ladder ladder(double size, Py_ssize_t most) noexcept nogil:
    """A sample says nothing of a prior that is looser than its squared size."""
    return Ladder(LOWEST, max(min(<Py_ssize_t>(log(10 * size * size + 1) / log(RUNG)), most), 1))


cdef Ladder global_ladder(double size) noexcept nogil:
    """For the terms that correct a simple law. A large sample can tell a smaller departure from
    that law, so it starts lower."""
    cdef double lowered = min(max(sqrt(LARGE / size), 1 / RUNG), 1.0)
    return Ladder(lowered * LOWEST, ladder(size, GLOBAL_RUNGS + (lowered < 0.5)).count)


cdef class Posterior(Newton):
    """It offers its fits to any `fits`. With no end of `patience`, it tries every prior."""

    def __cinit__(self):
        self.patience = PATIENCE

    cdef double scan(self, Ladder ladder) except? 1 nogil:
        """After `load`: go up a ladder until the log evidence is `patience` below its peak, or
        is falling with no hope. Returns that peak, and keeps its coefficients and precisions."""
        cdef State* s = &self.s
        cdef Py_ssize_t i, k, count = s.prior.tuned
        cdef double scale, evidence, best = -INFINITY, tightest = 0
        cdef bint may_skip = self.fits is None or self.fits.margin < INFINITY
        self.best_theta, self.best_precision = self.doubles(self.e.size), self.doubles(count)
        for k in range(ladder.count):
            scale = ladder.lowest * pow(RUNG, k)
            if may_skip and scale < tightest and k + 1 < ladder.count:
                continue
            for i in range(count):
                s.precision[i] = min(s.prior.precision[i] / (scale * scale), s.prior.stiffest[i])
            if k == 0:
                self.start()
            evidence = self.maximise()
            if evidence > best:
                best = evidence
                memcpy(self.best_theta, s.theta, self.e.size * sizeof(double))
                memcpy(self.best_precision, s.precision, count * sizeof(double))
            if self.fits is not None:
                self.fits.offer(self, evidence, 0)
            if not evidence > best - self.patience or evidence < min(best, self.floor):
                break
            tightest = scale * sqrt(self.penalty(count) / (TOO_TIGHT * count + TOO_TIGHT_IN_ALL))
        return best

    cdef double resume(self) noexcept nogil:
        """Go back to the best fit of the scan. Returns its log evidence."""
        memcpy(self.s.theta, self.best_theta, self.e.size * sizeof(double))
        memcpy(self.s.precision, self.best_precision, self.s.prior.tuned * sizeof(double))
        self.evaluate(self.s.theta)
        return self.maximise()

    cdef double _localise(
        self, const double* window, Py_ssize_t width, double* level
    ) noexcept nogil:
        """Set each row's prior variance to the local squares over the local degrees of freedom.

        This is Fellner and Schall's update, drawn a little towards the common `level`.
        Returns the total variation of the log variances.
        """
        cdef State* s = &self.s
        cdef const double* even = self.best_precision
        cdef double* own_squares = self.e.weight
        cdef double* own_edf = self.e.residual
        cdef Py_ssize_t i, j, count = s.prior.tuned
        cdef double squares, edf, weight, now, last = 0, total = 0, unevenness = 0
        for i in range(count):
            own_squares[i] = even[i] * s.row_value[i] * s.row_value[i]
            own_edf[i] = max(1 - s.precision[i] * s.row_variance[i], 0.0)
        for i in range(count):
            squares, edf = 1e-300, 1e-9
            for j in range(max(i - width + 1, 0), min(i + width, count)):
                weight = window[max(i, j) - min(i, j)]
                squares += weight * own_squares[j]
                edf += weight * own_edf[j]
            now = (edf * log(squares / edf) + POOLING * level[0]) / (edf + POOLING)
            s.precision[i] = min(even[i] * exp(-now), s.prior.stiffest[i])
            unevenness += fabs(now - last) if i else 0
            total, last = total + now, now
        level[0] = total / count
        return unevenness

    cdef int adapt(self, double width, int rounds) except -1 nogil:
        """From the best fit of the scan, re-estimate the penalty in a normal window, whose `width`
        is in knots, for some `rounds` and then for as long as that pays."""
        cdef double window[WIDEST]
        cdef Py_ssize_t k, knots = min(<Py_ssize_t>(3 * width) + 2, WIDEST)
        cdef double before, unevenness, level = 0, evidence = self.resume()
        cdef bint has_variances = False
        for k in range(knots):
            window[k] = exp(-(k / width) * (k / width) / 2)
        for k in range(MOST_ROUNDS):
            if not evidence > -INFINITY:
                break
            if not has_variances:
                self.set_row_variances()
            unevenness = self._localise(window, knots, &level)
            before, evidence = evidence, self.maximise()
            has_variances = self.fits.offer(self, evidence, unevenness)
            if k + 1 >= rounds and evidence < before + WORTHWHILE:
                break
        return 0
