"""Drawing with matplotlib, which is imported only here and only when needed."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from .._input.dates import Calendar, span_text
from .picture import Picture, Subject, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise ImportError(
            'plots need matplotlib: run pip install matplotlib, or install the extra "plot"'
        ) from error
    return matplotlib.pyplot


@contextlib.contextmanager
def figure(path: str | os.PathLike[str], rows: int, columns: int, **options: Any) -> Iterator[Any]:
    """Yield a grid of axes, then save it. No window is involved."""
    pyplot()
    from matplotlib.figure import Figure

    canvas = Figure((5.4 * columns, 3.9 * rows), dpi=110, layout="constrained")
    yield canvas.subplots(rows, columns, **options)
    canvas.savefig(path)


def axes(ax: "Axes | None") -> "Axes":
    return pyplot().gca() if ax is None else ax


@dataclass
class _Drawn:
    """What earlier fits left on some axes."""

    view: Array
    top: float
    size: float
    backdrop: list[Any]
    notes: list[str]
    text: Any


def _clock(days: float, _: Any) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(days * 1440), 60))


def _ticks(ax: "Axes", calendar: Calendar | None, view: Array, log: bool) -> None:
    from matplotlib import dates, ticker

    if calendar and calendar.kind == "date":
        zone = calendar.moments(0).tzinfo if calendar.zone and find_spec("pandas") else None
        locator = dates.AutoDateLocator(zone, minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
    elif calendar:
        if not log:
            per = next((per for per in (1, 24, 1440) if np.ptp(view) * per > 3), 86_400)
            steps = ticker.MaxNLocator(5, steps=[1, 2, 3, 6, 10] if per > 1 else [1, 2, 5, 10])
            ticks = np.asarray(steps.tick_values(*view * per)) / per
            ax.set_xticks(ticks[(ticks >= view[0]) & (ticks <= view[1])])
        ax.xaxis.set_major_formatter(
            _clock if calendar.kind == "time" else lambda d, _: span_text(d)
        )
    else:
        plain_ticks(ax.xaxis, view, log)


def plain_ticks(axis: Any, view: Array, log: bool) -> None:
    from matplotlib import ticker

    if not log and abs(view).max() > 20 * np.ptp(view):  # long labels need room
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    if log and view[0] > 1e-5 and view[1] < 1e7:
        few = view[1] < 300 * view[0]
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if few else (1,)))
        axis.set_major_formatter(lambda x, _: f"{x:,.10g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def plain_legend(ax: "Axes") -> None:
    """Labels may come from a file, so they are neither hidden nor read as mathematics."""
    artists = [
        a
        for a in (*ax.lines, *ax.collections)
        if not str(a.get_label()).startswith(("_child", "_nolegend"))
    ]
    legend = ax.legend(artists, ["."] * len(artists), frameon=False, fontsize="small")
    for text, artist in zip(legend.get_texts(), artists, strict=True):
        text.set(text=artist.get_label(), parse_math=not getattr(artist, "is_plain", False))


def name_line(ax: "Axes", name: str) -> None:
    """Label the last curve with text from a file."""
    vars(ax.lines[-1]).update(is_plain=True)
    ax.lines[-1].set_label(" " * name.startswith("_") + name[:60])
    plain_legend(ax)


def _backdrop(ax: "Axes", shown: Picture, place: Any) -> list[Any]:
    artists: list[Any] = []
    if shown.heights.size:
        seen = shown.heights > 0
        left, widths = place(shown.edges[:-1][seen]), np.diff(shown.edges)[seen]
        style: dict[str, Any] = {"color": "0.87", "edgecolor": "white", "lw": 0.5}
        artists += ax.bar(left, shown.heights[seen], widths, align="edge", **style)
    if shown.rug.size:
        transform = ax.get_xaxis_transform()
        artists.append(ax.vlines(place(shown.rug), 0, 0.025, "0.25", lw=0.6, transform=transform))
    return artists


def _stems(ax: "Axes", shown: Picture, place: Any, colour: Any) -> None:
    stems = place(shown.stems)
    ax.vlines(stems, 0, shown.stem_heights, colour, lw=2, zorder=3, clip_on=False)
    ax.scatter(stems, shown.stem_heights, 25, color=colour, zorder=3, clip_on=False)
    for stem, height, label in zip(shown.stems, shown.stem_heights, shown.stem_labels, strict=True):
        side = -1 if stem > shown.view.mean() else 1
        ax.annotate(
            label,
            (place(stem), height),
            (6 * side, 0),
            textcoords="offset points",
            color=colour,
            va="center",
            bbox={"color": "white", "alpha": 0.8, "pad": 1},
            ha="left" if side > 0 else "right",
        )


def fit(
    ax: "Axes | None",
    subject: Subject,
    data: Any,
    level: float | None,
    what: str,
    log: bool | None,
    options: dict[str, Any],
) -> "Axes":
    ax, calendar = axes(ax), subject.distribution.calendar
    before = vars(ax).get("_bernpoly")
    if before and before.text not in ax.texts:  # the axes were cleared since
        before = None
    if log is None and (before or ax.get_xscale() == "log" or ax.has_data()):
        log = ax.get_xscale() == "log"
    shown = picture(subject, data, level, what, log)
    place: Any = Calendar("date").moments if calendar and calendar.kind == "date" else np.asarray
    view, top = shown.view.copy(), shown.top
    if before is None and ax.has_data():  # someone else's drawing stays in view
        view, top = (
            np.array([min(view[0], ax.dataLim.x0), max(view[1], ax.dataLim.x1)]),
            max(top, ax.get_ylim()[1]),
        )
    if shown.log:
        ax.set_xscale("log")

    if before is None:
        text = ax.annotate(
            "",
            (1, 1),
            (0, 2),
            "axes fraction",
            "offset points",
            ha="right",
            va="bottom",
            size="x-small",
            color="0.35",
            parse_math=False,
        )
        before = vars(ax)["_bernpoly"] = _Drawn(
            view, top, subject.size, _backdrop(ax, shown, place), [], text
        )
        ax.set_ylabel(shown.ylabel)
        ax.set_xlabel(subject.name or ax.get_xlabel() or "x", parse_math=not subject.name)
        band = f"{100 * shown.level:g}% interval" if shown.level else None
    else:
        band = None
        for artist in before.backdrop * (subject.size != before.size):  # it speaks for one sample
            artist.set_visible(False)
    thickness = {} if "lw" in options else {"linewidth": 2}
    (line,) = ax.plot(place(shown.x), shown.pdf, **{"label": subject.title, **thickness, **options})
    colour = line.get_color()
    if shown.low.size:
        style: dict[str, Any] = {"color": colour, "alpha": 0.18, "lw": 0}
        ax.fill_between(place(shown.x), shown.low, shown.high, label=band, **style)
    if shown.stems.size:
        _stems(ax, shown, place, colour)

    before.view = np.array([min(view[0], before.view[0]), max(view[1], before.view[1])])
    before.top = max(top, before.top)
    before.notes += [
        f"{options['label']}, {shown.note}" if "label" in options else shown.note
    ] * bool(shown.note)
    before.text.set_text("\n".join(before.notes))
    pad = 0.02 * np.ptp(before.view) * np.isin(before.view, shown.stems) * (not shown.log)
    _ticks(ax, calendar, before.view, shown.log)
    if subject.distribution.discrete and not (calendar or shown.log):
        ax.locator_params("x", integer=True)
    ax.set_xlim(*place(before.view + pad * [-1, 1]))
    ax.set_ylim(min(shown.pdf.min(), 0), before.top)
    plain_legend(ax)
    return ax


def scores(
    ax: "Axes | None", candidates: np.ndarray, values: Array, parameter: str, criterion: str
) -> "Axes":
    ax, best, one_path = axes(ax), np.argmin(values), (np.diff(candidates) > 0).all()
    ax.plot(candidates, values, ".-" if one_path else ".", ms=4, lw=1)
    ax.plot(candidates[best], values[best], "o", label=f"best: {candidates[best]:.4g}")
    if parameter != "exponent" and candidates.max() > 200 * candidates.min():
        ax.set_xscale("log")
    ax.set(xlabel=parameter, ylabel=criterion)
    ax.legend(frameon=False)
    return ax
