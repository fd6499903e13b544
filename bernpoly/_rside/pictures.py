"""What the R wrapper draws of one variable."""

from typing import Any

import numpy as np

from .._checks import Array, whole
from .._distribution import regions
from .._distribution.queries import Distribution
from .._plots.picture import Subject, picture, stem_heights
from .._plots.view import share_text


def drawing(subject: Subject, level: float | None = None, **options: Any) -> dict[str, Any]:
    return vars(picture(subject, level=level, **options))


def released(subject: Subject, level: float | None = None, data: Array | None = None) -> Any:
    """For a wrapper that knows neither views nor log axes."""
    shown = picture(subject, data, level, log=False)
    seen = (shown.x >= shown.view[0]) & (shown.x <= shown.view[1])
    curves = {name: getattr(shown, name) for name in ("x", "pdf", "low", "high")}
    return {**vars(shown), **{name: a[seen[: a.size]] for name, a in curves.items()}}


def layer(distribution: Distribution, panel: Array, n: float, even: bool) -> dict[str, Any]:
    """One group of a ggplot2 layer. Curves that are stacked must share even points."""
    x = np.linspace(panel[0], panel[1], whole(n, "n", 2, regions.MAX_GRID))
    shown = picture(Subject(distribution, ""), level=None, log=False)
    if distribution.discrete:
        if even:
            raise ValueError("the bars of a discrete variable cannot be stacked")
        # ggplot2 sorts by x, so each side of a bar leans a little.
        x = shown.x + np.resize([-1, 1], shown.x.size) * 1e-6 * np.diff(shown.edges).min(initial=1)
        return {"x": x, "density": shown.pdf, "stems": shown.stems}
    if not even:
        reach = np.ptp(panel) / 4  # how far the curve may widen the panel, to come down
        low = max(min(panel[0], shown.view[0]), panel[0] - reach)
        high = min(max(panel[1], shown.view[1]), panel[1] + reach)
        x = np.union1d(np.r_[x, low, high], shown.x[(shown.x >= low) & (shown.x <= high)])
        x = x[(x >= distribution.bounds[0]) & (x <= distribution.bounds[1])]
    stems = np.array([a for a, mass in distribution.atoms.items() if mass])
    masses = distribution.atom_at(stems)
    return {
        "x": x,
        "density": np.minimum(distribution.pdf(x), shown.top),  # or a pole would flatten the rest
        "stems": stems,
        "heights": stem_heights(masses, shown.top),
        "labels": [*map(share_text, masses)],
    }
