"""Mixtures of normal laws in the plane: their densities, and the EM algorithm.

A component is a row: its weight, the means of x and y, the standard deviation of x, the slope of y
on x, and the standard deviation of y about that line. Unlike a covariance matrix, this form keeps
its digits on a thin ridge.
"""

import numpy as np

from libc.math cimport fabs, pi, sqrt

from .._simd cimport LANES, TILE, ZEROS, across, dot, fast_exp, fast_log, lanes, widely_vectorised

cdef enum:
    FIELDS = 6  # of a component
    SUMS = 7  # of its shares, times 1, s, t, ss, st, tt in standard coordinates, and the frequency

FARTHEST = 20  # standard deviations, at which a component has no density left
cdef double OUTSIDE = FARTHEST ** 2
cdef double TINY = 1e-200  # added to a density that is divided by
cdef double FEWEST = 4  # observations that a component needs in order to live
cdef double LOST = 2  # observations' worth of spread, which a fitted component understates
cdef double ALIGNED = 3  # so few observations can lie on a line by chance
cdef double GRAIN = 1e-11  # relative to its place: the doubles resolve no narrower component
cdef double THINNEST = 1e-6  # the least spread about a line, relative to the spread along it


cdef inline void _heights(
    const double* c, const double* x, const double* y, Py_ssize_t n, double* out
) noexcept nogil:
    cdef double peak = c[0] / (2 * pi * c[3] * c[5]), narrow = 1 / c[3], flat = 1 / c[5]
    cdef double left = c[1], bottom = c[2], slope = c[4], s, t, square
    cdef Py_ssize_t i
    for i in range(n):
        s, t = (x[i] - left) * narrow, (y[i] - bottom - slope * (x[i] - left)) * flat
        square = s * s + t * t
        out[i] = fast_exp(-0.5 * (square if square < OUTSIDE else OUTSIDE)) * (
            peak if square < OUTSIDE else 0
        )


cdef widely_vectorised _add_heights(
    const double* c, const double* x, const double* y, Py_ssize_t n, double* out
) noexcept nogil:
    cdef double own[TILE]
    cdef Py_ssize_t i
    _heights(c, x, y, n, own)
    for i in range(n):
        out[i] += own[i]


cdef _require(const double[:, ::1] points, const double[:, ::1] components):
    if points.shape[0] != 2 or components.shape[1] != FIELDS:
        raise ValueError("points need two rows, and components six columns")


def densities(const double[:, ::1] points, const double[:, ::1] components, bint apart=False):
    """The mixture's density at points (2, n); if `apart`, a row for each component's term."""
    _require(points, components)
    cdef Py_ssize_t tile, k, at, n = points.shape[1]
    cdef double[:, ::1] out = np.zeros((components.shape[0] if apart else 1, n))
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            at = tile * TILE
            for k in range(components.shape[0]):
                _add_heights(
                    &components[k, 0], &points[0, at], &points[1, at], min(TILE, n - at),
                    &out[k * apart, at],
                )
    return out.base if apart else out.base[0]


