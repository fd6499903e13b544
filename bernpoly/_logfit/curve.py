"""From the shares of a mesh's bins to a curve on the whole support."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._distribution.curves import cubics
from .._distribution.polynomials import Piecewise
from .mesh import Mesh

_TAIL_POWER = 4  # of the decay past an open end or an edge, which keeps the variance finite
_TELLING = 0.5  # observations that show a power of 1 at a bound
_HUMP_SCALES = 10  # so that next to none of a hump's mass lies past the mesh
_UNKNOWN = 2.0  # the relative standard error where the data says nothing
_LOWEST = -2000.0  # of a log density


def _tail_steps() -> Array:
    """Distances in units of a tail's scale, ever sparser as less of the variance is left."""
    logs = [0.06]
    while logs[-1] < 60:
        logs.append(1.1 * logs[-1] + 0.06)
    return np.array(logs)


_TAIL_LOGS = _tail_steps()
_TAIL = _TAIL_POWER * np.expm1(_TAIL_LOGS)


class Curve(NamedTuple):
    """A log density at some `nodes`, and its standard error."""

    nodes: Array
    logs: Array
    spread: Array

    def at(self, x: Array) -> Array:
        """The log density, which is as good as nothing past the nodes."""
        near = x.clip(self.nodes[0], self.nodes[-1])
        return np.where(
            near == x, Piecewise(self.nodes, cubics(self.nodes, self.logs))(near), _LOWEST
        )

    def moved(self, origin: float, unit: float, bounds: tuple[float, float]) -> "Curve":
        """On the scale origin + unit * x, cut to some bounds, without nodes that then coincide."""
        with np.errstate(over="ignore"):
            nodes = (origin + unit * self.nodes).clip(*bounds)
        last = nodes.searchsorted(nodes[-1])
        new = np.append(nodes[1:] > nodes[:-1], False)
        new[last] = True
        return Curve(nodes[new], self.logs[new] - math.log(unit), self.spread[new])


def _at_edges(mesh: Mesh, logs: Array) -> Array:
    """A log density at the bins' edges, from a cubic through their centres."""
    (c0, c1, c2, c3), rises = cubics(mesh.centres, logs).T, logs[[1, -1]] - logs[[0, -2]]
    t = mesh.widths[:-1] / (mesh.widths[:-1] + mesh.widths[1:])
    out = np.empty(logs.size + 1)
    out[1:-1] = ((c3 * t + c2) * t + c1) * t + c0
    out[0] = logs[0] - min(max(rises[0] * t[0], -2), 30)
    out[-1] = logs[-1] + max(min(rises[-1] * (1 - t[-1]), 2), -30)
    return out


