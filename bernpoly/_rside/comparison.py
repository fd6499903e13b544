"""A fit held against R's density tools. R fits them; the measuring is done here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, as_column, one_of, real_array, warn
from .._estimators.api import density
from .._estimators.base import model_of
from .._plots import drawing
from .._plots.view import even_range

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOOLS = ("density", "bkde", "ks", "logspline", "locfit", "ssden")

# Takes a tool's name, then the sample, the points and the support as raw doubles. Returns the
# densities as raw doubles, or text that says why it could not.
Peer = Callable[[str, bytearray, bytearray, bytearray], bytes | bytearray | str]

_FOLDS = 5
_GRID = 1024


class _Skipped(Exception):
    pass


@dataclass(frozen=True, repr=False)
class Comparison:
    """Our estimate beside R's, as `bernpoly.rbridge.compare` returns it.

    Attributes
    ----------
    table : dict
        Each tool's measures, ours first.
    grid : ndarray
        The points of the curves.
    curves : dict
        Each tool's density there.
    skipped : dict
        The reason for each tool that is left out.
    """

    table: dict[str, dict[str, float]]
    grid: Array
    curves: dict[str, Array]
    skipped: dict[str, str]

    def __repr__(self) -> str:
        lines = [" " * 10 + "".join(f"{name:>14}" for name in self.table["bernpoly"])]
        for tool, row in self.table.items():
            lines.append(f"{tool:10}" + "".join(f"{value:14.4g}" for value in row.values()))
        return "\n".join(lines + [f"skipped {tool}: {why}" for tool, why in self.skipped.items()])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Overlay the curves, and return the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        """
        ax = drawing.axes(ax)
        for tool, curve in self.curves.items():
            ours: dict[str, Any] = {"color": "black", "lw": 2.5} if tool == "bernpoly" else {}
            ax.plot(self.grid, curve, label=tool, **ours)
        ax.set(xlabel="x", ylabel="density", ylim=(0, None))
        ax.legend(frameon=False)
        return ax


def compare(x: Any, peer: Peer, tools: str | Sequence[str] = TOOLS, **options: Any) -> Comparison:
    tools = [one_of(t, "tool", TOOLS) for t in ([tools] if isinstance(tools, str) else tools)]
    if "sample_weight" in options:
        raise ValueError("the comparison takes no weights, as some of R's tools do not")
    fit = density(x, **options)
    x = as_column(real_array(x, "x"), "x").astype(float)
    x = x[~np.isnan(x)]
    if x.size < 2 * _FOLDS:
        raise ValueError(f"the comparison needs at least {2 * _FOLDS} observations")
    bounds, (low, high) = np.array(tuple(fit.support_)), even_range(model_of(fit).distribution)
    finite, step = np.isfinite(bounds), (high - low) / _GRID
    offsets = (np.arange(_GRID) + 0.5) * step
    grid, beyond = low + offsets, np.array([low - offsets, high + offsets])[finite].ravel()
    fold = np.random.default_rng(0).permutation(x.size) % _FOLDS

    def estimate(tool: str, sample: Array, at: Array) -> Array:
        if tool == "bernpoly":
            return density(sample, **{"support": tuple(bounds), **options}).pdf(at)
        answer = peer(tool, *(bytearray(array.tobytes()) for array in (sample, at, bounds)))
        if isinstance(answer, str):
            raise _Skipped(answer)
        return np.frombuffer(answer)

    result = Comparison({}, grid, {}, {})
    for tool in ("bernpoly", *tools):
        try:
            values = estimate(tool, x, np.r_[low, high, grid, beyond])
            held_out = [estimate(tool, x[fold != k], x[fold == k]) for k in range(_FOLDS)]
        except _Skipped as reason:
            result.skipped[tool] = str(reason)
            warn(f"skipped {tool}: {reason}")
            continue
        ends, result.curves[tool], outside = np.split(values, [2, 2 + _GRID])
        floor = 1e-10 / (high - low)  # one zero should not hide all else about a tool
        result.table[tool] = {
            "distance": float(abs(result.curves[tool] - result.curves["bernpoly"]).sum() * step),
            "mass_outside": float(outside.sum() * step),
            "at_lower": float(ends[0]) if finite[0] else math.nan,
            "at_upper": float(ends[1]) if finite[1] else math.nan,
            "log_score": float(np.log(np.maximum(np.concatenate(held_out), floor)).mean()),
        }
    return result
