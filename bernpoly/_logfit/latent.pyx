"""Newton's equations for a spline on tied data, as a band.

The information J' inv(V) J of `crossings.pyx` is a full matrix. But it is the Schur complement of a
band, whose unknowns are the coefficients and, among them in order, the standardised crossings v:

    sum over groups of (J step - D deviations v)^2 / m  +  v' inv(correlations) v.
"""

from libc.math cimport fabs
from libc.string cimport memset

from .._memory cimport Workspace
from .._simd cimport fast_log, vectorised
from .band cimport invert_band, solve_band
from .crossings cimport CORRELATION, Crossings
from .likelihood cimport Equations
from .mesh cimport BINS

cdef enum:
    USUAL = 13  # the bandwidth with two groups to a knot, for which its loops are unrolled


cdef vectorised _solve(
    double* band, double* right, Py_ssize_t size, Py_ssize_t bandwidth, double* out
) noexcept nogil:
    if bandwidth == USUAL:
        out[0] = solve_band(band, right, size, USUAL)
    else:
        out[0] = solve_band(band, right, size, bandwidth)


cdef vectorised _invert(
    const double* band, double* out, Py_ssize_t size, Py_ssize_t bandwidth
) noexcept nogil:
    if bandwidth == USUAL:
        invert_band(band, out, size, USUAL)
    else:
        invert_band(band, out, size, bandwidth)


