"""Learns the numbers that weigh the default's candidates, and writes bernpoly/_logfit/learnt.py.

Every candidate is taken through the whole fit, to a finished curve. An average is linear in those,
so each sample is fitted only once. With --ablate, it shows instead what each family is worth.
"""

import argparse
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapes
from scipy import sparse
from scipy.optimize import minimize

from bernpoly import _logfit
from bernpoly._logfit import families
from bernpoly._logfit.candidates import candidates
from bernpoly._logfit.heights import heights
from bernpoly._observations import Observations

SIZES, TRIALS, SEED = (20, 50, 150, 500, 2000, 10_000), 4, 7
POINTS = 120  # at which a curve is compared with the truth; any mixture's parts divide it
FLOOR = 0.2  # over the root of the size: added to an error, lest a law with no parameter decide all
MOST = 10  # times the true density: one sample's spike must not decide all
AT_BOUNDS = 0.7  # the importance of the error at the bounds
SMOOTH = 3  # that of smooth shapes of no exact family, which is what most data has
SHRINKAGE = 1.5e-4 * np.array([0.2, 1, 0.5])  # on the prior log odds, against fitting noise
NAMES = [*{family.name: 0 for family in families.FAMILIES if family.name not in families.SET}]
LEARNT = Path(_logfit.__file__).with_name("learnt.py")


class Fits(NamedTuple):
    """Each has its `family`, its `features`, the `fixed` part of its log weight, the number of its
    `mesh` and of its `sample`, and its `ratios` to the true density, scaled by its mesh's share.
    The last two ratios are at the bounds."""

    family: np.ndarray
    features: np.ndarray
    fixed: np.ndarray
    mesh: np.ndarray
    sample: np.ndarray
    ratios: np.ndarray

    def without(self, *names: str) -> "Fits":
        kept = ~np.isin(self.family, [NAMES.index(name) for name in names])
        return Fits(*(column[kept] for column in self))


class Cases(NamedTuple):
    """Each is TRIALS samples of one shape and size. It has the `weights` of its points, and says
    whether the error counts `at_bounds`."""

    name: np.ndarray
    size: np.ndarray
    weights: np.ndarray
    at_bounds: np.ndarray


def each_fit(x: np.ndarray, support: tuple | None, at: np.ndarray) -> Iterator[tuple]:
    """For each mesh: the first three fields of its fits, and their densities."""
    walls = support or (0 if x[0] >= 0 else -np.inf, 0 if x[-1] <= 0 else np.inf)
    options = _logfit.Options(given=support is not None)
    for cluster in _logfit.clusters_of(Observations(x), walls, options):
        for probability, (likelihood,) in cluster.meshes:
            fits = candidates(likelihood, families.TABLE)
            each, (*context, handful) = fits.each(), fits.context
            family = np.array([NAMES.index(families.TABLE.names[k]) for k in each["family"]])
            odds = np.kron(np.eye(len(NAMES))[family], context)
            fixed = -families.HANDFUL * handful * (family != NAMES.index("normal"))
            curves = (heights(likelihood.mesh, own, own, walls) for own in each["curves"][:, 0])
            found = np.exp([_logfit.LogDensity(*curve).at(at) for curve in curves])
            share = probability * cluster.size / x.size
            yield family, np.c_[each["traits"], odds].astype("f"), fixed, share * found


