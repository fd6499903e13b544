"""Held-out log score, by ten-fold cross-validation, on variables from R's own data sets."""

import math
import subprocess
import warnings

import numpy as np
import peers

FOLDS = 10
POSITIVE = (0, math.inf)
VARIABLES = {
    "swiss$Agriculture": (0, 100),
    "swiss$Catholic": (0, 100),
    "USArrests$UrbanPop": (0, 100),
    "MASS::Boston$age": (0, 100),
    "MASS::Boston$lstat": (0, 100),
    "faithful$eruptions": POSITIVE,
    "precip": POSITIVE,
    "rivers": POSITIVE,
    "na.omit(airquality$Ozone)": POSITIVE,
    "quakes$depth": POSITIVE,
    "attenu$accel": POSITIVE,
    "MASS::Boston$crim": POSITIVE,
}


def from_r(expression: str) -> np.ndarray:
    code = f'cat(sprintf("%.17g", {expression}))'
    return np.array(subprocess.check_output(["Rscript", "-e", code]).split(), float)


def score(method: str, x: np.ndarray, bounds: peers.Bounds) -> float:
    """NaN if a fit fails. A floor keeps one density of zero from deciding everything."""
    fold = np.random.default_rng(0).permutation(x.size) % FOLDS
    jobs = [(x[fold != k], x[fold == k], bounds) for k in range(FOLDS)]
    held_out = np.concatenate(peers.densities(method, jobs))
    return float(np.log(np.maximum(held_out, 1e-3 / x.size / np.ptp(x))).mean())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("Our mean log density, and each peer's less ours. A positive figure is a peer's win.\n")
    print("| variable | n | bernpoly |", " | ".join(peers.NAMES), "|\n" + "|---" * 7 + "|")
    gaps = []
    for name, bounds in VARIABLES.items():
        x = from_r(name)
        ours = score("bernpoly", x, bounds)
        gaps.append([score(peer, x, bounds) - ours for peer in peers.NAMES])
        cells = ["failed" if math.isnan(gap) else f"{gap:+.3f}" for gap in gaps[-1]]
        print(f"| `{name}` | {x.size} | {ours:.3f} | {' | '.join(cells)} |", flush=True)
    print("| mean | | |", " | ".join(f"{gap:+.3f}" for gap in np.nanmean(gaps, axis=0)), "|")
