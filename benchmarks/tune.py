"""Learns the numbers that weigh the default's candidates, and writes bernpoly/_logfit/learnt.py.

Every candidate is taken through the whole fit, to a finished curve. An average is linear in those,
so each sample is fitted only once.
"""

import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapes
from scipy.optimize import minimize

from bernpoly import _logfit
from bernpoly._logfit import weighing
from bernpoly._logfit.families import FAMILIES
from bernpoly._recording.records import Records

SIZES, TRIALS, SEED = (20, 50, 150, 500, 2000, 10_000), 4, 7
POINTS = 200  # at which a curve is compared with the truth
FLOOR = 0.2  # over the root of the size: added to an error, lest a law with no parameter decide all
AT_BOUNDS = 1.0  # the importance of the error at the bounds
SMOOTH = 2.5  # that of smooth shapes of no exact family, which is what most data has
SHRINKAGE = 5e-5 * np.array([0.2, 1, 0.5])  # on the prior log odds, against fitting noise
NAMES = list(dict(FAMILIES))
LEARNT = Path(_logfit.__file__).with_name("learnt.py")


class Trial(NamedTuple):
    """One sample's fits, on all its meshes. Each fit has its `features`, the `fixed` part of its
    log weight, the number of its `mesh`, and its `ratios` to the true density, scaled by its mesh's
    share. The last two ratios are at the bounds."""

    features: np.ndarray
    fixed: np.ndarray
    mesh: np.ndarray
    ratios: np.ndarray


class Case(NamedTuple):
    """The `weights` of the points, and whether the error counts `at_bounds`, for some `trials`."""

    size: int
    importance: float
    weights: np.ndarray
    at_bounds: np.ndarray
    trials: list[Trial]


def trial(x: np.ndarray, support: tuple | None, at: np.ndarray, truth: np.ndarray) -> Trial:
    walls = support or (0 if x[0] >= 0 else -np.inf, 0 if x[-1] <= 0 else np.inf)
    options, rows = _logfit.Options(given=support is not None), []
    clusters = _logfit.clusters_of(Records(x, x, np.ones(x.size)), walls, options)
    meshes = [(c.size / x.size * b.probability, b) for c in clusters for b in c.meshes]
    for number, (share, binned) in enumerate(meshes):
        fits, _, field, traits, (*context, handful) = weighing.candidates(binned.mesh, 1, False)
        for label, own, shares in zip(fits.table[0].astype(int), traits, fits.shares, strict=True):
            odds = np.outer([name == field.names[label] for name in NAMES], context)
            curve = _logfit.curve_of(binned, walls, shares, shares)
            ratios = (share * np.exp(curve.at(at)) / truth).clip(0, 1e3)
            rows.append((np.append(own, odds), handful * field.odds[label, -1], number, ratios))
    features, fixed, mesh, ratios = map(np.array, zip(*rows, strict=True))
    return Trial(features.astype(np.float32), fixed, mesh, ratios.astype(np.float32))


