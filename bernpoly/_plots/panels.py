"""The picture of two columns of which one, or both, have only listed values: a violin for each of
those, or a square for each pair of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array
from .._input.dates import Calendar
from .._joint.queries import pairwise
from .._models.columns import Columns
from .._models.rows import is_free
from .backdrop import NONE
from .picture import Picture, Subject, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST = 24  # listed values that are drawn
_FILLED = 0.42  # of the step between two, on each side
_POINTS = 120  # along a violin
_FAINT = 0.004  # of a violin's width, at which it ends
_LONGEST = 14  # characters of a label


class Side(NamedTuple):
    """A column along an axis. Its listed `values` are drawn at some `places`, with some `ticks`."""

    name: str
    picture: Picture
    calendar: Calendar | None = None
    values: Array = NONE
    masses: Array = NONE
    ticks: Sequence[str] = ()


def _listed(name: str, values: Array, masses: Array, texts: Sequence[str]) -> Side:
    """The commonest are set out evenly, from 0."""
    kept = np.sort(np.argsort(-masses, kind="stable")[:_MOST])
    kept = kept[masses[kept] > 1e-3 * masses.max()]
    edges = (np.arange(kept.size)[:, None] + [-_FILLED, _FILLED]).ravel()
    rest = 1 - masses[kept].sum()
    note = f"{rest:.0%} at rarer values" * bool(rest > 0.005)
    outline, view = np.outer(masses[kept], [0, 1, 1, 0]).ravel(), np.array([-0.6, kept.size - 0.4])
    shown = Picture(
        edges.repeat(2), outline, NONE, NONE, None, NONE, 1.06 * outline.max(), view, False,
        lambda *_: note, "probability", edges, np.c_[masses[kept], 0 * kept].ravel()[:-1],
    )  # fmt: skip
    ticks = [t if len(t := texts[k]) <= _LONGEST else t[: _LONGEST - 1] + "\u2026" for k in kept]
    return Side(name, shown, None, values[kept], masses[kept], ticks)


def of_labels(name: str, labels: Sequence[Any], masses: Array) -> Side:
    return _listed(name, np.arange(float(masses.size)), masses, [*map(str, labels)])


def side(model: Columns, axis: int, log: bool | None = None) -> Side:
    fitted, form, name = model.distribution, model.forms[axis], model.label(axis)
    if is_free(model, axis):
        subject = Subject.of(model.margins[axis], name)._replace(distribution=fitted.margin(axis))
        return Side(name, picture(subject, level=None, log=log), form.calendar)
    values = fitted.table.variables[axis].values
    is_named = form.kind in ("label", "flag")
    texts = [*map(str, form.cells(values))] if is_named else [*map(form.text, values)]
    return _listed(name, values, fitted.masses(axis), texts)


def shapes(model: Columns, sides: Sequence[Side]) -> list[Array]:
    """Polygons (2, corners). A violin's width, and a square's side, is the root of its share."""
    pdf, (first, second) = model.distribution.pdf, sides
    if first.ticks and second.ticks:
        masses = pairwise(pdf, first.values[:, None], second.values)
        corners = _FILLED * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) / np.sqrt(masses.max())
        return [np.array(at)[:, None] + corners * np.sqrt(m) for at, m in np.ndenumerate(masses)]
    step = 1 if first.ticks else -1
    listed, free = sides[::step]
    spaced: Any = np.geomspace if free.picture.log else np.linspace
    y = spaced(*free.picture.view, 2 * _POINTS + 1)[1::2]
    heights = pairwise(pdf, *(listed.values[:, None], y)[::step]) * (y if free.picture.log else 1)
    widths = _FILLED * np.sqrt(listed.masses / listed.masses.max())
    found = []
    for k, own in enumerate(heights / (heights.max(axis=1, keepdims=True) + 1e-300)):
        if (seen := np.flatnonzero(own > _FAINT)).size:
            half, along = widths[k] * own[seen[0] : seen[-1] + 1], y[seen[0] : seen[-1] + 1]
            found.append(
                np.array([k + np.r_[half, -half[::-1]], np.r_[along, along[::-1]]])[::step]
            )
    return found


def set_ticks(own: Any, shown: Side) -> None:
    """Of matplotlib's axis."""
    from . import axis

    if not shown.ticks:
        axis.ticks(own, shown.calendar)
        return
    is_crowded = (
        own.axis_name == "x" and len(shown.ticks) * max(map(len, shown.ticks)) > 2 * _LONGEST
    )
    style = {"rotation": 90} if is_crowded else {}
    own.set_ticks(range(len(shown.ticks)), shown.ticks, parse_math=False, **style)


def draw_bars(ax: "Axes", shown: Side, colour: Any) -> None:
    ax.bar(np.arange(shown.masses.size), shown.masses, 2 * _FILLED, color=colour, alpha=0.6)
    ax.set(xlim=shown.picture.view, ylim=(0, shown.picture.top))
    set_ticks(ax.xaxis, shown)
