"""Densities for the accuracy benchmarks.

The default estimator's weights are learnt on `of_every_kind` with the seeds in `TUNING`, and on
`high_at_a_bound` with those in `TUNING_AT_BOUNDS`. `PAPER`, `HARD`, `UNBOUNDED` and `FRESH` are for
reporting.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats import beta, expon, gamma, laplace, lognorm, norm, triang, uniform


@dataclass
class Mixture:
    """A weighted sum of SciPy distributions, each truncated to the support."""

    parts: list[tuple[float, Any]]
    support: tuple[float, float] = (0, 1)

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return sum(w * d.pdf(x) / np.ptp(d.cdf(self.support)) for w, d in self.parts)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        x = np.clip(x, *self.support)
        low = self.support[0]
        return sum(w * (d.cdf(x) - d.cdf(low)) / np.ptp(d.cdf(self.support)) for w, d in self.parts)

    def variation(self, fit: Any) -> float:
        """The total variation from a fit, over cells cut at the quantiles of both."""
        levels = np.arange(0.5, 1000) / 1000
        cuts = np.unique(np.r_[(*(d.ppf(levels) for _, d in self.parts), fit.ppf(levels))])
        return float(abs(np.diff(np.r_[0, fit.cdf(cuts) - self.cdf(cuts), 0])).sum() / 2)

    def quadrature(self, count: int = 1000) -> tuple[np.ndarray, np.ndarray]:
        """Evenly spread quantiles of each part, and their shares of the probability."""
        levels = np.arange(0.5, count) / count
        x = [d.ppf(np.interp(levels, (0, 1), d.cdf(self.support))) for _, d in self.parts]
        return np.concatenate(x), np.repeat([w / count for w, _ in self.parts], count)

    def rvs(self, n: int, rng: np.random.Generator) -> np.ndarray:
        counts = rng.multinomial(n, [w for w, _ in self.parts])
        draws = [
            d.ppf(rng.uniform(*d.cdf(self.support), count))
            for count, (_, d) in zip(counts, self.parts, strict=True)
        ]
        return rng.permutation(np.clip(np.concatenate(draws), *self.support))


def mix(*parts: Any, support: tuple[float, float] = (0, 1)) -> Mixture:
    """Mix (weight, distribution) pairs; a bare distribution has weight 1."""
    pairs = [p if isinstance(p, tuple) else (1.0, p) for p in parts]
    total = sum(w for w, _ in pairs)
    return Mixture([(w / total, d) for w, d in pairs], support)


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


def unbounded(seed: int, each: int = 2) -> dict[str, Mixture]:
    """Random shapes in any units, from sharp edges to tails with no mean. Half are offset."""
    draw, shapes = np.random.default_rng(seed).uniform, {}
    line, half_line, box = (-np.inf, np.inf), (0, np.inf), (0, 1)

    def spread(low: float, high: float) -> float:
        return float(np.exp(draw(np.log(low), np.log(high))))

    # A part is a weight, a family, its shape parameters, a location and a scale.
    kinds = {
        "normal": lambda: (line, [(1, norm, (), 0, 1)]),
        "skew normal": lambda: (line, [(1, stats.skewnorm, (draw(-6, 6),), 0, 1)]),
        "Student": lambda: (line, [(1, stats.t, (spread(2, 10),), 0, 1)]),
        "no mean": lambda: (line, [(1, stats.t, (spread(0.5, 1),), 0, 1)]),
        "Laplace": lambda: (line, [(1, stats.laplace_asymmetric, (spread(0.5, 2),), 0, 1)]),
        "two modes": lambda: (
            line,
            [(1, norm, (), 0, 1), (draw(0.2, 1), norm, (), draw(2, 7), spread(0.4, 2))],
        ),
        "outliers": lambda: (
            line,
            [(1, norm, (), 0, 1), (draw(0.003, 0.03), norm, (), 0, spread(10, 1e6))],
        ),
        "far cluster": lambda: (
            line,
            [
                (1, stats.gumbel_r, (), 0, 1),
                (spread(0.01, 1), norm, (), spread(50, 1e5), spread(0.1, 10)),
            ],
        ),
        "exponential": lambda: (half_line, [(1, expon, (), 0, 1)]),
        "half-normal": lambda: (half_line, [(1, stats.halfnorm, (), 0, 1)]),
        "gamma": lambda: (half_line, [(1, gamma, (spread(1.3, 12),), 0, 1)]),
        "pole": lambda: (half_line, [(1, gamma, (spread(0.3, 0.9),), 0, 1)]),
        "Weibull": lambda: (half_line, [(1, stats.weibull_min, (spread(1.1, 4),), 0, 1)]),
        "log-normal": lambda: (half_line, [(1, lognorm, (spread(0.3, 2.5),), 0, 1)]),
        "Pareto": lambda: (half_line, [(1, stats.lomax, (spread(0.5, 4),), 0, 1)]),
        "two scales": lambda: (
            half_line,
            [
                (1, gamma, (draw(1, 5),), 0, 1),
                (draw(0.1, 1), lognorm, (draw(0.2, 1),), 0, spread(10, 300)),
            ],
        ),
        "uniform": lambda: (box, [(1, uniform, (), 0, 1)]),
        "beta": lambda: (box, [(1, beta, (spread(1, 3), spread(1, 5)), 0, 1)]),
    }
    for name, make in kinds.items():
        for k in range(each):
            (low, high), parts = make()
            unit = spread(1e-4, 1e4)
            origin = unit * spread(3, 1e5) * np.sign(draw(-1, 1)) * (k % 2)
            moved = [(w, law(*a, origin + unit * loc, unit * s)) for w, law, a, loc, s in parts]
            shapes[f"{name} {k}"] = mix(*moved, support=(origin + unit * low, origin + unit * high))
    return shapes


def simple(seed: int, each: int = 1) -> dict[str, Mixture]:
    """Random shapes with few parameters: mixtures of normal laws, flat laws and low betas."""
    random = np.random.default_rng(seed)
    draw, line = random.uniform, (-np.inf, np.inf)

    def spread(low: float, high: float) -> float:
        return float(np.exp(draw(np.log(low), np.log(high))))

    def humps(count: int) -> list[tuple[float, float, float]]:
        places = draw(1.5, 4.5, count).cumsum()
        return [(draw(0.3, 1), place, spread(0.4, 1.3)) for place in places]

    def normals(*parts: tuple[float, float, float]) -> Mixture:
        return mix(*[(w, norm(m, s)) for w, m, s in parts], support=line)

    def log_normals(*parts: tuple[float, float, float]) -> Mixture:
        laws = [(w, lognorm(s / 2, 0, np.exp(m / 2))) for w, m, s in parts]
        return mix(*laws, support=(0, np.inf))

    kinds = {
        "two normals": lambda: normals(*humps(2)),
        "three normals": lambda: normals(*humps(3)),
        "four normals": lambda: normals(*humps(4)),
        "narrow in wide": lambda: normals(
            (1, 0, 1), (draw(0.1, 1), draw(-1, 1), spread(0.05, 0.3))
        ),
        "two log-normals": lambda: log_normals(*humps(2)),
        "flat": lambda: mix(uniform()),
        "whole beta": lambda: mix(beta(random.integers(1, 4), random.integers(2, 5))),
        "low beta": lambda: mix(beta(spread(0.8, 3), spread(1, 4))),
    }
    return {f"{name} {k}": make() for name, make in kinds.items() for k in range(each)}


def of_every_kind(seed: int, each: int = 1) -> dict[str, Mixture]:
    bounded = {name: one for name, one in development(seed).items() if int(name[-1]) < each}
    return bounded | unbounded(seed, each) | simple(seed, each)


def for_tuning(seeds: tuple[int, ...]) -> dict[str, Mixture]:
    return {f"{name}, {s}": one for s in seeds for name, one in of_every_kind(s, 2).items()}


def high_at_a_bound(seeds: range) -> dict[str, Mixture]:
    """Smooth shapes on [0, 1] that are well above zero at an end."""
    return {
        f"at a bound: {name}, {seed}": shape
        for seed in seeds
        for name, shape in development(seed).items()
        if "smooth" in name and shape.pdf(np.array([0.0, 1.0])).max() > HIGH
    }


HIGH = 0.15
TUNING, TUNING_AT_BOUNDS = (1, 2, 3, 4), range(5, 13)
FRESH = 2026  # a seed that nothing was tuned or designed on
UNBOUNDED = unbounded(99)
