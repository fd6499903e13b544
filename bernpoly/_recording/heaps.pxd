from .._memory cimport Workspace
from .series cimport Ties

# A tie that stands above its neighbours: its `row`; the `most` that they explain, and the
# `ordinary` count among them; what the density `around` would put between them; and whether it is
# `inside` the data, and not at an end.
cdef struct Peak:
    Py_ssize_t row
    double most, ordinary, around
    bint inside, is_twin


cdef class Heaps(Workspace):
    cdef Ties ties
    cdef Peak* peaks
    cdef Py_ssize_t count
    cdef double* heaped
    cdef double total, spread

    cdef bint _stands_out(self, Py_ssize_t i, Peak* peak) noexcept


cdef inline double count_at(const Ties* ties, Py_ssize_t i) noexcept:
    return ties.sizes[i] if 0 <= i < ties.n else 0


cdef inline double half_gap(const Ties* ties, Py_ssize_t i) noexcept:
    """After row i; 0 past the ends. Halves cannot overflow."""
    return ties.places[i + 1] / 2 - ties.places[i] / 2 if 0 <= i < ties.n - 1 else 0
