"""The fits that compete, averaged by tempered evidence with learnt prior odds. See "The weights" in
docs/method.md."""

import numpy as np

from libc.math cimport INFINITY, exp, isnan, log, log1p, sqrt

from .._simd cimport dot, vectorised
from .blocks cimport total
from .likelihood cimport Likelihood
from .mesh cimport Mesh

cdef double HOPELESS = 12  # a fit this far behind the best in log evidence is dropped
# The range of sizes that the learnt numbers hold for, and its middle.
cdef double LEAST_SIZE = 20, MIDDLE_SIZE = 200, GREATEST_SIZE = 1e4
# A faint power law at an end is mostly noise, and yet moves the value there far.
cdef double FAINT_POWER = 0.3, FAINTEST = 0.03
# So does a turn within this many times the root of the size of the outermost observations.
cdef double OUTERMOST = 2.5
# On the log weights, for the intervals alone: a simple law that wins is still seldom quite true.
cdef double DOUBT = 0.65
cdef double PLACE_AND_SPREAD = 2  # degrees of freedom, which `adjust` does not smooth away
cdef double LOG_TILT = 20  # the most that `adjust` may need
cdef double SPECK = 0.01  # of an observation, so that no bin is empty
cdef int BISECTIONS = 24
# The log weight that roughening may give up for a degree of freedom. Where the knots allow no more
# of them, the last would go to a prior so loose that the curve swings between the ties.
cdef double MOST_FOR_EDF = 4


cdef class Table(Workspace):
    """Some families, and the `coefficients` of a fit's traits in its log weight."""

    def __init__(self, list families, coefficients):
        self.size, self.coefficients = len(families), coefficients
        self.families = <Family*>self.room(self.size * sizeof(Family))
        self.names = [family["name"] for family in families]
        for k, family in enumerate(families):
            self.families[k] = family


cdef void _add_end_traits(Mesh mesh, Fit* fit, Py_ssize_t side) noexcept nogil:
    """From the outer bin's height over the mean one of the outermost observations, and from the
    power of the distance from any pole that the fit follows over the two outer bins."""
    cdef Py_ssize_t outer = side * (mesh.bins - 1), step = 1 - 2 * side, b = outer
    cdef double mass = 0, width = 0, left = min(OUTERMOST / sqrt(mesh.size), 0.5)
    while 0 <= b < mesh.bins and (left > 0 or b == outer + step):
        mass, width, left = mass + fit.curves[b], width + mesh.widths[b], left - mesh.shares[b]
        b += step
    cdef double height = log(fit.curves[outer]) - mesh.log_widths[outer]
    cdef double turn = height - log(mass) + log(width)
    fit.traits[4] += log1p(turn) if turn > 0 else 0
    fit.traits[5] += 0 if turn > 0 else turn * turn / (1 + turn * turn)
    if not fit.family.poles[side] or isnan(mesh.poles[side]):
        return
    cdef double power = log(fit.curves[outer + step]) - mesh.log_widths[outer + step] - height
    power /= mesh.log_distances[side][outer + step] - mesh.log_distances[side][outer]
    fit.traits[3] += log1p(FAINT_POWER * FAINT_POWER / (power * power + FAINTEST * FAINTEST))


cdef vectorised _scale_to_one(const double* means, Py_ssize_t n, double* out) noexcept nogil:
    cdef double scale = 1 / total(means, n)
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = means[i] * scale


cdef vectorised _average(
    const Fit* first, Py_ssize_t n, double common, double* mean, double* errors
) noexcept nogil:
    """Outputs: the mean shares, and their root mean squared relative error if the truth is drawn
    from the fits' posteriors. A `common` variance is left out."""
    cdef const Fit* fit = first
    cdef Py_ssize_t i
    cdef double ratio, own
    for i in range(n):
        mean[i] = errors[i] = 0
    while fit:
        for i in range(n):
            mean[i] += fit.weight * fit.curves[i]
        fit = fit.next
    while first:
        for i in range(n):
            ratio = min(first.curves[i] / mean[i], 1e100)
            own = min(max(first.curves[n + i] - common, 0.0), 1e50)
            errors[i] += first.doubt * (ratio * ratio * own + (ratio - 1) * (ratio - 1))
        first = first.next
    for i in range(n):
        errors[i] = sqrt(errors[i])


