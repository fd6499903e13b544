"""Forgetting, on streams that drift, jump and change shape.

The errors are the integrated squared error and the total variation, from the present law, averaged
over 25 moments of 3 streams. Each method gets the setting that is best on that kind of stream.
"""

import itertools
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

import bernpoly as bp

SEED = int(sys.argv[1]) if sys.argv[1:] else 2030
LENGTH, MOMENTS, STREAMS = 40_000, 25, 3
MEMORIES = np.rint(25 * 2 ** np.arange(1, 7.1, 0.5)).astype(
    int
)  # half-lives, or thirds of a window
ORDERS = 8, 16, 32, 64, 128

Parts = list[tuple[Any, Any]]  # the share and the law of each part of a mixture, at some times


def wave(t: Any, turns: float) -> Any:
    return np.sin(2 * np.pi * turns * t)


KINDS: dict[str, tuple[tuple[float, float], Callable[[Any], Parts]]] = {
    "a gamma law whose scale drifts": ((0, np.inf), lambda t: [(1, stats.gamma(3, 0, 1 + 2 * t))]),
    "a normal law that swings": ((-np.inf, np.inf), lambda t: [(1, stats.norm(wave(t, 2)))]),
    "a log-normal law that jumps four times": (
        (0, np.inf),
        lambda t: [(1, stats.lognorm(0.5, 0, 1 + np.floor(5 * t) % 2))],
    ),
    "a beta law whose skew turns": ((0, 1), lambda t: [(1, stats.beta(1 + 5 * t, 6 - 5 * t))]),
    "a second hump that grows": (
        (-np.inf, np.inf),
        lambda t: [(1 - 0.6 * t, stats.norm(0 * t)), (0.6 * t, stats.norm(3 + 0 * t, 0.4))],
    ),
}


def errors(support: Any, parts: Callable[[Any], Parts], rng: Any) -> dict[Any, Any]:
    (share, first), *rest = parts(np.arange(LENGTH) / LENGTH)
    x = first.rvs(LENGTH, rng)
    for _, law in rest:
        x = np.where(rng.random(LENGTH) < share, x, law.rvs(LENGTH, rng))
    stops = np.sort(rng.integers(LENGTH // 4, LENGTH, MOMENTS))
    edges = np.quantile(x, np.linspace(0, 1, 301)[1:-1])

    def error(fit: Any, stop: int) -> list[float]:
        truth = sum(share * law.cdf(edges) for share, law in parts(np.array((stop - 1) / LENGTH)))
        gaps = np.diff(fit.cdf(edges) - truth, prepend=0, append=0)
        return [gaps[1:-1] ** 2 @ (1 / np.diff(edges)), abs(gaps).sum() / 2]

    def following(fit: Any) -> Iterator[list[float]]:
        for start, stop in itertools.pairwise([0, *stops]):
            yield error(fit.partial_fit(x[start:stop]), stop)

    found: dict[Any, Any] = {}
    for size in MEMORIES.tolist():
        found["ours", size] = [*following(bp.LogBernstein(support, half_life=size))]
        windows = ((x[max(stop - 3 * size, 0) : stop], stop) for stop in stops)
        found["window", 3 * size] = [error(bp.density(w, support), stop) for w, stop in windows]
        for order in ORDERS:
            step = bp.PowerStep(np.log(2) / size, 0)
            found["Recursive", (size, order)] = [*following(bp.Recursive(order, step, support))]
    return {setting: np.mean(each, axis=0) for setting, each in found.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(
        "| stream | best half-life | ISE over `Recursive`'s | over the window's "
        "| in total variation |"
    )
    print("|---" * 5 + "|")

    def row(name: str, half_life: Any, ratios: Any) -> None:
        (a, b), (c, d) = ratios
        print(f"| {name} | {half_life} | {a:.2f} | {c:.2f} | {b:.2f} and {d:.2f} |", flush=True)

    rng, logs = np.random.default_rng(SEED), []
    for name, kind in KINDS.items():
        runs = [errors(*kind, rng) for _ in range(STREAMS)]
        own, *others = (
            np.mean([[run[key] for key in run if key[0] == method] for run in runs], axis=0)
            for method in ("ours", "Recursive", "window")
        )
        logs.append([np.log(own.min(axis=0) / other.min(axis=0)) for other in others])
        row(name, MEMORIES[own[:, 0].argmin()], np.exp(logs[-1]))
    row("geometric mean", "", np.exp(np.mean(logs, axis=0)))
