"""Total variation of the joint estimator beside its peers, on the same seeded samples."""

import contextlib
import functools
import io
import logging
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pairs
import peers
from scipy import interpolate, stats

import bernpoly as bp

SIZES, TRIALS, POINTS = (200, 2000, 20_000), 2, 3000
NAMES = ("GetDist", "pyvinecopulib", "ks", "SciPy")
KS = """
a <- commandArgs(TRUE); v <- readBin(a[1], "double", 1e6); x <- matrix(v[-(1:4)], ncol = 2)
box <- matrix(v[1:4], 2); fit <- if (all(is.finite(box))) {
  ks::kde.boundary(x, xmin = box[1, ], xmax = box[2, ], boundary.kernel = "linear")
} else ks::kde(x)
writeBin(c(unlist(fit$eval.points), fit$estimate), a[1])
"""


def _on_grid(x: np.ndarray, y: np.ndarray, heights: np.ndarray, at: np.ndarray) -> np.ndarray:
    return interpolate.interpn((x, y), heights, at, bounds_error=False, fill_value=0)


def getdist(xy: np.ndarray, support: Any, at: np.ndarray) -> np.ndarray:
    from getdist import MCSamples

    logging.disable(logging.WARNING)
    ranges = {
        k: [b if np.isfinite(b) else None for b in s] for k, s in zip("xy", support, strict=True)
    }
    with contextlib.redirect_stdout(io.StringIO()):
        samples = MCSamples(samples=xy, names=["x", "y"], ranges=ranges, sampler="uncorrelated")
        fit = samples.get2DDensity("x", "y", normalized=True)
    return _on_grid(fit.x, fit.y, fit.P.T, at)


def vine(xy: np.ndarray, support: Any, at: np.ndarray) -> np.ndarray:
    import pyvinecopulib as pv

    margins = [peers.kde1d_fit(column.copy(), s) for column, s in zip(xy.T, support, strict=True)]

    def levels(points: np.ndarray) -> np.ndarray:
        return np.array([m.cdf(c.copy()) for m, c in zip(margins, points.T, strict=True)]).T.clip(
            1e-10, 1 - 1e-10
        )

    copula = pv.Bicop.from_data(
        levels(xy), controls=pv.FitControlsBicop(family_set=[pv.BicopFamily.tll])
    )
    return (
        copula.pdf(levels(at)) * margins[0].pdf(at[:, 0].copy()) * margins[1].pdf(at[:, 1].copy())
    )


def ks(xy: np.ndarray, support: Any, at: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        np.r_[np.ravel(support), xy.T.ravel()].tofile(path := Path(folder, "data"))
        subprocess.run(["Rscript", "-e", KS, path], check=True, capture_output=True)
        found = np.fromfile(path)
    side = round(np.sqrt(found.size + 1)) - 1
    return _on_grid(
        found[:side], found[side : 2 * side], found[2 * side :].reshape(side, side).T, at
    )


METHODS = {
    "bernpoly": lambda xy, support, at: bp.joint(xy, support).pdf(at),
    "GetDist": getdist,
    "pyvinecopulib": vine,
    "ks": ks,
    "SciPy": lambda xy, _, at: stats.gaussian_kde(xy.T)(at.T),
}


def errors(method: str, name: str, law: pairs.Law) -> np.ndarray:
    """The total variation is the mean of (1 - fit / truth)+ over draws from the truth."""
    rng = np.random.default_rng(list(name.encode()))
    at = law.rvs(POINTS, rng)
    truth, found = law.pdf(*at.T), np.full((len(SIZES), TRIALS), np.nan)
    for (k, trial), _ in np.ndenumerate(found):
        xy = law.rvs(SIZES[k], rng)
        with contextlib.suppress(*() if method == "bernpoly" else (Exception,)):
            found[k, trial] = (1 - METHODS[method](xy, law.support, at) / truth).clip(0, 1).mean()
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seed = int(sys.argv[1]) if sys.argv[1:] else 99
    laws = pairs.laws(seed)
    table = np.array(
        [
            [
                peers.cached(m, f"pair-{k}-{seed}", functools.partial(errors, m, k, law))
                for k, law in laws.items()
            ]
            for m in ("bernpoly", *NAMES)
        ]
    )
    means = np.nanmean(table, axis=-1)
    logs = np.log(means[0] / means[1:])
    print("Our total variation over the peer's, in geometric mean.\n")
    print("| peer | all |", " | ".join(f"n = {n}" for n in SIZES), "|\n" + "|---" * 5 + "|")
    winner, kinds = np.nanmax(logs, axis=0), [name.split(",")[0] for name in laws]
    rows = {**dict(zip(NAMES, logs, strict=True)), "each case's winner": winner}
    rows.update({f"the winner on: {kind}": winner[np.array(kinds) == kind] for kind in kinds})
    for name, own in rows.items():
        ratios = np.exp([np.nanmean(own), *np.nanmean(own, axis=0)])
        print(f"| {name} |", " | ".join(f"{ratio:.2f}" for ratio in ratios), "|")
    print(
        "\nFailed fits:",
        dict(zip(NAMES, np.isnan(table[1:]).sum(axis=(1, 2, 3)).tolist(), strict=True)),
    )
