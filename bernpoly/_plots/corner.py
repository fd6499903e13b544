"""Every column of a table, and every pair of them, in one figure."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._checks import Array, warn
from .._models.columns import Columns
from . import contours, drawing, panels
from .panels import Side

MAX_COLUMNS = 20

_PANEL, _LARGEST = 2.3, 18  # inches
_POINTS = 250_000  # at which the density is found, over all the panels


def sides_of(model: Columns) -> list[Side]:
    if model.width > MAX_COLUMNS:
        warn(
            f"only the first {MAX_COLUMNS} of {model.width} columns are drawn: pick others with "
            "marginal"
        )
    return [panels.side(model, k) for k in range(min(model.width, MAX_COLUMNS))]


def grid_side(count: int) -> int:
    """Even points along each axis of a panel, to which as many quantiles are added."""
    return int(np.clip(np.sqrt(_POINTS / (count * (count - 1) / 2)) / 2, 25, contours.SIDE))


def figure(
    sides: Sequence[Side],
    pair: Callable[[int, int], Columns],
    masses: Array,
    colour: Any,
    labels: dict[int, str],
) -> Any:
    """`labels` take the place of some names, and may hold mathematics."""
    count = len(sides)
    inches = min(_PANEL * count, _LARGEST) + 0.5
    found = drawing.pyplot().figure(figsize=(inches, inches), layout="constrained")
    axes, handles = found.subplots(count, count), dict[str, Any]()
    for (row, column), ax in np.ndenumerate(axes):
        ax.set_visible(column <= row)
    for k, own in enumerate(sides):
        if own.picture.log:
            axes[k, k].set_xscale("log")
        contours.draw_margin(axes[k, k], own.picture, colour, True)
        axes[k, k].set(yticks=[], xlim=own.picture.view, ylim=(0, own.picture.top))
        axes[k, k].spines[["left", "top", "right"]].set_visible(False)
        panels.set_ticks(axes[k, k].xaxis, own)
    for column, row in itertools.combinations(range(count), 2):
        both, ax = [sides[column], sides[row]], axes[row, column]
        contours.draw(
            ax, contours.contours(pair(column, row), masses, both, grid_side(count)), colour, count
        )
        ax.set(xlim=both[0].picture.view, ylim=both[1].picture.view)
        handles.update(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    for k, own in enumerate(sides):
        for ax in (axes[-1, k].xaxis, axes[k, 0].yaxis)[: 1 + (k > 0)]:
            ax.set_label_text(labels.get(k, own.name), parse_math=k in labels)
    for (row, column), ax in np.ndenumerate(axes):
        ax.tick_params(labelbottom=row == count - 1, labelleft=column == 0, labelsize="small")
    if handles:
        has_atoms = any(own.picture.stems.size for own in sides)
        title = "contours hold" + ",\npoint masses aside" * has_atoms
        found.legend(handles.values(), handles, title=title, frameon=False, loc="upper right")
    return found
