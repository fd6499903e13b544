"""Shows that a change to the code changes no answer.

`pins.py save FILE` asks every question of a few hundred varied fits, and `pins.py compare FILE`
asks them again and lists the answers and the warnings that have moved.
"""

import argparse
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapes

import bernpoly as bp

LEVELS = np.array([1e-9, 0.001, 0.03, 0.25, 0.5, 0.75, 0.97, 0.999])
AT_VALUES = "pdf", "logpdf", "pmf", "cdf", "sf", "logcdf", "logsf", "hazard", "score_samples"
OF_THE_WHOLE = "mean", "var", "median", "entropy", "modes", "hdi"
Fits = Iterator[tuple[str, Callable[[], Any]]]


def clean() -> Fits:
    rng = np.random.default_rng(0)
    for name, shape in shapes.of_every_kind(11).items():
        for n in (rng.integers(1, 30), 200, rng.choice([3000, 100_000], p=[0.8, 0.2])):
            support = shape.support if rng.random() < 0.6 else None
            yield f"{name}, {n}", partial(bp.density, shape.rvs(n, rng), support)


def recorded(x: np.ndarray, rng: np.random.Generator) -> Fits:
    """Of some positive values of about 1."""
    n, density, coin = x.size, bp.density, rng.random(x.size)
    limits, days = rng.uniform(0, 4, n), np.datetime64("2020-01-01") + (300 * x).astype(int)
    times, uppers = np.minimum(x, limits), np.where(x < limits, x, np.inf)
    late = bp.Intervals(times, uppers, times * rng.random(n) * (coin < 0.7))
    yield from {
        "rounded": partial(density, x.round(1)),
        "finely rounded, mirrored": partial(density, -x.round(2)),
        "rounding named": partial(density, x.round(1), rounding=0.1),
        "heaped": partial(density, np.where(coin < 0.4, (2 * x).round() / 2, x.round(2))),
        "counts": partial(density, rng.poisson(x)),
        "discrete": partial(density, (9 * x).round(), discrete=True),
        "zeros": partial(density, x * (coin < 0.7)),
        "capped": partial(density, np.minimum(x.round(2), 1.5)),
        "copied": partial(density, x[: n // 8].repeat(8)),
        "weighted": partial(density, x, sample_weight=rng.lognormal(size=n)),
        "counted": partial(density, x, sample_weight=coin + 1, counts=rng.integers(1, 4, n)),
        "adjusted": partial(density, x, adjust=rng.choice([0.5, 2])),
        "chain": partial(density, np.convolve(x, np.ones(5)), correlated=True),
        "fading": partial(density, x * np.linspace(1, 2, n), half_life=n / 10),
        "angles": partial(density, x, (0, 2), periodic=True),
        "rounded angles": partial(density, x.round(1), (0, 2), periodic=True),
        "dates": partial(density, days),
        "censored": partial(density, bp.Intervals(times, uppers)),
        "censored, rounded": partial(density, bp.Intervals(times.round(1), uppers.round(1))),
        "censored, zeros": partial(density, bp.Intervals(times * (coin < 0.8), uppers)),
        "left-censored": partial(density, bp.Intervals(-uppers, -times)),
        "binned": partial(density, bp.Intervals(np.floor(2 * x), np.floor(2 * x) + 1)),
        "binned angles": partial(density, bp.Intervals(x, x + 0.4), (0, 2), periodic=True),
        "late": partial(density, late),
        "late, rounded": partial(density, bp.Intervals(*(a.round(1) for a in vars(late).values()))),
        "all late": partial(density, bp.Intervals(times + 1, uppers + 1, 1 + times * coin)),
        "recursive": partial(density, x, (0, np.inf), "recursive", counts=rng.integers(1, 4, n)),
        "leblanc": partial(density, x, None, "leblanc", sample_weight=coin + 1),
        "pooled": lambda: bp.groups(x * (coin < 0.9), np.arange(n) % 4, pool=True)[1],
        "margin": lambda: bp.joint(np.c_[x * (coin < 0.8), limits + x][:600]).marginal(0),
        "conditional": lambda: bp.joint(np.c_[x, (x > limits) + 0][:600]).conditional(0, 1),
    }.items()


def fits() -> Fits:
    yield from clean()
    for seed, n in enumerate((60, 60, 400, 400, 400, 3000, 3000, 50_000)):
        rng = np.random.default_rng(seed)
        x = rng.weibull(rng.uniform(1, 3), n) + (seed % 2) * (rng.random(n) < 0.3)
        yield from ((f"{name}, {seed}", make) for name, make in recorded(x, rng))


def answers(make: Callable[[], Any]) -> dict[str, Any]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = make()
    found = {"warnings": [str(warning.message) for warning in caught], "repr": repr(fit)}
    x = fit.ppf(LEVELS)
    found |= {"ppf": x, "isf": fit.isf(LEVELS), "interval": fit.interval(0.8)}
    found |= {name: getattr(fit, name)(x) for name in AT_VALUES}
    found |= {name: getattr(fit, name)() for name in OF_THE_WHOLE}
    for what in ("pdf", "sf", "hazard"):
        found[f"limits of {what}"] = fit.confidence_interval(x, what=what)
    return found


def gap(old: Any, new: Any) -> float:
    """The largest relative difference; infinite for unlike shapes or texts."""
    old, new = np.asarray(old), np.asarray(new)
    if old.shape != new.shape or old.dtype.kind == "U":
        return 0 if np.array_equal(old, new) else np.inf
    old, new = old.astype(float), new.astype(float)
    same = (old == new) | (np.isnan(old) & np.isnan(new))
    gaps = np.nan_to_num(abs(new - old) / np.maximum(abs(old), 1e-12), nan=np.inf)
    return float(gaps[~same].max(initial=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("save", "compare"))
    parser.add_argument("file", type=Path)
    parser.add_argument("--tolerance", type=float, default=1e-7)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    found = {name: answers(make) for name, make in fits()}
    if options.action == "save":
        options.file.write_bytes(pickle.dumps(found))
        sys.exit()
    pinned, moved = pickle.loads(options.file.read_bytes()), 0
    for name, own in found.items():
        gaps = {question: gap(pinned[name][question], own[question]) for question in own}
        if max(gaps.values()) > options.tolerance:
            moved += 1
            print(name, {k: f"{v:.1g}" for k, v in gaps.items() if v > options.tolerance})
    print(f"{moved} of {len(found)} fits moved")
    sys.exit(moved > 0)
