"""Randomly generated laws of two variables, on boxes, quadrants and the plane.

The joint estimator's constants were chosen on seed 1. Seed 99 is for reporting.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special, stats

LINE, HALF, BOX = (-np.inf, np.inf), (0, np.inf), (0, 1)


@dataclass
class Law:
    """`record` gives the values as they were written down, and their units of rounding."""

    rvs: Callable[[int, np.random.Generator], np.ndarray]
    pdf: Callable[[np.ndarray, np.ndarray], np.ndarray]
    support: tuple[Any, Any]
    record: Callable[[np.ndarray, np.random.Generator], tuple[Any, Any]] = lambda xy, _: (xy, 0)


def _copula(kind: str, draw: Any) -> Law:
    """On the unit square."""
    rho, theta, freedom = draw(0.3, 0.9) * np.sign(draw(-1, 1)), draw(0.8, 4), draw(2.5, 6)
    if kind == "independent":
        return Law(lambda n, rng: rng.random((n, 2)), lambda u, v: 1 + 0 * u, (BOX, BOX))
    if kind == "Clayton":

        def rvs(n: int, rng: np.random.Generator) -> np.ndarray:
            return (1 + rng.exponential(size=(n, 2)) / rng.gamma(1 / theta, size=(n, 1))) ** (
                -1 / theta
            )

        def pdf(u: np.ndarray, v: np.ndarray) -> np.ndarray:
            return (
                (1 + theta)
                * (u * v) ** (-1 - theta)
                * (u**-theta + v**-theta - 1) ** (-2 - 1 / theta)
            )

        return Law(rvs, pdf, (BOX, BOX))
    if kind == "ridge":
        rho, freedom = draw(0.93, 0.99) * np.sign(rho), draw(8, 60)
    both, one = stats.multivariate_t(shape=[[1, rho], [rho, 1]], df=freedom), stats.t(freedom)

    def student(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        z = one.ppf(np.stack([u, v], axis=-1))
        return both.pdf(z) / one.pdf(z).prod(axis=-1)

    return Law(lambda n, rng: one.cdf(both.rvs(n, rng)), student, (BOX, BOX))


def _with_margins(copula: Law, region: Any, draw: Any) -> Law:
    def margin() -> Any:
        if region == BOX:
            return stats.beta(*(1 if draw() < 0.3 else draw(1.3, 6) for _ in "ab"))
        if region == HALF:
            return stats.gamma(draw(1, 4)) if draw() < 0.6 else stats.lognorm(draw(0.3, 0.8))
        return stats.t(draw(4, 30)) if draw() < 0.5 else stats.skewnorm(draw(-4, 4))

    first, second = margin(), margin()

    def rvs(n: int, rng: np.random.Generator) -> np.ndarray:
        u, v = copula.rvs(n, rng).T
        return np.c_[first.ppf(u), second.ppf(v)]

    def pdf(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        u, v = first.cdf(x).clip(1e-12, 1 - 1e-12), second.cdf(y).clip(1e-12, 1 - 1e-12)
        return copula.pdf(u, v) * first.pdf(x) * second.pdf(y)

    return Law(rvs, pdf, (region, region))


def _frozen(part: Any) -> Law:
    return Law(
        lambda n, rng: part.rvs(n, rng).reshape(-1, 2),
        lambda x, y: part.pdf(np.stack([x, y], axis=-1)),
        (LINE, LINE),
    )


def _mixed(parts: list[Law], amounts: Any) -> Law:
    shares = np.divide(amounts, np.sum(amounts))
    return Law(
        lambda n, rng: np.vstack(
            [p.rvs(k, rng) for p, k in zip(parts, rng.multinomial(n, shares), strict=True)]
        ),
        lambda x, y: sum(w * p.pdf(x, y) for w, p in zip(shares, parts, strict=True)),
        (LINE, LINE),
    )


def _planar(kind: str, draw: Any) -> Law:
    if kind == "curve":
        bend, wave, noise = draw(-0.8, 0.8), draw(0.3, 1.2), draw(0.25, 0.6)

        def middle(x: np.ndarray) -> np.ndarray:
            return bend * x**2 + wave * np.sin(1.5 * x)

        return Law(
            lambda n, rng: np.c_[x := rng.normal(size=n), middle(x) + noise * rng.normal(size=n)],
            lambda x, y: stats.norm.pdf(x) * stats.norm.pdf(y, middle(x), noise),
            (LINE, LINE),
        )
    if kind == "ring":
        radius = stats.rice(1 / (blur := draw(0.1, 0.3)), scale=blur)

        def ring(n: int, rng: np.random.Generator) -> np.ndarray:
            angle = rng.uniform(0, 2 * np.pi, n)
            return np.c_[np.cos(angle), np.sin(angle)] + blur * rng.normal(size=(n, 2))

        return Law(
            ring, lambda x, y: radius.pdf(r := np.hypot(x, y)) / (2 * np.pi * r), (LINE, LINE)
        )
    parts, shares = [], draw(0.3, 1, int(draw(2, 6)))
    for _ in shares:
        root = np.diag(draw(0.3, 1, 2)) + np.tri(2, k=-1) * draw(-0.5, 0.5)
        parts.append(stats.multivariate_normal(draw(-3, 3, 2), root @ root.T))
    return _mixed([_frozen(part) for part in parts], shares)


def _moved(law: Law, region: Any) -> Law:
    """A planar law, squeezed into a box or a quadrant."""
    if region == LINE:
        return law
    if region == BOX:
        there, back, slope = (
            (lambda x: special.expit(x / 2)),
            (lambda u: 2 * special.logit(u)),
            (lambda u: 2 / (u - u * u)),
        )
    else:
        there, back, slope = (lambda x: np.exp(x / 3)), (lambda u: 3 * np.log(u)), (lambda u: 3 / u)
    return Law(
        lambda n, rng: there(law.rvs(n, rng)),
        lambda x, y: law.pdf(back(x), back(y)) * slope(x) * slope(y),
        (region, region),
    )


def laws(seed: int) -> dict[str, Law]:
    draw, found = np.random.default_rng(seed).uniform, {}
    for name, region in (("box", BOX), ("quadrant", HALF), ("plane", LINE)):
        for kind in ("independent", "Clayton", "Student", "ridge"):
            found[f"{kind}, {name}"] = _with_margins(_copula(kind, draw), region, draw)
        for kind in ("curve", "ring", "clusters"):
            found[f"{kind}, {name}"] = _moved(_planar(kind, draw), region)
    return found


def _towns(draw: Any, freedom: float) -> Law:
    """Up to 30 far clusters of unlike sizes and shapes, which are normal or Student's."""
    parts = []
    for _ in range(int(draw(6, 31))):
        root = (np.diag(draw(0.5, 1, 2)) + np.tri(2, k=-1) * draw(-0.7, 0.7)) * 10 ** draw(-2, -0.8)
        centre, shape = draw(0, (4, 3)), root @ root.T
        parts.append(_frozen(stats.multivariate_t(centre, shape, freedom)))
    return _mixed(parts, 10 ** draw(0, 1.5, len(parts)))


