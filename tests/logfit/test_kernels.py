"""The default's kernels, against dense algebra and SciPy."""

import numpy as np
import pytest
from cases import assert_close, rng, sample
from scipy import integrate, optimize
from scipy.interpolate import BSpline

from bernpoly._distribution.laws import LogCubic
from bernpoly._logfit import bases, grading
from bernpoly._logfit.newton import Counts, Fits, Posterior

KNOTS = np.r_[0, np.sort(sample(9)), 1]
EDGES = np.append(KNOTS[:-1, None] + np.diff(KNOTS)[:, None] * np.arange(4) / 4, 1)
CENTRES = (EDGES[1:] + EDGES[:-1]) / 2
CLAMPED = np.r_[0, 0, 0, KNOTS, 1, 1, 1]


@pytest.mark.parametrize("spline", [False, True])
@pytest.mark.parametrize("intervals", [0, 6])
def test_newtons_method_against_dense_algebra(spline, intervals):
    counts, exposure = np.histogram(sample(400, 1), EDGES)[0] * 1.0, 400 * np.diff(EDGES)
    starts = rng().uniform(0, 25, intervals)
    stops, amounts = starts + rng(1).uniform(3, 15, intervals), np.full(intervals, 9.0)
    cover = (
        np.minimum(stops[:, None], np.arange(1, 41)) - np.maximum(starts[:, None], np.arange(40))
    ).clip(0)
    if spline:
        design = bases.Spline(KNOTS, CENTRES).design
        dense = BSpline.design_matrix(CENTRES, CLAMPED, 3).toarray()
    else:
        design = bases.legendre(CENTRES, 0, 1, 6)[None]
        dense = np.polynomial.legendre.legvander(2 * CENTRES - 1, 6) * np.sqrt(range(1, 14, 2))
    size = dense.shape[1] - 1
    rows, precision = np.tile([-1.0, 1.0], (size, 1)), np.linspace(2, 9, size)
    prior = rows, np.arange(size, dtype=np.intc), precision, np.full(size, np.inf)
    # Newton's method stops a fraction of a standard error early. Repeating the scale resumes it.
    fits = Fits(8, 40)
    Posterior(Counts(counts, starts, stops, amounts), np.log(exposure), design, *prior).climb(
        np.ones(8), fits, 0
    )
    means, variances, (_, evidence, freedom, _) = (array[-1] for array in fits.arrays())

    differences = np.diff(np.eye(size + 1), axis=0)
    penalty = differences.T * precision @ differences

    def loss(theta):
        mean = exposure * np.exp(dense @ theta)
        value = mean.sum() - counts @ np.log(mean) - amounts @ np.log(cover @ mean)
        imputed = amounts / (cover @ mean) @ cover * mean
        return value + theta @ penalty @ theta / 2, dense.T @ (
            mean - counts - imputed
        ) + penalty @ theta

    best = optimize.minimize(loss, np.zeros(size + 1), jac=True)
    hessian = optimize.approx_fprime(best.x, lambda theta: loss(theta)[1], 1e-7)
    covariance = np.linalg.inv(hessian)
    assert_close(means, exposure * np.exp(dense @ best.x), 1e-4)
    assert_close(variances, (dense @ covariance * dense).sum(axis=1), 1e-3)
    expected = -best.fun + (np.log(precision).sum() - np.linalg.slogdet(hessian)[1]) / 2
    assert evidence == pytest.approx(expected, abs=1e-3)
    assert freedom == pytest.approx(size - np.trace(covariance @ penalty), abs=1e-3)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_roughness_rows_against_scipys_derivative(order):
    rows, first, _, log_determinant = bases.Spline(KNOTS, CENTRES).derivative(order, 0.3)
    theta, dense, count = sample(13, 1), np.zeros((12, 13)), 13 - order
    np.put_along_axis(dense, first[:, None] + np.arange(order + 1), rows, axis=1)
    assert_close(dense[:count] @ theta, BSpline(CLAMPED, theta, 3).derivative(order).c[:count])
    assert_close(log_determinant, np.linalg.slogdet(dense[:, 1:])[1])


def test_knots_grow_gradually_from_a_fine_place():
    gaps = np.diff(grading.graded(np.array([0, 1.0]), [1e-30, 1], 0.5, 0.1, 1000))
    assert gaps[0] < 2e-30
    assert 0.09 < gaps.max() < 0.11
    assert (gaps[1:] / gaps[:-1]).max() < np.exp(0.51)


def test_the_law_of_a_log_density_against_quadrature():
    logs = np.r_[rng().normal(size=6), 1, 1, 1.001, -3, -60]
    law, x = LogCubic(KNOTS, logs, 0 * logs, (0, 1)), np.linspace(0.01, 0.99, 30)

    def between(start, end):
        cuts = KNOTS[(start < KNOTS) & (end > KNOTS)]
        return integrate.quad(
            lambda t: law.pdf(np.array([t]))[0], start, end, points=cuts, epsabs=0
        )[0]

    assert_close(np.diff(law.logpdf(KNOTS)), np.diff(logs))
    assert_close(law.probability(x, False), [between(0, end) for end in x], 1e-9)
    np.testing.assert_allclose(law.probability(x, True), [between(start, 1) for start in x], 1e-7)
    assert_close(law.probability(law.quantile(x, False), False), x, 1e-12)


def test_kernels_refuse_arrays_that_disagree():
    counts = Counts(np.ones(8), *np.empty((3, 0)))
    with pytest.raises(ValueError, match="disagree"):
        Posterior(
            counts,
            np.zeros(8),
            np.ones((1, 3, 12)),
            np.ones((2, 1)),
            np.ones(2, np.intc),
            np.ones(2),
            np.ones(2),
        )
    with pytest.raises(ValueError, match="off the mesh"):
        Counts(np.ones(8), np.array([1.0]), np.array([9.0]), np.ones(1))
