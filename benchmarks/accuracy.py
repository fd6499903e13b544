"""The default estimator's error beside its peers', on the same seeded samples."""

import argparse
import math
import warnings

import numpy as np
import peers
import shapes

import bernpoly as bp

SIZES = (50, 200, 500, 5000)
SHARES = (
    1,
    1,
    0.5,
    0.25,
)  # of the trials, since the peers are slow on many values
GRID = (np.arange(8192) + 0.5) / 8192


def errors(method: str, name: str, shape: shapes.Mixture, trials: int, seed: int) -> np.ndarray:
    """For each size and trial: the integrated squared error, and the values at 0 and at 1."""

    def compute() -> np.ndarray:
        rng, at = np.random.default_rng([seed, *name.encode()]), np.r_[GRID, 0, 1]
        counts = [math.ceil(share * trials) for share in SHARES]
        sizes, table = np.repeat(SIZES, counts), np.full((len(SIZES), trials, 3), np.nan)
        jobs = [(shape.rvs(n, rng), at, (0.0, 1.0)) for n in sizes]
        found = np.array(peers.densities(method, jobs))
        squares = ((found[:, :-2] - shape.pdf(GRID)) ** 2).mean(axis=1)
        table[np.arange(trials) < np.c_[counts]] = np.c_[squares, found[:, -2:]]
        return table

    return peers.cached(method, f"squares-{name}-{trials}-{seed}", compute)


def at_bounds(trials: int, seed: int) -> None:
    """The root mean squared error at the ends where one of the paper's densities is not zero."""
    logs = []
    for name, shape in shapes.PAPER.items():
        truth = shape.pdf(np.array([0.0, 1.0]))
        if (held := truth > 1e-9).any():
            found = np.array(
                [errors(m, name, shape, trials, seed) for m in ("bernpoly", *peers.NAMES)]
            )
            rmse = np.sqrt(np.nanmean((found[..., 1:] - truth)[..., held] ** 2, axis=(2, 3)))
            logs.append(np.log(rmse[0] / rmse[1:]))
    ratios = np.array(logs).transpose(1, 0, 2)
    print("\n## The value at a bound: our RMSE over the peer's\n")
    print(
        "| peer | all |",
        " | ".join(f"n = {n}" for n in SIZES),
        "| worst case |\n" + "|---" * 7 + "|",
    )
    for name, own in (
        *zip(peers.NAMES, ratios, strict=True),
        ("best peer in each case", ratios.max(axis=0)),
    ):
        cells = np.exp([own.mean(), *own.mean(axis=0), own.max()])
        print(f"| {name} |", " | ".join(f"{cell:.2f}" for cell in cells), "|")


def unbounded(trials: int, seed: int) -> None:
    """Total variation with the true support, and the price of not knowing it."""
    sizes, found = (50, 500, 5000), {}
    for name, shape in shapes.UNBOUNDED.items():
        rng, supports = (
            np.random.default_rng([seed, *name.encode()]),
            (shape.support, None, (-np.inf, np.inf)),
        )
        samples = [[shape.rvs(n, rng) for _ in range(trials // 4)] for n in sizes]
        found[name] = [
            [np.mean([shape.variation(bp.density(x, s)) for x in xs]) for s in supports]
            for xs in samples
        ]
    table = np.log(list(found.values()))
    print("\n## Any range: total variation\n")
    print(
        "| support | all |",
        " | ".join(f"n = {n}" for n in sizes),
        "| worst case |\n" + "|---" * 6 + "|",
    )
    rows = {"the true one": table[..., 0]}
    rows |= {
        f"{title}, over that": table[..., k] - table[..., 0]
        for k, title in ((1, "none"), (2, "(-inf, inf)"))
    }
    for title, own in rows.items():
        cells = " | ".join(
            f"{cell:.3f}" for cell in np.exp([own.mean(), *own.mean(axis=0), own.max()])
        )
        print(f"| {title} | {cells} ({list(found)[own.max(axis=1).argmax()][:-2]}) |")


def report(title: str, cases: dict[str, shapes.Mixture], trials: int, seed: int) -> None:
    ise = np.array(
        [
            [errors(method, name, shape, trials, seed) for name, shape in cases.items()]
            for method in ("bernpoly", *peers.NAMES)
        ]
    )[..., 0]
    ise[~np.isfinite(ise)] = np.nan
    mise = np.nanmean(ise, axis=-1)  # a peer is not charged for the fits that fail
    log_ratio = np.log(mise[0] / mise[1:])

    print(f"\n## {title}: geometric mean of our MISE over the peer's\n")
    print("| peer | all |", " | ".join(f"n = {n}" for n in SIZES), "| its failed fits |")
    print("|---" * (len(SIZES) + 3) + "|")
    rows = dict(zip(peers.NAMES, log_ratio, strict=True))
    rows["best peer in each case"] = np.nanmax(log_ratio, axis=0)
    failed = [*(np.isnan(ise[1:]) & ~np.isnan(ise[0])).sum(axis=(1, 2, 3)), ""]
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
    at_bounds(options.trials, options.seed)
    unbounded(options.trials, options.seed)