cdef inline void _add_sums(
    const double* c, const double* x, const double* y, const double* heights,
    const double* frequencies, const double* ratios, Py_ssize_t n, double* sums,
) noexcept nogil:
    """One component's sums, from arrays that are padded to whole lanes."""
    cdef lanes s, t, share, one = ZEROS, ss = ZEROS, st = ZEROS, tt = ZEROS
    cdef lanes all_s = ZEROS, all_t = ZEROS, heavy = ZEROS
    cdef double narrow = 1 / c[3], flat = 1 / c[5]
    cdef Py_ssize_t i
    for i in range((n + LANES - 1) // LANES):
        share = (<const lanes*>heights)[i] * (<const lanes*>ratios)[i]
        s = (<const lanes*>x)[i] - c[1]
        t = ((<const lanes*>y)[i] - c[2] - c[4] * s) * flat
        s = s * narrow
        one, all_s, all_t = one + share, all_s + share * s, all_t + share * t
        ss, st, tt = ss + share * s * s, st + share * s * t, tt + share * t * t
        heavy = heavy + share * (<const lanes*>frequencies)[i]
    sums[6] += across(heavy)
    sums[0], sums[1] = sums[0] + across(one), sums[1] + across(all_s)
    sums[2], sums[3] = sums[2] + across(all_t), sums[3] + across(ss)
    sums[4], sums[5] = sums[4] + across(st), sums[5] + across(tt)


cdef widely_vectorised _expect(
    const double* components, Py_ssize_t count, double stray_weight,
    const double* x, const double* y, const double* frequencies, const double* background,
    Py_ssize_t n, double* heights, double* sums, double* totals,
) noexcept nogil:
    """The E step for one tile. `totals` gains the log likelihood and the strays' frequency."""
    cdef double padded[3][TILE]
    cdef double density[TILE]
    cdef double ratios[TILE]
    cdef Py_ssize_t i, k
    for i in range(n):
        padded[0][i], padded[1][i], padded[2][i] = x[i], y[i], frequencies[i]
        density[i] = stray_weight * background[i] + TINY
    for i in range(n, TILE):
        padded[0][i] = padded[1][i] = padded[2][i] = ratios[i] = 0
    for k in range(count):
        _heights(components + k * FIELDS, x, y, n, heights + k * TILE)
        for i in range(n):
            density[i] += heights[k * TILE + i]
    for i in range(n):
        ratios[i], density[i] = frequencies[i] / density[i], fast_log(density[i])
    totals[0] += dot(frequencies, density, n)
    totals[1] += stray_weight * dot(ratios, background, n)
    for k in range(count):
        _add_sums(
            components + k * FIELDS, padded[0], padded[1], heights + k * TILE, padded[2], ratios,
            n, sums + k * SUMS,
        )


cdef inline double _worth(const double* sums) noexcept nogil:
    """The independent observations in a component: few, if a heavy row makes up most of it."""
    return min(sums[0], sums[0] * sums[0] / (sums[6] + TINY))


cdef void _maximise(const double* old, const double* sums, double size, double* new) noexcept nogil:
    """The M step for one component. `new` may be `old`."""
    cdef double frequency = sums[0], s = sums[1] / frequency, t = sums[2] / frequency
    cdef double worth = _worth(sums), divisor = frequency * (1 - LOST / worth)
    cdef double ss = max(sums[3] - frequency * s * s, GRAIN) / divisor
    cdef double st = (sums[4] - frequency * s * t) / divisor
    cdef double tt = max(sums[5] - frequency * t * t, 0.0) / divisor
    cdef double x = old[1] + old[3] * s, y = old[2] + old[4] * old[3] * s + old[5] * t
    cdef double wide = max(old[3] * sqrt(ss), GRAIN * (1 + fabs(x)))
    cdef double slope = old[4] + old[5] / old[3] * st / ss
    cdef double thin = max((ALIGNED / worth) ** 2, THINNEST) * slope * wide
    cdef double tall = sqrt(old[5] * old[5] * max(tt - st * st / ss, 0.0) + thin * thin)
    new[0], new[1], new[2], new[3] = frequency / size, x, y, wide
    new[4], new[5] = slope, max(tall, GRAIN * (1 + fabs(y)))


def improved(
    const double[:, ::1] points, const double[::1] frequencies, const double[::1] background,
    components, int steps, double tolerance,
):
    """Steps of EM, until one gains less than `tolerance`. The weight that the components leave
    is that of the strays, whose density is `background`.

    Returns the components that live, and the log likelihood before the last step.
    """
    cdef double[:, ::1] c = np.array(components, float, order="C")
    _require(points, c)
    if not points.shape[1] == frequencies.shape[0] == background.shape[0]:
        raise ValueError("each point needs an frequency and a background density")
    cdef Py_ssize_t tile, k, at, alive, count = c.shape[0], n = frequencies.shape[0]
    cdef double[:, ::1] sums = np.empty((count + 1, SUMS)), heights = np.zeros((count + 1, TILE))
    cdef double totals[2]
    cdef double before = -1e300, size, stray_weight = 1
    with nogil:
        for k in range(count):
            stray_weight -= c[k, 0]
        totals[0] = before
        for _ in range(steps):
            sums[:], before = 0, totals[0]
            totals[0] = totals[1] = 0
            for tile in range((n + TILE - 1) // TILE):
                at = tile * TILE
                _expect(
                    &c[0, 0], count, max(stray_weight, 1e-12), &points[0, at], &points[1, at],
                    &frequencies[at], &background[at], min(TILE, n - at), &heights[0, 0],
                    &sums[0, 0], totals,
                )
            size, alive = totals[1] + TINY, 0
            for k in range(count):
                size += sums[k, 0]
            stray_weight = 1
            for k in range(count):
                if _worth(&sums[k, 0]) > FEWEST:
                    _maximise(&c[k, 0], &sums[k, 0], size, &c[alive, 0])
                    stray_weight -= c[alive, 0]
                    alive += 1
            if alive == count and fabs(totals[0] - before) < tolerance:
                break
            count = alive
    return c.base[:count], totals[0]


cdef widely_vectorised _add_loss(
    const double* shares, const double* others, const double* gains, const double* frequencies,
    Py_ssize_t n, double* out,
) noexcept nogil:
    cdef double logs[TILE]
    cdef Py_ssize_t i
    for i in range(n):
        logs[i] = 1 - shares[i] - others[i] + gains[i]
        logs[i] = fast_log(logs[i] if logs[i] > TINY else TINY)
    out[0] -= dot(logs, frequencies, n)


def losses(
    const double[::1] frequencies, const double[:, ::1] shares, const Py_ssize_t[::1] partners,
    const double[:, ::1] joined,
):
    """Two rows: the log likelihood that is lost if each component goes, and if it and its partner
    give way to another. `shares` and `joined` hold terms over the mixture's density."""
    cdef Py_ssize_t k, tile, at, m, n = frequencies.shape[0], count = partners.shape[0]
    if not (n == shares.shape[1] == joined.shape[1] and count == joined.shape[0] < len(shares)):
        raise ValueError("the shares do not match the points and the components")
    if not all(0 <= partners[k] < count for k in range(count)):
        raise ValueError("a partner is no component")
    cdef double[:, ::1] out = np.zeros((2, count))
    cdef double[::1] none = np.zeros(TILE)
    with nogil:
        for k in range(count):
            for tile in range((n + TILE - 1) // TILE):
                at = tile * TILE
                m = min(TILE, n - at)
                _add_loss(&shares[k, at], &none[0], &none[0], &frequencies[at], m, &out[0, k])
                _add_loss(
                    &shares[k, at], &shares[partners[k], at], &joined[k, at], &frequencies[at], m,
                    &out[1, k],
                )
    return out.base


def owned(
    const double[:, ::1] points, const double[::1] frequencies, const double[::1] shares,
    const double[::1] c, Py_ssize_t most,
):
    """A component's share of some points, in its standard coordinates: the points and frequencies.

    At most `most` are picked, at even steps of the frequencies. None then counts for more than it
    did.
    """
    cdef Py_ssize_t i, found = 0, n = frequencies.shape[0]
    if points.shape[0] != 2 or not n == points.shape[1] == shares.shape[0] or len(c) != FIELDS:
        raise ValueError("each point needs an frequency and a share")
    cdef double[:, ::1] out = np.empty((3, n))
    cdef double frequency, total = dot(&frequencies[0], &shares[0], n)
    cdef double step = total / most + TINY, passed = step / 2, worth = min(step, 1)
    with nogil:
        for i in range(n):
            frequency = frequencies[i] * shares[i]
            if frequency < step:  # light points take turns
                passed += frequency
                if passed < step:
                    continue
                passed, frequency = passed - step, step
            out[0, found] = (points[0, i] - c[1]) / c[3]
            out[1, found] = (points[1, i] - c[2] - c[4] * (points[0, i] - c[1])) / c[5]
            out[2, found] = frequency * (worth / step)
            found += 1
    return out.base[:2, :found].copy(), out.base[2, :found]