def _levelled(mesh: Mesh, curve: Curve, shares: Array) -> Curve:
    """Hold the curve level over the last stretch before a bound, in place.

    It takes about 1 / p^2 observations to tell a power p from a smooth curve. Closer in, the power
    law is a guess, and one that moves the value at the bound far.
    """
    nodes, logs, spread = curve
    distances = abs(nodes[::-1] - nodes[-1])
    power = (logs[-4] - logs[-2]) / math.log(distances[3] / distances[1])
    count = min(max(_TELLING / (power * power + 1e-9), 0.5), math.sqrt(mesh.size) / 4)
    bins = min(shares.size, nodes.size // 2) * 3 // 4  # the other end may have changed
    passed = np.concatenate([[0], shares[: -bins - 1 : -1].cumsum()])
    margin = np.interp(min(count / mesh.size, 0.15), passed, distances[: 2 * bins + 1 : 2])
    _, lower, _, upper, _ = mesh.records.landmarks
    margin = min(margin, 2 * (upper - lower) * count / mesh.size or margin)  # where it is sparse
    # The value at the bound is extrapolated, and as doubtful as that step is long.
    spread[-1] = math.hypot(spread[-1], min(abs(logs[-1] - logs[-2]), _UNKNOWN))
    level = np.interp(margin, distances, logs[::-1])
    near = slice(nodes.size - distances.searchsorted(margin), None)
    doubt = np.minimum(abs(logs[near] - level), _UNKNOWN)
    logs[near], spread[near] = level, np.hypot(spread[near], doubt)
    return curve


def _restore(tail: Curve, mass: float) -> None:
    """Bring a tail back up to its fitted `mass`, in place, as a hump of unknown height.

    Censored values put that mass past the data, as when a survival curve ends in a plateau.
    """
    nodes, logs, spread = tail
    t = (nodes - nodes[0]) * (_HUMP_SCALES / (nodes[-1] - nodes[0]))
    widths, hump, kept = np.gradient(nodes), t * np.exp(-t), np.exp(logs)
    widths[[0, -1]] /= 2
    hump *= max(mass - (widths * kept).sum(), 0) / (widths * hump).sum()
    with np.errstate(divide="ignore"):
        logs[:] = np.logaddexp(logs, np.log(hump))
    spread[:] = np.maximum(spread, _UNKNOWN * hump / np.maximum(hump + kept, 1e-300))


def _finished(mesh: Mesh, side: int, curve: Curve, shares: Array, bound: float) -> Curve:
    """Finish one end of a curve whose nodes run outwards to it. The arrays are changed."""
    (nodes, logs, spread), records = curve, mesh.records
    end, extreme = (
        (mesh.high, records.landmarks[4]) if side > 0 else (mesh.low, records.landmarks[0])
    )
    if not end.tail:
        return _levelled(mesh, curve, shares)
    outwards = side * nodes
    if end.is_open:
        past = slice(outwards.searchsorted(side * extreme), None)
        logs[past] = np.minimum.accumulate(logs[past])
        if records.censored(side) and logs[past].size > 2:
            edges, passed = side * mesh.edges[::side], np.append(0, shares.cumsum())
            mass = passed[-1] - np.interp(outwards[past][0], edges, passed)
            _restore(Curve(outwards[past], logs[past], spread[past]), mass)
    else:  # an edge is doubtful by half a mean gap, so its tail starts there
        third = records.ranked(np.array([max(records.size - 3, 0) if side > 0 else 2]))[0]
        margin = min(abs(end.place - third) / 6, abs(end.place - extreme) or math.inf)
        kept = max(outwards.searchsorted(side * end.place - margin), 3)
        nodes, logs, spread, outwards = (a[:kept] for a in (nodes, logs, spread, outwards))
    slope = (logs[-3] - logs[-1]) / (outwards[-1] - outwards[-3])
    longest = end.tail + abs(end.place - nodes[-1])
    scale = longest / max(slope * longest, 1)
    distances, room = scale * _TAIL, side * (bound - nodes[-1])
    falls = _TAIL_POWER * _TAIL_LOGS
    if room < distances[-1]:
        distances = np.append(distances[distances < room], room)
        falls = _TAIL_POWER * np.log1p(distances / (_TAIL_POWER * scale))
    return Curve(
        np.concatenate([nodes, nodes[-1] + side * distances]),
        np.concatenate([logs, logs[-1] - falls]),
        np.concatenate([spread, np.minimum(spread[-1] + falls, max(_UNKNOWN, spread[-1]))]),
    )


def through(mesh: Mesh, shares: Array, spread: Array, bounds: tuple[float, float]) -> Curve:
    """A smooth curve that gives each bin its share."""
    centres = np.log(shares) - np.log(mesh.widths)
    edges = _at_edges(mesh, centres)
    # A bin's mean height is not its height in the middle.
    left, right = edges[:-1] - centres, edges[1:] - centres
    excess = ((left + right) / 4 + (left**2 + right**2) / 12).clip(-0.1, 0.1)
    nodes, logs = np.empty((2, 2 * centres.size + 1))
    nodes[::2], nodes[1::2] = mesh.edges, mesh.centres
    logs[::2], logs[1::2] = edges - np.interp(mesh.edges, mesh.centres, excess), centres - excess
    curve = Curve(nodes, logs, np.interp(nodes, mesh.centres, spread))
    for side, bound in ((1, bounds[1]), (-1, bounds[0])):
        curve = Curve(*(a[::-1] for a in _finished(mesh, side, curve, shares[::side], bound)))
    return curve


def mixed(curves: list[Curve], amounts: list[float]) -> Curve:
    """The mixture of curves that were fitted to some amounts of observations."""
    if len(curves) == 1:
        return curves[0]
    nodes = np.concatenate([curve.nodes for curve in curves])
    # Each curve stops dead where it ends, however far off the next one starts.
    ends = np.nextafter([curve.nodes[[0, -1]] for curve in curves], [-np.inf, np.inf])
    nodes = np.union1d(nodes, ends.clip(nodes.min(), nodes.max()))
    total = sum(amounts)
    parts = np.array([c.at(nodes) for c in curves])
    parts += np.log(np.array(amounts) / total)[:, None]
    logs = np.logaddexp.reduce(parts)
    spreads = [
        np.hypot(np.interp(nodes, c.nodes, c.spread), math.sqrt(1 / amount - 1 / total))
        for c, amount in zip(curves, amounts, strict=True)
    ]
    return Curve(nodes, logs, (np.exp(parts - logs) * spreads).sum(axis=0))
