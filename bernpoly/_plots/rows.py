"""Ridges and violins. This module needs matplotlib."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from . import axis, drawing, labels
from .stack import VIOLIN, Row, Stack, placed

_FILL, _LINE, _ATOM = "#9ac2dd", "0.15", "C3"
_MOST_LABELLED, _LABELLED_ATOMS = 20, 3  # groups whose atoms get labels, and atoms in each
_FOR_LABELS = 0.13  # of the view, beside stems at its end
_LETTER = 0.8  # the width of a wide one, over the font's size


def _ridge(ax: Axes, row: Row, level: int, tallest: float, depth: float) -> None:
    """The axis runs downwards, so that the first group is at the top."""
    style: dict[str, Any] = {"color": _LINE, "lw": 0.7, "zorder": depth}
    base, crest, feet, tips = placed("ridge", level, -tallest, row.heights, row.masses)
    ax.fill_between(row.x, base, crest, color=_FILL, lw=0, zorder=depth)
    ax.plot(row.x, crest, **style)
    median = row.quartiles[1:2]
    if row.x.size:
        ax.vlines(median, level, np.interp(median, row.x, crest), **style)
    elif not row.stems.size:
        ax.plot(median, [level], "|", **style)
    ax.vlines(row.stems, feet, tips, _LINE, lw=1.5, zorder=3)
    ax.scatter(row.stems, tips, 9, _LINE, zorder=3)


def _violin(ax: Axes, row: Row, level: int, tallest: float, depth: float) -> None:
    left, right, feet, tips = placed("violin", level, tallest, row.heights, row.masses)
    lower, median, upper = row.quartiles
    ax.fill_betweenx(row.x, left, right, fc=_FILL, ec=_LINE, lw=0.7, zorder=depth)
    ax.hlines(row.stems, feet, tips, _ATOM, lw=3, zorder=4)
    if row.x.size:  # on a circle, the quartiles may lie across the seam
        ends = ([lower], [upper]) if lower <= upper else ([row.x[0], lower], [upper, row.x[-1]])
        ax.vlines([level] * len(ends[0]), ends[0], ends[1], _LINE, lw=1.5, zorder=3)
    ax.scatter([level], [median], 12, "white", edgecolors=_LINE, linewidths=0.7, zorder=5)


def _label_atoms(ax: Axes, row: Row, level: int, upright: bool) -> None:
    for k in np.argsort(-row.masses)[:_LABELLED_ATOMS]:
        point = (level, row.stems[k]) if upright else (row.stems[k], level - row.masses[k] / 2)
        labels.at_point(ax, row.stem_labels[k], point, _ATOM if upright else _LINE, not upright)


def _name_rows(ax: Axes, rows: list[Row], span: float, upright: bool) -> None:
    """As large as there is room for, on an axis that is `span` rows long."""
    texts = [row.short_label for row in rows]
    room = 72 * (ax.bbox.width if upright else ax.bbox.height) / ax.figure.dpi / span
    style: dict[str, Any] = {"parse_math": False, "usetex": False, "size": min(10, 0.85 * room)}
    if upright and max(map(len, texts)) * _LETTER * style["size"] > room:
        style |= {"rotation": 45 if room > 20 else 90, "rotation_mode": "anchor"}
        style |= {"ha": "right", "va": "center"}
    (ax.xaxis if upright else ax.yaxis).set_ticks(range(len(rows)), texts, **style)


def draw(ax: Axes, shown: Stack, upright: bool) -> None:
    values, first, count = ax.yaxis if upright else ax.xaxis, shown.subjects[0], len(shown.rows)
    calendar, zero = first.distribution.calendar, 0.0
    if calendar and calendar.kind == "date":
        values.update_units(np.zeros(1, "M8[us]"))
        zero = float(dates.date2num(np.datetime64(0, "D")))
    tallest, rows = VIOLIN if upright else shown.ridge, []
    for row in shown.rows:
        moved = {name: getattr(row, name) + zero for name in ("x", "quartiles", "stems")}
        rows.append(row._replace(**moved))
    above = max((tallest * r.heights.clip(0, 1)).max(initial=1) - k for k, r in enumerate(rows))
    across = [-0.55, count - 0.45] if upright else [-above - 0.1, count - 0.8]
    stems, labelled = np.concatenate([row.stems for row in rows]), count <= _MOST_LABELLED
    part = _FOR_LABELS if labelled and not upright else drawing.BESIDE_STEM
    view = drawing.with_room(shown.view + zero, stems, shown.log, part)
    with axis.occupying(ax, *((across, view) if upright else (view, across))):
        for level, row in enumerate(rows):
            (_violin if upright else _ridge)(ax, row, level, tallest, 2 + level / count / 2)
            if labelled:
                _label_atoms(ax, row, level, upright)
    _name_rows(ax, rows, across[1] - across[0], upright)
    if not upright:
        ax.yaxis.set_inverted(True)
        ax.grid(axis="y", color="0.85", lw=0.6)
        ax.set_axisbelow(True)
    if not values.get_label_text():
        values.set_label_text(first.name or "x", parse_math=False)
    axis.ticks(values, calendar, first.distribution.discrete)
    note = labels.Note.of(ax)
    note.sources.append(lambda: shown.hidden(*np.sort(values.get_view_interval()) - zero))
