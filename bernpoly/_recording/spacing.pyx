"""Quick looks at the gaps between rising values, which settle most samples."""

from libc.math cimport fabs, rint

cdef double WHOLE = 0.02  # of a unit: a gap this near to a whole number of them is one


def count_close(
    const double[:] lows, const double[:] highs, const double[:] counts, double spread,
    double noise, double noise_of_ties
):
    """How many neighbouring stretches are together no wider than float noise."""
    cdef Py_ssize_t i, count = 0
    cdef double size, most
    if not lows.shape[0] == highs.shape[0] == counts.shape[0]:
        raise ValueError("the arrays differ in length")
    for i in range(1, lows.shape[0]):
        size = fabs(highs[i])
        most = noise * max(size, spread)
        most += noise_of_ties * min(size, spread) * (counts[i - 1] + counts[i] > 2)
        count += highs[i] - lows[i - 1] <= most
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


def dispersion(stretches, const unsigned char[::1] touching, double common):
    """The variance of the counts about those of the neighbours that they are `touching`, over
    Poisson's. Wide cells with over a `common` share of the counts are left out."""
    cdef const double[:] lows = stretches.lows, highs = stretches.highs, counts = stretches.counts
    cdef Py_ssize_t i, n = counts.shape[0]
    cdef double below, above, total = stretches.counts.sum(), products = 0
    if not lows.shape[0] == highs.shape[0] == touching.shape[0] + 1 == n:
        raise ValueError("the arrays differ in length")
    for i in range(n):
        below = counts[i - 1] * touching[i - 1] if i else 0
        above = counts[i + 1] * touching[i] if i + 1 < n else 0
        if counts[i] < common * total or lows[i] == highs[i]:
            products += (counts[i] - below) * (counts[i] - above)
    return products / total
