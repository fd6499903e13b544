"""What the R wrapper draws of one variable."""

from typing import Any

import numpy as np

from .._checks import Array, share_text, whole
from .._distribution import regions
from .._distribution.plain import Distribution
from .._plots.picture import Subject, picture

_POLE, _SOARING = 0.002, 3  # of the view: the curve has a pole if it falls this many times in that


def drawing(
    subject: Subject, level: float | None = None, limits: Array | None = None, **options: Any
) -> dict[str, Any]:
    """`limits` are the two ends and the top of the axes, with NaN for those left to us."""
    shown = picture(subject, level=level, **options)
    own = np.append(shown.view, shown.top)
    note = shown.hidden(*(own if limits is None else np.where(np.isnan(limits), own, limits)))
    return {**shown.fields(), "note": note}


def released(subject: Subject, level: float | None = None, data: Array | None = None) -> Any:
    """For a wrapper that knows neither views nor log axes."""
    shown = picture(subject, data, level, log=False)
    seen = (shown.x >= shown.view[0]) & (shown.x <= shown.view[1])
    curves = {name: getattr(shown, name) for name in ("x", "pdf", "low", "high")}
    return {**shown.fields(), **{name: a[seen[: a.size]] for name, a in curves.items()}}


def _without_poles(distribution: Distribution, x: Array, view: Array) -> Array:
    """A layer cannot leave its panel, so next to a pole it has the curve's mean there."""
    pdf, width = distribution.pdf(x), _POLE * np.ptp(view)
    for end, side in zip(view, (1, -1), strict=True):
        inner, near = end + side * width, abs(x - end) < width
        if distribution.pdf(end) > _SOARING * distribution.pdf(inner):
            mass = np.ptp(distribution.law.probability(np.array([end, inner]), False))
            pdf[near] = np.minimum(pdf[near], distribution.share * mass / width)
    return pdf


def layer(
    distribution: Distribution, panel: Array, n: float, even: bool, trim: bool, step: float
) -> dict[str, Any]:
    """One group of a ggplot2 layer. Curves that are stacked must share even points."""
    x = np.linspace(panel[0], panel[1], whole(n, "n", 2, regions.MAX_GRID))
    shown = picture(Subject(distribution, ""), level=None, log=False, step=step)
    if distribution.discrete:
        if even:
            raise ValueError("the bars of a discrete variable cannot be stacked")
        # ggplot2 sorts by x, so each side of a bar leans a little.
        x = shown.x + np.resize([-1, 1], shown.x.size) * 1e-6 * np.diff(shown.edges).min(initial=1)
        return {"x": x, "density": shown.pdf, "stems": shown.stems}
    stems = np.array([a for a, mass in distribution.atoms.items() if mass])
    if not even:
        reach = (
            0 if trim else np.ptp(panel) / 4
        )  # how far the curve may widen the panel, to come down
        low = max(min(panel[0], shown.view[0]), panel[0] - reach)
        high = min(max(panel[1], shown.view[1]), panel[1] + reach)
        x = np.union1d(np.r_[x, low, high, stems], shown.x[(shown.x >= low) & (shown.x <= high)])
        x = x[(x >= distribution.bounds[0]) & (x <= distribution.bounds[1])]
    masses = distribution.atom_at(stems)
    return {
        "x": x,
        "density": _without_poles(distribution, x, shown.view),
        "stems": stems,
        "heights": masses * shown.top,
        "masses": masses,
        "labels": [*map(share_text, masses)],
    }
