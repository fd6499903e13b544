"""The search for a mixture of normal laws: split components while that pays, and merge them back
where it no longer does. `normals` has the form of a component."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._observations import thinned
from .normals import densities, improved, losses, owned

MOST_COMPONENTS = 80

_STAGES = 700, 4000  # points that are searched before all are
_TRIAL_WEIGHT = 0.25  # beside the rival: a mixture that does harm at this weight is of little use
_LEAD = 1.0  # for each component: the promise that it has by chance, on the points that chose it
_BEHIND = 2.0  # in promise: a scale that has none, and trails the best by this, sits out a stage
_ROUGH = 100.0  # in promise: the pair has so much detail that more points may show any scale's use
_TRIED = 16_000, 400  # points on which splits are tried: in all, and at least for each component
_PENALTY = 2.0  # of a component, in log likelihood, for each e-fold of the data; BIC's is 3
_PROMISING = 0.5  # of its penalty: what a split must gain before its neighbours have made room
_WORTHWHILE = 0.2  # of a penalty: what a round must gain, for there to be another
_ROUNDS = 12  # each of which may double the components
_GLANCE, _TRIAL, _STEPS, _POLISH = 4, 12, 20, 4  # steps of EM
_TOLERANCE = 0.2  # of the log likelihood, for each component
_NEWBORN = 8  # strays that could be a cluster
_SLIGHT = 0.01  # a component's responsibility for a point that is not worth a look
_STRAY_WEIGHT = 0.01  # at the start of each round, from which EM can move either way


def _halves(angle: float, reach: float = 0.7) -> list[list[float]]:
    """Two components side by side, with the moments of the standard normal law."""
    s, t = reach * math.cos(angle), reach * math.sin(angle)
    shape = math.sqrt(1 - s * s), -s * t / (1 - s * s), math.sqrt((1 - reach**2) / (1 - s * s))
    return [[0.5, s, t, *shape], [0.5, -s, -t, *shape]]


# Ways to split the standard normal law: in four directions, and into a core and a halo.
_SPLITS = np.array(
    [
        *(_halves(k * math.pi / 4) for k in range(4)),
        [[0.7, 0, 0, 0.7, 0, 0.5], [0.3, 0, 0, 1.5, 0, 1.6]],
    ]
)
_STANDARD = np.array([[1.0, 0, 0, 1, 0, 1]])


class Cloud(NamedTuple):
    """Points (2, n), and how many independent observations each is worth."""

    points: Array
    frequencies: Array

    @property
    def background(self) -> Array:
        """The density of strays: Cauchy's at unit spread, so that none is too far for it."""
        return 1 / (math.pi**2 * (1 + self.points[0] ** 2) * (1 + self.points[1] ** 2))

    def at_most(self, count: int) -> tuple["Cloud", np.ndarray]:
        """With the numbers of the points that were taken."""
        if self.frequencies.size <= count:
            return self, np.arange(self.frequencies.size)
        rows, times = np.unique(thinned(self.frequencies, count), return_counts=True)
        frequencies = times * min(self.frequencies.sum() / count, 1.0)
        return Cloud(self.points.take(rows, axis=1), frequencies), rows


def standardised(points: Array, component: Array) -> Array:
    _, x, y, wide, slope, tall = component
    across = points[0] - x
    return np.array([across / wide, (points[1] - y - slope * across) / tall])


def _within(parent: Array, children: Array) -> Array:
    """Components, from their form in a parent's standard coordinates."""
    weight, x, y, wide, slope, tall = parent
    found = children * (weight, wide, tall, wide, tall / wide, tall) + (0, x, y, 0, slope, 0)
    found[:, 2] += slope * wide * children[:, 1]
    return found


def _split(cloud: Cloud, component: Array, shares: Array, most: int) -> tuple[float, Array]:
    """The best of the splits, after its gain in log likelihood."""
    own = (owned(*cloud, shares, component, count) for count in (_TRIED[1], most))
    few, data = ((points, frequencies, 0 * frequencies) for points, frequencies in own)
    best = max((improved(*few, pair, _GLANCE, 0) for pair in _SPLITS), key=lambda fit: fit[1])
    children, likelihood = improved(*data, best[0], _TRIAL, _TOLERANCE)
    gain = likelihood - improved(*data, _STANDARD, 2, 0)[1] if len(children) == 2 else -math.inf
    return gain, children


