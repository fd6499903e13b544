"""The default estimate: many penalised fits of the log density, averaged by their evidence."""

import math
from typing import NamedTuple

import numpy as np

from .._orders.search import Search
from .._recording.records import NARROWEST, NOISE, Records
from .._support import closed
from . import circle
from .average import Average, average
from .clusters import clusters
from .curve import Curve, mixed
from .mesh import meshed
from .outline import Outline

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
    value = records.cumulative.median
    scale = min(gap, bounds[1] - bounds[0], abs(value) or math.inf)
    half = max(_LONE * scale if scale < math.inf else 0.5, 1e-12 * abs(value), 1e-290)
    ends = np.array([[value - half], [value + half]]).clip(*closed(bounds))
    return Records(ends[0], ends[1], np.array([min(max(records.cumulative.size, 2.0), 4.0)]))


def _part(records: Records, gap: float, bounds: Bounds, options: Options) -> tuple[Curve, Average]:
    least, greatest = records.cumulative.least, records.cumulative.greatest
    if greatest - least <= max(NOISE * abs(least), NARROWEST):
        records = _widened(records, gap, bounds)
    mesh, origin, unit = meshed(records, bounds, given=options.given, periodic=options.periodic)
    joins_up = options.periodic and not (mesh.low.tail or mesh.high.tail)
    found = average(mesh, options.adjust, joins_up)
    reach = max(_REACH, abs(least), abs(greatest))
    limits = max(bounds[0], -reach), min(bounds[1], reach)
    return Curve(*Outline(mesh, found.shares, found.spread).moved(origin, unit, *limits)), found


def smooth(records: Records, bounds: Bounds, options: Options) -> Smoothed:
    inner, periodic = bounds, options.periodic
    if periodic:
        period = bounds[1] - bounds[0]
        records, seam, room = circle.opened(records, bounds[0], period)
        inner = seam, seam + period
    parts = clusters(records.within(inner))
    curves, averages = zip(*(_part(*part, inner, options) for part in parts), strict=True)
    amounts = [part.cumulative.size for part, _ in parts]
    curve = mixed(list(curves), amounts)
    order = sum(each.order for each in averages)
    main = averages[amounts.index(max(amounts))]
    search = Search("effective parameters", "negative log weight", main.parameters, main.scores)
    return Smoothed(circle.closed(curve, seam, room, bounds) if periodic else curve, order, search)
