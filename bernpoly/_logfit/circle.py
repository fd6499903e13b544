"""Periodic data is cut open where it is sparsest, fitted, and joined up again."""

import numpy as np

from .._observations import Observations
from .curve import LogDensity

_SPARSEST = 12  # the seam goes in the longest stretch that holds this part of the data
_BLEND = 1 / 16  # of the period, at most, on each side of the seam


def _turned(rows: Observations, seam: float, period: float) -> Observations:
    """In rising order from a seam on, with any stretch that crosses it cut in two."""
    widths, lows = rows.highs - rows.lows, seam + (rows.lows - seam) % period
    over = np.maximum(lows + widths - (seam + period), 0)
    part = np.divide(over, widths, out=np.zeros(over.size), where=over > 0)
    cut = np.flatnonzero(over > 0)
    rows = rows.take(np.r_[cut, np.arange(rows.size)]).replace(
        lows=np.r_[np.full(cut.size, seam), lows],
        highs=np.r_[seam + over[cut], lows + widths - over],
        weights=np.r_[(rows.weights * part)[cut], rows.weights * (1 - part)],
    )
    return rows.take(rows.lows.argsort(kind="stable"))


def opened(rows: Observations, start: float, period: float) -> tuple[Observations, float, float]:
    """The rows in the period from a seam on, the seam, and the room on each side of it."""
    data, parts = rows.cumulative, 4 * _SPARSEST
    values = np.array([data.ranked(k * (data.size / parts)) for k in range(parts)])
    around = np.concatenate([values, values[:4] + period])
    spans = around[4:] - around[:-4]
    first = np.argmax(spans >= 0.999999 * spans.max())
    gaps = np.diff(around[first : first + 5])
    widest = np.argmax(gaps >= 0.999999 * gaps.max())
    seam = start + (around[first + widest] + gaps[widest] * 0.4937 - start) % period
    room = min(_BLEND * period, spans[first] / 4) or _BLEND * period
    exact, intervals = (_turned(part, seam, period) for part in (rows.values, rows.intervals))
    # A tie's stretch may reach round to the next value.
    exact = exact.replace(highs=np.minimum(exact.highs, np.append(exact.lows[1:], np.inf)))
    return Observations.of_kinds(exact, intervals), seam, room


def closed(curve: LogDensity, seam: float, room: float, bounds: tuple[float, float]) -> LogDensity:
    """Let the two ends of a curve trade mass until they meet, and turn it back to the bounds."""
    lower, upper = bounds
    period = upper - lower
    near = seam + room * np.linspace(-1, 1, 17)
    nodes = np.unique(lower + (np.concatenate([curve.nodes, near]) - lower) % period)
    nodes = np.r_[lower, nodes[(nodes > lower) & (nodes < upper)]]
    turned = seam + (nodes - seam) % period
    closeness = 1 - np.minimum(np.minimum(turned - seam, seam + period - turned) / room, 1)
    traded = closeness**2 * (1.5 - closeness)
    own, mirrored = (
        curve.at(x.clip(curve.nodes[0], curve.nodes[-1]))
        for x in (turned, 2 * seam + period - turned)
    )
    with np.errstate(divide="ignore"):
        logs = np.logaddexp(own + np.log1p(-traded), mirrored + np.log(traded))
    errors = np.interp(turned, curve.nodes, curve.errors)
    return LogDensity(
        np.append(nodes, upper), np.append(logs, logs[0]), np.append(errors, errors[0])
    )
