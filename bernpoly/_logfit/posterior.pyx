"""Fits under a range of priors: first even ones, and then ones that follow the data locally."""

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy

from .fits cimport Fits
from .newton cimport Newton, Problem

cdef enum:
    MOST_ROUNDS = 16
    WIDEST = 16  # knots on each side that a local variance is taken from

cdef double WORTHWHILE = 1  # log evidence that a round must gain, for there to be another
cdef double POOLING = 0.1  # degrees of freedom that draw a local variance to the common one
# A prior is passed over if the fit so far is this many variances from it in each row, plus these.
cdef double TOO_TIGHT = 4, TOO_TIGHT_IN_ALL = 40


cdef class Posterior(Newton):
    """`evidence` is the best under an even prior. That fit's coefficients and precisions are kept
    in `spare`."""

    def __cinit__(self):
        self.evidence = -INFINITY

    cdef void _loosen(self, double scale) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.prior.tuned):
            self.p.precision[i] = min(
                self.prior.precision[i] / (scale * scale), self.prior.stiffest[i]
            )

    def scan(self, tuple scales, double patience, Fits fits=None):
        """Fit with the penalty's standard deviation at each of the rising `scales`, until the log
        evidence is `patience` below its peak. The fits go into any `fits`."""
        cdef Problem* p = &self.p
        cdef Py_ssize_t k, count = self.prior.tuned
        cdef double scale, evidence, tightest = 0
        cdef bint keep = fits is not None, skip = not keep or fits.margin < INFINITY
        for k, scale in enumerate(scales):
            if skip and scale < tightest and k + 1 < len(scales):
                continue
            with nogil:
                self._loosen(scale)
                if k == 0:
                    self.start()
                evidence = self.maximise()
                if not evidence > self.evidence - patience:
                    break
                if evidence > self.evidence:
                    self.evidence = evidence
                    memcpy(self.spare, p.theta, p.size * sizeof(double))
                    memcpy(self.spare + p.size, p.precision, count * sizeof(double))
                if keep:
                    self.record(fits, evidence, 0)
                tightest = scale * sqrt(
                    self.penalty(count) / (TOO_TIGHT * count + TOO_TIGHT_IN_ALL)
                )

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
        cdef double squares, edf, weight, now, last = 0, total = 0, unevenness = 0
        for i in range(count):
            p.weight[i] = even[i] * p.row_value[i] * p.row_value[i]
            p.residual[i] = max(1 - p.precision[i] * p.row_variance[i], 0.0)
        for i in range(count):
            squares, edf = 1e-300, 1e-9
            for j in range(max(i - reach + 1, 0), min(i + reach, count)):
                weight = window[max(i, j) - min(i, j)]
                squares += weight * p.weight[j]
                edf += weight * p.residual[j]
            now = (edf * log(squares / edf) + POOLING * level[0]) / (edf + POOLING)
            p.precision[i] = min(even[i] * exp(-now), self.prior.stiffest[i])
            unevenness += fabs(now - last) if i else 0
            total, last = total + now, now
        level[0] = total / count
        return unevenness

    def adapt(self, double width, int rounds, Fits fits not None):
        """From the best even fit, re-estimate the penalty in a normal window, whose `width` is in
        knots, for some `rounds` and then for as long as that pays. Each round is recorded."""
        cdef Problem* p = &self.p
        cdef double window[WIDEST]
        cdef Py_ssize_t k, reach = min(<Py_ssize_t>(3 * width) + 2, WIDEST)
        cdef double before, evidence, unevenness, level = 0
        if self.evidence == -INFINITY:
            return
        with nogil:
            for k in range(reach):
                window[k] = exp(-(k / width) * (k / width) / 2)
            memcpy(p.theta, self.spare, p.size * sizeof(double))
            memcpy(p.precision, self.spare + p.size, self.prior.tuned * sizeof(double))
            self.evaluate()
            evidence = self.maximise()
            self.set_row_variances()
            for k in range(MOST_ROUNDS if evidence > -INFINITY else 0):
                unevenness = self._localise(window, reach, &level)
                before, evidence = evidence, self.maximise()
                if not evidence > -INFINITY:
                    break
                if not self.record(fits, evidence, unevenness):
                    self.set_row_variances()
                if k + 1 >= rounds and evidence < before + WORTHWHILE:
                    break
