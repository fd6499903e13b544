# Looking up a value among n >= 1 rising ones.


cdef inline Py_ssize_t count_below(const double* values, Py_ssize_t n, double x) noexcept nogil:
    cdef Py_ssize_t low = 0
    while n > 1:  # with no branch on the values, which could not be predicted
        low += n >> 1 if values[low + (n >> 1)] < x else 0
        n -= n >> 1
    return low + (values[low] < x)


cdef inline Py_ssize_t count_up_to(const double* values, Py_ssize_t n, double x) noexcept nogil:
    cdef Py_ssize_t low = 0
    while n > 1:
        low += n >> 1 if values[low + (n >> 1)] <= x else 0
        n -= n >> 1
    return low + (values[low] <= x)


cdef inline double interpolate(
    double x, const double* xs, const double* ys, Py_ssize_t n
) noexcept nogil:
    """Along straight lines, and level past the ends. At a jump, the later value."""
    cdef Py_ssize_t j = count_up_to(xs, n, x) - 1
    if j < 0 or j == n - 1 or x == xs[j]:
        return ys[max(j, 0)]
    return ys[j] + (x - xs[j]) / (xs[j + 1] - xs[j]) * (ys[j + 1] - ys[j])
