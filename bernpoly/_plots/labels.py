"""Text that finds a free place each time it is drawn. This module needs matplotlib."""

from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text

_MOST_NOTES = 3
_GAP, _LINE = 6, 14  # points: beside a stem, and from one line of labels to the next


class Place(NamedTuple):
    """An `offset` in points from an `anchor`, and the side of the text that is there."""

    anchor: tuple[float, float]
    offset: tuple[float, float]
    ha: str
    va: str


class Label(Annotation):
    """It takes the first of its places that no other text has. With none, it is left out."""

    def __init__(self, ax: Axes, text: str, places: list[Place], coords: Any, **style: Any) -> None:
        backing = {"color": "white", "alpha": 0.8, "pad": 1}
        super().__init__(
            text, places[0].anchor, (0, 0), coords, "offset points", bbox=backing, **style
        )
        self.places, self.is_drawn = places, True
        self._take(places[0])
        ax.add_artist(self).set(clip_on=False, parse_math=False, zorder=4)

    def _take(self, place: Place) -> None:
        self.xy = place.anchor
        self.set(position=place.offset, ha=place.ha, va=place.va)

    def _faults(self, renderer: Any, others: list[Any]) -> int:
        ax: Any = self.axes
        box = self.get_window_extent(renderer)
        return box.padded(1).count_overlaps(others) + (
            box.x0 < ax.bbox.x0 - 1 or box.x1 > ax.bbox.x1 + 1
        )

    def _obstacles(self, renderer: Any) -> list[Any]:
        ax: Any = self.axes
        children = [*ax.get_children(), ax.yaxis.get_offset_text()]
        labels = [a for a in children if isinstance(a, Label)]
        texts = [a for a in children if isinstance(a, Text) and a not in labels]
        texts += [a for a in labels[: labels.index(self)] if a.is_drawn]
        texts = [text for text in texts if text.get_text()]
        return [
            a.get_window_extent(renderer)
            for a in (*texts, ax.get_legend())
            if a and a.get_visible()
        ]

    def settle(self, renderer: Any) -> bool:
        """Whether it found a free place. If not, it takes the least crowded."""
        others, faults = self._obstacles(renderer), []
        for place in self.places:
            self._take(place)
            faults.append(self._faults(renderer, others))
            if not faults[-1]:
                return True
        self._take(self.places[faults.index(min(faults))])
        return False

    def draw(self, renderer: Any) -> None:
        if self.get_visible():
            self.is_drawn = self.settle(renderer)
            if self.is_drawn:
                super().draw(renderer)


def beside_stem(ax: Axes, text: str, x: float, height: float, side: int, colour: Any) -> Label:
    """`height` is a part of the axes. The label goes to that `side` if it can."""
    places = [
        Place((x, height), (_GAP * s, _LINE * up), "left" if s > 0 else "right", "bottom")
        for up in ((-1, -2, -3) if height > 0.9 else (0, 1, 2))
        for s in (side, -side)
    ]
    return Label(ax, text, places, ax.get_xaxis_transform(), color=colour, annotation_clip=True)


def at_point(ax: Axes, text: str, point: tuple[float, float], colour: Any, beside: bool) -> Label:
    """Above it, unless there is room `beside` it."""
    places = [Place(point, (-3, 0), "right", "center")] * beside
    places += [Place(point, (0, 3), side, "bottom") for side in ("center", "left")[: 1 + beside]]
    label = Label(ax, text, places, "data", color=colour, size="x-small", annotation_clip=True)
    label.set_bbox(None)
    return label


def over_stretch(ax: Axes, text: str, x: float, colour: Any) -> Label:
    places = [
        Place((x, 1), (0, -3 - _LINE * down), side, "top")
        for down in range(6)
        for side in ("center", "left", "right")
    ]
    return Label(ax, text, places, ax.get_xaxis_transform(), color=colour)


class Note(Label):
    """What is out of view, which each of its `sources` says afresh when the view changes."""

    def __init__(self, ax: Axes, above: bool) -> None:
        self.sources: list[Callable[[], str]] = []
        places = [Place((1, 1), (0, 2), "right", "bottom")] * above + [
            Place((x, y), (3 - 6 * x, 3 - 6 * y), ("left", "right")[x], ("bottom", "top")[y])
            for y in ((1, 0) if above else (0, 1))
            for x in (1, 0)
        ]
        self._narrow = False
        super().__init__(ax, "", places, "axes fraction", size="x-small", color="0.35")

    @classmethod
    def of(cls, ax: Axes, above: bool = True) -> "Note":
        """Fits on the same axes share one."""
        return next((text for text in ax.texts if isinstance(text, cls)), None) or cls(ax, above)

    def get_text(self) -> str:
        notes = [*filter(None, (source() for source in self.sources))]
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES - 1 :] = [f"and parts of {len(notes) - _MOST_NOTES + 1} more curves"]
        text = "\n".join(notes) or super().get_text()
        return text.replace("; ", ";\n").replace(": ", ":\n") if self._narrow else text

    def draw(self, renderer: Any) -> None:
        for self._narrow in (False, True):
            if not self.get_text() or self.settle(renderer):
                break
        Annotation.draw(self, renderer)

    def __getstate__(self) -> dict[str, Any]:
        """A pickled figure keeps the words, and not the fits."""
        return {**super().__getstate__(), "_text": self.get_text(), "sources": []}  # type: ignore[dict-item]
