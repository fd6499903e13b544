"""Pictures of two variables: contours with their margins."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array
from .._joint.queries import pairwise
from .._models.joint import JointModel
from .._observations import thinned
from . import drawing
from .picture import Picture, Subject, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDE = 200  # even points, and as many quantiles
_DOTS = 1500
_SIDES = "_bernpoly_sides"  # on some axes: those of their margins, for a second fit to share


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
    dots = model.summary.values[:, thinned(model.summary.pairs.masses, _DOTS)]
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
    from . import axis

    for margin, own, rescale in zip(
        shown.margins, (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), strict=True
    ):
        if margin.log and own.get_scale() != "log":
            rescale("log")
        axis.ticks(own)
    size, grid = 9 if shown.dots.shape[1] < 400 else 4, (shown.x, shown.y, shown.density.T)
    top = 2 * max(float(shown.density.max()), float(shown.heights.max()))
    with axis.occupying(ax, *(margin.view for margin in shown.margins)):
        ax.scatter(shown.dots[0], shown.dots[1], size, "0.3", alpha=0.45, linewidths=0)
        for mass, height in zip(shown.masses, shown.heights, strict=True):
            ax.contourf(*grid, [height, top], colors=[colour], alpha=0.16)
            width = 2.2 - 1.3 * mass
            if shown.density.min() < height < shown.density.max():
                ax.contour(*grid, [height], colors=[colour], linewidths=width)
            ax.plot([], [], color=colour, lw=width, label=f"{100 * mass:g}%")


def _margin(ax: "Axes", shown: Picture, colour: Any, upright: bool) -> None:
    from . import axis

    step, is_first = 1 if upright else -1, not ax.has_data()
    across = ax.get_xaxis_transform() if upright else ax.get_yaxis_transform()
    with axis.occupying(ax, *(shown.view, [0, shown.top])[::step]):
        if shown.heights.size and is_first:
            way: Any = "vertical" if upright else "horizontal"
            ax.stairs(shown.heights, shown.edges, fill=True, color="0.87", orientation=way)
        ax.plot(*(shown.x, shown.pdf)[::step], color=colour, lw=1.5)
        for stem, height in zip(shown.stems, shown.stem_heights / shown.top, strict=True):
            style: dict[str, Any] = {"markevery": [1], "ms": 4, "clip_on": False}
            ends = ([stem, stem], [0, height])[::step]
            ax.plot(*ends, "-o", color=colour, transform=across, **style)
    ax.set_axis_off()


def with_margins(ax: "Axes | None", model: JointModel, masses: Array, colour: Any) -> "Axes":
    ax = drawing.axes(ax)
    from mpl_toolkits.axes_grid1 import make_axes_locatable

    from . import axis, labels

    scales = zip("xy", (ax.get_xscale(), ax.get_yscale()), strict=True)
    logs = [
        None if scale == "linear" and axis.scale_is_free(ax, name) else scale == "log"
        for name, scale in scales
    ]
    draw(ax, shown := contours(model, masses, logs), colour)
    if not (sides := [side for side in vars(ax).get(_SIDES, ()) if side in ax.figure.axes]):
        divider = make_axes_locatable(ax)
        sides = vars(ax)[_SIDES] = [
            divider.append_axes("top", "18%", pad=0.04, sharex=ax),
            divider.append_axes("right", "15%", pad=0.04, sharey=ax),
        ]
    note = labels.Note.of(ax, above=False)
    for k, (margin, own) in enumerate(zip(shown.margins, (ax.xaxis, ax.yaxis), strict=True)):
        _margin(sides[k], margin, colour, not k)

        def limits(own: Any = own) -> tuple[float, ...]:
            return *sorted(own.get_view_interval()), math.inf

        note.sources.append(drawing.out_of_view(limits, margin, margin.x, model.label(k)))
        if not own.get_label_text():
            own.set_label_text(model.label(k), parse_math=False)
    axis.legend(ax)
    if ax.figure.canvas.manager is not None:
        drawing.pyplot().sca(ax)
    return ax
