"""Survival curves and hazards against survfit, heft and a Poisson GAM, on simulated cohorts.

An error is the root mean square over an even grid, from the start to the time at which 5% of the
cohort is expected to be still at risk. Coverage goes on to each sample's last event.
"""

import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import peers
from scipy import stats

import bernpoly as bp

SEED = int(sys.argv[1]) if sys.argv[1:] else 2029
SIZES, TRIALS = (100, 400, 2000), 20
POINTS = np.arange(0.5, 50) / 50
TIMES = np.linspace(0, 60, 60_001)


class Lifetime(NamedTuple):
    """By its cumulative hazard at the TIMES."""

    cumulative: np.ndarray

    @classmethod
    def of(cls, *parts: tuple[float, Any]) -> "Lifetime":
        return cls(-np.log(sum(share * law.sf(TIMES) for share, law in parts) + 1e-300))

    def sf(self, x: np.ndarray) -> np.ndarray:
        return np.exp(-np.interp(x, TIMES, self.cumulative))

    def hazard(self, x: np.ndarray) -> np.ndarray:
        return np.interp(x, TIMES, np.gradient(self.cumulative, TIMES))

    def isf(self, q: Any) -> np.ndarray:
        return np.interp(-np.log(q), self.cumulative, TIMES)


LAWS = {
    "exponential": Lifetime(TIMES),
    "Weibull 0.8": Lifetime(TIMES**0.8),
    "Weibull 2": Lifetime(TIMES**2),
    "gamma 3": Lifetime.of((1, stats.gamma(3))),
    "log-normal": Lifetime.of((1, stats.lognorm(0.8))),
    "log-logistic": Lifetime.of((1, stats.fisk(2.5))),
    "Gompertz": Lifetime(0.1 * np.expm1(TIMES.clip(0, 20))),
    "bathtub": Lifetime(0.3 * -np.expm1(-3 * TIMES) + 0.05 * TIMES + (TIMES / 4) ** 4),
    "two humps": Lifetime.of((0.4, stats.gamma(6, scale=0.2)), (0.6, stats.gamma(25, scale=0.16))),
    "a third cured": Lifetime.of((2 / 3, stats.weibull_min(1.5)), (1 / 3, stats.expon(0, 40))),
}


def cohort(law: Lifetime, n: int, late: bool, rng: np.random.Generator) -> np.ndarray:
    """Entries, times and events. If some are late, a fifth are followed from the start."""
    draws, median, far = 8 * n, law.isf(0.5), min(law.isf(0.05), 4 * law.isf(0.5))
    times = law.isf(rng.random(draws)) + 1e-9
    entries = late * rng.uniform(-0.25, 1, draws).clip(0) * median
    ends = entries + rng.uniform(0, 1.5 * far, draws)
    rows = np.array([entries, np.minimum(times, ends), times <= ends])
    return rows[:, times > entries][:, :n]


def in_r(jobs: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        sent, received = Path(folder, "in"), Path(folder, "out")
        np.concatenate([np.r_[r.shape[1], at.size, r.ravel(), at] for r, at in jobs]).tofile(sent)
        script = Path(__file__).with_suffix(".R")
        subprocess.run(["Rscript", script, sent, received], check=True, capture_output=True)
        return np.fromfile(received).reshape(len(jobs), 7, -1)


def case(name: str, n: int, late: bool) -> list[float]:
    law, rng = LAWS[name], np.random.default_rng([SEED, n, late, list(LAWS).index(name)])
    at = POINTS * np.quantile(cohort(law, 20_000, late, rng)[1], 0.95)
    jobs = [(cohort(law, n, late, rng), at) for _ in range(TRIALS)]
    key = f"survival-{name}-{n}-{late}-{SEED}"
    theirs = peers.cached("R", key, partial(in_r, jobs))
    ours, covered, widths = [], [], []
    for (rows, _), (_, lower, upper, *_) in zip(jobs, theirs, strict=True):
        entries, times, events = rows
        fit = bp.density(bp.Intervals(times, np.where(events, times, np.inf), entries))
        ours.append([fit.sf(at), fit.hazard(at)])
        x = (POINTS + 0.01) * times[events > 0].max()
        bands = (fit.confidence_interval(x, what=what) for what in ("sf", "hazard"))
        truths = law.sf(x), law.hazard(x)
        covered.append([(b[0] <= t) & (t <= b[1]) for b, t in zip(bands, truths, strict=True)])
        widths.append(np.ptp(fit.confidence_interval(at[-1], what="sf")) / (upper - lower)[-1])

    def error(curves: Any, truth: np.ndarray) -> float:
        return np.nanmean(np.sqrt(((curves - truth) ** 2).mean(axis=1)))

    sf, hazard, ours, covered = law.sf(at), law.hazard(at), np.array(ours), np.array(covered)
    return [
        *(error(ours[:, 0], sf) / error(c, sf) for c in theirs.swapaxes(0, 1)[[0, 3, 5]]),
        *(error(ours[:, 1], hazard) / error(c, hazard) for c in theirs.swapaxes(0, 1)[[4, 6]]),
        *covered.mean(axis=(0, 2)),
        *covered[..., -5:].mean(axis=(0, 2)),
        np.nanmedian(widths),
    ]


def row(name: str, table: np.ndarray) -> None:
    ratios = np.exp(np.nanmean(np.log(table[:, :5]), axis=0))
    cells = [f"{ratio:.2f}".replace("nan", "") for ratio in ratios]
    means = table[:, 5:].mean(axis=0)
    cells += [f"{means[k]:.0%} ({means[k + 2]:.0%})" for k in (0, 1)] + [f"{means[4]:.2f}"]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(
        "| cohorts | sf over survfit's | heft's | the GAM's | hazard over heft's | the GAM's "
        "| sf covered (last tenth) | hazard covered | width over Greenwood's |\n" + "|---" * 9 + "|"
    )
    found = np.array([[[case(k, n, late) for n in SIZES] for k in LAWS] for late in (False, True)])
    for name, table in zip(("censored", "with late entry"), found, strict=True):
        row(name, table.reshape(-1, 10))
    for k, n in enumerate(SIZES):
        row(f"n = {n}", found[:, :, k].reshape(-1, 10))
    for k, name in enumerate(LAWS):
        row(name, found[:, k].reshape(-1, 10))
