"""Held-out log density, by five-fold cross-validation, on pairs of columns from real tables.

Tied values are first spread over their rounding interval, so that a comb gains nothing. Every
method then gets the same rows. `tables.R` has the rule that picks the tables.
"""

import contextlib
import functools
import itertools
import subprocess
import tempfile
import warnings
from pathlib import Path

import joint
import numpy as np
import pandas as pd
import peers

FOLDS, MOST_ROWS, FEWEST_ROWS, FEWEST_VALUES, EACH = 5, 20_000, 200, 20, 3
FLOOR = 1e-3  # of one row's mass, over the data's box: one density of zero cannot decide all


def real_pairs() -> dict[str, np.ndarray]:
    """From each table, up to EACH pairs, spaced evenly from the most related to the least."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", Path(__file__).with_name("tables.R"), folder], check=True)
        tables = {path.stem: pd.read_csv(path) for path in sorted(Path(folder).iterdir())}
    found = {}
    for name, table in tables.items():
        usable = (table.nunique() >= FEWEST_VALUES) & (table.count() >= FEWEST_ROWS)
        ranks = table.loc[:, usable].corr("spearman").abs()
        related = sorted(itertools.combinations(ranks, 2), key=lambda pair: -ranks.loc[pair])
        for k in np.unique(np.arange(EACH) * len(related) // EACH)[: len(related)]:
            xy = table[[*related[k]]].dropna().to_numpy(float)
            if len(xy) >= FEWEST_ROWS:
                found[f"{name}: {', '.join(related[k])}"] = xy
    return found


def score(method: str, name: str, xy: np.ndarray) -> float:
    """NaN if a fit fails."""
    rng = np.random.default_rng(0)
    support = [(0 if column.min() >= 0 else -np.inf, np.inf) for column in xy.T]
    unit = np.array([np.median(np.diff(np.unique(column))) for column in xy.T])
    tied = np.array([np.unique(column).size < len(column) for column in xy.T])
    xy = rng.permutation(joint.spread(xy, unit * tied, support, rng))[:MOST_ROWS]

    def densities() -> np.ndarray:
        found = np.full(len(xy), np.nan)
        for fold in range(FOLDS):
            out = np.arange(len(xy)) % FOLDS == fold
            with contextlib.suppress(*() if method == "bernpoly" else (Exception,)):
                found[out] = joint.METHODS[method](xy[~out], support, xy[out])
        return found

    found = peers.cached(method, f"real-{name}", densities)
    return float(np.log(np.maximum(found, FLOOR / len(xy) / np.ptp(xy, axis=0).prod())).mean())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    gaps = {}
    for name, xy in real_pairs().items():
        ours, *theirs = map(functools.partial(score, name=name, xy=xy), ("bernpoly", *joint.NAMES))
        gaps[name] = np.array(theirs) - ours
    peers.print_gaps(gaps, joint.NAMES, "log density", "pairs")
