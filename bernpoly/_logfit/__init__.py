"""The default estimate: many fits of the binned data, averaged by their evidence. The model is
under "LogBernstein" in docs/method.md."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._orders.search import Search
from .._recording.records import NARROWEST, Records
from .._support import closed
from . import circle, errors
from .clusters import clusters
from .curve import LogDensity, averaged, mixed
from .families import scales_of
from .heights import heights, moved
from .mesh import Binned, meshes
from .tails import tail
from .weighing import Average, average, candidates

Bounds = tuple[float, float]

_LONE = 0.05  # a single value is spread over this part of its size, or of the room around it
_NOISE = 1e-15  # relative: a narrower range has no room for a mesh
_ON_BOUND = 1e-12  # relative: a node so near is there but for rounding
_REACH = 1e300  # of the nodes, so that the distance between any two is finite


class Options(NamedTuple):
    """`given` says whether the bounds were named, and not just inferred from the data's sign.
    With late entries, lifetimes count from `birth`, which may lie below the lower bound."""

    adjust: float = 1.0
    periodic: bool = False
    given: bool = True
    birth: float = -math.inf


class Smoothed(NamedTuple):
    """`order` is the effective number of parameters, and `search` the fits of the main cluster.
    Fits that did not converge have the weight `unconverged`. `copies` is how many observations
    were counted as one."""

    curve: LogDensity
    order: float
    search: Search
    unconverged: float
    copies: float = 1.0


def _widened(records: Records, gap: float, bounds: Bounds) -> Records:
    """Data with no spread is given one."""
    value = records.cumulative.median
    scale = min(gap, bounds[1] - bounds[0], abs(value) or math.inf)
    half = max(_LONE * scale if scale < math.inf else 0.5, 1e-12 * abs(value), 1e-290)
    ends = np.array([[value - half], [value + half]]).clip(*closed(bounds))
    return Records(ends[0], ends[1], np.array([min(max(records.cumulative.size, 2.0), 4.0)]))


class Cluster(NamedTuple):
    """Some of the data, of a `size`, on each of its `meshes`. `copied` is the log Bayes factor that
    its ties are copies."""

    size: float
    meshes: list[Binned]
    copied: float


def cluster_of(records: Records, gap: float, bounds: Bounds, options: Options) -> Cluster:
    data, spread, copied = records.cumulative, records, 0.0
    if data.greatest - data.least <= max(_NOISE * abs(data.least), NARROWEST):
        spread = _widened(records, gap, bounds)
    found = list(
        meshes(spread, bounds, given=options.given, periodic=options.periodic, birth=options.birth)
    )
    for mesh, _, _, probability, groups in found:
        if groups is not None:
            crossings, log_factor = errors.weighed(groups, scales_of(mesh), records.copies)
            mesh.counts, copied = mesh.counts.crossed(crossings), copied + probability * log_factor
    return Cluster(data.size, found, copied)


def clusters_of(records: Records, bounds: Bounds, options: Options) -> list[Cluster]:
    return [cluster_of(*part, bounds, options) for part in clusters(records.within(bounds))]


def curve_of(binned: Binned, bounds: Bounds, shares: Array, errors: Array) -> LogDensity:
    """On the data's own scale, from the bins' shares and their relative standard errors."""
    mesh, origin, unit, *_ = binned
    whole = heights(mesh, shares, errors)
    rows, reach = whole, _REACH
    for side, end in ((1, mesh.high), (-1, mesh.low)):
        reach = max(reach, abs(origin + unit * end.extreme))
        if not end.at_bound:
            replaced, own = tail(whole, shares, side, end.extreme, end.bound)
            rows = np.concatenate([rows[:, ::side][:, :-replaced], own], axis=1)[:, ::side]
    for k, end in ((0, mesh.low), (-1, mesh.high)):
        if abs(rows[0, k] - end.bound) <= _ON_BOUND * abs(rows[0, k]):
            rows[0, k] = math.inf if k else -math.inf
    return LogDensity(*moved(rows, origin, unit, max(bounds[0], -reach), min(bounds[1], reach)))


def _average(binned: Binned, options: Options) -> Average:
    mesh = binned.mesh
    joins_up = options.periodic and mesh.low.at_bound and mesh.high.at_bound
    found = candidates(mesh, options.adjust, joins_up)
    if not found.fits.size:  # across hundreds of magnitudes, only Poisson's equations may solve
        mesh.counts = mesh.counts.crossed(None)
        found = candidates(mesh, options.adjust, joins_up)
    return average(found, options.adjust)


def _fitted(cluster: Cluster, bounds: Bounds, options: Options) -> Smoothed:
    p = [binned.probability for binned in cluster.meshes]
    found = [_average(binned, options) for binned in cluster.meshes]
    curves = [
        curve_of(b, bounds, a.shares, a.errors) for b, a in zip(cluster.meshes, found, strict=True)
    ]
    order = 1 + sum(q * a.edf for q, a in zip(p, found, strict=True))
    unconverged = sum(q * a.unconverged for q, a in zip(p, found, strict=True))
    return Smoothed(averaged(curves, p), order, found[p.index(max(p))].search, unconverged)


def _smoothed(records: Records, bounds: Bounds, options: Options) -> Smoothed:
    inner, periodic, opened = bounds, options.periodic, records
    if periodic:
        period = bounds[1] - bounds[0]
        opened, seam, room = circle.opened(records, bounds[0], period)
        inner = seam, seam + period
    parts = clusters_of(opened, inner, options)
    if (copies := errors.copies(records, sum(part.copied for part in parts))) > 1:
        return _smoothed(records.thinned(copies), bounds, options)._replace(copies=copies)
    found, sizes = [_fitted(part, inner, options) for part in parts], [part.size for part in parts]
    curve = mixed([each.curve for each in found], sizes)
    curve = circle.closed(curve, seam, room, bounds) if periodic else curve
    unconverged = sum(n * each.unconverged for n, each in zip(sizes, found, strict=True))
    search = found[sizes.index(max(sizes))].search
    return Smoothed(curve, sum(each.order for each in found), search, unconverged / sum(sizes))


def smooth(records: Records, bounds: Bounds, options: Options) -> Smoothed:
    """A mesh is laid from left to right, and where its edges fall matters more among ties. So their
    longer tail is put on the right, and the fit of -x is the mirror image of that of x."""
    data = records.cumulative
    centre = (data.least / 4 + data.lower / 4) + (data.upper / 4 + data.greatest / 4)
    if records.ties is None or records.entries.size or centre >= data.median:
        return _smoothed(records, bounds, options)
    found = _smoothed(records.mirrored(), (-bounds[1], -bounds[0]), options)
    return found._replace(curve=found.curve.mirrored())
