"""Pictures of two variables: contours with their margins."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array
from .._joint.queries import pairwise
from .._models.columns import Columns
from .._observations import thinned
from . import drawing, panels
from .backdrop import NONE
from .panels import Side
from .picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDE = 200  # even points, and as many quantiles

_DOTS = 1500
_ROOMY = 3  # columns, whose panels have room for marks of full size
_SIDES = "_bernpoly_sides"  # on some axes: those of their margins, for a second fit to share


class Contours(NamedTuple):
    """The `density` (x, y), the `heights` whose contours hold the `masses`, some of the data as
    `dots` (2, points), and each of the `sides`. If one has listed values, there are only
    `shapes`."""

    x: Array
    y: Array
    density: Array
    masses: Array
    heights: Array
    dots: Array
    sides: Sequence[Side]
    shapes: Sequence[Array] = ()


def _dots(model: Columns, logs: list[bool]) -> Array:
    values, weights = model.kept
    dots = values[:, thinned(weights, _DOTS)]
    return dots[:, (dots[logs] > 0).all(axis=0) & (dots == dots).all(axis=0)]


def contours(model: Columns, masses: Array, sides: Sequence[Side], count: int = SIDE) -> Contours:
    if any(side.ticks for side in sides):
        return Contours(
            NONE, NONE, NONE, NONE, NONE, np.empty((2, 0)), sides, panels.shapes(model, sides)
        )
    fitted, logs, axes = model.distribution, [side.picture.log for side in sides], []
    for k, side in enumerate(sides):
        spaced: Any = np.geomspace if logs[k] else np.linspace
        quantiles = fitted.margin(k).law.quantile(np.arange(0.5, count) / count, False)
        axes.append(
            np.union1d(spaced(*side.picture.view, count), quantiles.clip(*side.picture.view))
        )
    x, y = axes
    # A hair beside an atom, a table's pdf is the density and not the probability.
    inside = (
        np.where(m.curve.atom_at(a) > 0, np.nextafter(a, np.median(a)), a)
        for m, a in zip(model.margins, (x[:, None], y), strict=True)
    )
    density = pairwise(fitted.pdf, *inside)
    for log, values in zip(logs, (x[:, None], y), strict=True):
        density *= values * math.log(10) if log else 1
    masses = np.unique(masses)[::-1]
    return Contours(x, y, density, masses, fitted.levels(masses, logs), _dots(model, logs), sides)


def draw(ax: "Axes", shown: Contours, colour: Any, crowd: int = 2) -> None:
    """Among a `crowd` of columns, its marks are finer."""
    from . import axis

    for side, own, rescale in zip(
        shown.sides, (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), strict=True
    ):
        if side.picture.log and own.get_scale() != "log":
            rescale("log")
        panels.set_ticks(own, side)
    fine = min(_ROOMY / crowd, 1)
    size, grid = (9 if shown.dots.shape[1] < 400 else 4) * fine, (shown.x, shown.y, shown.density.T)
    top = 2 * max(shown.density.max(initial=0), shown.heights.max(initial=0))
    with axis.occupying(ax, *(side.picture.view for side in shown.sides)):
        ax.scatter(shown.dots[0], shown.dots[1], size, "0.3", alpha=0.45, linewidths=0)
        for x, y in shown.shapes:
            ax.fill(x, y, color=colour, alpha=0.6, lw=0.4)
        for mass, height in zip(shown.masses, shown.heights, strict=True):
            ax.contourf(*grid, [height, top], colors=[colour], alpha=0.16)
            width = (2.2 - 1.3 * mass) * fine**0.5
            if shown.density.min() < height < shown.density.max():
                ax.contour(*grid, [height], colors=[colour], linewidths=width)
            ax.plot([], [], color=colour, lw=width, label=f"{100 * mass:g}%")


def draw_margin(ax: "Axes", shown: Picture, colour: Any, upright: bool) -> None:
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


def with_margins(ax: "Axes | None", model: Columns, masses: Array, colour: Any) -> "Axes":
    ax = drawing.axes(ax)
    from mpl_toolkits.axes_grid1 import make_axes_locatable

    from . import axis, labels

    scales = zip("xy", (ax.get_xscale(), ax.get_yscale()), strict=True)
    logs = [
        None if scale == "linear" and axis.scale_is_free(ax, name) else scale == "log"
        for name, scale in scales
    ]
    shown = contours(model, masses, [panels.side(model, k, log) for k, log in enumerate(logs)])
    draw(ax, shown, colour)
    if not (sides := [side for side in vars(ax).get(_SIDES, ()) if side in ax.figure.axes]):
        divider = make_axes_locatable(ax)
        sides = vars(ax)[_SIDES] = [
            divider.append_axes("top", "18%", pad=0.04, sharex=ax),
            divider.append_axes("right", "15%", pad=0.04, sharey=ax),
        ]
    note = labels.Note.of(ax, above=False)
    for k, own in enumerate((ax.xaxis, ax.yaxis)):
        draw_margin(sides[k], margin := shown.sides[k].picture, colour, not k)
        sides[k].set_axis_off()

        def limits(own: Any = own) -> tuple[float, ...]:
            return *sorted(own.get_view_interval()), math.inf

        note.sources.append(drawing.out_of_view(limits, margin, margin.x, model.label(k)))
        if not own.get_label_text():
            own.set_label_text(model.label(k), parse_math=False)
    axis.legend(ax)
    if ax.figure.canvas.manager is not None:
        drawing.pyplot().sca(ax)
    return ax
