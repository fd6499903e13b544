"""How often 95% intervals cover the truth, and how wide they are, at n = 1,000."""

import warnings
from typing import Any

import numpy as np
import shapes

import bernpoly as bp

N, TRIALS = 1000, 50
PLACES = {
    "interior": np.linspace(0.1, 0.9, 17),
    "near the edges": np.array([0.01, 0.03, 0.97, 0.99]),
    "at 0 and 1": np.array([0.0, 1.0]),
}
ESTIMATORS = {
    "LogBernstein": bp.LogBernstein(),
    "Recursive": bp.Recursive(),
    "Vitale": bp.Vitale(),
    "Leblanc": bp.Leblanc(),
    "additive, b = 4": bp.Leblanc(b=4),
    "multiplicative": bp.Multiplicative(normalize=False),
    "normalised": bp.Multiplicative(order="plugin"),  # its exact LSCV is slow at this size
}


def row(title: str, estimator: Any, cases: dict[str, shapes.Mixture]) -> None:
    at = np.concatenate(list(PLACES.values()))
    covered, widths = [], []
    for name, shape in cases.items():
        rng, truth = np.random.default_rng([1, *name.encode()]), shape.pdf(at)
        for _ in range(TRIALS):
            low, high = estimator.fit(shape.rvs(N, rng)).confidence_interval(at)
            covered.append((low <= truth) & (truth <= high))
            widths.append(high - low)
    cuts = np.cumsum([x.size for x in PLACES.values()])[:-1]
    parts = zip(*(np.split(np.array(a), cuts, axis=1) for a in (covered, widths)), strict=True)
    cells = [f"{hits.mean():.1%} ({width.mean():.2f})" for hits, width in parts]
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| coverage (mean width) |", " | ".join(PLACES), "|\n" + "|---" * 4 + "|")
    for title, estimator in ESTIMATORS.items():
        row(title, estimator, shapes.PAPER)
    row("LogBernstein, hard shapes", bp.LogBernstein(), shapes.HARD)
