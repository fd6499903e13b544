"""From the shares of a mesh's bins to a curve on the whole support."""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, fabs, hypot, log, log1p, sqrt

from .._distribution.pieces cimport fill_cubics
from .._rising cimport count_below
from .bins cimport Mesh
from .ends cimport End

cdef enum:
    TAIL_NODES = 49  # with the steps below, they reach exp(60) times a tail's scale

cdef double TAIL_STEP = 0.06, TAIL_GROWTH = 1.1  # ever sparser, as less of the variance is left
cdef double TAIL_POWER = 4  # of the decay past an open end or an edge: the variance stays finite
cdef double TELLING = 0.1  # observations that show a power of 1 at a bound
cdef double MOST_LEVELLED = 0.15  # of the data, at each bound
cdef double HUMP_SCALES = 10  # so that next to none of a hump's mass lies past the mesh
cdef double UNKNOWN = 2  # the relative standard error where the data says nothing
cdef double MOST_RISE = 2, MOST_FALL = 30  # of the logarithm, over the last half of a bin
cdef double MOST_EXCESS = 0.1  # in a steeper bin the series for its mean height fails
cdef double ON_BOUND = 1e-12  # relative: a node so near is there but for rounding


cdef class Outline:
    """A log density and its standard error at some rising nodes.

    Only the upper end is ever worked on: the lower one gets its turn in a mirror.
    """

    cdef Mesh mesh
    cdef const double[::1] shares
    cdef double[:, ::1] rows
    cdef double* nodes
    cdef double* logs
    cdef double* spread
    cdef Py_ssize_t size

    def __init__(self, Mesh mesh not None, const double[::1] shares, const double[::1] spread):
        """A smooth curve that gives each bin its share; `spread` is its relative error."""
        if not shares.shape[0] == spread.shape[0] == mesh.bins:
            raise ValueError("each bin needs a share and an error")
        self.mesh, self.shares, self.size = mesh, shares, 2 * mesh.bins + 1
        self.rows = np.empty((3, self.size + 2 * TAIL_NODES))
        self.nodes, self.logs, self.spread = &self.rows[0, 0], &self.rows[1, 0], &self.rows[2, 0]
        self._pass_through(spread)
        self._finish(mesh.high)
        self._mirror()
        self._finish(mesh.low)
        self._mirror()

    cdef void _pass_through(self, const double[::1] spread) except *:
        """The nodes are the bins' edges and centres in turn."""
        cdef Mesh mesh = self.mesh
        cdef Py_ssize_t i, before, after, last = mesh.bins - 1
        cdef double[:, ::1] work = np.empty((6, mesh.bins))
        cdef double* heights = &work[0, 0]
        cdef double* excess = &work[1, 0]
        cdef double* cubic = &work[2, 0]
        cdef double* logs = self.logs
        cdef double t, left, right
        for i in range(mesh.bins):
            heights[i] = log(self.shares[i]) - mesh.log_widths[i]
        fill_cubics(&mesh.centres[0], heights, mesh.bins, cubic)
        for i in range(last):
            t = mesh.widths[i] / (mesh.widths[i] + mesh.widths[i + 1])
            logs[2 * i + 2] = ((cubic[3] * t + cubic[2]) * t + cubic[1]) * t + cubic[0]
            cubic += 4
        logs[0] = self._extrapolated(heights, 0, 1)
        logs[2 * last + 2] = self._extrapolated(heights, last, last - 1)
        for i in range(mesh.bins):  # a bin's mean height is not its height in the middle
            left, right = logs[2 * i] - heights[i], logs[2 * i + 2] - heights[i]
            excess[i] = (left + right) / 4 + (left * left + right * right) / 12
            excess[i] = min(max(excess[i], -MOST_EXCESS), MOST_EXCESS)
            self.nodes[2 * i + 1], logs[2 * i + 1] = mesh.centres[i], heights[i] - excess[i]
            self.spread[2 * i + 1] = spread[i]
        for i in range(mesh.bins + 1):
            before, after = max(i - 1, 0), min(i, last)
            t = mesh.widths[before] / (mesh.widths[before] + mesh.widths[after])
            self.nodes[2 * i] = mesh.edges[i]
            logs[2 * i] -= excess[before] + t * (excess[after] - excess[before])
            self.spread[2 * i] = spread[before] + t * (spread[after] - spread[before])

    cdef double _extrapolated(
        self, const double* heights, Py_ssize_t outer, Py_ssize_t inner
    ) noexcept:
        cdef const double* widths = &self.mesh.widths[0]
        cdef double rise = heights[outer] - heights[inner]
        rise *= widths[outer] / (widths[outer] + widths[inner])
        return heights[outer] + max(min(rise, MOST_RISE), -MOST_FALL)

    cdef void _mirror(self) noexcept:
        cdef Py_ssize_t i, j
        for i in range((self.size + 1) // 2):
            j = self.size - 1 - i
            self.nodes[i], self.nodes[j] = -self.nodes[j], -self.nodes[i]
            self.logs[i], self.logs[j] = self.logs[j], self.logs[i]
            self.spread[i], self.spread[j] = self.spread[j], self.spread[i]

    cdef double _distance(self, Py_ssize_t k) noexcept:
        """Of the k-th node before the last one, from that."""
        return self.nodes[self.size - 1] - self.nodes[self.size - 1 - k]

    cdef Py_ssize_t _bin(self, End end, Py_ssize_t k) noexcept:
        """The k-th from an end."""
        return self.mesh.bins - 1 - k if end.side > 0 else k

    cdef void _finish(self, End end) noexcept:
        cdef Py_ssize_t i, past
        cdef double third, margin
        if not end.tail:
            self._level(end)
            return
        if end.is_open:  # past the data, the curve never rises
            past = count_below(self.nodes, self.size, end.side * end.extreme)
            for i in range(past + 1, self.size):
                self.logs[i] = min(self.logs[i], self.logs[i - 1])
            if end.censored and self.size - past > 2:
                self._restore(end, past)
        else:  # an edge is doubtful by half a mean gap, so its tail starts there
            third = self.mesh.data.ranked(max(self.mesh.size - 3, 0.0) if end.side > 0 else 2)
            margin = min(fabs(end.place - third) / 6, fabs(end.place - end.extreme) or INFINITY)
            self.size = max(count_below(self.nodes, self.size, end.side * end.place - margin), 3)
        self._add_tail(end)

    cdef void _level(self, End end) noexcept:
        """Hold the curve level over the last stretch before a bound.

        It takes about 1 / p^2 observations to tell a power p from a smooth curve. Closer in, the
        power law is a guess, and one that moves the value at the bound far.
        """
        cdef Py_ssize_t k, near = 0, last = self.size - 1
        cdef double* logs = self.logs
        cdef double size = self.mesh.size, share, doubt
        cdef double power = logs[last - 3] - logs[last - 1]
        power /= log(self._distance(3) / self._distance(1))
        cdef double count = min(max(TELLING / (power * power + 1e-9), 0.5), sqrt(size) / 4)
        cdef double margin = 0, left = min(count / size, MOST_LEVELLED)
        for k in range(min(self.mesh.bins, self.size // 2) * 3 // 4):  # never to the other end
            share = self.shares[self._bin(end, k)]
            margin += min(left / share, 1.0) * (self._distance(2 * k + 2) - self._distance(2 * k))
            left -= share
            if left <= 0:
                break
        # Where the data is sparse, so few observations could reach far.
        margin = min(
            margin, 2 * (self.mesh.data.upper - self.mesh.data.lower) * count / size or margin
        )
        # The value at the bound is extrapolated, and as doubtful as that step is long.
        doubt = min(fabs(logs[last] - logs[last - 1]), UNKNOWN)
        self.spread[last] = hypot(self.spread[last], doubt)
        while near < last and self._distance(near) < margin:
            near += 1
        if not near:
            return
        cdef double outer = self._distance(near - 1), level = logs[last - near + 1]
        level += (margin - outer) / (self._distance(near) - outer) * (logs[last - near] - level)
        for k in range(last - near + 1, self.size):
            self.spread[k] = hypot(self.spread[k], min(fabs(logs[k] - level), UNKNOWN))
            logs[k] = level

    cdef double _hump(self, Py_ssize_t start, Py_ssize_t i) noexcept:
        cdef double t = (self.nodes[i] - self.nodes[start]) / self._distance(self.size - 1 - start)
        return HUMP_SCALES * t * exp(-HUMP_SCALES * t)

    cdef void _restore(self, End end, Py_ssize_t start) noexcept:
        """Bring the curve from a node on back up to its fitted mass, as a hump of unknown height.

        Censored values put that mass past the data, as when a survival curve ends in a plateau.
        """
        cdef Mesh mesh = self.mesh
        cdef Py_ssize_t i
        cdef double past, width, hump, kept, missing = 0, area = 0
        for i in range(mesh.bins):
            past = (end.side * mesh.centres[i] - self.nodes[start]) / mesh.widths[i] + 0.5
            missing += self.shares[i] * min(max(past, 0.0), 1.0)
        for i in range(start, self.size):
            width = (self.nodes[min(i + 1, self.size - 1)] - self.nodes[max(i - 1, start)]) / 2
            missing -= width * exp(self.logs[i])
            area += width * self._hump(start, i)
        for i in range(start + 1, self.size if missing > 0 else 0):
            hump, kept = self._hump(start, i) * (missing / area), exp(self.logs[i])
            self.logs[i] = log(hump + kept)
            self.spread[i] = max(self.spread[i], UNKNOWN * hump / (hump + kept))

    cdef void _add_tail(self, End end) noexcept:
        """A power law that goes on from the curve's slope, as far as the bound."""
        cdef Py_ssize_t _, last = self.size - 1
        cdef double start = self.nodes[last], room = end.side * end.bound - start
        cdef double slope = (self.logs[last - 2] - self.logs[last]) / self._distance(2)
        cdef double longest = end.tail + fabs(end.side * end.place - start)
        cdef double scale = TAIL_POWER * longest / max(slope * longest, 1.0)
        cdef double distance, fall, step = 0, doubt = self.spread[last]
        for _ in range(TAIL_NODES):
            step = TAIL_GROWTH * step + TAIL_STEP
            distance = min(scale * expm1(step), room)
            fall = TAIL_POWER * (step if distance < room else log1p(room / scale))
            self.nodes[self.size], self.logs[self.size] = start + distance, self.logs[last] - fall
            self.spread[self.size] = min(doubt + fall, max(UNKNOWN, doubt))
            self.size += 1
            if distance == room:
                break

    def moved(self, double origin, double unit, double lower, double upper):
        """Nodes, logs and spread on the scale origin + unit * x, cut to some limits, without the
        nodes that then coincide."""
        cdef double[:, ::1] out = np.empty((3, self.size))
        cdef double* nodes = &out[0, 0]
        cdef Py_ssize_t i, kept = 0, last = self.size - 1
        cdef double log_unit = log(unit)
        for i in range(self.size):
            nodes[i] = min(max(origin + unit * self.nodes[i], lower), upper)
        if fabs(self.nodes[0] - self.mesh.low.bound) <= ON_BOUND * fabs(self.nodes[0]):
            nodes[0] = lower
        if fabs(self.nodes[last] - self.mesh.high.bound) <= ON_BOUND * fabs(self.nodes[last]):
            nodes[last] = upper
        last = min(count_below(nodes, self.size, nodes[last]), last)
        for i in range(last + 1):
            if i == last or nodes[i + 1] > nodes[i]:
                nodes[kept], out[1, kept] = nodes[i], self.logs[i] - log_unit
                out[2, kept] = self.spread[i]
                kept += 1
        return out.base[0, :kept], out.base[1, :kept], out.base[2, :kept]
