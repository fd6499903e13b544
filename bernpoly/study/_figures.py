"""The paper's three figures."""

from pathlib import Path
from typing import Any

import numpy as np

from .. import datasets
from .._checks import Array
from .._plots.drawing import figure
from ._densities import DENSITIES
from ._tables import at_optimal_order, published

_STYLES: dict[str, Any] = {
    "recursive 1": "-",
    "vitale": "--",
    "additive 2": ":",
    "additive 4": "-.",
    "multiplicative 2": (0, (8, 2)),
    "normalised 2": (0, (5, 1, 2, 1)),
}


def _simulated(path: Path, trials: int, seed: int) -> None:
    density, u = DENSITIES["a"], np.linspace(0, 1, 301)
    with figure(path, 1, 2) as axes:
        for ax, n in zip(axes, (50, 250), strict=True):
            samples = density.rvs((trials, n), [seed, n])
            ax.fill_between(u, density.pdf(u), color="0.9", label="Beta(3, 5)")
            for column, style in _STYLES.items():
                estimator = at_optimal_order(column, "a", n)
                mean = np.mean([estimator.fit(x).pdf(u) for x in samples], axis=0)
                ax.plot(u, mean, ls=style, label=column)
            ax.set(title=f"Mean of {trials} estimates, n = {n}", xlabel="x", ylabel="density")
            ax.legend(frameon=False)


def _real(path: Path, x: Array, support: tuple[float, float], bandwidth: float, unit: str) -> None:
    grid = np.linspace(*support, 401)
    with figure(path, 1, 2, sharey=True) as (left, right):
        for column, style in _STYLES.items():
            order = "lscv-exponent" if column == "recursive 1" else "lscv"
            fit: Any = published(column, order, support=support).fit(x)
            choice = f"m = {fit.order_}" if order == "lscv" else f"i^{fit.schedule_.exponent}"
            left.plot(grid, fit.pdf(grid), ls=style, label=f"{column}, {choice}")
        kernels = np.exp(-(((grid[:, None] - x) / bandwidth) ** 2) / 2) / np.sqrt(2 * np.pi)
        right.plot(
            grid, kernels.mean(axis=1) / bandwidth, "k", label=f"Gaussian kernel, h = {bandwidth}"
        )
        for ax in (left, right):
            ax.hist(x, 14, support, density=True, color="0.9", edgecolor="white", zorder=0)
            ax.set(xlabel=unit, ylabel="density")
        left.figure.legend(loc="outside lower center", ncols=4, frameon=False)


def draw(folder: Path, trials: int, seed: int) -> None:
    """The Gaussian kernels use the bandwidths that the paper reports."""
    _simulated(folder / "figure-1.png", trials, seed)
    eruptions = datasets.old_faithful()
    _real(folder / "figure-2.png", eruptions, (1.5, 5), 0.3677, "eruption length (minutes)")
    _real(folder / "figure-3.png", datasets.tuna(), (0, 18), 1.291, "distance (miles)")
