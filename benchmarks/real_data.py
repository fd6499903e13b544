"""Held-out log score, by five-fold cross-validation, on variables from R's own data sets.

The score is the log probability of each recorded value's rounding interval, which is fair to atoms
and densities alike. `variables.R` has the rule that picks the variables.
"""

import math
import subprocess
import warnings
from pathlib import Path

import numpy as np
import peers

import bernpoly as bp

FOLDS = 5
NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


def variables() -> dict[str, np.ndarray]:
    script = Path(__file__).with_name("variables.R")
    rows = map(str.split, subprocess.check_output(["Rscript", script], text=True).splitlines())
    return {name: np.array(values, float) for name, *values in rows}


def score(method: str, name: str, x: np.ndarray) -> float:
    """NaN if a fit fails. A floor keeps one probability of zero from deciding everything."""
    bounds = (0 if x.min() >= 0 else -math.inf), math.inf
    unit = max(np.diff(np.unique(x)).min(), 1e-6 * x.std())
    low, high = np.maximum(x - unit / 2, bounds[0]), x + unit / 2
    folds = [np.random.default_rng(0).permutation(x.size) % FOLDS == k for k in range(FOLDS)]

    def masses() -> np.ndarray:
        if method == "bernpoly":
            fits = [(bp.density(x[~out], bounds), out) for out in folds]
            return np.concatenate([f.sf(x[out] - unit / 2) - f.sf(high[out]) for f, out in fits])
        nodes = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * NODES
        found = peers.densities(method, [(x[~out], nodes[out].ravel(), bounds) for out in folds])
        widths = np.concatenate([(high - low)[out] for out in folds])
        return np.concatenate(found).reshape(x.size, -1) @ WEIGHTS * widths / 2

    found = peers.cached(method, f"real-{name}", masses)
    return float(np.log(found.clip(1e-3 / x.size * unit / np.ptp(x), 1)).mean())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    gaps = {}
    for name, x in variables().items():
        gaps[name] = [score(peer, name, x) for peer in peers.NAMES] - np.array(
            score("bernpoly", name, x)
        )
    peers.print_gaps(gaps, peers.NAMES, "log probability", "variables")
