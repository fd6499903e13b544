"""Other density estimators, at their defaults and with the bounds given."""

import contextlib
import io
import logging
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import bernpoly as bp

Bounds = tuple[float, float]
Job = tuple[np.ndarray, np.ndarray, Bounds]  # a sample, where to evaluate, the support

NAMES = ("GetDist", "gss", "kde1d", "logspline")
CACHE = Path(__file__).with_name(".cache")


def cached(method: str, name: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
    """The peers take over an hour, so their results are kept. Delete the folder to rerun them."""
    if method == "bernpoly":
        return compute()
    path = CACHE / f"{method}-{name}.npy"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        np.save(path, compute())
    return np.load(path)


def getdist(
    x: np.ndarray, at: np.ndarray, bounds: Bounds, sampler: str = "uncorrelated"
) -> np.ndarray:
    from getdist import MCSamples

    ranges = {"x": [b if np.isfinite(b) else None for b in bounds]}
    with contextlib.redirect_stdout(io.StringIO()):
        fit = MCSamples(samples=x, names=["x"], ranges=ranges, sampler=sampler).get1DDensity("x")
    fit.normalize("integral", in_place=True)
    return fit.Prob(at)


def kde1d_fit(x: np.ndarray, bounds: Bounds) -> Any:
    from pyvinecopulib.core import Kde1d

    limits = {k: b for k, b in zip(("xmin", "xmax"), bounds, strict=True) if np.isfinite(b)}
    fit = Kde1d(**limits)
    fit.fit(x)
    return fit


def kde1d(x: np.ndarray, at: np.ndarray, bounds: Bounds) -> np.ndarray:
    return kde1d_fit(x, bounds).pdf(at)


def in_r(name: str, jobs: list[Job]) -> list[np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        sent, received = Path(folder, "in"), Path(folder, "out")
        np.concatenate([np.r_[x.size, at.size, b, x, at] for x, at, b in jobs]).tofile(sent)
        script = Path(__file__).with_suffix(".R")
        subprocess.run(["Rscript", script, name, sent, received], check=True, capture_output=True)
        return np.split(np.fromfile(received), np.cumsum([at.size for _, at, _ in jobs])[:-1])


def densities(name: str, jobs: list[Job]) -> list[np.ndarray]:
    """Our density or a peer's for each job, NaN where a peer fails."""
    if name == "bernpoly":
        return [bp.density(x, support=bounds).pdf(at) for x, at, bounds in jobs]
    if name in ("gss", "logspline", "mclust"):
        return in_r(name, jobs)
    logging.disable(logging.WARNING)
    results = []
    for x, at, bounds in jobs:
        try:
            results.append({"GetDist": getdist, "kde1d": kde1d}[name](x, at, bounds))
        except Exception:
            results.append(np.full(at.size, np.nan))
    return results


def print_gaps(gaps: dict[str, np.ndarray], names: tuple[str, ...], score: str, cases: str) -> None:
    """For each case, every peer's held-out score less ours."""
    table = np.array(list(gaps.values()))
    print(f"Each peer's mean {score} less ours, on {len(gaps)} {cases}.\n")
    print("| peer | mean | median | its wins | its failures | its best |\n" + "|---" * 6 + "|")
    for peer, own in zip(names, table.T, strict=True):
        best = f"{np.nanmax(own):+.3f} on `{list(gaps)[np.nanargmax(own)]}`"
        print(
            f"| {peer} | {np.nanmean(own):+.3f} | {np.nanmedian(own):+.3f} | {(own > 0).sum()} "
            f"| {np.isnan(own).sum()} | {best} |"
        )
