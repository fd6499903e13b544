"""The scales on which a log density may be smooth, and the bases and priors on each."""

import numpy as np

from libc.math cimport INFINITY, M_PI, asinh, cbrt, cos, exp, hypot, isnan, log, sin, sqrt

from .._rising cimport interpolate
from .bases cimport Design, Prior, blank, legendre, middle, roughness, splines
from .bins cimport BINS, Mesh

cdef enum:
    MOST_PARTS = 40  # between the quantiles that show where the data is dense

cdef double FIRMEST = 1e9  # times sqrt(n); a stiffer row would cancel the data out of the Hessian
cdef double CLOSEST = 1e-3  # standard deviations: the gap between quantiles that are tied


cdef class Scale:
    """A mesh as seen on a scale, moved so that the data has mean 0 and variance 1 there.

    `offset` is the log of the count that each bin would hold at a density of 1, and `bell` that at
    the normal density.
    """

    def __init__(self, Mesh mesh not None):
        """At first the linear scale, yet to be standardised."""
        cdef Py_ssize_t j, bins = mesh.bins
        cdef double[:, ::1] rows = np.empty((4, bins))
        self.mesh, self.knots = mesh, rows[0, :bins // BINS + 1]
        self.centres, self.offset, self.bell = rows[1], rows[2], rows[3]
        for j in range(self.knots.shape[0]):
            self.knots[j] = mesh.edges[BINS * j]
        for j in range(bins):
            self.centres[j], self.offset[j] = mesh.centres[j], mesh.log_widths[j]

    cdef Scale standardised(self):
        cdef Py_ssize_t i
        cdef double blur, distance, mean = 0, variance = 0
        for i in range(self.mesh.bins):
            mean += self.mesh.shares[i] * self.centres[i]
        for i in range(self.mesh.bins):
            blur = (self.knots[i // BINS + 1] - self.knots[i // BINS]) / BINS
            distance = self.centres[i] - mean
            variance += self.mesh.shares[i] * (distance * distance + blur * blur / 12)
        cdef double deviation = sqrt(variance), level = log(self.mesh.size / deviation)
        for i in range(self.knots.shape[0]):
            self.knots[i] = (self.knots[i] - mean) / deviation
        for i in range(self.mesh.bins):
            self.centres[i] = (self.centres[i] - mean) / deviation
            self.offset[i] += level
            self.bell[i] = self.offset[i] - self.centres[i] * self.centres[i] / 2
        return self

    def polynomials(self, Py_ssize_t degree, Py_ssize_t free, tuple poles):
        """Legendre's, but with Hermite's for the degrees from 1 to `free` (at most 2), and then the
        log distance from each of the `poles` (-1 is the lower one). None if one of them is lacking.
        """
        cdef Mesh mesh = self.mesh
        cdef Py_ssize_t i, k, side, bins = mesh.bins
        if not 0 <= free <= min(degree, 2):
            raise ValueError("at most two terms are free")
        for side in poles:
            if isnan(mesh.poles[<int>(side > 0)]):
                return None
        cdef Design design = legendre(
            self.bell if free == 2 else self.offset, self.centres, self.knots[0],
            self.knots[bins // BINS], degree, len(poles)
        )
        cdef double* values = design.values
        for k in range(1, free + 1):
            for i in range(bins):
                values[k * bins + i] = self.centres[i] * values[(k - 1) * bins + i] - (k - 1)
        for k, side in enumerate(poles, degree + 1):
            for i in range(bins):
                values[k * bins + i] = mesh.log_distances[<int>(side > 0), i]
        return design

    def beta(self, double lower, double upper):
        """The powers of the distances from the two poles, and a slope that may correct them."""
        cdef Py_ssize_t i, bins = self.mesh.bins
        cdef Design design = legendre(
            self.offset, self.centres, self.knots[0], self.knots[bins // BINS], 1, 0
        )
        for i in range(bins):
            design.offset[i] += lower * self.mesh.log_distances[0, i] if lower else 0
            design.offset[i] += upper * self.mesh.log_distances[1, i] if upper else 0
        return design

    def harmonics(self, unsigned char count):
        """A constant, and then a cosine and a sine of each frequency over the mesh's range."""
        cdef Py_ssize_t i, k, bins = self.mesh.bins
        cdef Design design = blank(self.offset, 1, 2 * count + 1)
        cdef double turn = 2 * M_PI / (self.knots[bins // BINS] - self.knots[0])
        for i in range(bins):
            design.values[i] = 1
            for k in range(1, count + 1):
                design.values[(2 * k - 1) * bins + i] = cos(k * turn * self.centres[i])
                design.values[2 * k * bins + i] = sin(k * turn * self.centres[i])
        return design

    def splines(self, Py_ssize_t order, bint by_density):
        """Cubic splines, and the prior by which their derivative of an order is white noise.

        If `by_density`, that is looser where the data is dense.
        """
        if self._splines is None:
            self._splines = splines(self.offset, self.centres, self.knots)
        cdef double median = self.centres[self.mesh.median_bin]
        cdef Prior prior = roughness(self.knots, order, median, FIRMEST * sqrt(self.mesh.size))
        if by_density:
            self._follow_density(prior, order)
        return self._splines, prior

    cdef void _follow_density(self, Prior prior, Py_ssize_t order) except *:
        """Scale each row's precision by a power of the gap between the quantiles near it, over that
        at a typical observation."""
        cdef Mesh mesh = self.mesh
        cdef Py_ssize_t i, k, count = prior.tuned
        cdef Py_ssize_t parts = <Py_ssize_t>min(max(cbrt(mesh.size), 4), MOST_PARTS)
        cdef double* places = prior.doubles(count)
        cdef double* log_gaps = prior.doubles(count)
        cdef double q[MOST_PARTS + 1]
        cdef double gap, typical = 0
        mesh.data.quantiles(parts, q)
        for k in range(parts + 1):
            q[k] = interpolate(q[k], &mesh.centres[0], &self.centres[0], mesh.bins)
        for i in range(count):
            places[i], gap = middle(self.knots, i, order), INFINITY
            for k in range(parts - 1):
                gap = min(
                    gap, (q[k + 2] - q[k]) / 2 + max(q[k] - places[i], places[i] - q[k + 2], 0.0)
                )
            log_gaps[i] = log(gap + CLOSEST)
        for i in range(mesh.bins):
            typical += mesh.shares[i] * interpolate(self.centres[i], places, log_gaps, count)
        for i in range(count):
            prior.precision[i] *= exp((log_gaps[i] - typical) * (order - 0.5))


def linear_scale(Mesh mesh not None):
    return Scale(mesh).standardised()


def logit_scale(Mesh mesh not None):
    """Or the logarithm, if there is one origin."""
    cdef Scale scale = Scale(mesh)
    cdef Py_ssize_t i, k
    cdef double distance, origin, side, total
    scale.knots[:], scale.centres[:] = 0, 0
    for k in range(2):
        origin, side = mesh.origins[k], 2 * k - 1
        if isnan(origin):
            continue
        for i in range(mesh.bins):
            distance = log(side * (origin - mesh.centres[i]))
            scale.centres[i] -= side * distance
            scale.offset[i] -= distance
        for i in range(scale.knots.shape[0]):
            scale.knots[i] -= side * log(side * (origin - mesh.edges[BINS * i]))
    total = mesh.origins[1] - mesh.origins[0]
    for i in range(0 if isnan(total) else mesh.bins):
        scale.offset[i] += log(total)
    return scale.standardised()


def asinh_scale(Mesh mesh not None, double unit):
    cdef Scale scale = Scale(mesh)
    cdef Py_ssize_t i
    cdef double z
    for i in range(scale.knots.shape[0]):
        scale.knots[i] = asinh((scale.knots[i] - mesh.data.median) / unit)
    for i in range(mesh.bins):
        z = (scale.centres[i] - mesh.data.median) / unit
        scale.centres[i] = asinh(z)
        scale.offset[i] -= log(hypot(1, z)) + log(unit)
    return scale.standardised()


def rank_scale(Mesh mesh not None):
    """The knots' own numbers, which follow the data where it has many magnitudes."""
    cdef Scale scale = Scale(mesh)
    cdef const double[::1] edges = mesh.edges
    cdef Py_ssize_t i, k
    for i in range(scale.knots.shape[0]):
        scale.knots[i] = BINS * i
    for i in range(mesh.bins):
        k = i - i % BINS
        scale.centres[i] = k + BINS * (mesh.centres[i] - edges[k]) / (edges[k + BINS] - edges[k])
    return scale.standardised()
