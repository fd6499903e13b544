"""The clusters, the ends and the mesh, for rising values x."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp


def quantile(x, level):
    return x[int(x.size * (level - 1e-7))]


def ranked(x, parts):
    """The ends of some equal parts."""
    return x[(np.arange(parts + 1) * ((x.size - 1) / parts) + 0.4999).astype(int)]


def clusters(x):
    eighths = x[(x.size * (np.arange(8) + 0.5001) / 8).astype(int)]
    centre = eighths[1 + np.argmin(eighths[2:] - eighths[:-2])]
    gaps = [(12, 0)]
    for side in (1, -1):
        far = np.sort(side * (x - centre))
        for k in np.flatnonzero((far[1:] > 4 * far[:-1]) & (far[:-1] > 0)):
            beyond, lost = x.size - 1 - k, (far[: k + 1] > far[k] / 4).sum()
            surprise = np.log(far[k + 1] / far[k]) / np.log(4) * beyond * np.log1p(lost / beyond)
            gaps.append((surprise, k + 1 if side > 0 else beyond))
    cut = max(gaps)[1]
    return clusters(x[:cut]) + clusters(x[cut:]) if cut else [x]


class End(NamedTuple):
    place: float
    extreme: float
    bound: float
    pole: float
    origin: float
    is_open: bool

    def mirrored(self):
        return End(*(-field for field in self[:-1]), self.is_open)


def edge(depths, room, odds):
    """Its probability and its distance, from the rising distances of the outer values."""
    m, unit = depths.size - 1, depths[-1]
    powers, prior = np.array([[0.5, 1, 2, 3.5, 6, 20], [0.003, 0.03, 0.1, 0.2, 0.3, 0.367]])[
        ..., None
    ]
    grid = np.exp(-12 + 0.6 * np.arange(29))
    e, b = grid[grid < room / unit], min(room / unit, grid[-1])
    s, at_b = (np.log((depths[:-1, None] / unit + a) / (1 + a)).sum(axis=0) for a in (e, b))
    logs = np.log(0.6 * prior * powers**m * e) + (powers - 1) * s - (m + 1) * np.log1p(e)
    bound = np.log(odds) + gammaln(m) - m * np.log(-at_b * (1 + b)) - at_b
    edges = np.exp(logs[:2] - logsumexp(np.append(logs, bound))).sum(axis=0).cumsum()
    return edges[-1], unit * np.exp(np.interp(edges[-1] / 2, edges, np.log(e) + 0.3))


def ends(x, side, bound, given):
    n, span, extreme = x.size, np.ptp(x), x[-1 if side > 0 else 0]
    room, arm = abs(bound - extreme), abs(extreme - quantile(x, 0.5))
    start = arm**2 / (span - 2 * arm) if span - arm > 1.3 * arm else np.inf
    reach = max(arm, span / 4) * (0.3 + 2.5 / np.sqrt(n))
    if room <= 2 * reach and (given or room < 4 * start):
        usual = End(bound, extreme, bound, bound, bound, False)
    else:
        origin = bound if room < 30 * span else np.nan
        if room > 4 * start and n >= 10:
            origin, reach = extreme + side * start, min(reach, 0.95 * start)
        usual = End(extreme + side * min(reach, room / 2), extreme, bound, origin, origin, True)
    if n < 24 or (given and room < 3 * span / n):
        return [(1, usual)]
    odds = 0.1 if room > 30 * span else 3000 if given else 5
    p, distance = edge(np.sort(abs(x - extreme))[: min(n // 8, 160) + 1], room, odds)
    p, distance = np.clip((p - 0.1) / 0.8, 0, 1), min(distance, room / 2)
    place = extreme + side * distance
    origin = extreme + side * max(distance, min(start, room) if start < np.inf else 0)
    ways = (1 - p, usual), (p, End(place, extreme, bound, place, origin, False))
    return [way for way in ways if way[0]]


def bends(x):
    parts = 2 ** int(np.log2(min(x.size / 6, 4096)))
    q = ranked(x, parts)
    while q.size > 8:
        errors = max(3.3, np.sqrt(2 * np.log(q.size - 1)) + 0.2)
        gaps, limit = np.diff(q), max(errors * np.sqrt(6 * (q.size - 1) / x.size), 0.12)
        for j in 1 + np.flatnonzero(abs(np.diff(np.log(gaps), 2)) > limit):
            least = gaps[j - 1 : j + 2].argmin()
            yield q[j] + gaps[j] * least / 2, gaps[j - 1 + least]
        q = q[::2]


def knots(x, low, high):
    n = x.size
    parts = int(np.clip(6.5 * n**0.2, 12, 60))
    r, q = max(round(parts / np.clip(1.5 * n**0.4, 4, 48)), 1), ranked(x, parts)
    wanted = [(q[k], (q[k + r] - q[k - r]) / (2 * r)) for k in range(r, parts - r + 1)]
    wanted += [(low, 2 * (x[3] - low)), (high, 2 * (high - x[-4])), *(bends(x) if n >= 48 else ())]
    places, spacings = np.transpose(wanted)
    if n < 12:
        spacings = spacings.clip((quantile(x, 0.75) - quantile(x, 0.25)) / 4)
    path = [low]
    while path[-1] < high:
        step = min((high - low) / parts, (spacings + 0.8 * abs(places - path[-1])).min()) / 4
        path.append(path[-1] + step)
    steps = np.arange(len(path))
    length = np.interp(high, path, steps)
    return np.interp(np.linspace(0, length, max(int(length / 4 + 0.5), 4) + 1), steps, path)


class Mesh:
    def __init__(self, x, low, high):
        self.x, self.low, self.high, self.knots = x, low, high, knots(x, low.place, high.place)
        self.knots[-1], number = high.place, np.arange(self.knots.size)
        self.edges = np.interp(np.arange(4 * number[-1] + 1) / 4, number, self.knots)
        self.widths, self.counts = np.diff(self.edges), np.histogram(x, self.edges)[0]
        self.centres = self.edges[:-1] + self.widths / 2
        self.spread = quantile(x, 0.75) - quantile(x, 0.25)
        soft = np.minimum(self.widths[[0, -1]] / 2, self.spread / x.size)
        lowest, highest = self.edges[[0, -1]] + [-1, 1] * soft
        self.poles = np.minimum(low.pole, lowest), np.maximum(high.pole, highest)
        self.origins = np.minimum(low.origin, lowest), np.maximum(high.origin, highest)
        self.log_distances = np.log(abs(self.centres - np.c_[list(self.poles)]))