def _thin(draw: Any, along: Any, bend: float, distance: float) -> Law:
    """A ridge whose correlation, if it is straight, is `distance` short of 1."""
    slope = draw(0.5, 2) * np.sign(draw(-1, 1))
    noise = abs(slope) * along.std() * np.sqrt(2 * distance)

    def middle(x: np.ndarray) -> np.ndarray:
        return slope * (x + bend * np.sin(x))

    return Law(
        lambda n, rng: np.c_[x := along.rvs(n, rng), middle(x) + noise * rng.normal(size=n)],
        lambda x, y: along.pdf(x) * stats.norm.pdf(y, middle(x), noise),
        (LINE, LINE),
    )


def _contaminated(law: Law, draw: Any) -> Law:
    strays = _frozen(stats.multivariate_normal([0, 0], draw(4, 25, 2)))
    return _mixed([law, strays], [1, 10 ** draw(-3, -1)])


def _recorded(law: Law, draw: Any, heaped: float) -> Law:
    """Rounded, and a share `heaped` of the values to a unit five times as coarse."""
    spread = law.rvs(2000, np.random.default_rng(0)).std(axis=0)
    unit = spread * (draw(0.02, 0.06, 2) if heaped else draw(0.05, 0.3, 2))

    def record(xy: np.ndarray, rng: np.random.Generator) -> tuple[Any, Any]:
        units = unit * np.where(rng.random(xy.shape) < heaped, 5, 1)
        return (xy / units).round() * units, unit

    return replace(law, record=record)


def rough_laws(seed: int) -> dict[str, Law]:
    """What real tables have, and smooth laws lack."""
    draw, normal = np.random.default_rng([seed, 1]).uniform, stats.norm()

    def student(region: Any) -> Law:
        return _with_margins(_copula("Student", draw), region, draw)

    return {
        "towns, normal": _towns(draw, np.inf),
        "towns, Student": _towns(draw, draw(3, 8)),
        "towns, skewed": _moved(_towns(draw, draw(8, 30)), HALF),
        "thin ridge, normal": _thin(draw, normal, 0, 1e-5),
        "thin ridge, skewed": _thin(draw, stats.gamma(draw(1.5, 4)), 0, 10 ** draw(-5, -3)),
        "thin ridge, bent": _thin(draw, normal, draw(0.3, 0.9), 10 ** draw(-4, -3)),
        "strays, ridge": _contaminated(_thin(draw, normal, 0, 10 ** draw(-4, -2.5)), draw),
        "strays, curve": _contaminated(_planar("curve", draw), draw),
        "rounded, Student": _recorded(student(LINE), draw, 0),
        "rounded, clusters": _recorded(_planar("clusters", draw), draw, 0),
        "heaped, Student": _recorded(student(HALF), draw, draw(0.3, 0.8)),
        "heaped, curve": _recorded(_planar("curve", draw), draw, draw(0.3, 0.8)),
    }
