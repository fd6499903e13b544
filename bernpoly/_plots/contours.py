"""Pictures of two variables: contours with their margins."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array
from .._input.blocks import thinned
from .._joint.queries import pairwise
from .._models.joint import JointModel
from . import drawing
from .picture import Picture, Subject, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDE = 200  # even points, and as many quantiles
_DOTS = 1500


class Contours(NamedTuple):
    """The `density` (x, y), the `heights` whose contours hold the `masses`, some of the data as
    `dots` (2, points), and the picture of each margin."""

    x: Array
    y: Array
    density: Array
    masses: Array
    heights: Array
    dots: Array
    margins: list[Picture]


def _dots(model: JointModel, margins: list[Picture]) -> Array:
    dots = model.summary.values[:, thinned(model.summary.pairs.weights, _DOTS)]
    return dots[:, (dots[[margin.log for margin in margins]] > 0).all(axis=0)]


def contours(model: JointModel, masses: Array, logs: Any = (None, None)) -> Contours:
    fitted = model.distribution
    margins = [
        picture(Subject.of(alone, None)._replace(distribution=margin), level=None, log=log)
        for alone, margin, log in zip(model.margins, fitted.margins, logs, strict=True)
    ]
    axes = []
    for shown, margin in zip(margins, fitted.margins, strict=True):
        spaced: Any = np.geomspace if shown.log else np.linspace
        even = spaced(*shown.view, _SIDE)
        quantiles = margin.law.quantile(np.arange(0.5, _SIDE) / _SIDE, False)
        axes.append(np.union1d(even, quantiles.clip(*shown.view)))
    x, y = axes
    density = pairwise(fitted.pdf, x[:, None], y)
    for shown, values in zip(margins, (x[:, None], y), strict=True):
        density *= values * math.log(10) if shown.log else 1
    masses = np.unique(masses)[::-1]
    heights = fitted.levels(masses, (margins[0].log, margins[1].log))
    return Contours(x, y, density, masses, heights, _dots(model, margins), margins)


def draw(ax: "Axes", shown: Contours, colour: Any) -> None:
    first, second = shown.margins
    ax.set(xscale="log" if first.log else "linear", yscale="log" if second.log else "linear")
    size = 9 if shown.dots.shape[1] < 400 else 4
    ax.scatter(shown.dots[0], shown.dots[1], size, "0.3", alpha=0.45, linewidths=0)
    top = 2 * max(float(shown.density.max()), float(shown.heights.max()))
    for mass, height in zip(shown.masses, shown.heights, strict=True):
        ax.contourf(shown.x, shown.y, shown.density.T, [height, top], colors=[colour], alpha=0.16)
        width = 2.2 - 1.3 * mass
        if shown.density.min() < height < shown.density.max():
            ax.contour(
                shown.x, shown.y, shown.density.T, [height], colors=[colour], linewidths=width
            )
        ax.plot([], [], color=colour, lw=width, label=f"{100 * mass:g}%")
    ax.set(xlim=first.view, ylim=second.view)
    for axis, margin in ((ax.xaxis, first), (ax.yaxis, second)):
        drawing.plain_ticks(axis, margin.view, margin.log)


def _margin(ax: "Axes", shown: Picture, colour: Any, upright: bool) -> None:
    step = 1 if upright else -1
    if shown.heights.size:
        ax.stairs(
            shown.heights,
            shown.edges,
            fill=True,
            color="0.87",
            orientation="vertical" if upright else "horizontal",
        )
    ax.plot(*(shown.x, shown.pdf)[::step], color=colour, lw=1.5)
    for stem, height in zip(shown.stems, shown.stem_heights, strict=True):
        ax.plot(
            *([stem, stem], [0, height])[::step],
            "-o",
            color=colour,
            markevery=[1],
            ms=4,
            clip_on=False,
        )
    (ax.set_ylim if upright else ax.set_xlim)(0, shown.top)
    ax.set_axis_off()


def with_margins(ax: "Axes | None", model: JointModel, masses: Array, colour: Any) -> "Axes":
    from mpl_toolkits.axes_grid1 import make_axes_locatable

    ax, shown = drawing.axes(ax), contours(model, masses)
    draw(ax, shown, colour)
    divider = make_axes_locatable(ax)
    _margin(divider.append_axes("top", "18%", pad=0.04, sharex=ax), shown.margins[0], colour, True)
    _margin(
        divider.append_axes("right", "15%", pad=0.04, sharey=ax), shown.margins[1], colour, False
    )
    ax.set(xlim=shown.margins[0].view, ylim=shown.margins[1].view)
    ax.set_xlabel(model.label(0), parse_math=False)
    ax.set_ylabel(model.label(1), parse_math=False)
    notes = [f"{model.label(k)}, {m.note}" for k, m in enumerate(shown.margins) if m.note]
    ax.annotate(
        "\n".join(notes),
        (0.99, 0.01),
        xycoords="axes fraction",
        ha="right",
        va="bottom",
        size="x-small",
        color="0.35",
        parse_math=False,
    )
    ax.legend(frameon=False, fontsize="small")
    if ax.figure.canvas.manager is not None:
        drawing.pyplot().sca(ax)
    return ax
