"""Newton's equations for a spline on tied data, as a band.

The information J' inv(V) J of `crossings.pyx` is a full matrix. But it is the Schur complement of a
band, whose unknowns are the coefficients and, among them in order, the standardised crossings v:

    sum over groups of (J step - D deviations v)^2 / m  +  v' inv(correlations) v.
"""

from libc.math cimport fabs
from libc.string cimport memset

from .._simd cimport fast_log, vectorised
from .band cimport invert, solve
from .bins cimport BINS

cdef enum:
    USUAL = 13  # the band's reach with two groups to a knot, for which its loops are unrolled


cdef vectorised _solve(
    double* band, double* right, Py_ssize_t size, Py_ssize_t reach, double* out
) noexcept nogil:
    if reach == USUAL:
        out[0] = solve(band, right, size, USUAL)
    else:
        out[0] = solve(band, right, size, reach)


cdef vectorised _invert(
    const double* band, double* out, Py_ssize_t size, Py_ssize_t reach
) noexcept nogil:
    if reach == USUAL:
        invert(band, out, size, USUAL)
    else:
        invert(band, out, size, reach)


cdef inline double* _entry(
    double* band, Py_ssize_t reach, Py_ssize_t a, Py_ssize_t b
) noexcept nogil:
    return band + min(a, b) * (reach - 1) + max(a, b)


cdef class Latent(Owner):
    """For a band of coefficients with some `width`. `place` has each one's number among the
    unknowns, and then that of each group's upper crossing."""

    def __init__(self, Crossings crossings not None, Design design not None, Py_ssize_t width):
        cdef Py_ssize_t j, k = 0, count = design.blocks + 3, groups = crossings.groups
        cdef const Py_ssize_t* starts = &crossings.starts[0]
        if not (design.span == BINS and design.blocks * BINS == crossings.bins):
            raise ValueError("the design must be a spline on the same bins")
        self.crossings, self.design, self.coefficients, self.width = crossings, design, count, width
        self.size = count + groups
        cdef Py_ssize_t* place = <Py_ssize_t*>self.room(self.size * sizeof(Py_ssize_t))
        for j in range(groups):  # each crossing goes amid the splines that are not zero there
            while k < min(starts[j + 1] // BINS + 2, count):
                place[k], k = j + k, k + 1
            place[count + j] = j + k
        while k < count:
            place[k], k = groups + k, k + 1
        for k in range(count):
            self.reach = max(self.reach, place[min(k + 3, count - 1)] - place[k] + 1)
        for j in range(groups):
            k = (starts[j + 1] - 1) // BINS + 3
            self.reach = max(
                self.reach, max(place[count + j], place[k]) - place[starts[j] // BINS] + 1,
                place[k] - place[count + max(j - 1, 0)] + 1,
                place[count + j] - place[count + max(j - 1, 0)] + 1
            )
        self.reach = min(max(self.reach, USUAL), self.size)
        self.place, self.row, self.pivots = place, self.doubles(width), self.doubles(groups)
        self.band, self.right = self.doubles(self.size * self.reach), self.doubles(self.size)
        self.inverse = self.doubles(self.size * self.reach)

    cdef void add_information(self, const double* means, double* band) noexcept nogil:
        """Add J' J / m to the coefficients' own band, and set the terms of the crossings."""
        cdef const Py_ssize_t* starts = &self.crossings.starts[0]
        cdef const Py_ssize_t* edge = self.place + self.coefficients
        cdef const double* values
        cdef double* row = self.row
        cdef Py_ssize_t j, b, k, i, low, length, reach = self.reach
        cdef double mean, total, weight, after, fresh, link, before = 0
        cdef double correlation = self.crossings.correlation
        cdef bint is_diagonal = self.crossings.is_diagonal
        if not is_diagonal:
            memset(self.band, 0, self.size * reach * sizeof(double))
        for j in range(self.crossings.groups):
            low, total = starts[j] // BINS, 0
            length = (starts[j + 1] - 1) // BINS + 4 - low
            memset(row, 0, length * sizeof(double))
            for b in range(starts[j], starts[j + 1]):
                mean = self.crossings.exposure[b] * means[b]
                values, total = self.design.values + 4 * BINS * (b // BINS) + b % BINS, total + mean
                for k in range(4):
                    row[b // BINS - low + k] += mean * values[BINS * k]
            weight = 1 / self.crossings.own_variance(j, total)
            for k in range(length):
                for i in range(k, length):
                    band[(low + k) * self.width + i - k] += weight * row[k] * row[i]
            if is_diagonal:
                continue
            after = self.crossings.deviations[j]
            fresh = 1 / (1 - correlation * correlation) if j else 1
            self.band[edge[j] * reach] = self.pivots[j] = fresh + weight * after * after
            for k in range(length):
                _entry(self.band, reach, edge[j], self.place[low + k])[0] -= weight * row[k] * after
            if j:
                for k in range(length):
                    _entry(self.band, reach, edge[j - 1], self.place[low + k])[0] += (
                        weight * row[k] * before
                    )
                link = fresh * correlation * correlation + weight * before * before
                self.band[edge[j - 1] * reach] += link
                self.pivots[j - 1] += link
                link = -fresh * correlation - weight * before * after
                _entry(self.band, reach, edge[j - 1], edge[j])[0] = link
                self.pivots[j] -= link * (link / self.pivots[j - 1])
            before = after

    cdef double find_step(self, double* band, double* right) noexcept nogil:
        """As `band.solve` for the Schur complement, but `band` gets only the pivots."""
        cdef Py_ssize_t k, d
        cdef const Py_ssize_t* place = self.place
        cdef double product
        memset(self.right, 0, self.size * sizeof(double))
        for k in range(self.coefficients):
            self.right[place[k]] = right[k]
            for d in range(min(self.width, self.coefficients - k)):
                if place[k + d] - place[k] < self.reach:  # or else it is zero
                    self.band[place[k] * (self.reach - 1) + place[k + d]] = band[k * self.width + d]
        _solve(self.band, self.right, self.size, self.reach, &product)
        for k in range(self.coefficients):
            right[k], band[k * self.width] = self.right[place[k]], self.band[place[k] * self.reach]
        return product

    cdef double log_determinant(self) noexcept nogil:
        """What that of the Schur complement has beyond the coefficients' pivots."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.crossings.groups):
            total += fast_log(
                fabs(self.band[self.place[self.coefficients + j] * self.reach] / self.pivots[j])
            )
        return total

    cdef void covariances(self, double* out) noexcept nogil:
        """Output: the covariances of the coefficients of splines that overlap."""
        cdef Py_ssize_t k, d
        cdef const Py_ssize_t* place = self.place
        _invert(self.band, self.inverse, self.size, self.reach)
        for k in range(self.coefficients):
            for d in range(min(4, self.coefficients - k)):
                out[k * self.width + d] = self.inverse[place[k] * (self.reach - 1) + place[k + d]]