cdef vectorised _add_group(
    Equations* e, const Py_ssize_t* ends, const double* exposure, const double* means,
    double weight, double* row
) noexcept nogil:
    """Output: a group's `row` of J, from its first spline on. Add its weighted square to the
    band."""
    cdef Py_ssize_t b, low = ends[0] // BINS, length = (ends[1] - 1) // BINS + 4 - low
    cdef const double* values
    cdef double* column = e.band + low * e.bandwidth
    cdef double mean, s0 = 0, s1 = 0, s2 = 0, s3 = 0
    for b in range(ends[0], ends[1]):  # the four splines of the present knot interval
        if b % BINS == 0 and b > ends[0]:
            row[b // BINS - 1 - low], s0, s1, s2, s3 = s0, s1, s2, s3, 0
        mean, values = exposure[b] * means[b], e.design.values + 4 * BINS * (b // BINS) + b % BINS
        s0, s1 = s0 + mean * values[0], s1 + mean * values[BINS]
        s2, s3 = s2 + mean * values[2 * BINS], s3 + mean * values[3 * BINS]
    row[length - 4], row[length - 3], row[length - 2], row[length - 1] = s0, s1, s2, s3
    if length == 4:  # a constant lets the compiler unroll
        _add_square(row, 4, weight, column, e.bandwidth)
    elif length == 5:
        _add_square(row, 5, weight, column, e.bandwidth)
    else:
        _add_square(row, length, weight, column, e.bandwidth)


cdef inline void _add_square(
    const double* row, Py_ssize_t length, double weight, double* band, Py_ssize_t bandwidth
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double factor
    for k in range(length):
        factor = weight * row[k]
        for i in range(k, length):
            band[k * bandwidth + i - k] += factor * row[i]


cdef inline double* _entry(
    double* band, Py_ssize_t bandwidth, Py_ssize_t a, Py_ssize_t b
) noexcept nogil:
    return band + min(a, b) * (bandwidth - 1) + max(a, b)


cdef class Latent(Crossings):
    """The same likelihood, which `is_banded` for a spline unless another term fills the Hessian.

    `place` has each coefficient's number among the unknowns, and then that of each group's upper
    crossing. `is_joint` says that there are crossings among them.
    """

    cdef bint is_banded, is_joint
    cdef Py_ssize_t coefficients, size, bandwidth
    cdef Py_ssize_t* place
    cdef double* row
    cdef double* band
    cdef double* inverse
    cdef double* right
    cdef double* pivots

    cdef int prepare(self, Equations* e, Workspace room) except -1 nogil:
        cdef Py_ssize_t j, k = 0, count = e.size, groups = self.groups
        cdef const Py_ssize_t* starts = self.starts
        self.is_banded = e.bandwidth < e.size
        self.is_joint = self.is_banded and not self.is_diagonal
        if not self.is_banded:
            return Crossings.prepare(self, e, room)
        for j in range(groups):
            e.bandwidth = max(e.bandwidth, (starts[j + 1] - 1) // BINS - starts[j] // BINS + 4)
        self.coefficients, self.size, self.bandwidth = count, count + groups, 0
        self.row = room.doubles(e.bandwidth)
        if self.is_diagonal:
            return 0
        cdef Py_ssize_t* place = <Py_ssize_t*>room.room(self.size * sizeof(Py_ssize_t))
        for j in range(groups):  # each crossing goes amid the splines that are not zero there
            while k < min(starts[j + 1] // BINS + 2, count):
                place[k], k = j + k, k + 1
            place[count + j] = j + k
        while k < count:
            place[k], k = groups + k, k + 1
        for k in range(count):
            self.bandwidth = max(self.bandwidth, place[min(k + 3, count - 1)] - place[k] + 1)
        for j in range(groups):
            k = (starts[j + 1] - 1) // BINS + 3
            self.bandwidth = max(
                self.bandwidth, max(place[count + j], place[k]) - place[starts[j] // BINS] + 1,
                place[k] - place[count + max(j - 1, 0)] + 1,
                place[count + j] - place[count + max(j - 1, 0)] + 1
            )
        self.bandwidth = min(max(self.bandwidth, USUAL), self.size)
        self.place, self.pivots, self.right = place, room.doubles(groups), room.doubles(self.size)
        self.band = room.doubles(self.size * self.bandwidth)
        self.inverse = room.doubles(self.size * self.bandwidth)
        return 0

    cdef void add_information(self, Equations* e, const double* means) noexcept nogil:
        """Add J' J / m to the coefficients' own band, and set the terms of the crossings."""
        if not self.is_banded:
            Crossings.add_information(self, e, means)
            return
        cdef const Py_ssize_t* starts = self.starts
        cdef const Py_ssize_t* edge = self.place + self.coefficients
        cdef double* row = self.row
        cdef Py_ssize_t j, k, low, length, bandwidth = self.bandwidth
        cdef double weight, after, fresh, link, before = 0
        if self.is_joint:
            memset(self.band, 0, self.size * bandwidth * sizeof(double))
        for j in range(self.groups):
            low, weight = starts[j] // BINS, 1 / self.own_variance(j, self.means[j])
            length = (starts[j + 1] - 1) // BINS + 4 - low
            _add_group(e, starts + j, self.exposure, means, weight, row)
            if not self.is_joint:
                continue
            after = self.deviations[j]
            fresh = 1 / (1 - CORRELATION * CORRELATION) if j else 1
            self.band[edge[j] * bandwidth] = self.pivots[j] = fresh + weight * after * after
            for k in range(length):
                link = weight * row[k]
                _entry(self.band, bandwidth, edge[j], self.place[low + k])[0] -= link * after
                if j:
                    _entry(self.band, bandwidth, edge[j - 1], self.place[low + k])[0] += (
                        link * before
                    )
            if j:
                link = fresh * CORRELATION * CORRELATION + weight * before * before
                self.band[edge[j - 1] * bandwidth] += link
                self.pivots[j - 1] += link
                link = -fresh * CORRELATION - weight * before * after
                _entry(self.band, bandwidth, edge[j - 1], edge[j])[0] = link
                self.pivots[j] -= link * (link / self.pivots[j - 1])
            before = after

    cdef double solve(self, Equations* e) noexcept nogil:
        if not self.is_joint:
            return Crossings.solve(self, e)
        cdef double* band = e.band
        cdef double* right = e.step
        cdef Py_ssize_t k, d
        cdef const Py_ssize_t* place = self.place
        cdef double product
        memset(self.right, 0, self.size * sizeof(double))
        for k in range(self.coefficients):
            self.right[place[k]] = right[k]
            for d in range(min(e.bandwidth, self.coefficients - k)):
                if place[k + d] - place[k] < self.bandwidth:  # or else it is zero
                    _entry(self.band, self.bandwidth, place[k], place[k + d])[0] = (
                        band[k * e.bandwidth + d]
                    )
        _solve(self.band, self.right, self.size, self.bandwidth, &product)
        for k in range(self.coefficients):
            right[k] = self.right[place[k]]
            band[k * e.bandwidth] = self.band[place[k] * self.bandwidth]
        return product

    cdef double log_determinant(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.groups if self.is_joint else 0):
            total += fast_log(
                fabs(self.band[self.place[self.coefficients + j] * self.bandwidth] / self.pivots[j])
            )
        return total

    cdef void invert(self, Equations* e) noexcept nogil:
        if not self.is_joint:
            Crossings.invert(self, e)
            return
        cdef Py_ssize_t k, d
        cdef const Py_ssize_t* place = self.place
        _invert(self.band, self.inverse, self.size, self.bandwidth)
        for k in range(self.coefficients):
            for d in range(min(4, self.coefficients - k)):
                e.covariances[k * e.bandwidth + d] = _entry(
                    self.inverse, self.bandwidth, place[k], place[k + d]
                )[0]
