"""What a notebook shows: a table with a small curve in each row. It needs no matplotlib."""

import html
import itertools
from typing import Any

import numpy as np

from .._checks import Array, number_text
from .picture import Subject
from .stack import Row, Stack, stack

_WIDTH, _HEIGHT, _POINTS = 240, 32, 160
_MOST_ROWS = 30


def _svg(row: Row, shown: Stack) -> str:
    scale: Any = np.log if shown.log else np.asarray

    def across(x: Array) -> Array:
        return np.interp(scale(x), scale(shown.view), [2, _WIDTH - 2])

    step = row.x.size // _POINTS + 1
    x, y = across(row.x[::step]), _HEIGHT * (1 - row.heights[::step].clip(0, 1))
    ends = [(x[-1], _HEIGHT), (x[0], _HEIGHT)] if x.size else []
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in [*zip(x, y, strict=True), *ends])
    stems = "".join(
        f"M{a:.1f} {_HEIGHT}v{-max(_HEIGHT * mass, 2):.1f}"
        for a, mass in zip(across(row.stems), row.masses, strict=True)
    )
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" role="img" aria-label="the density">'
        f'<polygon points="{points}" fill="#1f77b4" fill-opacity="0.4" stroke="#1f77b4"/>'
        f'<path d="{stems}" stroke="#d62728" stroke-width="3"/></svg>'
    )


def table(subjects: dict[Any, Subject], caption: str) -> str | None:
    if not subjects:
        return None
    shown = stack(dict(itertools.islice(subjects.items(), _MOST_ROWS)), None)
    calendar = shown.subjects[0].distribution.calendar
    text = calendar.text if calendar else number_text(*shown.view)
    span = f"{text(shown.view[0])} to {text(shown.view[1])}" + ", log scale" * shown.log
    lines = ["".join(f"<th>{cell}</th>" for cell in ("", "25%", "50%", "75%", span))]
    for row in shown.rows:
        cells = "".join(
            f"<td>{cell}</td>" for cell in (*map(text, row.quartiles), _svg(row, shown))
        )
        lines.append(f"<th>{html.escape(row.label)}</th>{cells}")
    lines += [f"<td>and {len(subjects) - _MOST_ROWS} more</td>"] * (len(subjects) > _MOST_ROWS)
    rows = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<div><p>{html.escape(caption)}</p><table>{rows}</table></div>"
