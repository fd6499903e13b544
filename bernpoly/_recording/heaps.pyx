"""Ties that stand above their neighbours.

In a series of like ties, such a tie is a heap: its excess came from the stretch half way to the
next ones. Alone, and if it is tall beyond doubt, it is an atom.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, log2, sqrt

from .._rising cimport count_below, interpolate
from .series cimport find_series, new_ties, pass_strays

# A value is no neighbour if it is this many of its own spacings away, plus this many times the
# difference between two of those; or that many interquartile ranges away. No ratio of small whole
# numbers falls on the first limit.
cdef double REMOTE = 2.41, REMOTE_IF_UNEVEN = 20
cdef double NEXT = 1.41  # a gap up to this many times the usual one has no room for a value
cdef double STEADYING = 3  # added to two small counts, whose ratio would be mostly chance
cdef double DOUBTFUL = 2, CERTAIN = 4  # standard errors, between which an excess gains belief
# An atom has a factor times what its neighbours explain, plus standard errors and a margin.
cdef double ATOM_ERRORS = 3, ATOM_MARGIN = 2.5
# That factor; and how much the margin grows as the number of ties doubles, since one of many is
# tall by chance. The first of each is for the data's ends, where there may be only half a stretch,
# and there are fewer chances.
cdef double[2] FACTORS = [1.6, 2.5], LUCK = [0.6, 1.3]
cdef double WIDEST_CLEARING = 2.5  # times what a tie would fill: it did not empty a wider one
cdef double TWINS = 4  # the least factor by which two neighbours must both pass those around them
# The next heap lies at least 0.4 of the way that a tie's count would fill, at the density over
# three such ways. A nearer tie is part of the same clump.
cdef double APART = 0.405, CLUMP = 3

ADJOINING = NEXT


cdef bint _are_twins(const Ties* ties, Py_ssize_t i) noexcept:
    """Whether rows i - 1 and i tower together, as prices do at .99 and .00."""
    cdef const double* c = ties.sizes
    return 2 <= i <= ties.n - 2 and min(c[i - 1], c[i]) > TWINS * max(c[i - 2], c[i + 1])


cdef double _standard_errors(double count, double expected) noexcept:
    return (count - expected) / sqrt(2 * expected)


cdef double _filled(const Ties* ties, const double* ranks, double total, Py_ssize_t i) noexcept:
    """Half of the width that a row's count would fill, at the density on its denser side. It is 0
    for a tie so large that there is too little data to tell."""
    cdef double wanted, half = INFINITY
    cdef int side
    for side in (-1, 1):
        wanted = ranks[i] + side * (CLUMP + 0.5) * ties.sizes[i]
        if 0 < wanted < total:
            wanted = interpolate(wanted, ranks, ties.places, ties.n)
            half = min(half, fabs(wanted / 2 - ties.places[i] / 2))
    return half / CLUMP if half < INFINITY else 0


cdef class Heaps(Workspace):
    """Of some values. `heaped` is the part of each that came from a wider stretch, whose
    half-widths are in `ties`. That is all of a tie whose stretch goes on past some strays, and all
    of a heap at an end, whose own stretch may be cut short by a bound."""

    def __init__(self, values):
        cdef const double[::1] places = values.middles, counts = values.counts
        cdef Py_ssize_t i, j, k, found = 0, n = counts.shape[0]
        if not 0 < n == places.shape[0]:
            raise ValueError("there must be values, with a count each")
        cdef Ties ties = new_ties(self, n), tall = new_ties(self, n)
        cdef double* ranks = self.doubles(n)
        cdef double* roots = self.doubles(n)
        cdef double* least = self.doubles(n)
        for i in range(n):
            ties.places[i], ties.sizes[i] = places[i], counts[i]
            self.total += counts[i]
            ranks[i] = self.total - counts[i] / 2
            roots[i] = sqrt(counts[i]) + (roots[i - 1] if i else 0)
        # The interquartile range is by the roots of the counts, so that no one tie holds both
        # quartiles. It is stretched, so that a distance which equals it is within it.
        self.spread = places[count_below(roots, n, 0.75 * roots[n - 1])]
        self.spread = 1.001 * (self.spread - places[count_below(roots, n, 0.25 * roots[n - 1])])
        self.ties, self.heaped = ties, self.doubles(n)
        self.peaks = <Peak*>self.room(n * sizeof(Peak))
        pass_strays(ties)

        cdef Peak peak
        cdef double filled, own, past
        for i in range(n):
            self.heaped[i] = ties.half_widths[0][i] > 0
            if self._stands_out(i, &peak):
                filled = _filled(&ties, ranks, self.total, i)
                own = peak.around / filled if filled > 0 else 0
                peak.around = counts[i] * own if own < WIDEST_CLEARING else 0
                # A heap at an end has only one side to draw from.
                tall.sizes[found] = (counts[i] - peak.ordinary) * (2 - peak.inside)
                tall.places[found], least[found] = places[i], 2 * APART * filled
                self.peaks[found], found = peak, found + 1
        tall.n = found
        find_series(tall, least, self.spread, places[0], places[n - 1])
        for j in range(found):
            peak, i = self.peaks[j], self.peaks[j].row
            own = min(tall.half_widths[0][j], tall.half_widths[1][j])
            past = max(ties.half_widths[0][i], ties.half_widths[1][i])
            # A tie may stand above no more than some strays, with its equals just past them. And
            # twins that are in no series are a narrow peak of the curve.
            if (past and own > NEXT * past) if own > 0 else (past or peak.is_twin):
                continue
            self.peaks[self.count], self.count = peak, self.count + 1
            own = (_standard_errors(counts[i], peak.most) - DOUBTFUL) / (CERTAIN - DOUBTFUL)
            self.heaped[i] = (1 - peak.inside * peak.most / counts[i]) * min(own, 1.0)
            for k in range(2):
                ties.half_widths[k][i] = tall.half_widths[k][j]

    cdef bint _stands_out(self, Py_ssize_t i, Peak* peak) noexcept:
        """Output, if it does: the peak, with the room that it has cleared for `around`."""
        cdef const Ties* t = &self.ties
        cdef double own = t.sizes[i], ahead = INFINITY, near, far, gap, second, third, limit
        cdef Py_ssize_t k, side, twin
        cdef bint is_possible = own > 2
        peak[0] = Peak(i, 1, 0, INFINITY, 0 < i < t.n - 1, _are_twins(t, i) or _are_twins(t, i + 1))
        for k in range(2):  # each neighbour must be lower, or far away
            side = 2 * k - 1
            gap, second = half_gap(t, i - 1 + k), half_gap(t, i - 1 + k + side)
            is_possible &= own > count_at(t, i + side) or gap > REMOTE * second
        if not (is_possible or peak.is_twin):
            return False
        for k in range(2):
            side, twin = 2 * k - 1, _are_twins(t, i + k)  # a twin looks past the other
            near, far = count_at(t, i + side * (1 + twin)), count_at(t, i + side * (2 + twin))
            gap, second = half_gap(t, i - 1 + k), half_gap(t, i - 1 + k + side)
            third = half_gap(t, i - 1 + k + 2 * side)
            limit = max(second, third) * (REMOTE / REMOTE_IF_UNEVEN) + fabs(second - third)
            if near and gap / REMOTE_IF_UNEVEN <= min(
                limit or INFINITY, self.spread / 2 or INFINITY
            ):
                # The most that a log-concave law could put there: either side's slope bounds it.
                ahead = min(ahead, near * (near + STEADYING) / (far + STEADYING))
                peak.most = max(peak.most, near)
                peak.ordinary += near / 2 if near > 1 and gap / NEXT <= second else 0
            # A tie that has cleared a space has thinned out the values for about as far again.
            peak.around = min(peak.around, 2 * gap - min(gap, second))
        peak.most = max(peak.most, ahead if ahead < INFINITY else 1)
        return _standard_errors(own, peak.most) > DOUBTFUL

    def atoms(self, double least_share):
        """The part of each value that is an atom, of at least some share of the counts."""
        cdef const double* counts = self.ties.sizes
        cdef Py_ssize_t i, tied = 0, n = self.ties.n
        cdef double[::1] parts = np.zeros(n)
        cdef double own, others, least
        cdef Peak peak
        for i in range(n):
            tied += counts[i] > 1
        if n == 1:
            return parts.base
        for peak in self.peaks[:self.count]:
            own, others = counts[peak.row], max(peak.most, peak.around) - 1
            least = FACTORS[peak.inside] * others + ATOM_ERRORS * sqrt(others) + ATOM_MARGIN
            least += LUCK[peak.inside] * log2(tied or 1)
            if own > least and own >= least_share * self.total:
                if not self.ties.half_widths[0][peak.row]:
                    parts[peak.row] = 1 - peak.inside * peak.ordinary / own
        return parts.base
