"""Densities on [0, 1] for the accuracy benchmark.

The default estimator's constants were fitted to `development(1)` and `development(2)`.
`PAPER`, `HARD` and `UNSEEN` are for reporting.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats import beta, expon, gamma, laplace, lognorm, norm, triang, uniform


@dataclass
class Mixture:
    """A weighted sum of SciPy distributions, each truncated to [0, 1]."""

    parts: list[tuple[float, Any]]

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return sum(w * d.pdf(x) / (d.cdf(1) - d.cdf(0)) for w, d in self.parts)

    def rvs(self, n: int, rng: np.random.Generator) -> np.ndarray:
        counts = rng.multinomial(n, [w for w, _ in self.parts])
        draws = [
            d.ppf(rng.uniform(d.cdf(0), d.cdf(1), count))
            for count, (_, d) in zip(counts, self.parts, strict=True)
        ]
        return rng.permutation(np.clip(np.concatenate(draws), 0, 1))


def mix(*parts: Any) -> Mixture:
    """Mix (weight, distribution) pairs; a bare distribution has weight 1."""
    pairs = [p if isinstance(p, tuple) else (1.0, p) for p in parts]
    total = sum(w for w, _ in pairs)
    return Mixture([(w / total, d) for w, d in pairs])


PAPER = {
    "a": mix(beta(3, 5)),
    "b": mix(beta(1, 6)),
    "c": mix(beta(3, 1)),
    "d": mix(beta(3, 9), beta(9, 3)),
    "e": mix(beta(3, 1), beta(10, 10)),
    "f": mix(beta(1, 6), beta(3, 5)),
    "g": mix(beta(2, 1), beta(1, 4)),
    "h": mix(expon(0, 0.8)),
    "i": mix(norm(0, 1)),
    "j": mix(norm(2, 1), (3, norm(-3, 1))),
}

HARD = {
    "step": mix(uniform(0, 1), uniform(0, 0.35)),
    "gap": mix(uniform(0, 0.3), (1.5, uniform(0.55, 0.45))),
    "spike on a floor": mix((3, uniform(0, 1)), norm(0.62, 0.008)),
    "three widths": mix(norm(0.2, 0.08), norm(0.55, 0.025), (0.5, norm(0.8, 0.008))),
    "one percent": mix(norm(0.37, 0.0017)),
    "pole": mix(beta(0.65, 2.5)),
    "two poles": mix(beta(0.7, 0.7)),
    "steep edge": mix(expon(0, 0.02)),
    "long tail": mix(lognorm(1.1, scale=0.03)),
    "cusp": mix(laplace(0.45, 0.07)),
    "claw": mix((5, norm(0.5, 1 / 6)), *[norm(0.5 + k / 12, 1 / 60) for k in range(-2, 3)]),
    "edge spike and hump": mix(beta(1, 60), (2, beta(7, 4))),
}


def development(seed: int = 1) -> dict[str, Mixture]:
    """Random shapes: eight smooth kinds, eight rough and three skewed, four of each."""
    draw = np.random.default_rng(seed).uniform

    def spread(low: float, high: float) -> float:
        return float(np.exp(draw(np.log(low), np.log(high))))

    def any_beta() -> tuple[float, Any]:
        a, b = (1.0 if draw() < 0.3 else spread(1.3, 12) for _ in range(2))
        return draw(1, 2), beta(a, b)

    def bump(low: float, high: float) -> tuple[float, Any]:
        return draw(0.4, 1.2), norm(draw(0.1, 0.9), spread(low, high))

    def box() -> Any:
        return uniform(draw(0, 0.5), draw(0.15, 0.5))

    kinds = {
        "smooth beta": lambda: mix(beta(spread(1, 4), spread(1.5, 10))),
        "smooth two betas": lambda: mix(any_beta(), any_beta()),
        "smooth three betas": lambda: mix(any_beta(), any_beta(), any_beta()),
        "smooth normal": lambda: mix(norm(draw(-0.5, 1), spread(0.2, 1))),
        "smooth two normals": lambda: mix(bump(0.07, 0.3), bump(0.1, 0.5)),
        "smooth slope": lambda: mix(expon(0, spread(0.15, 1)), (draw(0.1, 1), uniform())),
        "rough boxes": lambda: mix(box(), box(), (draw(0, 1) ** 2, uniform())),
        "rough spike": lambda: mix(any_beta(), any_beta(), bump(0.004, 0.02)),
        "rough modes": lambda: mix(*[bump(0.008, 0.1) for _ in range(int(draw(3, 7)))]),
        "rough narrow": lambda: mix(gamma(spread(2, 20), draw(0.1, 0.8), spread(5e-4, 4e-3))),
        "rough pole": lambda: mix(beta(draw(0.6, 0.9), spread(0.8, 6)), (draw(), beta(5, 3))),
        "rough skew": lambda: mix(gamma(spread(1, 3), 0, spread(0.005, 0.05)), (draw(), box())),
        "rough heavy": lambda: mix(stats.t(spread(1, 4), draw(0, 0.7), spread(0.01, 0.06))),
        "rough corner": lambda: mix(triang(draw(), draw(0, 0.3), draw(0.3, 0.7))),
        "skewed log-logistic": lambda: mix(stats.fisk(spread(1.5, 5), 0, spread(0.01, 0.2))),
        "skewed Weibull": lambda: mix(stats.weibull_min(spread(0.9, 3), 0, spread(0.01, 0.2))),
        "skewed pair": lambda: mix(*[lognorm(draw(0.2, 0.7), 0, spread(0.01, 0.4)) for _ in "ab"]),
        "smooth exponential": lambda: mix(expon(0, spread(0.01, 3))),
        "smooth gentle": lambda: mix(*[(draw(), beta(1 + k, 4 - k)) for k in range(4)]),
    }
    return {f"{name} {k}": make() for name, make in kinds.items() for k in range(4)}


UNSEEN = {name[:-2]: shape for name, shape in development(99).items() if name.endswith("0")}
