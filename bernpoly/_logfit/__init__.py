"""The default estimate: many penalised fits of the log density, averaged by their evidence."""

import math

import numpy as np

from .._checks import Array, warn
from .._distribution.curves import LogCurve
from .._orders.search import Search
from .._support import Support
from .empirical import Empirical
from .families import candidates
from .mesh import FEWEST, Mesh

_TEMPERATURE = 0.55  # on the log evidence; settled together with the candidates' handicaps
_TAIL_POWER = 4  # the least decay towards an infinite end, which keeps the variance finite


def _to_the_end(
    distances: Array, logs: Array, counts: Array, deviation: float, bound: float
) -> tuple[Array, Array]:
    """Nodes between the outermost bin and a bound, given the bins from that bound inwards.

    `logs` is also lowered in place: more than a deviation beyond the data it never rises again,
    and towards an infinite bound it falls at least as a power law.
    """
    last = (counts > 0).argmax()
    outwards = logs[: distances.searchsorted(distances[last] - deviation)][::-1]
    np.minimum.accumulate(outwards, out=outwards)
    if math.isfinite(bound):
        slope = (logs[1] - logs[0]) / (distances[1] - distances[0])
        return np.zeros(1), logs[:1] - min(max(slope * distances[0], -2), 30)
    ceiling = logs[last] + _TAIL_POWER * np.log(distances[:last] / distances[last])
    np.minimum(logs[:last], ceiling, out=logs[:last])
    halvings = np.arange(1, max(int(math.log2(distances[0])) + 52, 1) + 1)
    falls = _TAIL_POWER * math.log(2) * halvings
    return np.append(distances[0] / 2.0 ** halvings[:-1], 0), logs[0] - falls


def fit(weights: Array, total: float, size: float, support: Support) -> LogCurve:
    """Fit the fine histogram of a sample with a given total weight and effective size."""
    data = Empirical.of(weights, total, size)
    mesh = Mesh.of(data)
    fits = candidates(mesh, data)
    scores = _TEMPERATURE * (fits.evidence.max() - fits.evidence) + fits.handicap
    shares = np.exp(scores.min() - scores)
    shares /= shares.sum()

    densities = fits.density / np.einsum("ij,j", fits.density, mesh.widths)[:, None]
    mean = np.einsum("i,ij", shares, densities)
    # The Poisson model also doubts the total count, which a density does not depend on.
    within = densities**2 * np.maximum(fits.log_variance - 1 / size, 0)
    spread = np.sqrt(np.einsum("i,ij", shares, within + (densities - mean) ** 2)) / mean
    if size < FEWEST:  # so few candidates understate the doubt
        spread = np.hypot(spread, size**-0.5)

    u, logs = mesh.centres, np.log(mean)
    below, low = _to_the_end(u, logs, mesh.counts, mesh.deviation, support.lower)
    above, high = _to_the_end(
        1 - u[::-1], logs[::-1], mesh.counts[::-1], mesh.deviation, support.upper
    )
    nodes = np.concatenate([below[::-1], u, 1 - above])
    freedom = np.maximum(fits.freedom, 0) + 1
    if data.largest_tie > max(0.15 * size, 4):  # fine rounding does no harm
        warn(
            f"ties set the smoothing: {data.largest_tie / size:.0%} of the data has one value "
            "(to 1/65536 of the support), which was spread over its neighbourhood"
        )
    return LogCurve(
        nodes,
        np.maximum(np.concatenate([low[::-1], logs, high]), -500),
        np.interp(nodes, u, spread),
        Search("effective parameters", "negative log weight", freedom, scores),
    )
