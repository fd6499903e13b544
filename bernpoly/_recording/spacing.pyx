"""The gaps between rising values: whether they are noise, ties or steps of a lattice."""

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, fmod, remainder, rint, sin

cdef double WHOLE = 0.02  # of a unit: a gap this near to a whole number of them is one


def count_close(values, double spread, double noise, double noise_of_ties):
    """How many neighbouring stretches are together no wider than float noise."""
    cdef const double[::1] lows = values.lows, highs = values.highs, counts = values.counts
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


def dispersion(values, double common, double adjoining=0):
    """The variance of the counts about those of the neighbours that they touch, over Poisson's.
    Wide cells with over a `common` share of the counts are left out.

    With `adjoining`, neighbours touch if they are no more than that many steps apart.
    """
    cdef const double[::1] lows = values.lows, highs = values.highs, counts = values.counts
    cdef Py_ssize_t i, n = counts.shape[0]
    cdef double gap, step, above, below = 0, least = INFINITY, total = 0, products = 0
    cdef bint touches
    if not lows.shape[0] == highs.shape[0] == n:
        raise ValueError("the arrays differ in length")
    for i in range(n):
        total += counts[i]
        if adjoining and i:
            least = min(least, (lows[i] / 4 + highs[i] / 4) - (lows[i - 1] / 4 + highs[i - 1] / 4))
    for i in range(n):
        touches = i + 1 < n and lows[i + 1] <= highs[i]
        if adjoining and i + 1 < n:
            gap = (lows[i + 1] / 4 + highs[i + 1] / 4) - (lows[i] / 4 + highs[i] / 4)
            step = max((highs[i] / 4 - lows[i] / 4) + (highs[i + 1] / 4 - lows[i + 1] / 4), least)
            touches = gap <= adjoining * step
            # An empty step between two others has its part in the variance too.
            if not touches and gap <= (1 + adjoining) * step:
                products += counts[i] * counts[i + 1]
        above = counts[i + 1] if touches else 0
        if counts[i] < common * total or lows[i] == highs[i]:
            products += (counts[i] - below) * (counts[i] - above)
        below = counts[i] if touches else 0
    return products / total if n else 0.0


def refined(const double[::1] values, double unit):
    """From a guess at a lattice's unit: a better one; how far the values lie off the lattice, in
    units, which is infinite if two share a point; and the steps from the first to the last."""
    cdef Py_ssize_t i, n = values.shape[0]
    cdef double longest, step, length, steps = 0, guess = unit, lowest = 0, highest = 0
    for longest in (4, 64, INFINITY):  # short gaps first, whose steps cannot be miscounted
        guess, length, steps = unit, 0, 0
        for i in range(1, n):
            step = rint((values[i] - values[i - 1]) / guess)
            if 0 < step <= longest:
                length, steps = length + (values[i] - values[i - 1]), steps + step
        unit = length / steps if steps else unit
    steps = 0
    for i in range(1, n):
        step = rint((values[i] - values[i - 1]) / guess)
        steps += step
        length = (values[i] - values[0]) / unit - steps if step else INFINITY
        lowest, highest = min(lowest, length), max(highest, length)
    return unit, (highest - lowest) / 2, steps


def phase_of(const double[::1] values, double unit):
    """The circular mean of some values on a lattice; and the most that any lies off the lattice, in
    units, with that phase and with none."""
    cdef Py_ssize_t i, k
    cdef double place, across = 0, up = 0
    cdef double[2] worst = [0, 0]
    if not values.shape[0]:
        raise ValueError("there must be values")
    for i in range(values.shape[0]):
        place = 2 * M_PI * fmod((values[i] - values[0]) / unit, 1)
        across, up = across + cos(place), up + sin(place)
    cdef double phase = remainder(values[0] + unit * atan2(up, across) / (2 * M_PI), unit)
    for i in range(values.shape[0]):
        for k in range(2):
            place = (values[i] - (0 if k else phase)) / unit
            worst[k] = max(worst[k], fabs(place - rint(place)))
    return phase, worst[0], worst[1]
