"""Modes, highest-density regions and simultaneous bands, against the truth."""

import warnings
from typing import Any

import arviz
import numpy as np
import shapes
from scipy import optimize, stats

import bernpoly as bp

SIZES, TRIALS = (100, 1000, 10_000), 30
UNIMODAL = [
    stats.norm(),
    stats.t(3),
    stats.cauchy(),
    stats.laplace(),
    stats.expon(),
    stats.gamma(3),
    stats.gamma(0.5),
    stats.lognorm(1),
    stats.beta(2, 5),
    stats.uniform(),
    stats.triang(0.3),
    stats.weibull_min(1.5),
]
BANDED = {
    "LogBernstein": bp.LogBernstein(),
    "Recursive": bp.Recursive(),
    "Vitale": bp.Vitale(),
    "Leblanc": bp.Leblanc(),
}


def region_error(law: Any, pieces: np.ndarray) -> float:
    """The probability of lying in just one of the estimated and the true 90% region."""
    found = optimize.minimize_scalar(lambda p: law.ppf(p + 0.9) - law.ppf(p), bounds=(0, 0.1))
    ends = law.cdf(pieces)
    return float(np.diff(ends).sum() + 0.9 - 2 * np.diff(ends.clip(found.x, found.x + 0.9)).sum())


def row(title: str, cells: list[float], form: str) -> None:
    print(f"| {title} |", " | ".join(format(cell, form) for cell in cells), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rng, single, ratios, both = np.random.default_rng(2027), [], [], []
    print("| |", " | ".join(f"n = {n}" for n in SIZES), "|\n" + "|---" * 4 + "|")
    for n in SIZES:
        modes, logs = [], []
        for law in UNIMODAL:
            samples = law.rvs((TRIALS, n), random_state=rng)
            fits = [bp.density(x) for x in samples]
            modes += [len(fit.modes()) == 1 for fit in fits]
            if law.dist.name != "uniform":  # whose region is not unique
                pairs = [
                    (f.hdi(0.9), arviz.hdi(x, 0.9)[None])
                    for f, x in zip(fits, samples, strict=True)
                ]
                ours, theirs = np.mean(
                    [[region_error(law, a) for a in pair] for pair in pairs], axis=0
                )
                logs.append(np.log(ours / theirs))
        single.append(np.mean(modes))
        ratios.append(np.exp(np.mean(logs)))
        twins = [shapes.PAPER["d"].rvs(n, rng) for _ in range(TRIALS)]
        both.append(np.mean([len(bp.density(x, (0, 1)).modes()) == 2 for x in twins]))
    row("unimodal laws that get one mode", single, ".1%")
    row("the paper's bimodal density d gets two", both, ".1%")
    row("the error of `hdi` over ArviZ's", ratios, ".2f")
    at = np.linspace(0, 1, 201)
    for name, estimator in BANDED.items():
        held = []
        for n in SIZES:
            cases = [
                (s.pdf(at), s.rvs(n, rng)) for s in shapes.PAPER.values() for _ in range(TRIALS)
            ]
            bands = [
                (truth, *estimator.fit(x).confidence_interval(at, simultaneous=True))
                for truth, x in cases
            ]
            held.append(
                np.mean([((low <= truth) & (truth <= high)).all() for truth, low, high in bands])
            )
        row(f"the 95% band holds the whole curve: `{name}`", held, ".1%")
