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
from scipy import integrate, interpolate, stats

import bernpoly as bp

SIZES, POINTS = (200, 2000, 20_000, 200_000), 3000  # the last size is for rough laws only
TRIALS = 2, 2, 2, 1
NAMES = ("GetDist", "pyvinecopulib", "ks", "SciPy", "scikit-learn")
PATIENCE, MOST_COMPONENTS = 4, 40  # of the search for the normal mixture with the best BIC
KS = """
a <- commandArgs(TRUE); v <- readBin(a[1], "double", 1e6); x <- matrix(v[-(1:4)], ncol = 2)
box <- matrix(v[1:4], 2); fit <- if (all(is.finite(box))) {
  ks::kde.boundary(x, xmin = box[1, ], xmax = box[2, ], boundary.kernel = "linear")
} else ks::kde(x)
writeBin(c(unlist(fit$eval.points), fit$estimate), a[1])
"""


def _on_grid(x: np.ndarray, y: np.ndarray, heights: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A grid that is coarser than a ridge can hold far more than unit mass, which is no merit."""
    heights = heights / max(integrate.trapezoid(integrate.trapezoid(heights, y), x), 1)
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


def _by_bic(z: np.ndarray) -> Any:
    """A large sample tries the count that a tenth of it chose, and three more at steps of a fifth.
    The floor on the variances leaves thin ridges as they are."""
    from sklearn.mixture import GaussianMixture

    counts: Any = range(1, min(MOST_COMPONENTS, len(z) // 5) + 1)
    if len(z) > SIZES[2]:
        first = _by_bic(z[::10]).n_components
        counts = [first + k * max(first // 5, 1) for k in range(PATIENCE)]
    fits = []
    for count in counts:
        fit = GaussianMixture(count, reg_covar=1e-8, random_state=0).fit(z)
        fits.append((fit.bic(z), count, fit))
        if count >= min(fits)[1] + PATIENCE:
            break
    return min(fits)[2]


def mixture(xy: np.ndarray, support: Any, at: np.ndarray) -> np.ndarray:
    centre, unit = xy.mean(axis=0), xy.std(axis=0)
    return np.exp(_by_bic((xy - centre) / unit).score_samples((at - centre) / unit)) / unit.prod()


METHODS = {
    "bernpoly": lambda xy, support, at: bp.joint(xy, support).pdf(at),
    "GetDist": getdist,
    "pyvinecopulib": vine,
    "ks": ks,
    "SciPy": lambda xy, _, at: stats.gaussian_kde(xy.T)(at.T),
    "scikit-learn": mixture,
}


def spread(xy: np.ndarray, unit: Any, support: Any, rng: np.random.Generator) -> np.ndarray:
    """Each value at random in the part of its rounding interval that the support allows."""
    lower, upper = np.transpose(support)
    return rng.uniform(np.maximum(xy - unit / 2, lower), np.minimum(xy + unit / 2, upper))


def errors(method: str, name: str, law: pairs.Law, sizes: tuple[int, ...]) -> np.ndarray:
    """The total variation is the mean of (1 - fit / truth)+ over draws from the truth.

    The peers know nothing of ties, so they get rounded values spread over their unit.
    """
    rng = np.random.default_rng(list(name.encode()))
    at = law.rvs(POINTS, rng)
    truth, found = law.pdf(*at.T), np.full((len(SIZES), max(TRIALS)), np.nan)
    runs = [(k, trial) for k in range(len(sizes)) for trial in range(TRIALS[k])]
    for k, trial in runs:
        xy, unit = law.record(law.rvs(sizes[k], rng), rng)
        if method != "bernpoly" and np.any(unit):
            xy = spread(xy, unit, law.support, np.random.default_rng(trial))
        with contextlib.suppress(*() if method == "bernpoly" else (Exception,)):
            found[k, trial] = (1 - METHODS[method](xy, law.support, at) / truth).clip(0, 1).mean()
    return found


def cases(seed: int) -> dict[str, tuple[pairs.Law, tuple[int, ...]]]:
    smooth = {name: (law, SIZES[:-1]) for name, law in pairs.laws(seed).items()}
    return smooth | {name: (law, SIZES) for name, law in pairs.rough_laws(seed).items()}


def results(method: str, seed: int) -> np.ndarray:
    """With the shape (laws, sizes, trials)."""
    return np.array(
        [
            peers.cached(method, f"joint-{k}-{seed}", functools.partial(errors, method, k, *case))
            for k, case in cases(seed).items()
        ]
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seed = int(sys.argv[1]) if sys.argv[1:] else 99
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        ours = results("bernpoly", seed)
    theirs, names = np.array([results(name, seed) for name in NAMES]), [*cases(seed)]
    logs = np.log(np.nanmean(ours, axis=-1) / np.nanmean(theirs, axis=-1))
    print("Our total variation over the peer's, in geometric mean.\n")
    print("| peer | all |", " | ".join(f"n = {n}" for n in SIZES), "|\n" + "|---" * 6 + "|")
    winner, kinds = np.nanmax(logs, axis=0), [name.split(",")[0] for name in names]
    rows = {**dict(zip(NAMES, logs, strict=True)), "each case's winner": winner}
    rows.update({f"the winner on: {kind}": winner[np.array(kinds) == kind] for kind in kinds})
    for name, own in rows.items():
        ratios = np.exp([np.nanmean(own), *np.nanmean(own, axis=0)])
        print(f"| {name} |", " | ".join(f"{r:.2f}" for r in ratios).replace("nan", ""), "|")
    law, size = np.unravel_index(np.nanargmax(winner), winner.shape)
    print(f"\nWorst: {np.exp(winner[law, size]):.2f}, on {names[law]} at n = {SIZES[size]}")
    failed = (np.isnan(theirs) & ~np.isnan(ours)).sum(axis=(1, 2, 3)).tolist()
    print("Failed fits:", dict(zip(NAMES, failed, strict=True)))
    print(f"Our warnings, in {np.isfinite(ours).sum()} fits:", len(caught))
