"""The default estimate: many penalised fits of the log density, averaged by their evidence."""

import math
from typing import NamedTuple

import numpy as np

from .._orders.search import Search
from .._recording.records import NARROWEST, Records
from .._support import closed
from . import circle, errors
from .average import Average, average
from .clusters import clusters
from .curve import Curve, mixed
from .mesh import Meshed, meshed
from .outline import Outline
from .scales import Scale, scales_of

Bounds = tuple[float, float]

_LONE = 0.05  # a single value is spread over this part of its size, or of the room around it
_NOISE = 1e-15  # relative: a narrower range has no room for a mesh
_REACH = 1e300  # of the nodes, so that the distance between any two is finite


class Options(NamedTuple):
    """`given` says whether the bounds were named, and not just inferred from the data's sign."""

    adjust: float = 1.0
    periodic: bool = False
    given: bool = True


class Smoothed(NamedTuple):
    """`order` is the effective number of parameters, and `search` the fits of the main part.
    `copies` is how many observations were counted as one."""

    curve: Curve
    order: float
    search: Search
    copies: float


def _widened(records: Records, gap: float, bounds: Bounds) -> Records:
    """Data with no spread is given one."""
    value = records.cumulative.median
    scale = min(gap, bounds[1] - bounds[0], abs(value) or math.inf)
    half = max(_LONE * scale if scale < math.inf else 0.5, 1e-12 * abs(value), 1e-290)
    ends = np.array([[value - half], [value + half]]).clip(*closed(bounds))
    return Records(ends[0], ends[1], np.array([min(max(records.cumulative.size, 2.0), 4.0)]))


class _Part(NamedTuple):
    """A cluster, ready to be fitted. `copied` is the log Bayes factor that its ties are copies."""

    records: Records
    meshed: Meshed
    scales: dict[str, Scale]
    copied: float


def _prepared(records: Records, gap: float, bounds: Bounds, options: Options) -> _Part:
    least, greatest, spread = records.cumulative.least, records.cumulative.greatest, records
    if greatest - least <= max(_NOISE * abs(least), NARROWEST):
        spread = _widened(records, gap, bounds)
    found = meshed(spread, bounds, given=options.given, periodic=options.periodic)
    scales, copied = scales_of(found.mesh), 0.0
    if found.groups is not None:
        crossings, copied = errors.weighed(found.groups, scales, records.copies)
        found.mesh.counts = found.mesh.counts.crossed(crossings)
    return _Part(records, found, scales, copied)


def _fitted(part: _Part, bounds: Bounds, options: Options) -> tuple[Curve, Average]:
    (mesh, origin, unit, _), data = part.meshed, part.records.cumulative
    joins_up = options.periodic and not (mesh.low.tail or mesh.high.tail)
    found = average(mesh, part.scales, options.adjust, joins_up)
    if not found.scores.size:  # across hundreds of magnitudes, only Poisson's equations may solve
        mesh.counts = mesh.counts.crossed(None)
        found = average(mesh, scales_of(mesh), options.adjust, joins_up)
    reach = max(_REACH, abs(data.least), abs(data.greatest))
    limits = max(bounds[0], -reach), min(bounds[1], reach)
    return Curve(*Outline(mesh, found.shares, found.spread).moved(origin, unit, *limits)), found


def _smoothed(records: Records, bounds: Bounds, options: Options) -> Smoothed:
    inner, periodic, opened = bounds, options.periodic, records
    if periodic:
        period = bounds[1] - bounds[0]
        opened, seam, room = circle.opened(records, bounds[0], period)
        inner = seam, seam + period
    parts = [_prepared(*part, inner, options) for part in clusters(opened.within(inner))]
    if (copies := errors.copies(records, sum(part.copied for part in parts))) > 1:
        return _smoothed(records.thinned(copies), bounds, options)._replace(copies=copies)
    curves, averages = zip(*(_fitted(part, inner, options) for part in parts), strict=True)
    amounts = [part.records.cumulative.size for part in parts]
    curve = mixed(list(curves), amounts)
    curve = circle.closed(curve, seam, room, bounds) if periodic else curve
    main = averages[amounts.index(max(amounts))]
    search = Search("effective parameters", "negative log weight", main.parameters, main.scores)
    return Smoothed(curve, sum(each.order for each in averages), search, 1.0)


def smooth(records: Records, bounds: Bounds, options: Options) -> Smoothed:
    """A mesh is laid from left to right, and where its edges fall matters more among ties. So their
    longer tail is put on the right, and the fit of -x is the mirror image of that of x."""
    data = records.cumulative
    centre = (data.least / 4 + data.lower / 4) + (data.upper / 4 + data.greatest / 4)
    if records.ties is None or centre >= data.median:
        return _smoothed(records, bounds, options)
    found = _smoothed(records.mirrored(), (-bounds[1], -bounds[0]), options)
    return found._replace(curve=found.curve.mirrored())
