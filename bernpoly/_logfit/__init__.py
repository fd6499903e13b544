"""The default estimate: many fits of the binned data, averaged by their evidence. The model is
under "LogBernstein" in docs/method.md."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._observations import Observations
from .._observations.cumulative import POINT
from .._orders.search import Search
from .._recording.ties import NEGLIGIBLE
from .._support import closed
from . import circle, families
from .binning import Binned, Bounds, Options, meshes
from .candidates import candidates
from .clusters import clusters
from .curve import LogDensity, averaged, mixed
from .heights import heights

_LONE = 0.05  # a single value is spread over this part of its size, or of the room around it
_NOISE = 1e-15  # relative: a narrower range has no room for a mesh
# The prior log odds against copies, and the factor on a further term that makes many copies of few
# values unlikely: those are a list of the values that can occur.
_AGAINST_COPIES, _AGAINST_FEW = 8, 3
_TEMPER = 0.5  # on those odds, so that the fit passes gradually from one account to the other


class Smoothed(NamedTuple):
    """`order` is the effective number of parameters, and `search` the fits of the main cluster.
    Fits that did not converge have the weight `unconverged`. `copies` is how many observations
    were counted as one."""

    curve: LogDensity
    order: float
    search: Search
    unconverged: float
    copies: float = 1.0


class Cluster(NamedTuple):
    """Some of the data, of a `size` and within `bounds`, on each of its meshes. `copied` is the log
    Bayes factor that its ties are copies."""

    size: float
    bounds: Bounds
    meshes: list[Binned]
    copied: float


def with_spread(rows: Observations, gap: float, bounds: Bounds) -> Observations:
    """Data with no spread is given one."""
    data = rows.cumulative
    if data.greatest - data.least > max(_NOISE * abs(data.least), POINT):
        return rows
    scale = min(gap, bounds[1] - bounds[0], abs(data.median) or math.inf)
    half = max(_LONE * scale if scale < math.inf else 0.5, 1e-12 * abs(data.median), 1e-290)
    lows, highs = np.array([[data.median - half], [data.median + half]]).clip(*closed(bounds))
    return Observations(lows, highs, np.array([min(max(data.size, 2.0), 4.0)]))


def _past_limits(rows: Observations, bounds: Bounds) -> Bounds:
    """A cluster whose values are all censored lies past their limits."""
    lower = rows.lows.min() if (rows.highs >= bounds[1]).all() else bounds[0]
    upper = rows.highs.max() if (rows.lows <= bounds[0]).all() else bounds[1]
    return (lower, upper) if lower < upper else bounds


def clusters_of(rows: Observations, bounds: Bounds, options: Options) -> list[Cluster]:
    if rows.has("tie_sizes") or rows.intervals.size:
        rows = rows.clipped(*bounds)
    found = []
    for part, gap in clusters(rows):
        own = bounds if part.is_complete else _past_limits(part, bounds)
        found.append(
            Cluster(part.cumulative.size, own, *meshes(with_spread(part, gap, own), own, options))
        )
    return found


def _on_mesh(binned: Binned, bounds: Bounds, adjust: float) -> Smoothed:
    for likelihood in binned.likelihoods:
        if (fits := candidates(likelihood, families.TABLE, adjust)).size:
            break
    curve = LogDensity(*heights(likelihood.mesh, fits.shares, fits.errors, bounds))
    search = Search("effective parameters", "negative log weight", fits.orders, fits.scores)
    return Smoothed(curve, 1 + fits.edf, search, fits.unconverged)


def _combined(parts: list[Smoothed], shares: list[float], are_rivals: bool) -> Smoothed:
    """Rival fits to the same data, with their probabilities; or clusters, with their sizes."""
    if len(parts) == 1:
        return parts[0]
    curves, orders, searches, failed, _ = zip(*parts, strict=True)
    return Smoothed(
        (averaged if are_rivals else mixed)(curves, shares),
        float(np.dot(orders, shares) if are_rivals else sum(orders)),
        searches[shares.index(max(shares))],
        float(np.average(failed, weights=shares)),
    )


def _fitted(cluster: Cluster, adjust: float) -> Smoothed:
    fits = [_on_mesh(binned, cluster.bounds, adjust) for binned in cluster.meshes]
    return _combined(fits, [binned.probability for binned in cluster.meshes], True)


def _copies(parts: list[Cluster], size: float, most: float) -> float:
    """How many observations to count as one."""
    against = _AGAINST_COPIES + _AGAINST_FEW * most**2 / size
    return most ** float(expit(_TEMPER * (sum(part.copied for part in parts) - against)))


def _smoothed(rows: Observations, bounds: Bounds, options: Options) -> Smoothed:
    inner, opened = bounds, rows
    if options.periodic:
        opened, seam, room = circle.opened(rows, bounds[0], bounds[1] - bounds[0])
        inner = seam, seam + (bounds[1] - bounds[0])
    parts = clusters_of(opened, inner, options)
    copies = _copies(parts, rows.cumulative.size, options.copies) if options.copies > 1 else 1
    if copies > NEGLIGIBLE:
        found = _smoothed(rows.scaled(1, copies), bounds, options._replace(copies=1.0))
        return found._replace(copies=copies)
    fits = [_fitted(part, options.adjust) for part in parts]
    found = _combined(fits, [part.size for part in parts], False)
    if options.periodic:
        return found._replace(curve=circle.closed(found.curve, seam, room, bounds))
    return found


def smooth(rows: Observations, bounds: Bounds, options: Options) -> Smoothed:
    """A mesh is laid from left to right, and where its edges fall matters more among ties. So their
    longer tail is put on the right, and the fit of -x is the mirror image of that of x."""
    data = rows.cumulative
    centre = (data.least / 4 + data.lower / 4) + (data.upper / 4 + data.greatest / 4)
    if not rows.has("tie_sizes") or rows.entries.size or centre >= data.median:
        return _smoothed(rows, bounds, options)
    found = _smoothed(rows.mirrored(), (-bounds[1], -bounds[0]), options)
    return found._replace(curve=found.curve.mirrored())
