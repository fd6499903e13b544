"""Drawing with matplotlib, which is imported only here and only when needed."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Picture:
    """A curve with its band, a histogram and a rug. Parts that are not there are empty."""

    x: Array
    pdf: Array
    low: Array
    high: Array
    level: float | None
    edges: Array
    heights: Array
    rug: Array
    top: float  # of the vertical axis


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


def density(ax: "Axes | None", picture: Picture, label: str) -> "Axes":
    ax = axes(ax)
    if picture.heights.size:
        left, widths = picture.edges[:-1], np.diff(picture.edges)
        ax.bar(left, picture.heights, widths, align="edge", color="0.87", edgecolor="white", lw=0.5)
    (line,) = ax.plot(picture.x, picture.pdf, lw=2, label=label)
    if picture.level is not None:
        style: dict[str, Any] = {"color": line.get_color(), "alpha": 0.18, "lw": 0}
        name = f"{100 * picture.level:g}% interval"
        ax.fill_between(picture.x, picture.low, picture.high, label=name, **style)
    if picture.rug.size:
        ax.vlines(picture.rug, 0, 0.025, "0.25", lw=0.6, transform=ax.get_xaxis_transform())
    top = max(picture.top, ax.get_ylim()[1] if len(ax.lines) > 1 else 0)
    ax.set_xlim(picture.x[0], picture.x[-1])
    ax.set_ylim(min(picture.pdf.min(), 0), top)
    ax.set(xlabel="x", ylabel="density")
    ax.legend(frameon=False)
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
