"""Drawing many groups, and the difference of two, with matplotlib."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, heard
from . import drawing
from .picture import Subject
from .stack import Row, Stack, kind_of, stack
from .view import share_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

VIOLIN = 0.46  # rows: half of the widest

_MOST_BANDS, _MOST_CYCLED, _MOST_LABELLED = 4, 10, 20  # groups
_LEGEND_ROWS = 20
_FOR_LABELS = 0.1  # of the view, beside stems at its end
_ROW, _FRAME = 0.2, 1.3  # inches: for a group, and for the labels around them all
_LONGEST = 32  # characters of a label


def inches(kind: str, count: int) -> tuple[float, float]:
    """A figure that has room for the groups."""
    along = _FRAME + _ROW * count
    if kind == "overlay":
        return 6.4 + 1.3 * -(-count // _LEGEND_ROWS) * (count > _MOST_CYCLED), 4.2
    return (
        (6.4, max(along + 0.08 * min(count, 16), 3.2))
        if kind == "ridge"
        else (max(along + 0.15 * min(count, 16), 4.2), 4.6)
    )


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST else label[: _LONGEST - 1] + "\u2026"


def _scaled(
    ax: "Axes", name: str, subjects: dict[Any, Subject], log: bool | None, level: Any
) -> Stack:
    from . import axis

    scale = getattr(ax, f"get_{name}scale")()
    if log is None and (scale != "linear" or not axis.scale_is_free(ax, name)):
        log = scale == "log"
    with heard():  # that censoring hides a quartile
        shown = stack(subjects, log, level)
    if shown.log and scale != "log":
        getattr(ax, f"set_{name}scale")("log")
    return shown


def _overlay(ax: "Axes", subjects: dict[Any, Subject], log: bool | None) -> list[Any]:
    """Returns the curves' colours."""
    from . import axis, labels

    count = len(subjects)
    shown, colours = _scaled(ax, "x", subjects, log, 0.95 if count <= _MOST_BANDS else None), []
    for k, (subject, picture, row) in enumerate(
        zip(shown.subjects, shown.pictures, shown.rows, strict=True)
    ):
        style: dict[str, Any] = {"label": " " * row.label.startswith("_") + _short(row.label)}
        if count > _MOST_CYCLED:
            style |= {
                "color": drawing.pyplot().get_cmap("turbo")(0.05 + 0.9 * k / (count - 1)),
                "lw": 1.1,
            }
        picture = replace(picture, top=shown.top, stem_heights=row.masses * shown.top, level=None)
        if count > _MOST_BANDS:
            picture = replace(picture, stem_labels=[])
        colours.append(drawing.draw(ax, subject, picture, style, noted=False))
    place = axis.placer(ax, subject.distribution.calendar, picture.x)
    at = np.asarray(ax.convert_xunits(place(picture.x)), float)
    labels.Note.of(ax).sources.append(_note(ax.xaxis, shown, at, picture.x))
    outside = {
        "loc": "upper left",
        "bbox_to_anchor": (1, 1),
        "ncols": -(-count // _LEGEND_ROWS),
        "fontsize": "x-small",
    }
    axis.legend(ax, plain=True, **(outside if count > _MOST_CYCLED else {}))
    return colours


def _note(axis: Any, shown: Stack, at: Array, x: Array) -> Any:
    """The values `x` are `at` those places on the axis."""
    return lambda: shown.hidden(*np.interp(sorted(axis.get_view_interval()), at, x))


def _ridge(ax: "Axes", row: Row, number: Any, level: float, colour: Any, z: float) -> None:
    x, heights = number(row.x), row.heights
    # The axis runs downwards, so that the first group is at the top.
    ax.fill_between(x, level, level - heights, color=colour, lw=0, zorder=z)
    ax.plot(x, level - heights, color="0.15", lw=0.7, zorder=z)
    median = number(row.quartiles[1:2])
    if x.size:
        ax.vlines(median, level, level - np.interp(median, x, heights), "0.15", lw=0.7, zorder=z)
    elif not row.stems.size:
        ax.plot(median, [level], "|", color="0.15", zorder=z)
    ax.vlines(number(row.stems), level, level - row.masses, "0.15", lw=1.5, zorder=3)
    ax.scatter(number(row.stems), level - row.masses, 9, "0.15", zorder=3)


def _violin(ax: "Axes", row: Row, number: Any, level: float, colour: Any, z: float) -> None:
    half, (lower, median, upper) = row.heights, number(row.quartiles)
    ax.fill_betweenx(
        number(row.x), level - half, level + half, fc=colour, ec="0.15", lw=0.7, zorder=z
    )
    ax.hlines(
        number(row.stems),
        level - VIOLIN * row.masses,
        level + VIOLIN * row.masses,
        "C3",
        lw=3,
        zorder=4,
    )
    if lower < upper:
        ax.vlines(level, lower, upper, "0.15", lw=1.5, zorder=3)
    ax.scatter([level], [median], 12, "white", edgecolors="0.15", linewidths=0.7, zorder=5)


def _rows(ax: "Axes", subjects: dict[Any, Subject], log: bool | None, upright: bool) -> None:
    from matplotlib import colors, dates

    from . import axis, labels

    shown, count = _scaled(ax, "xy"[upright], subjects, log, None), len(subjects)
    values, names = (ax.xaxis, ax.yaxis)[:: -1 if upright else 1]
    first, calendar = shown.subjects[0], shown.subjects[0].distribution.calendar
    epoch = dates.date2num(np.datetime64(0, "D")) if calendar and calendar.kind == "date" else 0
    if calendar and calendar.kind == "date":
        values.update_units(np.zeros(1, "M8[us]"))

    def number(x: Array) -> Array:
        return x + epoch

    colour = 0.45 * np.array(colors.to_rgb("C0")) + 0.55
    reach = max(
        shown.ridge * row.heights.clip(0, 1).max(initial=0.5) - k
        for k, row in enumerate(shown.rows)
    )
    across = [-0.55, count - 0.45] if upright else [-max(reach, 1) - 0.1, count - 0.8]
    stems, labelled = np.concatenate([row.stems for row in shown.rows]), count <= _MOST_LABELLED
    view = drawing.with_room(
        shown.view, stems, shown.log, *[_FOR_LABELS] * (labelled and not upright)
    )
    with axis.occupying(ax, *(number(view), across)[:: -1 if upright else 1]):
        for k, row in enumerate(shown.rows):
            row = row._replace(
                heights=(VIOLIN if upright else shown.ridge) * row.heights.clip(0, 1)
            )
            (_violin if upright else _ridge)(ax, row, number, k, colour, 2 + k / count / 2)
            for j in np.argsort(-row.masses)[: 3 * labelled]:
                anchor: Any = (
                    (k, number(row.stems[j]))
                    if upright
                    else (number(row.stems[j]), k - row.masses[j])
                )
                labels.at_point(
                    ax, row.stem_labels[j], anchor, "C3" if upright else "0.15", not upright
                )
    texts = [_short(row.label) for row in shown.rows]
    room = 72 * (ax.bbox.width if upright else ax.bbox.height) / ax.figure.dpi / np.ptp(across)
    style: dict[str, Any] = {"parse_math": False, "usetex": False, "size": min(10, 0.85 * room)}
    if upright and max(map(len, texts)) * 0.8 * style["size"] > room:
        style |= {
            "rotation": 45 if room > 20 else 90,
            "ha": "right",
            "va": "center",
            "rotation_mode": "anchor",
        }
    names.set_ticks(range(count), texts, **style)
    if not upright:
        ax.yaxis.set_inverted(True)
        ax.grid(axis="y", color="0.85", lw=0.6)
        ax.set_axisbelow(True)
    if not values.get_label_text():
        values.set_label_text(first.name or "x", parse_math=False)
    axis.ticks(values, calendar, first.distribution.discrete)
    x = shown.pictures[0].x
    labels.Note.of(ax).sources.append(_note(values, shown, number(x), x))


def draw(
    ax: "Axes | None", subjects: dict[Any, Subject], kind: str | None, log: bool | None
) -> "Axes":
    kind, pyplot = kind_of(kind, len(subjects)), drawing.pyplot()
    if ax is None and not pyplot.get_fignums():
        pyplot.figure(figsize=inches(kind, len(subjects)), layout="constrained")
    ax = drawing.axes(ax)
    if kind == "overlay":
        _overlay(ax, subjects, log)
    else:
        _rows(ax, subjects, log, kind == "violin")
    return ax


def contrast(
    ax: "Axes | None", subjects: dict[Any, Subject], regions: Array, log: bool | None
) -> "Axes":
    ax = drawing.axes(ax)
    from . import axis, labels

    colours, law = _overlay(ax, subjects, log), next(iter(subjects.values())).distribution
    limits, half = ax.get_xlim(), law.lattice.unit / 2 if law.lattice else 0
    place = axis.placer(ax, law.calendar, np.array(law.span))
    for low, high, change in regions:
        ends = np.array([low, high]) + half * np.array([-1, 1]) * (
            low not in law.atoms or low < high
        )
        left, right = np.clip(ax.convert_xunits(place(ends)), min(limits), max(limits))
        colour = colours[int(change > 0)]
        with axis.occupying(ax, ax.dataLim.intervalx.copy(), ax.dataLim.intervaly.copy()):
            ax.axvspan(left, right, color=colour, alpha=0.1, lw=0, zorder=0)
        middle = np.sqrt(left * right) if ax.get_xscale() == "log" else (left + right) / 2
        text = "+\u2212"[int(change < 0)] + share_text(abs(change))
        labels.over_stretch(ax, text, middle, colour)
    return ax
