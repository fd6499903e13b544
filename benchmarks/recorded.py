"""Total variation on data as it was recorded, beside the peer that is made for each kind."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import arviz
import numpy as np
import peers
from pyvinecopulib.core import Kde1d
from scipy import signal, stats

import bernpoly as bp

SIZES, TRIALS = (200, 1000, 5000), 12
HALF, LINE = (0, np.inf), (-np.inf, np.inf)
LEVELS = np.arange(0.5, 500) / 500
POSITIVE = [
    stats.gamma(3),
    stats.weibull_min(1.5),
    stats.lognorm(0.6),
    stats.expon(),
    stats.norm(6),
]
Trial = Callable[[Any, int, np.random.Generator], list[float]]


def variation(law: Any, heights: np.ndarray, share: float = 1) -> float:
    """From a density's values at the law's quantiles."""
    return share * float((1 - heights / (share * law.pdf(law.ppf(LEVELS)))).clip(0, 1).mean())


def ours(law: Any, x: Any, support: Any = HALF, **options: Any) -> float:
    return variation(law, bp.density(x, support, **options).pdf(law.ppf(LEVELS)))


def rounded(units: list[float]) -> Trial:
    """The units are in standard deviations; with several, the data is heaped."""

    def trial(law: Any, n: int, rng: np.random.Generator) -> list[float]:
        x, unit = law.rvs(n, random_state=rng), law.std() * rng.choice(units, n)
        return [ours(law, (x / unit).round() * unit), ours(law, x)]

    return trial


def zero_inflated(law: Any, n: int, rng: np.random.Generator) -> list[float]:
    x, at = law.rvs(n, random_state=rng) * (rng.random(n) < 0.6), law.ppf(LEVELS)
    fit, peer = bp.density(x, HALF), Kde1d(xmin=0, var_type="zi")
    peer.fit(x)
    found = (fit.pdf(at), fit.cdf(0)), (peer.pdf(at), peer.prob0)
    return [variation(law, heights, 0.6) + max(0.4 - zeros, 0) for heights, zeros in found]


def intervals(kind: str, law: Any, n: int, rng: np.random.Generator) -> np.ndarray:
    x, step = law.rvs(n, random_state=rng), law.std()
    if kind == "right":
        limit = rng.uniform(0, 1.5 * law.ppf(0.99), n)
        return np.array([np.minimum(x, limit), np.where(x < limit, x, np.inf)])
    if kind == "left":
        return np.array([np.where(x < law.ppf(0.25), -np.inf, x), np.maximum(x, law.ppf(0.25))])
    step, phase = (step, rng.random(n)) if kind == "interval" else (step / 2, 0)
    low = (np.floor(x / step + phase) - phase) * step
    return np.array([low.clip(0), low + step])


def censored(kind: str) -> None:
    rng, logs, gaps, failures = np.random.default_rng(2027), [], [], 0
    # oldlogspline takes seconds to fit a thousand intervals, so those kinds get less.
    sizes, trials = (SIZES, TRIALS) if kind in ("right", "left") else (SIZES[:2], 5)
    for n in sizes:
        for k, law in enumerate(POSITIVE):
            samples, at = [intervals(kind, law, n, rng) for _ in range(trials)], law.ppf(LEVELS)
            fits = [bp.density(bp.Intervals(*ends), HALF) for ends in samples]
            jobs = [(ends.ravel(), at, HALF) for ends in samples]
            curves = peers.cached(
                "oldlogspline", f"{kind}-{n}-{k}", partial(peers.in_r, "oldlogspline", jobs)
            )
            theirs = np.array([variation(law, curve) for curve in curves])
            own = np.array([variation(law, fit.pdf(at)) for fit in fits])
            failures += np.isnan(theirs).sum()
            logs.append(np.log(own[~np.isnan(theirs)].mean() / np.nanmean(theirs)))
            if n == (200 if kind == "interval" else 1000):  # survfit is slow on intervals
                # Its steps in binned data are only known at the ends of bins.
                at = (
                    np.unique(samples[0][1])[1:-1]
                    if kind == "binned"
                    else law.ppf([0.3, 0.5, 0.7, 0.9])
                )
                (steps,) = peers.in_r("survfit", [(samples[0].ravel(), at, HALF)])
                cdf, truth = fits[0].cdf(at), law.cdf(at)
                gaps.append(abs(np.array([cdf - steps, cdf - truth, steps - truth])).max(axis=1))
    gap, our_error, its_error = max(gaps, key=lambda each: each[0])
    note = (
        f"oldlogspline ({failures} failed); the cdf is within {gap:.3f} of survfit's "
        f"(errors there: ours {our_error:.3f}, its {its_error:.3f})"
    )
    show(
        "binned" if kind == "binned" else f"{kind}-censored",
        note,
        np.reshape(logs, (len(sizes), -1)),
    )


COVERED: list[np.ndarray] = []


def chain(kind: str) -> Trial:
    def trial(law: Any, n: int, rng: np.random.Generator) -> list[float]:
        length, z = 10 * n, rng.normal()
        if kind == "AR(1)":
            path = signal.lfilter(
                [np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=length), zi=[0.9 * z]
            )[0]
        else:
            path = np.empty(length)
            for i, (move, level) in enumerate(
                zip(
                    rng.normal(0, 5, length).tolist(),
                    np.log(rng.random(length)).tolist(),
                    strict=True,
                )
            ):
                path[i] = z = z + move if 2 * level < z * z - (z + move) ** 2 else z
        x, at = law.ppf(stats.norm.cdf(path)), law.ppf(LEVELS)
        fit = bp.density(x, HALF, correlated=True)
        low, high = fit.confidence_interval(at[25::50])
        COVERED.append((low < law.pdf(at[25::50])) & (law.pdf(at[25::50]) < high))
        return [variation(law, fit.pdf(at)), variation(law, peers.getdist(x, at, HALF, "mcmc"))]

    return trial


def angles(parts: list[tuple[float, float]], n: int, rng: np.random.Generator) -> list[float]:
    centres, concentrations = np.array(parts).T
    which = rng.integers(len(parts), size=n)
    x = rng.vonmises(centres[which], concentrations[which])
    at, theirs = arviz.kde(x, circular=True)
    truth = stats.vonmises.pdf(at[:, None], concentrations, centres).mean(axis=1)
    own = bp.density(x, (-np.pi, np.pi), periodic=True).pdf(at)
    return [np.pi * abs(curve - truth).mean() for curve in (own, theirs)]


def show(title: str, peer: str, logs: np.ndarray) -> None:
    ratios = np.exp([np.nanmean(logs), *np.nanmean(logs, axis=1)])
    print(f"| {title} | {peer} |", " | ".join(f"{ratio:.2f}" for ratio in ratios), "|", flush=True)


def compare(title: str, peer: str, trial: Trial, laws: list[Any] = POSITIVE) -> None:
    rng = np.random.default_rng(2027)
    means = np.array(
        [
            [np.mean([trial(law, n, rng) for _ in range(TRIALS)], axis=0) for law in laws]
            for n in SIZES
        ]
    )
    show(title, peer, np.log(means[..., 0] / means[..., 1]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("Our total variation over the peer's. Chains are ten times as long.\n")
    print("| data | peer | all |", " | ".join(f"n = {n}" for n in SIZES), "|\n" + "|---" * 6 + "|")
    for title, units in (
        ("rounded to sd/2", [0.5]),
        ("rounded to sd/10", [0.1]),
        ("heaped", [0.08, 0.08, 0.4, 0.8]),
    ):
        compare(title, "our fit of the exact values", rounded(units))
    compare("40% zeros", "kde1d, told so", zero_inflated)
    for kind in ("right", "left", "interval", "binned"):
        censored(kind)
    for kind in ("AR(1)", "Metropolis"):
        compare(f"{kind} chains", "GetDist, in its MCMC mode", chain(kind))
    circles = [
        [(3, 2)],
        [(0, 0.5)],
        [(-3, 20)],
        [(3, 6), (0.5, 3)],
        [(1, 30), (2, 1)],
        [(-2, 8), (0, 8), (2.8, 8)],
    ]
    compare("angles", "ArviZ's circular KDE", angles, circles)
    print(f"\nThe 95% intervals from chains cover {np.mean(COVERED):.1%}.")