cdef class Fits(Workspace):
    """`best` is the highest log evidence so far, and `occam` what that lacks of its fit's log
    likelihood. A fit that is over `margin` behind is not kept, unless `all_wanted`. A family's
    prior log odds are its `odds` times the `context`.

    Once they are averaged: the bins' `shares` and relative standard `errors`; the mean `edf`; the
    weight that is `unconverged`; and each fit's effective order, and minus its log weight.
    """

    def __init__(
        self, Likelihood likelihood not None, Table table not None, bint all_wanted, bint survival
    ):
        cdef Mesh mesh = likelihood.mesh
        self.table, self.bins, self.observations = table, mesh.bins, mesh.size
        self.rows, self.margin = 4 if survival else 2, INFINITY if all_wanted else HOPELESS
        self.best = self.occam = -INFINITY
        self.context[0], self.context[3] = 1, 1 / (mesh.size * mesh.size)
        self.context[1] = log(min(max(mesh.size, LEAST_SIZE), GREATEST_SIZE) / MIDDLE_SIZE)
        self.context[2] = mesh.low.is_open and mesh.high.is_open
        self.is_closed = [not (end.is_open or mesh.joins_up) for end in (mesh.low, mesh.high)]

    cdef int offer(self, Newton newton, double evidence, double unevenness) except -1 nogil:
        """The present fit, which is of `family`. Returns whether its rows' variances were set."""
        if evidence > self.best:
            self.best, self.occam = evidence, evidence - newton.log_likelihood
            newton.floor = self.best - self.margin
        if not evidence > self.best - self.margin:
            return False
        cdef Fit* fit = <Fit*>self.room(sizeof(Fit))
        cdef Py_ssize_t side, bins = self.bins
        fit.family, fit.evidence, fit.converged = self.family, evidence, newton.converged
        fit.curves, fit.edf = self.doubles(self.rows * bins), newton.set_row_variances()
        _scale_to_one(newton.s.means, bins, fit.curves)
        fit.traits[1], fit.traits[2] = unevenness > 0, unevenness
        for side in range(2):
            if self.is_closed[side]:
                _add_end_traits(newton.likelihood.mesh, fit, side)
        fit.traits[6] = log1p(fit.edf)
        fit.traits[7] = fit.traits[6] * self.context[1]
        newton.bin_variances(fit.curves + bins)
        if self.rows > 2:
            newton.likelihood.survival_variances(&newton.e, newton.s.means, fit.curves + 2 * bins)
        (&self.last.next if self.last else &self.first)[0] = fit
        self.last = fit
        return True

    cdef double _softmax(self, double power, double tilt, double least_edf) noexcept nogil:
        """Set the weights, with each degree of freedom past some least adding `tilt` to the log
        weight, and all raised to a `power`. Returns the mean edf."""
        cdef double top = -INFINITY, whole = 0, edf = 0
        cdef Fit* fit = self.first
        while fit:
            fit.weight = fit.log_weight + tilt * max(fit.edf, least_edf)
            top, fit = max(top, fit.weight), fit.next
        fit = self.first
        while fit:
            fit.weight = max(exp(power * (fit.weight - top)), 1e-300)
            whole, fit = whole + fit.weight, fit.next
        fit = self.first
        while fit:
            fit.weight /= whole
            edf, fit = edf + fit.weight * fit.edf, fit.next
        return edf

    cdef void weigh(self, double adjust) noexcept nogil:
        """Drop the fits that have since fallen behind, and weigh the rest. They are tilted so that
        the mean edf is `adjust` times smaller, as it would be with that times the bandwidth."""
        cdef Fit** link = &self.first
        cdef Fit* fit
        while link[0]:
            fit = link[0]
            if not fit.evidence > self.best - self.margin:
                link[0] = fit.next
                continue
            fit.traits[0] = fit.evidence - self.best
            fit.log_weight = dot(fit.traits, self.table.coefficients, TRAITS)
            fit.log_weight += dot(fit.family.odds, self.context, 4)
            link, self.size = &fit.next, self.size + 1
        self._softmax(DOUBT, 0, 0)
        fit = self.first
        while fit:
            fit.doubt, fit = fit.weight, fit.next
        self.edf = self._softmax(1, 0, 0)
        if adjust == 1:
            return
        # The total counts as a parameter too, or a law with no others could not be roughened.
        cdef double kept = min(self.edf, PLACE_AND_SPREAD) if adjust > 1 else -1
        cdef double target = kept + (self.edf - kept) / adjust, sign = 1 if adjust < 1 else -1
        cdef double middle, low = -LOG_TILT, high = LOG_TILT if adjust > 1 else log(MOST_FOR_EDF)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            if sign * (self._softmax(1, sign * exp(middle), kept) - target) < 0:
                low = middle
            else:
                high = middle
        self.edf, fit = self._softmax(1, sign * exp(low), kept), self.first
        while fit:
            fit.doubt, fit = (fit.doubt + fit.weight) / 2, fit.next

    cdef void average(self) except *:
        self.shares, self.errors = np.empty(self.bins), np.empty(self.bins)
        self.orders, self.scores = np.empty(self.size), np.empty(self.size)
        cdef double[::1] shares = self.shares, errors = self.errors
        cdef double[::1] orders = self.orders, scores = self.scores
        cdef const Fit* fit = self.first
        cdef Py_ssize_t k
        # The Poisson model also doubts the total count, which a density does not depend on.
        _average(fit, self.bins, 1 / self.observations, &shares[0], &errors[0])
        for k in range(self.size):
            orders[k], scores[k] = fit.edf + 1, -log(fit.weight)
            self.unconverged, fit = self.unconverged + fit.weight * (not fit.converged), fit.next

    cdef void fall_back(self, Mesh mesh) except *:
        """In place of `average`, where no candidate could be fitted: the counts themselves."""
        counts = np.asarray(<double[:self.bins]>mesh.guess) + SPECK / self.bins
        self.shares, self.errors = counts / counts.sum(), 1 / np.sqrt(counts)
        self.edf, self.unconverged = min(self.bins, mesh.size), 1
        self.orders, self.scores = np.array([self.edf + 1]), np.zeros(1)

    def each(self):
        """The fields of the fits, as arrays by name. The `family` is a place in the table."""
        cdef Fit* fit = self.first
        rows, names = [], ("family", "traits", "evidence", "edf", "weight", "doubt", "curves")
        while fit:
            curves = np.array(<double[:self.rows, :self.bins]>fit.curves)
            facts = fit.traits, fit.evidence, fit.edf, fit.weight, fit.doubt
            rows.append((fit.family - self.table.families, *facts, curves))
            fit = fit.next
        return dict(zip(names, map(np.array, zip(*rows))))
