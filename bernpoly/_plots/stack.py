"""One description of a picture of many groups, from which matplotlib, R and notebooks all draw."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, flag, one_of, share_text
from .._distribution.bands import CURVES
from .._distribution.queries import central
from .picture import Picture, Subject, picture
from .view import choose_view, wants_log

KINDS = ("overlay", "ridge", "violin")
MAX_DRAWN = 200
VIOLIN = 0.46  # rows: half of the widest

_MOST_OVERLAID = 6  # unless it is asked for
_BULK = 0.1  # of a group at each end, which the view may leave out if few other groups are there
_USUAL = 0.75  # of the groups, whose own views it takes in
_TALLEST = 3.0  # times the median peak: a higher one is cut, so as not to flatten the rest
_FAINT = 0.004  # of its peak: where a curve is no longer drawn
_FAR_APART = 100  # one group's values over another's, which calls for a log axis
_FURTHER = 0.3  # of that range: how much further it goes for the other groups
_RIDGE, _BAR_RIDGE = 1.9, 0.9  # rows: the height of the tallest ridge
_OVERLAID = 9  # times the top: a curve is cut there, far outside the plot
_LONGEST = 32  # characters of a label
_QUARTILES = np.array([0.25, 0.5, 0.75])
_MARKS = 2  # of each group's excess over its curve; more would crowd the rows


class Row(NamedTuple):
    """A group's curve, as a part of the common `top`; its quartiles; and its atoms in view."""

    label: str
    x: Array
    heights: Array
    quartiles: Array
    stems: Array
    masses: Array
    stem_labels: list[str]

    @property
    def short_label(self) -> str:
        return self.label if len(self.label) <= _LONGEST else self.label[: _LONGEST - 1] + "\u2026"


class Stack(NamedTuple):
    subjects: list[Subject]
    pictures: list[Picture]
    rows: list[Row]
    view: Array
    log: bool
    top: float

    @property
    def ridge(self) -> float:
        """Curves may overlap the next row, but bars may not."""
        return _BAR_RIDGE if self.subjects[0].distribution.discrete else _RIDGE

    def hidden(self, low: float, high: float) -> str:
        """The most that two limits leave out of any group, and how many peaks are cut."""
        laws, notes = [subject.distribution for subject in self.subjects], []
        if not laws[0].periodic:
            below = max(law.probability(np.nextafter(low, -np.inf)) for law in laws)
            above = max(law.probability(high, True) for law in laws)
            notes = [
                f"{share_text(share)} {side}"
                for share, side in ((below, "below"), (above, "above"))
                if share > 0.01
            ]
        cut = sum(bool((row.heights > 1.001).any()) for row in self.rows)
        parts = [f"not shown: up to {' and '.join(notes)}, in a group"] * bool(notes)
        return "; ".join(parts + [f"{cut} peak{'s are' if cut > 1 else ' is'} cut"] * bool(cut))


def common_top(tops: Any) -> float:
    return float(min(max(tops), _TALLEST * np.median(tops))) if len(tops) else 1.0


def visible(heights: Array, top: float, beyond: int = 0) -> slice:
    """From where a curve rises to where it has come down, and some points `beyond`."""
    tall = np.flatnonzero(heights > _FAINT * top)
    return slice(max(tall[0] - beyond, 0), tall[-1] + 1 + beyond) if tall.size else slice(0)


def placed(kind: str, level: Any, tallest: Any, heights: Array, masses: Array) -> list[Array]:
    """Across the rows: the two sides of a curve, and the feet and the tips of its stems. A ridge
    rises from its `level` by up to the `tallest`, and a violin on both sides of it."""
    crest = tallest * heights.clip(0, _OVERLAID if kind == "overlay" else 1)
    tips = (np.sign(tallest) if kind == "ridge" else tallest) * masses
    return [level + side * part for part in (crest, tips) for side in (-(kind == "violin"), 1)]