def _newborn(cloud: Cloud, shares: Array) -> Array:
    """A component for the bulk of the strays, placed by their quartiles, which ignore outliers."""
    frequency = (cloud.frequencies * shares).sum()
    if frequency < _NEWBORN:
        return _STANDARD[:0]
    ordered = np.sort(owned(*cloud, shares, _STANDARD[0], _TRIED[1])[0])
    low, middle, high = ordered[:, np.array([1, 2, 3]) * ordered.shape[1] // 4].T
    wide, tall = np.maximum(high - low, 1e-9 * (1 + abs(middle)))
    return np.array([[frequency / cloud.frequencies.sum(), *middle, wide, 0, tall]])


def _responsibilities(cloud: Cloud, components: Array) -> tuple[Array, Array]:
    """Of each component and lastly of the strays, for each point; and the density there."""
    strays = max(1 - components[:, 0].sum(), 1e-12) * cloud.background
    terms = densities(cloud.points, np.vstack([components, _STANDARD]), True)
    terms[-1] = strays
    total = terms.sum(axis=0)
    terms /= total
    return terms, total


def _grown(cloud: Cloud, components: Array, shares: Array, penalty: float) -> Array:
    most = max(_TRIED[0] // max(len(components), 1), _TRIED[1])
    splits = [_split(cloud, c, r, most) for c, r in zip(components, shares, strict=False)]
    gains = np.array([gain for gain, _ in splits])
    chosen = np.argsort(-gains)[: MOST_COMPONENTS - 1 - len(components)]
    chosen = chosen[gains[chosen] > _PROMISING * penalty]
    children = [_within(components[k], splits[k][1]) for k in chosen]
    found = np.vstack([np.delete(components, chosen, 0), *children, _newborn(cloud, shares[-1])])
    found[:, 0] *= (1 - _STRAY_WEIGHT) / found[:, 0].sum() if len(found) else 1
    return found[:MOST_COMPONENTS]


def _joined(a: Array, b: Array) -> Array:
    """The component with the moments of two others. The fields are along the first axis."""
    weight = a[0] + b[0]
    p, q, dx, dy = a[0] / weight, b[0] / weight, b[1] - a[1], b[2] - a[2]
    parts = p * a[3] ** 2, q * b[3] ** 2
    variance = parts[0] + parts[1] + p * q * dx**2
    slope = (parts[0] * a[4] + parts[1] * b[4] + p * q * dx * dy) / variance
    tilts = parts[0] * (a[4] - slope) ** 2 + parts[1] * (b[4] - slope) ** 2
    residual = p * a[5] ** 2 + q * b[5] ** 2 + tilts + p * q * (dy - slope * dx) ** 2
    return np.array([weight, a[1] + q * dx, a[2] + q * dy, variance**0.5, slope, residual**0.5])


def _pruned(cloud: Cloud, components: Array, shares: Array, total: Array, penalty: float) -> Array:
    """Merge each component with its likest, or drop it, where that loses less than its penalty."""
    count, fields = len(components), components.T
    if count < 2:
        return components
    joined = _joined(fields[:, :, None], fields[:, None])
    entropy = fields[0] * np.log(fields[3] * fields[5])
    costs = joined[0] * np.log(joined[3] * joined[5]) - entropy - entropy[:, None]
    likest = (costs / joined[0] + np.diag(np.full(count, np.inf))).argmin(axis=1)
    joined = np.ascontiguousarray(joined[:, np.arange(count), likest].T)
    gains = densities(cloud.points, joined, True)
    gains /= total
    dropped, merged = losses(cloud.frequencies, shares, likest, gains)
    dropped += cloud.frequencies.sum() * np.log1p(-fields[0].clip(0, 1 - 1e-12))  # the others grow
    options = [(dropped[k], k, other, components[other]) for k, other in enumerate(likest)]
    options += [(merged[k], k, other, joined[k]) for k, other in enumerate(likest)]
    untouched, changed = np.ones(count, bool), []
    for loss, k, other, left in sorted(options, key=lambda option: option[0]):
        if loss < penalty and untouched[k] and untouched[other]:
            untouched[[k, other]] = False
            changed.append(left)
    found = np.vstack([components[untouched], *changed])
    found[:, 0] *= fields[0].sum() / found[:, 0].sum()
    return found


def _settled(cloud: Cloud, components: Array, penalty: float) -> tuple[Array, Array, float]:
    """After EM and pruning: the components, their responsibilities, and the penalised score."""
    data = *cloud, cloud.background
    while True:
        components = improved(*data, components, _STEPS, _TOLERANCE * len(components))[0]
        shares, total = _responsibilities(cloud, components)
        fewer = _pruned(cloud, components, shares, total, penalty)
        if len(fewer) == len(components):
            likelihood = float((cloud.frequencies * np.log(total)).sum())
            return components, shares, likelihood - penalty * len(components)
        components = fewer


def _searched(cloud: Cloud, components: Array, adjust: float) -> Array:
    penalty, score = _PENALTY * adjust * math.log(1 + cloud.frequencies.sum()), -math.inf
    shares = _responsibilities(cloud, components)[0]
    for _ in range(_ROUNDS):
        grown = _grown(cloud, components, shares, penalty)
        if len(grown) == len(components):
            break
        found, shares, better = _settled(cloud, grown, penalty)
        components = found if better > score else components
        if better < score + _WORTHWHILE * penalty:
            break
        score = better
    return components


def _promise(cloud: Cloud, components: Array, rival: Array) -> float:
    """The log likelihood that a rival density would gain by giving the mixture some weight."""
    ratios = densities(cloud.points, components) / rival
    return float((cloud.frequencies * np.log1p(_TRIAL_WEIGHT * (ratios - 1))).sum())


def search(clouds: list[Cloud], rivals: list[Array], adjust: float) -> list[Array]:
    """For the same points on several scales, with a rival's density on each: the components, or
    none if they would add nothing to the rival. Their weights leave out that of the strays.

    Ever more points are searched, for as long as some mixture shows that the rival lacks something.
    """
    found, promises = [_STANDARD[:0] for _ in clouds], np.zeros(len(clouds))
    for count in (*_STAGES, rivals[0].size):
        least = min(promises.max() - _BEHIND, 0) if promises.max() < _ROUGH else -math.inf
        for k in np.flatnonzero(promises >= least):
            some, rows = clouds[k].at_most(count)
            found[k] = _searched(some, polished(some, found[k]), adjust)
            promises[k] = _promise(some, found[k], rivals[k][rows]) - _LEAD * len(found[k])
        if count >= rivals[0].size or promises.max() <= 0:
            break
    fits = zip(clouds, map(polished, clouds, found), rivals, strict=True)
    return [fit if _promise(cloud, fit, rival) > 0 else fit[:0] for cloud, fit, rival in fits]


def polished(cloud: Cloud, components: Array) -> Array:
    return improved(*cloud, cloud.background, components, _POLISH, _TOLERANCE)[0]


def left_out(cloud: Cloud, components: Array, size: float) -> Array:
    """The density at each point, had it not been among the `size` that the components were fitted
    to. Each component gives back its share of the point, which changes its moments by rank one."""
    shares, total = _responsibilities(cloud, components)
    found = total * (1 - shares[-1]).clip(0)
    # A draw of a chain is worth less than one observation, and so its neighbours go with it.
    gone = cloud.frequencies / np.average(cloud.frequencies, weights=cloud.frequencies)
    for component, own in zip(components, shares, strict=False):
        rows, frequency = np.flatnonzero(own > _SLIGHT), component[0] * size
        term = own[rows] * total[rows]
        kept = np.maximum(1 - own[rows] * gone[rows] / frequency, 1e-9)
        square = (standardised(cloud.points.take(rows, axis=1), component) ** 2).sum(axis=0)
        shrunk = np.maximum(1 - (1 / kept - 1) * square, 1e-9)
        change = kept**2 / np.sqrt(shrunk) * np.exp(square * (1 - 1 / (kept * shrunk)) / 2)
        found[rows] += term * (change - 1)
    return found.clip(0) * size / np.maximum(size - gone, 1)
