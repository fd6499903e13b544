"""Randomly generated laws of two variables, on boxes, quadrants and the plane.

The joint estimator's constants were chosen on seed 1. Seed 99 is for reporting.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

LINE, HALF, BOX = (-np.inf, np.inf), (0, np.inf), (0, 1)


@dataclass
class Law:
    rvs: Callable[[int, np.random.Generator], np.ndarray]
    pdf: Callable[[np.ndarray, np.ndarray], np.ndarray]
    support: tuple[Any, Any]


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
    shares /= shares.sum()
    return Law(
        lambda n, rng: np.vstack(
            [
                p.rvs(k, rng).reshape(-1, 2)
                for p, k in zip(parts, rng.multinomial(n, shares), strict=True)
            ]
        ),
        lambda x, y: sum(
            w * p.pdf(np.stack([x, y], axis=-1)) for w, p in zip(shares, parts, strict=True)
        ),
        (LINE, LINE),
    )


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