def kind_of(kind: str | None, count: int, what: str = "pdf") -> str:
    if not 0 < count <= MAX_DRAWN:
        raise ValueError(f"a picture takes from 1 to {MAX_DRAWN} groups, not {count:,}")
    if one_of(what, "what", CURVES) != "pdf":
        if kind not in (None, "overlay"):
            raise ValueError(f"only the density is drawn as kind={kind!r}: leave that out")
        return "overlay"
    return KINDS[count > _MOST_OVERLAID] if kind is None else one_of(kind, "kind", KINDS)


def label_text(label: Any) -> str:
    text = ", ".join(map(label_text, label)) if isinstance(label, tuple) else str(label)
    return text.removesuffix(" 00:00:00")


def _alike(subjects: list[Subject]) -> list[Subject]:
    """Bars for all or for none, as most of the data would have it."""
    votes = sum(s.size if s.distribution.discrete else -s.size for s in subjects)

    def recast(subject: Subject) -> Subject:
        law, seen = subject.distribution, subject.observed()
        has_values = law.lattice or law.discrete or (seen and seen.outcomes.counts.min() > 1)
        size = 1 if law.discrete and seen and seen.size == 1 else subject.size  # it gets a mark
        recast = law.as_discrete(votes > 0 and bool(has_values))
        return subject._replace(distribution=recast, size=size)

    return [s if s.distribution.discrete == (votes > 0) else recast(s) for s in subjects]


def _view(subjects: list[Subject], log: bool | None) -> tuple[Array, bool]:
    laws = [subject.distribution for subject in subjects]
    ends = np.array([law.law.true().quantile(np.array([_BULK, 1 - _BULK]), False) for law in laws])
    if log is None:
        far_apart = ends[:, 1].min() * _FAR_APART < ends.max()
        plain = any(law.discrete or law.periodic or law.calendar for law in laws)
        votes = sum(wants_log(law) for law in laws)
        positive = max(law.probability(0.0) for law in laws) < _BULK
        log = bool(positive and (2 * votes > len(laws) or (far_apart and not plain)))
    log = flag(log, "log")
    views = np.array([choose_view(s.distribution, s.observed(), log)[0] for s in subjects])
    ends = ends.clip(views[:, :1], views[:, 1:])
    low = min(np.quantile(views[:, 0], 1 - _USUAL, method="lower"), ends.min())
    high = max(np.quantile(views[:, 1], _USUAL, method="higher"), ends.max())
    further = (high / low) ** _FURTHER if log else _FURTHER * (high - low)
    low, high = (low / further, high * further) if log else (low - further, high + further)
    low, high = max(low, views.min()), min(high, views.max())
    atoms = [
        a
        for law, view in zip(laws, views, strict=True)
        for a in law.atoms
        if view[0] <= a <= view[1]
    ]
    return np.array([min([low, *atoms]), max([high, *atoms])]), log


def _row(label: Any, subject: Subject, shown: Picture, top: float) -> Row:
    law = subject.distribution
    seen = np.flatnonzero((shown.x >= shown.view[0]) & (shown.x <= shown.view[1]))
    drawn = seen[visible(shown.pdf[seen], min(shown.top, top), law.discrete)]
    drawn = drawn[: drawn.size * (subject.size > 1)]  # the curve of one value is a mere guess
    quartiles = central(law, _QUARTILES, False) if not law.raw_option else np.full(3, np.nan)
    marks = shown.stems, shown.stem_heights / shown.top, shown.stem_labels
    return Row(label_text(label), shown.x[drawn], shown.pdf[drawn] / top, quartiles, *marks)


def stack(subjects: dict[Any, Subject], log: bool | None, level: float | None = None) -> Stack:
    alike = _alike([*subjects.values()])
    view, log = _view(alike, log)
    values = [s.distribution.likely[0] for s in alike if s.distribution.discrete]
    step = np.diff(np.unique(np.concatenate([[], *values]).round(9))).min(initial=np.inf)
    pictures = [picture(s, [], level, log=log, view=view, step=step, marks=_MARKS) for s in alike]
    tops = [
        p.top for p, s in zip(pictures, alike, strict=True) if s.size > 1 and s.distribution.share
    ]
    top = common_top(tops)
    rows = [_row(*each, top) for each in zip(subjects, alike, pictures, strict=True)]
    return Stack(alike, pictures, rows, view, log, top)