def fitted(laws: dict[str, shapes.Mixture], seed: int) -> tuple[Cases, Fits]:
    """Half of the samples that are not on [0, 1] are fitted with no support."""
    rng, cases, meshes = np.random.default_rng(seed), [], []
    for name, shape in laws.items():
        at, weights = shape.quadrature(POINTS // len(shape.parts))
        ends, bounded = np.array([0.0, 1.0]), shape.support == (0, 1)
        at_bounds = bounded & (shape.pdf(ends) > shapes.HIGH) & (shape.pdf(ends) < np.inf)
        at, truth = np.r_[at, ends], np.r_[shape.pdf(at), np.where(at_bounds, shape.pdf(ends), 1)]
        for n in SIZES:
            for k in range(TRIALS):
                x, support = np.sort(shape.rvs(n, rng)), shape.support if bounded or k % 2 else None
                for *own, found in each_fit(x, support, at):
                    numbers = np.full((len(found), 2), [len(meshes), TRIALS * len(cases) + k]).T
                    meshes.append((*own, *numbers, (found / truth).clip(0, MOST).astype("f")))
            cases.append((name, n, weights, at_bounds))
    return (
        Cases(*map(np.array, zip(*cases, strict=True))),
        Fits(*map(np.concatenate, zip(*meshes, strict=True))),
    )


def errors(cases: Cases, fits: Fits, numbers: np.ndarray, factors: np.ndarray) -> tuple:
    """Two rows: each case's squared total variation, and its squared error at the bounds. And the
    gradient of their sum, times some factors."""
    logs = fits.features @ numbers.astype("f") + fits.fixed
    first, mesh = np.unique(fits.mesh, return_index=True, return_inverse=True)[1:]
    own = np.exp(logs - np.maximum.reduceat(logs, first)[mesh])
    weights, count = (own / np.bincount(mesh, own)[mesh]).astype("f"), cases.size.size
    mixing = sparse.csr_array((weights, (fits.sample, np.arange(own.size))))
    misses = (mixing @ fits.ratios - 1.0).reshape(count, TRIALS, -1)
    short, ends = misses[..., :-2].clip(None, 0), misses[..., -2:] * cases.at_bounds[:, None]
    variation = -np.einsum("ctp,cp->c", short, cases.weights) + TRIALS * FLOOR / cases.size**0.5
    inside = -2 * (factors[0] * variation)[:, None, None] * cases.weights[:, None] * (short < 0)
    slopes = np.concatenate([inside, 2 * factors[1, :, None, None] * ends], axis=2).astype("f")
    pulls = weights * np.einsum("fp,fp->f", fits.ratios, np.vstack(slopes)[fits.sample])
    gradient = (pulls - weights * np.bincount(mesh, pulls)[mesh]).astype("f") @ fits.features
    return np.array([variation**2, (ends**2).sum(axis=(1, 2)) + TRIALS * 4 / cases.size]), gradient


def importance(cases: Cases, fits: Fits) -> np.ndarray:
    """A case's errors count relative to its own under plain evidence with even odds. Squaring them
    makes a loss on one case cost more than a like gain on another."""
    factors = np.array([np.ones(cases.size.size), AT_BOUNDS * cases.at_bounds.any(axis=1)])
    factors *= [SMOOTH if "smooth" in name else 1 for name in cases.name]
    # The error at a bound is noisy, so it has further cases, which share its importance.
    is_further = np.char.startswith(cases.name, "at a bound")
    factors[0, is_further] = 0
    factors[1] *= factors[1, ~is_further].sum() / factors[1].sum()
    plain = errors(cases, fits, np.eye(fits.features.shape[1])[0], factors)[0]
    return factors / factors.sum() / plain


def learn(cases: Cases, fits: Fits, factors: np.ndarray, start: np.ndarray) -> tuple:
    """Returns the numbers, and the loss."""
    units = np.r_[0.3, 3, 0.3, 1, 6, 4, 2, 1, [8] * 3 * len(NAMES)]  # of like effect on the loss
    shrinkage = np.r_[np.zeros(len(families.TRAITS)), np.tile(SHRINKAGE, len(NAMES))]

    def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        numbers = scaled * units
        values, gradient = errors(cases, fits, numbers, factors)
        slope = gradient + 2 * shrinkage * numbers
        return (factors * values).sum() + shrinkage @ numbers**2, slope * units

    best = minimize(loss, start / units, jac=True, method="L-BFGS-B", options={"maxiter": 120})
    return best.x * units, best.fun


def write(numbers: np.ndarray, loss: float, count: int) -> None:
    how = (
        f'"""Written by `make tune`; do not edit.\n\nFrom plain evidence with even odds, these '
        f"minimise the squared total variation of the finished curve and its squared error at the "
        f"bounds. That loss fell to {loss:.3f} of what it was. There were {count:,} samples with "
        f"seed {SEED}, of sizes {SIZES[0]} to {SIZES[-1]:,}, from the random shapes of "
        f"benchmarks/shapes.py with seeds 1 to {max(shapes.TUNING_AT_BOUNDS)}."
    )
    traits, odds = np.split(numbers, [len(families.TRAITS)])
    lines = [
        *(textwrap.fill(line, 100) for line in how.splitlines()),
        '"""',
        "",
        "COEFFICIENTS = (",
    ]
    lines += [f"    {c:.2f},  # {name}" for c, name in zip(traits, families.TRAITS, strict=True)]
    lines += [")", "# A constant, a slope in the log size, and a term for two open ends."]
    lines += ["PRIOR_LOG_ODDS = {"]
    rows = zip(NAMES, (odds.reshape(-1, 3).round(1) + 0.0).tolist(), strict=True)
    LEARNT.write_text("\n".join([*lines, *(f'    "{k}": {tuple(v)},' for k, v in rows), "}\n"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ablate", action="store_true")
    ablate = parser.parse_args().ablate
    warnings.simplefilter("ignore")
    laws = shapes.for_tuning(shapes.TUNING) | shapes.high_at_a_bound(shapes.TUNING_AT_BOUNDS)
    cases, fits = fitted(laws, SEED)
    factors = importance(cases, fits)
    numbers, loss = learn(cases, fits, factors, np.eye(fits.features.shape[1])[0])
    if ablate:
        print("| family | the loss without it, once the weights are learnt again |\n|---|---|")
        for name in NAMES:
            print(
                f"| {name} | {learn(cases, fits.without(name), factors, numbers)[1] / loss:.3f} |"
            )
    else:
        write(numbers, loss, TRIALS * cases.size.size)
        print(LEARNT.read_text())
