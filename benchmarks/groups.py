"""Pooled groups against separate fits, and the test and distance of two samples against SciPy's.

The constants in bernpoly/_ranks were chosen with --seed 1.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapes
from scipy import signal, stats

import bernpoly as bp

Rng = np.random.Generator
GROUPS, TRIALS = 40, 8
NULL_TRIALS, POWER_TRIALS, DISTANCE_TRIALS = 400, 200, 30
BASES = ("normal", "skew normal", "Student", "two modes", "gamma", "log-normal", "Weibull", "beta")


def base(rng: Rng, name: str | None = None) -> shapes.Mixture:
    return shapes.unbounded(int(rng.integers(2**31)), 1)[f"{name or rng.choice(BASES)} 0"]


class Law:
    """A density on a fine grid, which can be moved, stretched and tilted."""

    def __init__(self, x: np.ndarray, masses: np.ndarray) -> None:
        self.x, self.below = x, np.append(0, masses.cumsum()) / masses.sum()

    @classmethod
    def of(cls, shape: shapes.Mixture) -> "Law":
        levels = stats.norm.cdf(np.linspace(-4.2, 4.2, 1500))
        x = np.unique(np.concatenate([part.ppf(levels) for _, part in shape.parts]))
        law = cls(x, np.diff(shape.cdf(x)))
        # A half-line keeps its zero, and the unit is the interquartile range.
        return cls(x / np.ptp(law.ppf(np.array([0.25, 0.75]))), np.diff(law.below))

    def cdf(self, x: Any) -> Any:
        return np.interp(x, self.x, self.below)

    def ppf(self, q: Any) -> Any:
        return np.interp(q, self.below, self.x)

    def rvs(self, n: int, rng: Rng) -> np.ndarray:
        return self.ppf(rng.random(n))

    def moved(self, shift: float, scale: float, centre: float | None = None) -> "Law":
        centre = self.ppf(0.5) if centre is None else centre
        return Law(centre + shift + scale * (self.x - centre), np.diff(self.below))

    def tilted(self, ratio: Callable[[np.ndarray], np.ndarray]) -> "Law":
        return Law(self.x, np.diff(self.below) * ratio((self.below[1:] + self.below[:-1]) / 2))

    def distance(self, cdf: Callable[[np.ndarray], np.ndarray], more: Any = ()) -> float:
        x = np.union1d(self.x, more)
        return float(abs(np.diff(self.cdf(x) - cdf(x), prepend=0, append=0)).sum() / 2)


def families(rng: Rng, kind: str) -> list[Law]:
    law, spread = Law.of(base(rng)), rng.uniform(0.5, 1.5)

    def one() -> Law:
        z = spread * rng.normal(size=4)
        if kind == "shifted and scaled":
            return (
                law.moved(0.2 * z[0], np.exp(0.12 * z[1]), 0 if law.x[0] > 0 else None)
                if law.x[0] < 0
                else law.moved(0, np.exp(0.2 * z[0]), 0)
            )
        if kind == "tilted":
            return law.tilted(
                lambda u: np.exp(
                    np.cos(np.pi * np.outer(u, [1, 2, 3])) @ (z[:3] * [0.4, 0.25, 0.1])
                )
            )
        if kind == "mixed in other shares":
            return law.tilted(lambda u: 1 + np.exp(0.8 * z[0]) * 3 * stats.norm.cdf(u, 0.65, 0.08))
        if kind == "far apart":
            return law.moved(3 * z[0], np.exp(0.3 * z[1]))
        own = Law.of(base(rng))
        return own.moved(z[0] - own.ppf(0.5), np.exp(0.7 * z[1]))

    return [one() for _ in range(GROUPS)]


def pooling(seed: int) -> None:
    print("| groups | error over that of separate fits | worst family | 95% intervals cover |")
    print("|---" * 4 + "|")
    kinds = ("shifted and scaled", "tilted", "mixed in other shares", "far apart", "unrelated")
    for k, kind in enumerate(kinds):
        ratios, covered = [], []
        for trial in range(TRIALS):
            laws = families(rng := np.random.default_rng([seed, k, trial]), kind)
            sizes = rng.integers(20, 101, GROUPS)
            x = np.concatenate([law.rvs(n, rng) for law, n in zip(laws, sizes, strict=True)])
            both = [bp.groups(x, np.arange(GROUPS).repeat(sizes), pool=p) for p in (True, False)]
            errors = [sum(law.distance(fits[g].cdf) for g, law in enumerate(laws)) for fits in both]
            ratios.append(errors[0] / errors[1])
            for g, law in enumerate(laws):
                q = np.linspace(0.05, 0.95, 10)
                truth = 0.004 / (law.ppf(q + 0.002) - law.ppf(q - 0.002))
                low, high = both[0][g].confidence_interval(law.ppf(q))
                covered.append((low <= truth) & (truth <= high))
        print(
            f"| {kind} | {stats.gmean(ratios):.2f} | {max(ratios):.2f} | {np.mean(covered):.1%} |"
        )


def _null_pairs(rng: Rng) -> Iterator[tuple[str, Callable[[], tuple[Any, Any]]]]:
    def plain(m: int, n: int, record: Callable[[np.ndarray], np.ndarray] = np.asarray) -> Any:
        return lambda: [record(rng.gamma(2, 2, size)) for size in (m, n)]

    def chain(n: int) -> Any:
        x = signal.lfilter([0.19**0.5], [1, -0.9], rng.normal(size=n + 99))[99:]
        return bp.density(x, correlated=True)

    def weighted(n: int, tilt: float) -> Any:
        x = rng.normal(-tilt, 1, n)
        return bp.density(x, sample_weight=np.exp(tilt * x + (not tilt) * rng.normal(0, 0.7, n)))

    for m, n in ((15, 15), (100, 100), (15, 5000), (3000, 3000)):
        yield f"{m:,} and {n:,}", plain(m, n)
    yield "30 and 60, whole numbers", plain(30, 60, np.round)
    yield (
        "200 and 5,000, heaped, with zeros",
        plain(200, 5000, lambda x: np.where(x % 0.2 < 0.1, x // 2 * 2, x.round(1))),
    )
    yield "40 and 400, a rare event", plain(40, 400, lambda x: x > 8)
    yield "300 with random weights, and 300", lambda: (weighted(300, 0), rng.normal(size=300))
    yield (
        "1,000 with importance weights, and 5,000",
        lambda: (weighted(1000, 0.7), rng.normal(size=5000)),
    )
    yield "two AR(1) chains of 3,000", lambda: (chain(3000), chain(3000))
    yield "15 and 10^6", plain(15, 10**6)
    yield (
        "10^5 and 10^6, a fifth on round numbers",
        plain(10**5, 10**6, lambda x: np.where(x % 0.005 < 0.001, x.round(1), x)),
    )


def size(seed: int) -> None:
    print("| samples of one law | rejected at 5% | with a region |\n|---|---|---|")
    every = []
    for name, draw in _null_pairs(np.random.default_rng([seed, 10])):
        found = [bp.difference(*draw()) for _ in range(NULL_TRIALS // (2 if "10^6" in name else 1))]
        rates = np.mean([(d.pvalue <= 0.05, len(d.regions) > 0) for d in found], axis=0)
        print(f"| {name} | {rates[0]:.1%} | {rates[1]:.1%} |", flush=True)
        every += [rates] * len(found)
    print("| all |", " | ".join(f"{rate:.1%}" for rate in np.mean(every, axis=0)), "|")


def changed(law: Law, kind: str, strength: float, rng: Rng) -> Law:
    """By about as much, whatever the kind: `strength` is the root of the chi-squared divergence."""
    place, width, side = rng.uniform(0.1, 0.9), rng.uniform(0.015, 0.06), rng.choice([-1, 1])
    if kind in ("shift", "scale"):
        return (
            law.moved(0.7 * side * strength, 1)
            if kind == "shift"
            else law.moved(0, np.exp(0.7 * side * strength))
        )
    shape = {
        "skew": lambda u: (
            side * np.polynomial.hermite_e.hermeval(stats.norm.ppf(u).clip(-2.5, 2.5), [0, 0, 0, 1])
        ),
        "bump": lambda u: stats.norm.pdf(u, place, width),
        "tail": lambda u: np.exp(-(u if side < 0 else 1 - u) / width),
    }[kind]
    grid = shape(np.arange(0.5, 999) / 999)
    return law.tilted(
        lambda u: np.maximum(1 + strength * (shape(u) - grid.mean()) / grid.std(), 0.02)
    )


KINDS = ("shift", "scale", "skew", "bump", "tail")


def power(seed: int) -> None:
    print("| change | ours | Anderson-Darling | Kolmogorov-Smirnov |\n|---|---|---|---|")
    rows = {}
    for k, kind in enumerate(KINDS):
        rng, found = np.random.default_rng([seed, 20, k]), []
        for _ in range(POWER_TRIALS):
            law, (m, n) = (
                Law.of(base(rng)),
                np.exp(rng.uniform(np.log(50), np.log(2000), 2)).astype(int),
            )
            other = changed(law, kind, rng.uniform(2.5, 5) * np.sqrt(1 / m + 1 / n), rng)
            a, b = law.rvs(m, rng), other.rvs(n, rng)
            tests = bp.difference(a, b), stats.anderson_ksamp([a, b]), stats.ks_2samp(a, b)
            found.append([test.pvalue <= 0.05 for test in tests])
        rows[kind] = np.mean(found, axis=0)
    for kind, row in {**rows, "mean": np.mean([*rows.values()], axis=0)}.items():
        print(f"| {kind} |", " | ".join(f"{cell:.2f}" for cell in row), "|")


def _binned(a: np.ndarray, b: np.ndarray) -> float:
    cuts = np.quantile(a, np.arange(1, 10) / 10)
    shares = [np.bincount(cuts.searchsorted(x), minlength=10) / x.size for x in (a, b)]
    return float(abs(shares[0] - shares[1]).sum() / 2)


def _kernels(a: np.ndarray, b: np.ndarray) -> float:
    kernels, both = [stats.gaussian_kde(x) for x in (a, b)], np.r_[a, b]
    reach = 4 * max(kernel.covariance.item() for kernel in kernels) ** 0.5
    x = np.union1d(
        np.linspace(both.min() - reach, both.max() + reach, 400),
        np.quantile(both, np.arange(200) / 199),
    )
    return float(abs(kernels[0](x) - kernels[1](x)) @ np.gradient(x) / 2)


def distance(seed: int) -> None:
    print("| n | our mean error | over that of ten quantile bins | over that of kernels |")
    print("|---" * 4 + "|")
    rows = {}
    for n in (100, 1000, 10_000):
        rng, errors = np.random.default_rng([seed, 30, n]), []
        for kind in KINDS * DISTANCE_TRIALS:
            law = Law.of(base(rng))
            other = changed(law, kind, rng.choice([0, 0.1, 0.3, 0.6, 1]), rng)
            a, b = law.rvs(n, rng), other.rvs(n, rng)
            found = bp.difference(a, b).distance, _binned(a, b), _kernels(a, b)
            errors.append(abs(np.array(found) - law.distance(other.cdf, other.x)))
        rows[f"{n:,}"] = np.mean(errors, axis=0)
    for name, row in {**rows, "all": stats.gmean([*rows.values()], axis=0)}.items():
        print(f"| {name} | {row[0]:.3f} | {row[0] / row[1]:.2f} | {row[0] / row[2]:.2f} |")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (pooling, size, power, distance)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--seed", type=int, default=shapes.FRESH)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.parts or parts:
        parts[name](options.seed)
        print()
