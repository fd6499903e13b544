"""Fits under a range of priors: first even ones, and then ones that follow the data locally."""

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy

from .fits cimport Fits
from .newton cimport Newton, Problem

cdef enum:
    WIDEST = 16  # knots on each side that a local variance is taken from

cdef double PATIENCE = 5  # how far the log evidence may fall before looser priors are given up
cdef double HOPELESS = 16  # a fit this far behind the best in log evidence gets no weight
cdef double POOLING = 0.1  # degrees of freedom that draw a local variance to the common one
# A prior is passed over if the fit so far is this many variances from it in each row, plus these.
cdef double STRAINED = 4, MORE_STRAINED = 40


cdef class Posterior(Newton):
    """`evidence` is the best under an even prior. That fit's coefficients and precisions are kept
    in `spare`."""

    cdef readonly double evidence

    def __cinit__(self):
        self.evidence = -INFINITY

    cdef void _record(
        self, Fits fits, Py_ssize_t label, double evidence, double unevenness
    ) noexcept nogil:
        cdef Problem* p = &self.p
        cdef double* variances = fits.add(label, p.mean, p.bins, evidence)
        cdef double freedom = p.row_count
        cdef Py_ssize_t i
        if variances:
            self.bin_variances(variances)
            for i in range(p.row_count):
                freedom -= p.precision[i] * p.row_variance[i]
            fits.describe(max(freedom, 0.0), unevenness)

    cdef void _loosen(self, double scale) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.prior.tuned):
            self.p.precision[i] = min(
                self.prior.precision[i] / (scale * scale), self.prior.stiffest[i]
            )

    def climb(self, tuple scales, Fits fits, Py_ssize_t label):
        """Fit with the roughness at each of the rising `scales`, until the evidence has clearly
        passed its peak. The fits go into `fits`, unless that is None."""
        cdef Problem* p = &self.p
        cdef Py_ssize_t k, count = self.prior.tuned
        cdef double scale, evidence, tightest = 0
        cdef bint keep = fits is not None
        for k, scale in enumerate(scales):
            if scale < tightest and k + 1 < len(scales):
                continue
            with nogil:
                self._loosen(scale)
                if k == 0:
                    self.start()
                evidence = self.maximise()
                if not evidence > self.evidence - PATIENCE:
                    break
                if evidence > self.evidence:
                    self.evidence = evidence
                    memcpy(self.spare, p.theta, p.size * sizeof(double))
                    memcpy(self.spare + p.size, p.precision, count * sizeof(double))
                if keep and evidence > fits.best - HOPELESS:
                    self._record(fits, label, evidence, 0)
                tightest = scale * sqrt(self.strain(count) / (STRAINED * count + MORE_STRAINED))

    cdef double _localise(
        self, const double* window, Py_ssize_t reach, double* level
    ) noexcept nogil:
        """Set each row's prior variance to the local squares over the local degrees of freedom.

        This is Fellner and Schall's update, drawn a little towards the common `level`.
        Returns the total variation of the log variances.
        """
        cdef Problem* p = &self.p
        cdef const double* even = self.spare + p.size
        cdef Py_ssize_t i, j, count = self.prior.tuned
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
            p.precision[i] = min(even[i] * freedom / squares, self.prior.stiffest[i])
            now = log(squares / freedom)
            unevenness += fabs(now - last) if i else 0
            total, last = total + now, now
        level[0] = exp(total / count)
        return unevenness

    cpdef bint return_to_best(self):
        """Of the even fits. False if there is none."""
        cdef Problem* p = &self.p
        if self.evidence == -INFINITY:
            return False
        memcpy(p.theta, self.spare, p.size * sizeof(double))
        memcpy(p.precision, self.spare + p.size, self.prior.tuned * sizeof(double))
        self.evaluate()
        return self.maximise() > -INFINITY

    def adapt(self, double width, int rounds, Fits fits not None, Py_ssize_t label):
        """From the best even fit, re-estimate the roughness in a normal window, whose `width` is
        in knots, and record each round."""
        cdef double window[WIDEST]
        cdef Py_ssize_t k, _, reach = min(<Py_ssize_t>(3 * width) + 2, WIDEST)
        cdef double evidence, unevenness, level = 1
        if not self.return_to_best():
            return
        with nogil:
            for k in range(reach):
                window[k] = exp(-(k / width) * (k / width) / 2)
            self.set_row_variances()
            for _ in range(rounds):
                unevenness = self._localise(window, reach, &level)
                evidence = self.maximise()
                if not evidence > -INFINITY:
                    break
                self._record(fits, label, evidence, unevenness)

    def stiffened(self, double factor):
        """Refit with the roughness `factor` times as stiff as now. Returns the expected counts and
        the degrees of freedom, or None if that fails."""
        cdef Fits one = Fits(1, self.p.bins)
        cdef Py_ssize_t i
        for i in range(self.prior.tuned):
            self.p.precision[i] = min(self.p.precision[i] * factor, self.prior.stiffest[i])
        self.evaluate()
        if not self.maximise() > -INFINITY:
            return None
        self._record(one, 0, 0, 0)
        return one.means[0], one.freedom[0]
