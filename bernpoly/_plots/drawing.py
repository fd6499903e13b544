"""Drawing with matplotlib, which is imported only here and only when needed."""

import contextlib
import functools
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from .picture import Picture, Subject, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLE = "_bernpoly_sample"  # on an artist: the sample that it shows
_SAME_MEAN = 0.002  # of the view: summaries of one sample differ by less
BESIDE_STEM = 0.02  # of the view, where it would end on a stem
_MOST_LABELS = 30  # of stems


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


def _sample_of(subject: Subject) -> tuple[float, float]:
    """Its size and its mean, which tell it from another."""
    seen = subject.observed()
    if seen is None or not seen.size:
        return subject.size, np.nan
    middles = np.nan_to_num((seen := seen.outcomes).middles, posinf=0, neginf=0)
    return subject.size, float(middles @ (seen.weights / seen.weights.sum()))


def _backdrop(ax: "Axes", shown: Picture, number: Any, subject: Subject, is_first: bool) -> None:
    """It speaks for the first fit's sample, so a fit of another hides it."""
    sample = _sample_of(subject)
    for artist in (artist for artist in ax.get_children() if _SAMPLE in vars(artist)):
        size, mean = vars(artist)[_SAMPLE]
        if size != sample[0] or abs(mean - sample[1]) > _SAME_MEAN * np.ptp(shown.view):
            artist.set_visible(False)
    if not is_first:
        return
    artists: list[Any] = []
    if shown.heights.size:
        seen, edges = shown.heights > 0, number(shown.edges)
        style: dict[str, Any] = {
            "color": (0, 0, 0, 0.13),
            "edgecolor": "white",
            "lw": 0.5,
            "zorder": 0.9,
        }
        artists += ax.bar(
            edges[:-1][seen], shown.heights[seen], np.diff(edges)[seen], align="edge", **style
        )
    if shown.rug.size:
        transform = ax.get_xaxis_transform()
        artists.append(ax.vlines(number(shown.rug), 0, 0.025, "0.25", lw=0.6, transform=transform))
    for artist in artists:
        vars(artist)[_SAMPLE] = sample


def _stems(ax: "Axes", shown: Picture, number: Any, colour: Any) -> None:
    from . import labels

    x, heights = number(shown.stems), shown.stem_heights / shown.top
    style = {"color": colour, "zorder": 3, "transform": ax.get_xaxis_transform()}
    ax.vlines(x, 0, heights, lw=2, **style)
    ax.scatter(x, heights, 25, **style)
    labelled = [k for k, label in enumerate(shown.stem_labels) if label]
    for k in sorted(labelled, key=lambda k: -heights[k])[:_MOST_LABELS]:
        side = -1 if shown.stems[k] > shown.view.mean() else 1
        labels.beside_stem(ax, shown.stem_labels[k], x[k], heights[k], side, colour)


def out_of_view(
    limits: Callable[[], Any], shown: Picture, at: Array, name: str | None
) -> Callable[[], str]:
    """`limits` gives those of the curve's axis and then the top. Its points are `at` on that."""

    @functools.lru_cache(maxsize=1)
    def note(low: float, high: float, top: float) -> str:
        ends = np.interp([low, high], at, shown.x)
        ends = np.where([low < at[0], high > at[-1]], [-np.inf, np.inf], ends)
        text = shown.hidden(ends[0], ends[1], top)
        return f"{name}, {text}" if name and text else text

    return lambda: note(*limits())


def fit(
    ax: "Axes | None",
    subject: Subject,
    data: Any,
    level: float | None,
    what: str,
    log: bool | None,
    options: dict[str, Any],
) -> "Axes":
    ax = axes(ax)
    from . import axis

    if log is None and (ax.get_xscale() != "linear" or not axis.scale_is_free(ax, "x")):
        log = ax.get_xscale() == "log"
    shown = picture(subject, data, level, what, log)
    if shown.log and ax.get_xscale() != "log":
        ax.set_xscale("log")
    draw(ax, subject, shown, options)
    axis.legend(ax)
    return ax


def with_room(view: Array, stems: Array, log: bool, part: float = BESIDE_STEM) -> Array:
    """A view that does not end on a stem."""
    room = part * np.isin(view, stems) * [-1, 1]
    return view * np.exp(room * np.ptp(np.log(view))) if log else view + room * np.ptp(view)


def draw(
    ax: "Axes", subject: Subject, shown: Picture, options: dict[str, Any], noted: bool = True
) -> Any:
    """Returns its colour. Unless it is `noted`, someone else says what is out of view."""
    from . import axis, labels

    calendar = subject.distribution.calendar
    place = axis.placer(ax, calendar, shown.x)

    def number(x: Array) -> Any:
        return np.asarray(ax.convert_xunits(place(x)), float)

    note = labels.Note.of(ax)
    view = with_room(shown.view, shown.stems, shown.log)
    with axis.occupying(ax, number(view), [min(shown.pdf.min(), 0), shown.top]):
        _backdrop(ax, shown, number, subject, not note.sources)
        style: dict[str, Any] = {
            "label": subject.title.replace("$", r"\$"),  # a column's name is not mathematics
            **({} if "lw" in options else {"linewidth": 2}),
        }
        (line,) = ax.plot(place(shown.x), shown.pdf, **{**style, **options})
        colour = line.get_color()
        if shown.low.size:
            band = f"{100 * shown.level:g}% interval" if shown.level and not note.sources else None
            style = {"color": colour, "alpha": 0.18, "lw": 0, "label": band}
            ax.fill_between(place(shown.x), shown.low, shown.high, **style)
        if shown.stems.size:
            _stems(ax, shown, number, colour)

    def limits() -> tuple[float, ...]:
        return *sorted(ax.get_xlim()), max(ax.get_ylim())

    if noted:
        note.sources.append(out_of_view(limits, shown, number(shown.x), options.get("label")))
    if not ax.get_ylabel():
        ax.set_ylabel(shown.ylabel)
    if not ax.get_xlabel():
        ax.set_xlabel(subject.name or "x", parse_math=False)
    axis.ticks(ax.xaxis, calendar, subject.distribution.discrete)
    return colour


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
