from .._memory cimport Workspace

# The log of a bin's expected count is its `offset` plus `values` times the coefficients.
#
# `values` (blocks, width, span) is a stack: block b has `width` functions, numbered from b, on its
# `span` bins. A cubic spline has many 4 by 4 blocks, and a polynomial has one large block. A model
# that is not linear has a `link`, which sets both to the linear model that touches it at some
# coefficients. The last three fields are for the link.
cdef struct Design:
    Py_ssize_t blocks, width, span
    double* offset
    double* values
    void (*link)(Design*, const double*) noexcept nogil
    const double* base
    const double* z
    double* work

# Each of `count` rows, of `width` 1 or 4, applied to the coefficients from `first` on, is normal
# with mean 0 and a `precision`; only the constant is left free. The leading `tuned` rows are the
# roughness, whose precisions are scaled, up to the `stiffest`. `log_jacobian` is that of the map
# from the coefficients to the rows.
cdef struct Prior:
    Py_ssize_t count, width, tuned
    double* rows
    int* first
    double* precision
    double* stiffest
    double log_jacobian


cdef Design* blank(
    Workspace room, const double* offset, Py_ssize_t bins, Py_ssize_t blocks, Py_ssize_t width
) except NULL nogil
cdef void legendre(
    const double* t, Py_ssize_t n, double low, double high, Py_ssize_t degree, double* out
) noexcept nogil
cdef void splines(Design* design, const double* centres, const double* knots) noexcept nogil
cdef Prior* independent(
    Workspace room, Py_ssize_t count, Py_ssize_t first_tuned, Py_ssize_t tuned
) except NULL nogil
cdef double middle(
    const double* knots, Py_ssize_t intervals, Py_ssize_t i, Py_ssize_t order
) noexcept nogil
cdef Prior* roughness(
    Workspace room, const double* knots, Py_ssize_t intervals, Py_ssize_t order, double anchor,
    double firmest
) except NULL nogil
