"""The MISE with the plug-in order and with LSCV's, over that with the best fixed order."""

import warnings
from typing import Any

import numpy as np
import shapes

import bernpoly as bp

SIZES, TRIALS = (200, 5000), 50
GRID = (np.arange(512) + 0.5) / 512
ORDERS = np.unique(2 * np.round(np.geomspace(1, 512, 28)).astype(int))


def mise(method: str, order: Any, samples: list[np.ndarray], truth: np.ndarray) -> float:
    fits = (bp.density(x, (0, 1), method, order=order) for x in samples)
    return float(np.mean([(fit.pdf(GRID) - truth) ** 2 for fit in fits]))


def errors(method: str, name: str, n: int) -> list[float]:
    """With the oracle's order (the best on these very samples), the plug-in's and LSCV's."""
    shape, rng = shapes.PAPER[name], np.random.default_rng([2, n, ord(name)])
    samples, truth = [shape.rvs(n, rng) for _ in range(TRIALS)], shape.pdf(GRID)
    schedules = [bp.PowerOrder(m / n ** (2 / 9), 2 / 9) for m in ORDERS]
    fixed = schedules if method == "recursive" else ORDERS
    oracle = min(mise(method, order, samples, truth) for order in fixed)
    return [oracle, *(mise(method, order, samples, truth) for order in ("plugin", "lscv"))]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("Geometric means over the paper's ten densities.\n")
    print("| method | n | oracle's MISE | plug-in / oracle | LSCV / oracle |\n" + "|---" * 5 + "|")
    for method in ("recursive", "vitale", "leblanc", "multiplicative"):
        for n in SIZES:
            logs = np.log([errors(method, name, n) for name in shapes.PAPER])
            oracle, plug_in, lscv = np.exp(logs.mean(axis=0))
            ratios = f"{plug_in / oracle:.2f} | {lscv / oracle:.2f}"
            print(f"| {method} | {n} | {oracle:.5f} | {ratios} |", flush=True)
