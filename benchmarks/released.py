"""The default beside that of the last release, on shapes and samples that neither was tuned on.

The release is built from this repository's history, and runs in a process of its own.
"""

import argparse
import functools
import multiprocessing
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

import numpy as np
import peers
import shapes

import bernpoly as bp

VERSION, COMMIT = "1.2.0", "da6dbe4"
SIZES, TRIALS = (30, 100, 400, 2000, 10_000), 4
SIZES_AT_BOUNDS, TRIALS_AT_BOUNDS = (50, 200, 500, 5000), 200


def _home() -> Path:
    return Path(bp.__file__).parents[1]


@functools.cache
def process() -> Executor:
    """It runs a benchmark's functions with the release as `bernpoly`."""
    folder = peers.CACHE / VERSION
    if not folder.exists():
        with tempfile.TemporaryDirectory() as scratch:
            archive = f"{scratch}/bernpoly.tar.gz"
            git = ["git", "archive", "--prefix=bernpoly/", "--output", archive, COMMIT]
            subprocess.run(git, check=True, cwd=Path(__file__).parents[1])
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            subprocess.run([*pip, "--target", str(folder), archive], check=True)
    sys.path.insert(0, str(folder))  # a spawned process starts with its parent's path
    worker = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    if worker.submit(_home).result() != folder:
        raise ImportError(f"the process did not load bernpoly from {folder}")
    sys.path.remove(str(folder))
    return worker


def variations(seed: int) -> dict[str, np.ndarray]:
    """For each shape, the mean total variation at each size. Half of the samples that are not on
    [0, 1] are fitted with no support."""
    warnings.simplefilter("ignore")
    rng, found = np.random.default_rng(seed), {}
    for name, shape in shapes.of_every_kind(seed, 2).items():
        at, weights = shape.quadrature()
        supports = [
            shape.support if shape.support == (0, 1) or k % 2 else None for k in range(TRIALS)
        ]
        fits = [[bp.density(shape.rvs(n, rng), s).pdf(at) for s in supports] for n in SIZES]
        found[name] = ((1 - fits / shape.pdf(at)).clip(0) @ weights).mean(axis=1)
    return found


def at_bounds(method: str, seed: int) -> np.ndarray:
    """For each of the paper's densities that is not zero at an end, the RMSE there at each size."""
    warnings.simplefilter("ignore")
    rng, ends, rows = np.random.default_rng(seed), np.array([0.0, 1.0]), []
    for shape in shapes.PAPER.values():
        if (held := shape.pdf(ends) > 1e-9).any():
            sizes = np.repeat(SIZES_AT_BOUNDS, TRIALS_AT_BOUNDS)
            found = peers.densities(method, [(shape.rvs(n, rng), ends, (0, 1)) for n in sizes])
            misses = (found - shape.pdf(ends))[:, held].reshape(len(SIZES_AT_BOUNDS), -1)
            rows.append(np.sqrt((misses**2).mean(axis=1)))
    return np.array(rows)


def table(title: str, sizes: tuple[int, ...], rows: dict[str, np.ndarray]) -> None:
    """Geometric means of ratios, which have a column for each size."""
    print(f"\n| {title} | all |", " | ".join(f"n = {n}" for n in sizes), "|")
    print("|---" * (len(sizes) + 2) + "|")
    for name, ratios in rows.items():
        cells = np.exp([np.log(ratios).mean(), *np.log(ratios).mean(axis=0)])
        print(f"| {name} |", " | ".join(f"{cell:.3f}" for cell in cells), "|", flush=True)


def by_kind(seeds: range) -> None:
    theirs = process().map(variations, seeds)
    ours = [variations(seed) for seed in seeds]
    pairs = zip(ours, theirs, strict=True)
    ratios = np.array([[new[name] / old[name] for name in new] for new, old in pairs])
    kinds = np.array([name[:-2] for name in ours[0]])
    rows = {kind: np.vstack(ratios[:, kinds == kind]) for kind in kinds}
    order = sorted(rows, key=lambda kind: -np.log(rows[kind]).mean())
    shown = {f"{kind} (worst)": rows[kind] for kind in order[:3]}
    shown[f"{order[-1]} (best)"] = rows[order[-1]]
    whole = {f"all {len(rows)} kinds": np.vstack(ratios)}
    table(f"total variation, over that of {VERSION}", SIZES, whole | shown)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=4000)
    seed = parser.parse_args().seed
    by_kind(range(seed, seed + 6))
    before = process().submit(at_bounds, "bernpoly", seed)
    now = at_bounds("bernpoly", seed)
    getdist = peers.cached("GetDist", f"bounds-{seed}", lambda: at_bounds("GetDist", seed))
    rows = {"this version": now / getdist, VERSION: before.result() / getdist}
    table("RMSE at a bound, over GetDist's", SIZES_AT_BOUNDS, rows)
