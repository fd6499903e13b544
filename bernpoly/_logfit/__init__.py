"""The default estimate: many penalised fits of the log density, averaged by their evidence."""

import math
from typing import NamedTuple

import numpy as np

from .._orders.search import Search
from .._recording.records import NARROWEST, Records
from .._support import closed
from . import circle
from .average import Average, average
from .clusters import clusters
from .curve import Curve, mixed, through
from .ends import End, end
from .mesh import Mesh

Bounds = tuple[float, float]

_LONE = 0.05  # a single value is spread over this part of its size, or of the room around it
_REACH = 1e300  # of the nodes, so that the distance between any two is finite


class Options(NamedTuple):
    """`given` says whether the bounds were named, and not just inferred from the data's sign."""

    adjust: float = 1.0
    periodic: bool = False
    given: bool = True


class Smoothed(NamedTuple):
    """`order` is the effective number of parameters, and `search` the fits of the main part."""

    curve: Curve
    order: float
    search: Search


def _widened(records: Records, gap: float, bounds: Bounds) -> Records:
    """Data with no spread is given one."""
    value = records.landmarks[2]
    scale = min(gap, bounds[1] - bounds[0], abs(value) or math.inf)
    half = max(_LONE * scale if scale < math.inf else 0.5, 1e-12 * abs(value), 1e-290)
    ends = np.array([[value - half], [value + half]]).clip(*closed(bounds))
    return Records(ends[0], ends[1], np.array([min(max(records.size, 2), 4)]))


def meshed(records: Records, bounds: Bounds, options: Options) -> tuple[Mesh, float, float]:
    """A mesh in units of the data's range, from zero (where doubles are densest) unless the data
    is far from it. Also returns that origin and unit."""
    least, *_, greatest = records.landmarks
    origin = min(max(0.0, least), greatest)
    origin *= abs(origin) > greatest - least
    unit = greatest / 2 - least / 2
    records = records.standardised(origin, unit)
    ends = [
        end(records, s, (b - origin) / unit, options.given)
        for s, b in zip((-1, 1), bounds, strict=True)
    ]
    if options.periodic:  # a seam is no cause for a power law
        ends = [End(e.place, None, None, 0) if not e.tail else e for e in ends]
    return Mesh(records, *ends), origin, unit


def _part(records: Records, gap: float, bounds: Bounds, options: Options) -> tuple[Curve, Average]:
    least, *_, greatest = records.landmarks
    if greatest - least <= max(1e-15 * abs(least), NARROWEST):
        records = _widened(records, gap, bounds)
    mesh, origin, unit = meshed(records, bounds, options)
    found = average(
        mesh, options.adjust, options.periodic and not (mesh.low.tail or mesh.high.tail)
    )
    inner = (bounds[0] - origin) / unit, (bounds[1] - origin) / unit
    curve = through(mesh, found.shares, found.spread, inner)
    for side in (0, -1):
        if abs(curve.nodes[side] - inner[side]) <= 1e-12 * abs(curve.nodes[side]):
            curve.nodes[side] = math.copysign(
                math.inf, -0.5 - side
            )  # to be cut exactly to the bound
    reach = max(_REACH, abs(least), abs(greatest))
    return curve.moved(origin, unit, (max(bounds[0], -reach), min(bounds[1], reach))), found


def smooth(records: Records, bounds: Bounds, options: Options) -> Smoothed:
    inner, periodic = bounds, options.periodic
    if periodic:
        period = bounds[1] - bounds[0]
        records, seam, room = circle.opened(records, bounds[0], period)
        inner = seam, seam + period
    parts = clusters(records.within(inner))
    curves, averages = zip(*(_part(*part, inner, options) for part in parts), strict=True)
    amounts = [part.size for part, _ in parts]
    curve = mixed(list(curves), amounts)
    order = sum(float(each.weights @ each.parameters) for each in averages)
    main = averages[int(np.argmax(amounts))]
    scores = -np.log(np.maximum(main.weights, 1e-300))
    search = Search("effective parameters", "negative log weight", main.parameters, scores)
    return Smoothed(circle.closed(curve, seam, room, bounds) if periodic else curve, order, search)
