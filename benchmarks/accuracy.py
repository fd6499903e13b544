"""MISE of the default estimator beside its peers, on the same seeded samples.

The peers take about an hour, so their errors are kept in benchmarks/.cache.
Delete that folder to run them again.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import peers
import shapes

SIZES = (50, 200, 500, 5000)
GRID = (np.arange(8192) + 0.5) / 8192
CACHE = Path(__file__).parent / ".cache"


def errors(method: str, name: str, shape: shapes.Mixture, trials: int, seed: int) -> np.ndarray:
    """Integrated squared errors, one row a sample size."""
    path = CACHE / f"{method}-{name}-{trials}-{seed}.npy"
    if path.exists():
        return np.load(path)
    rng = np.random.default_rng([seed, *name.encode()])
    jobs = [(shape.rvs(n, rng), GRID, (0.0, 1.0)) for n in SIZES for _ in range(trials)]
    squares = (np.array(peers.densities(method, jobs)) - shape.pdf(GRID)) ** 2
    result = squares.mean(axis=1).reshape(len(SIZES), trials)
    if method != "bernpoly":
        CACHE.mkdir(exist_ok=True)
        np.save(path, result)
    return result


def report(title: str, cases: dict[str, shapes.Mixture], trials: int, seed: int) -> None:
    ise = np.array(
        [
            [errors(method, name, shape, trials, seed) for name, shape in cases.items()]
            for method in ("bernpoly", *peers.NAMES)
        ]
    )
    ise[~np.isfinite(ise)] = np.nan
    mise = np.nanmean(ise, axis=-1)  # a peer is not charged for the fits that fail
    log_ratio = np.log(mise[0] / mise[1:])

    print(f"\n## {title}: geometric mean of our MISE over the peer's\n")
    print("| peer | all |", " | ".join(f"n = {n}" for n in SIZES), "| its failed fits |")
    print("|---" * (len(SIZES) + 3) + "|")
    rows = dict(zip(peers.NAMES, log_ratio, strict=True))
    rows["best peer in each case"] = np.nanmax(log_ratio, axis=0)
    failed = [*np.isnan(ise[1:]).sum(axis=(1, 2, 3)), ""]
    for (name, logs), failures in zip(rows.items(), failed, strict=True):
        ratios = np.exp([np.nanmean(logs), *np.nanmean(logs, axis=0)])
        print(f"| {name} |", " | ".join(f"{r:.2f}" for r in ratios), f"| {failures} |")

    print("\nOur MISE over the best peer's, naming the peer where it wins:\n")
    print("| shape |", " | ".join(f"n = {n}" for n in SIZES), "|")
    print("|---" * (len(SIZES) + 1) + "|")
    for name, logs in zip(cases, log_ratio.transpose(1, 2, 0), strict=True):
        cells = [
            f"{np.exp(np.nanmax(c)):.2f} {peers.NAMES[np.nanargmax(c)] * int(np.nanmax(c) > 0)}"
            for c in logs
        ]
        print(f"| {name} |", " | ".join(cell.strip() for cell in cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--seed", type=int, default=2027)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    report("The paper's ten densities", shapes.PAPER, options.trials, options.seed)
    report("Hard shapes", shapes.HARD, options.trials, options.seed)
    report("Random shapes", shapes.UNSEEN, options.trials, options.seed)
