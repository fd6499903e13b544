"""What tied values stand for: the stretch half way to the next values, or a heap's wider one.

That is only a first guess. The likelihood lets mass cross each edge, by the size of the ties
near it.
"""

import numpy as np

from libc.math cimport INFINITY

from .._observations.cumulative cimport NARROWEST
from .._rising cimport count_below, count_up_to
from .heaps cimport Heaps, half_gap
from .series cimport Ties

cdef double FADE = 0.5  # a tie's size falls by this much for each observation that lies between
cdef double UNRELATED = 101  # a gap this many times as wide as another says nothing of its spacing
cdef double CONVINCING = 20  # observations at the side of a wide gap, which show that it is true


def nearby(const double[::1] weights, const double[::1] sizes):
    """Before each row, and after the last: the size of the largest tie near by in rank."""
    cdef Py_ssize_t i, n = weights.shape[0]
    if sizes.shape[0] != n:
        raise ValueError("each row needs a weight and a size")
    cdef double[::1] out = np.zeros(n + 1)
    cdef double largest = 0
    for i in range(n):
        out[i + 1] = max(sizes[i], out[i] - FADE * weights[i])
    for i in range(n - 1, -1, -1):
        largest = max(sizes[i], largest - FADE * weights[i])
        out[i] = max(out[i], largest)
    return out.base


cdef double _usual_half_gap(const Ties* ties, Py_ssize_t i) noexcept:
    """Of those beside the gap before row i. There is no gap beyond the end values."""
    cdef double beside, usual = 0, own = half_gap(ties, i - 1)
    for beside in (half_gap(ties, i - 2), half_gap(ties, i)):
        usual = max(usual, beside) if beside / UNRELATED <= own or own == 0 else usual
    return usual or own


def spread(values, Heaps heaps not None, double unit, tuple bounds):
    """Each tie over its stretch, which is a `unit` wide if that is not 0, and each heap over the
    stretch that it came from. A value seen once, with no unit, stays a point."""
    cdef const double[::1] lows = values.lows, highs = values.highs
    cdef const double[::1] weights = values.weights, counts = values.counts
    cdef const Ties* ties = &heaps.ties
    cdef Py_ssize_t i, j, n = ties.n
    if not lows.shape[0] == highs.shape[0] == weights.shape[0] == counts.shape[0] == n:
        raise ValueError("the heaps are of other values")
    cdef double lower = bounds[0], upper = bounds[1], low, high, width, part, beside
    cdef double[:, ::1] out = np.zeros((5, n))
    cdef double* cuts = heaps.doubles(n + 1)
    cdef double* got = heaps.doubles(n)
    cdef double[2] room
    for i in range(1, n):
        cuts[i] = highs[i - 1] / 2 + lows[i] / 2
    cuts[0] = lows[0] - (unit / 2 or half_gap(ties, 0))
    cuts[n] = highs[n - 1] + (unit / 2 or half_gap(ties, n - 2))
    for i in range(n + 1):
        cuts[i] = min(max(cuts[i], lower), upper)

    for i in range(n):
        low, high = ties.places[i] - ties.half_widths[0][i], ties.places[i] + ties.half_widths[1][i]
        part, width = heaps.heaped[i] if low < high else 0, high - low
        out[2, i], part = weights[i] * (1 - part), weights[i] * part
        low, high = max(low, cuts[0]), min(high, cuts[n])
        j = count_up_to(cuts, n + 1, low) - 1 if part else n
        while 0 <= j < n and cuts[j] < high:
            beside = part * ((min(cuts[j + 1], high) - max(cuts[j], low)) / (high - low))
            got[j], out[3, j] = got[j] + beside, max(out[3, j], part)
            out[4, j], j = out[4, j] + beside * width, j + 1

    for i in range(n):
        beside = 0  # a cell's tie is its excess over the cells that it touches
        if 0 < i < n - 1 and lows[i] <= highs[i - 1] and lows[i + 1] <= highs[i]:
            beside = min(counts[i - 1], counts[i + 1])
        out[2, i] += got[i]
        out[3, i] = max(out[3, i], weights[i] * (1 - max(beside, 1.0) / counts[i]))
        # A gap that is much wider than those on both sides of it is a true one, and stays empty.
        for j in range(2):
            room[j] = 2 * (1 + CONVINCING / counts[i]) * _usual_half_gap(ties, i + j)
            room[j] = INFINITY if got[i] > 0 else unit / 2 or (room[j] if out[3, i] > 0 else 0)
        low = lows[i] - (min(room[0], room[1]) if i == 0 else room[0])
        high = highs[i] + (min(room[0], room[1]) if i == n - 1 else room[1])
        low, high = max(cuts[i], low), min(cuts[i + 1], high)
        out[0, i], out[1, i] = low, high if high - low > NARROWEST else low
        part = max(out[2, i], NARROWEST)
        out[4, i] = (1 - got[i] / part) * (out[1, i] - low) + out[4, i] / part
    names = "lows", "highs", "weights", "tie_sizes", "tie_widths"
    return values.replace(**dict(zip(names, out.base)))


def cdf_limits(values, Py_ssize_t count, bint periodic):
    """Three rows: places, and the least and the most weight that can lie below each, give or take
    half of the ties nearby. They are the values around `count` quantiles."""
    cdef const double[::1] middles = values.middles, weights = values.weights
    cdef const double[::1] sizes = nearby(values.weights, values.weights)
    cdef Py_ssize_t i, before, after, n = weights.shape[0], own = min(3 * count, n)
    cdef double[::1] ranks = np.zeros(n + 1)
    cdef double[:, ::1] out = np.empty((3, own))
    cdef double x, slack
    for i in range(n):
        ranks[i + 1] = ranks[i] + weights[i]
    for i in range(own):
        before = i if own == n else count_below(&ranks[1], n, (i // 3 + 0.5) / count * ranks[n])
        before += 0 if own == n else i % 3 - 1
        x = middles[min(max(before, 0), n - 1)]
        before = count_below(&middles[0], n, x)
        after = count_up_to(&middles[0], n, x)
        slack = max(sizes[before], sizes[after]) + periodic * max(sizes[0], sizes[n])
        out[0, i], x = x, ranks[before] + ranks[after]
        out[1, i], out[2, i] = (x - slack) / 2, (x + slack) / 2
    return out.base
