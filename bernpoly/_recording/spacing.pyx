"""Quick looks at the gaps between rising values, which settle most samples."""

from libc.math cimport fabs, rint

cdef double WHOLE = 0.02  # of a unit: a gap this near to a whole number of them is one


def count_apart(const double[:] values, double noise):
    """How many gaps are more than a part of their upper value."""
    cdef Py_ssize_t i, count = 0
    for i in range(1, values.shape[0]):
        count += values[i] - values[i - 1] > noise * fabs(values[i])
    return count


def likely_divisors(const double[::1] gaps, int largest):
    """Those of the least of some rising gaps that give a unit for the first six octiles too."""
    cdef Py_ssize_t k, divisor
    cdef double units
    found = []
    for divisor in range(1, largest + 1 if gaps.shape[0] else 0):
        for k in range(1, 7):
            units = gaps[k * gaps.shape[0] // 8] / gaps[0] * divisor
            if not fabs(units - rint(units)) < WHOLE:
                break
        else:
            found.append(divisor)
    return found
