"""Finds the constants that weigh the default's candidates (bernpoly/_logfit/average.py).

It minimises the mean log error on the tuning shapes: the MISE of those on [0, 1] with a little of
the squared error at their bounds, and a chi-squared distance for the unbounded ones. All three are
quadratic in the weights, so each sample is fitted only once.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapes
from scipy.optimize import minimize

from bernpoly import _logfit
from bernpoly._logfit.average import HANDICAPS, ON_A_LINE, PRICES
from bernpoly._logfit.scales import scales_of
from bernpoly._recording.records import Records

TRIALS = 6
AT_BOUNDS = 0.3  # the weight of their error
SHRINKAGE = 3e-4 * np.array([0.03, 1, 0.3])  # on the handicaps, against fitting noise
FAMILIES = list(HANDICAPS)
# A family and its mirror image share their handicaps.
TWINS = np.array([k - (getattr(f, "poles", ()) == (1,)) for k, f in enumerate(FAMILIES)])


def cases() -> Iterator[tuple[shapes.Mixture, int, bool, float]]:
    """A shape, a size, whether it is on [0, 1], and its weight."""
    for seed in shapes.TUNING:
        for name, shape in shapes.development(seed).items():
            for n in (50, 200, 500, 5000):
                yield shape, n, True, 1.6 if "smooth" in name else 1
        for shape in shapes.unbounded(seed, 1 + seed % 2).values():
            for n in (15, 50, 200, 2000):
                yield shape, n, False, 0.6


def sample(shape: shapes.Mixture, n: int, bounded: bool, rng: np.random.Generator) -> Any:
    """The candidates for one sample, the products of their errors, and their errors at bounds."""
    x = np.sort(shape.rvs(n, rng))
    records = _logfit.clusters(Records(x, x, np.ones(n)))[0][0]
    if records.cumulative.size < n:
        return None
    bounds = shape.support if bounded or rng.random() < 0.5 else (-np.inf, np.inf)
    mesh, origin, unit, _ = _logfit.meshed(records, bounds, given=True, periodic=False)
    fits, traits, context = ON_A_LINE.run(mesh, scales_of(mesh))
    edges = origin + unit * np.asarray(mesh.edges)
    truth, widths = np.diff(shape.cdf(edges)), unit * np.diff(mesh.edges)
    shares = fits.means / fits.means.sum(axis=1)[:, None]
    likely = shares[traits[:, 0].argsort()[:8]].mean(axis=0)
    errors = (shares - truth) / np.sqrt(
        widths if bounded else truth + likely + 0.3 / n / truth.size
    )
    at_bounds = np.zeros((2, len(errors)))
    for k, end in enumerate((mesh.low, mesh.high) if bounded else ()):
        if not end.tail and 0.15 < (height := shape.pdf(np.array(float(k)))) < np.inf:
            held = np.interp(abs(k - 0.5 / n / height), edges[1:] - widths / 2, range(truth.size))
            at_bounds[k] = shares[:, round(held)] / widths[round(held)] - height
    fixed = context[-1] * ON_A_LINE.handicaps[fits.labels, -1]
    handicaps = np.eye(len(FAMILIES))[TWINS[fits.labels], :, None] * context[:-1]
    features = np.c_[traits, handicaps.reshape(len(errors), -1)]
    return (
        features,
        fixed,
        errors @ errors.T + (0 if bounded else 0.3 * (1 - truth.sum())),
        at_bounds,
    )


def padded(arrays: list[np.ndarray], fill: float = 0) -> np.ndarray:
    out = np.full((len(arrays), *np.max([a.shape for a in arrays], axis=0)), fill, np.float32)
    for row, array in zip(out, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return out


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rng, listed = np.random.default_rng(7), list(cases())
    found = [(k, sample(*case[:3], rng)) for k, case in enumerate(listed) for _ in range(TRIALS)]
    group = np.array([k for k, one in found if one])
    columns = zip(*(one for _, one in found if one), strict=True)
    features, fixed, products, at_bounds = map(padded, columns, (0, 1e6, 0, 0))  # type: ignore[arg-type]
    importance = np.array([case[3] for case in listed])

    def loss(constants: np.ndarray) -> tuple[float, np.ndarray]:
        scores = features @ constants.astype(np.float32) + fixed
        weights = np.exp(scores.min(axis=1, keepdims=True) - scores)
        weights /= weights.sum(axis=1, keepdims=True)
        ends = (at_bounds @ weights[..., None]).astype(float)
        pulls = (products @ weights[..., None])[..., 0], (ends * at_bounds).sum(axis=1)
        shrunk = np.r_[0 * PRICES, np.tile(SHRINKAGE, len(FAMILIES))] * constants
        value, slopes = float(shrunk @ constants), np.zeros(weights.shape)
        for pull, factor in zip(pulls, (1, AT_BOUNDS), strict=True):
            totals = np.bincount(group, (pull * weights).sum(axis=1), importance.size)
            share = factor * importance * (totals > 0) / importance[totals > 0].sum()
            value += share @ np.log(totals + (totals <= 0))
            slopes += 2 * pull * (share / (totals + (totals <= 0)))[group, None]
        slopes = weights * ((slopes * weights).sum(axis=1, keepdims=True) - slopes)
        return value, 2 * shrunk + np.tensordot(slopes.astype(np.float32), features)

    units = np.r_[np.full(PRICES.size, 0.5), np.full(3 * len(FAMILIES), 12)]
    start = np.r_[PRICES, np.ravel(list(HANDICAPS.values()))]
    # No trait may be a reward.
    limits = [(0.1, None)] * 3 + [(None, None)] * (start.size - 3)
    best = (
        units
        * minimize(
            lambda z: ((pair := loss(z * units))[0], pair[1] * units),
            start / units,
            jac=True,
            bounds=limits,
            options={"maxiter": 60},
        ).x
    )
    print(
        f"loss {loss(start)[0]:.4f} -> {loss(best)[0]:.4f}\nPRICES",
        best[: PRICES.size].round(2).tolist(),
    )
    for family, row in zip(FAMILIES, best[PRICES.size :].reshape(-1, 3)[TWINS], strict=True):
        print(family, tuple(row.round(1).tolist()))
