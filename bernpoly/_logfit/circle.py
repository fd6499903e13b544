"""Periodic data is cut open where it is sparsest, fitted, and joined up again."""

import numpy as np

from .._checks import Array
from .._recording.records import Records
from .curve import LogDensity

_SPARSEST = 12  # the seam goes in the longest stretch that holds this part of the data
_BLEND = 1 / 16  # of the period, at most, on each side of the seam


def _turned(rows: Array, seam: float, period: float) -> tuple[Array, np.ndarray]:
    """Some lows, highs and amounts in rising order from a seam on, with any stretch that crosses
    it cut in two; and the number of the stretch that each comes from."""
    lows, highs, amounts = rows
    widths = highs - lows
    lows = seam + (lows - seam) % period
    over = np.maximum(lows + widths - (seam + period), 0)
    part = np.divide(over, widths, out=np.zeros(over.size), where=over > 0)
    cut = np.flatnonzero(over > 0)
    rows = np.c_[
        np.array([np.full(cut.size, seam), seam + over[cut], (amounts * part)[cut]]),
        np.array([lows, lows + widths - over, amounts * (1 - part)]),
    ]
    order = rows[0].argsort(kind="stable")
    return rows[:, order], np.r_[cut, np.arange(lows.size)][order]


def opened(records: Records, start: float, period: float) -> tuple[Records, float, float]:
    """The records in the period from a seam on, the seam, and the room on each side of it."""
    data, parts = records.cumulative, 4 * _SPARSEST
    values = np.array([data.ranked(k * (data.size / parts)) for k in range(parts)])
    around = np.concatenate([values, values[:4] + period])
    spans = around[4:] - around[:-4]
    first = np.argmax(spans >= 0.999999 * spans.max())
    gaps = np.diff(around[first : first + 5])
    widest = np.argmax(gaps >= 0.999999 * gaps.max())
    seam = start + (around[first + widest] + gaps[widest] * 0.4937 - start) % period
    room = min(_BLEND * period, spans[first] / 4) or _BLEND * period
    rows, origins = _turned(records.rows[:, : records.amounts.size], seam, period)
    # A tie's stretch may reach round to the next value.
    rows[1, :-1] = np.minimum(rows[1, :-1], rows[0, 1:])
    ties = records.ties and records.ties.rows(origins)
    intervals = _turned(records.intervals, seam, period)[0]
    return Records(rows[0], rows[1], rows[2], ties, records.copies, intervals), seam, room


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