def cases() -> Iterator[Case]:
    """Half of the samples that are not on [0, 1] are fitted with no support."""
    rng = np.random.default_rng(SEED)
    for name, shape in (one for s in shapes.TUNING for one in shapes.of_every_kind(s, 2).items()):
        at, weights = shape.quadrature(POINTS // len(shape.parts))
        ends, bounded = np.array([0.0, 1.0]), shape.support == (0, 1)
        at_bounds = bounded & (shape.pdf(ends) > 0.15) & (shape.pdf(ends) < np.inf)
        at, truth = np.r_[at, ends], np.r_[shape.pdf(at), np.where(at_bounds, shape.pdf(ends), 1)]
        for n in SIZES:
            supports = [shape.support if bounded or k % 2 else None for k in range(TRIALS)]
            trials = [trial(np.sort(shape.rvs(n, rng)), each, at, truth) for each in supports]
            yield Case(n, SMOOTH if "smooth" in name else 1, weights, at_bounds, trials)


def errors(case: Case, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The squared total variation and the squared error at the bounds, and their gradients."""
    weights = []
    for features, fixed, mesh, _ in case.trials:
        logs = features @ numbers + fixed
        own = np.exp(logs - np.maximum.reduceat(logs, mesh.searchsorted(range(mesh[-1] + 1)))[mesh])
        weights.append((own / np.bincount(mesh, own)[mesh]).astype(np.float32))
    misses = np.array([w @ t.ratios for w, t in zip(weights, case.trials, strict=True)]) - 1.0
    short, ends = misses[:, :-2].clip(None, 0), misses[:, -2:] * case.at_bounds
    variation = -(short @ case.weights).sum() + TRIALS * FLOOR / case.size**0.5
    slopes = np.zeros((TRIALS, misses.shape[1], 2), np.float32)
    slopes[:, :-2, 0], slopes[:, -2:, 1] = -2 * variation * case.weights * (short < 0), 2 * ends
    gradients = np.zeros((2, numbers.size))
    for w, t, slope in zip(weights, case.trials, slopes, strict=True):
        for gradient, pulls in zip(gradients, w * (t.ratios @ slope).T, strict=True):
            gradient += (pulls - w * np.bincount(t.mesh, pulls)[t.mesh]).astype("f") @ t.features
    return np.array([variation**2, (ends**2).sum() + TRIALS * 4 / case.size]), gradients


def learn(found: list[Case]) -> tuple[np.ndarray, float]:
    """From plain evidence with even odds. Returns the numbers, and the loss over that at the start.

    A case's errors count relative to its own at the start. Squaring them makes a loss on one case
    cost more than a like gain on another.
    """
    traits = len(weighing.TRAITS)
    units = np.r_[0.3, 3, 0.3, 1, 2, 1, np.full(3 * len(NAMES), 8)]  # of like effect on the loss
    shrinkage = np.r_[np.zeros(traits), np.tile(SHRINKAGE, len(NAMES))]
    start = np.eye(units.size, dtype=np.float32)[0]
    factors = np.array([c.importance * np.r_[1, AT_BOUNDS * c.at_bounds.any()] for c in found])
    factors /= factors.sum() * np.array([errors(case, start)[0] for case in found])

    def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        numbers = scaled * units
        values, gradients = zip(*(errors(case, numbers.astype("f")) for case in found), strict=True)
        slope = np.einsum("ce,cek", factors, gradients) + 2 * shrinkage * numbers
        return (factors * values).sum() + shrinkage @ numbers**2, slope * units

    best = minimize(loss, start / units, jac=True, method="L-BFGS-B", options={"maxiter": 50})
    return best.x * units, best.fun


def write(numbers: np.ndarray, loss: float, count: int) -> None:
    how = (
        f'"""Written by `make tune`; do not edit.\n\nFrom plain evidence with even odds, these '
        f"minimise the squared total variation of the finished curve and its squared error at the "
        f"bounds. That loss fell to {loss:.3f} of what it was. There were {count:,} samples with "
        f"seed {SEED}, of sizes {SIZES[0]} to {SIZES[-1]:,}, from the random shapes of "
        f"benchmarks/shapes.py with seeds {shapes.TUNING}."
    )
    traits, odds = np.split(numbers, [len(weighing.TRAITS)])
    lines = [
        *(textwrap.fill(line, 100) for line in how.splitlines()),
        '"""',
        "",
        "COEFFICIENTS = (",
    ]
    lines += [f"    {c:.2f},  # {name}" for c, name in zip(traits, weighing.TRAITS, strict=True)]
    lines += [")", "# A constant, a slope in the log size, and a term for two open ends."]
    lines += ["PRIOR_LOG_ODDS = {"]
    rows = zip(NAMES, (odds.reshape(-1, 3).round(1) + 0.0).tolist(), strict=True)
    LEARNT.write_text("\n".join([*lines, *(f'    "{k}": {tuple(v)},' for k, v in rows), "}\n"]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found = list(cases())
    write(*learn(found), TRIALS * len(found))
    print(LEARNT.read_text())
