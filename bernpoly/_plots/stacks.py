"""Drawing many groups, and the difference of two, with matplotlib."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, share_text
from .._distribution.regions import extent
from . import drawing
from .backdrop import NONE
from .picture import Subject, picture
from .stack import Stack, kind_of, label_text, stack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BANDS, _MOST_CYCLED = 4, 10  # groups
_LEGEND_ROWS = 20
_MARK = 0.1  # of the axis: the stem that stands for a group of one value
_ROW, _FRAME = 0.2, 1.3  # inches: for a group, and for the labels around them all


def inches(kind: str, count: int) -> tuple[float, float]:
    """A figure that has room for the groups."""
    along = _FRAME + _ROW * count
    if kind == "overlay":
        return 6.4 + 1.3 * -(-count // _LEGEND_ROWS) * (count > _MOST_CYCLED), 4.2
    if kind == "ridge":
        return 6.4, max(along + 0.08 * min(count, 16), 3.2)
    return max(along + 0.15 * min(count, 16), 4.2), 4.6


def _scaled(
    ax: "Axes", name: str, subjects: dict[Any, Subject], log: bool | None, level: Any
) -> Stack:
    from . import axis

    scale = getattr(ax, f"get_{name}scale")()
    if log is None and (scale != "linear" or not axis.scale_is_free(ax, name)):
        log = scale == "log"
    shown = stack(subjects, log, level)
    if shown.log and scale != "log":
        getattr(ax, f"set_{name}scale")("log")
    return shown


def _style(place: int, count: int, label: str) -> dict[str, Any]:
    style = {"label": " " * label.startswith("_") + label}  # or matplotlib would hide it
    if count <= _MOST_CYCLED:
        return style
    colours = drawing.pyplot().get_cmap("turbo")
    return {**style, "color": colours(0.05 + 0.9 * place / (count - 1)), "lw": 1.1}


def _legend(count: int) -> dict[str, Any]:
    """A long one stands outside."""
    if count <= _MOST_CYCLED:
        return {}
    columns = -(-count // _LEGEND_ROWS)
    return {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": columns, "fontsize": "x-small"}


def _overlay(ax: "Axes", subjects: dict[Any, Subject], log: bool | None) -> list[Any]:
    """Returns the curves' colours."""
    from . import axis, labels

    count = len(subjects)
    shown, colours = _scaled(ax, "x", subjects, log, 0.95 if count <= _MOST_BANDS else None), []
    for k, (subject, drawn, row) in enumerate(
        zip(shown.subjects, shown.pictures, shown.rows, strict=True)
    ):
        style = _style(k, count, row.short_label)
        drawn = replace(drawn, top=shown.top, stem_heights=row.masses * shown.top, level=None)
        if subject.size <= 1:
            mark = {"stems": row.quartiles[1:2], "stem_heights": np.array([_MARK * shown.top])}
            flat = {"pdf": 0 * drawn.pdf, "low": NONE, "high": NONE}
            drawn = replace(drawn, stem_labels=["one value"], **mark, **flat)  # type: ignore[arg-type]
        if count > _MOST_BANDS:
            drawn = replace(drawn, stem_labels=[])
        colours.append(drawing.draw(ax, subject, drawn, style, noted=False))
    place = axis.placer(ax, subject.distribution.calendar, drawn.x)
    at = np.asarray(ax.convert_xunits(place(drawn.x)), float)
    labels.Note.of(ax).sources.append(
        lambda: shown.hidden(*np.interp(sorted(ax.get_xlim()), at, drawn.x))
    )
    axis.legend(ax, plain=True, **_legend(count))
    return colours


def _curves(ax: "Axes", subjects: dict[Any, Subject], log: bool | None, what: str) -> None:
    """Those other than the density, which need no common height."""
    from . import axis

    if log:
        ax.set_xscale("log")
    level = 0.95 if len(subjects) <= _MOST_BANDS else None
    for k, (label, subject) in enumerate(subjects.items()):
        shown = picture(subject, [], level, what, ax.get_xscale() == "log")
        style = _style(k, len(subjects), label_text(label))
        drawing.draw(ax, subject, replace(shown, level=None), style, noted=False)
    axis.legend(ax, plain=True, **_legend(len(subjects)))


def draw(
    ax: "Axes | None", subjects: dict[Any, Subject], kind: str | None, log: bool | None, what: str
) -> "Axes":
    kind, pyplot = kind_of(kind, len(subjects), what), drawing.pyplot()
    if ax is None and not pyplot.get_fignums():
        pyplot.figure(figsize=inches(kind, len(subjects)), layout="constrained")
    ax = drawing.axes(ax)
    if what != "pdf":
        _curves(ax, subjects, log, what)
    elif kind == "overlay":
        _overlay(ax, subjects, log)
    else:
        from . import rows

        rows.draw(
            ax, _scaled(ax, "y" if kind == "violin" else "x", subjects, log, None), kind == "violin"
        )
    return ax


def contrast(
    ax: "Axes | None", subjects: dict[Any, Subject], regions: Array, log: bool | None
) -> "Axes":
    ax = drawing.axes(ax)
    from . import axis, labels

    colours, law = _overlay(ax, subjects, log), next(iter(subjects.values())).distribution
    limits, half = ax.get_xlim(), law.lattice.unit / 2 if law.lattice else 0
    place = axis.placer(ax, law.calendar, np.array(extent(law)))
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
