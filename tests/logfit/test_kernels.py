"""The default's kernels, against dense algebra and SciPy."""

import numpy as np
import pytest
from cases import assert_close, rng, sample
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special
from scipy.interpolate import BSpline

from bernpoly._distribution.laws import LogCubic
from bernpoly._logfit import bases, grading
from bernpoly._logfit.bins import BinCounts, Mesh
from bernpoly._logfit.censoring import Censoring
from bernpoly._logfit.crossings import Crossings
from bernpoly._logfit.ends import End
from bernpoly._logfit.fits import Fits
from bernpoly._logfit.hazards import Hazard
from bernpoly._logfit.posterior import Posterior
from bernpoly._recording.cumulative import Cumulative

KNOTS = np.r_[0, np.sort(sample(9)), 1]
EDGES = np.append(KNOTS[:-1, None] + np.diff(KNOTS)[:, None] * np.arange(4) / 4, 1)
CENTRES = (EDGES[1:] + EDGES[:-1]) / 2
CLAMPED = np.r_[0, 0, 0, KNOTS, 1, 1, 1]


def basis(spline, exposure):
    """A design, the same as a dense matrix, and a prior."""
    if spline:
        design = bases.splines(np.log(exposure), CENTRES, KNOTS)
        dense = BSpline.design_matrix(CENTRES, CLAMPED, 3).toarray()
        prior = bases.roughness(KNOTS, 1, 0.3, np.inf)
    else:
        design = bases.legendre(np.log(exposure), CENTRES, 0, 1, 6, 0)
        dense = np.polynomial.legendre.legvander(2 * CENTRES - 1, 6) * np.sqrt(range(1, 14, 2))
        prior = bases.Prior([3, 4, 5, 6, 1, 2], np.linspace(2, 9, 6), 4)
    return design, dense, prior


@pytest.mark.parametrize("spline", [False, True])
@pytest.mark.parametrize(("intervals", "entries"), [(0, 0), (6, 0), (6, 3)])
def test_newtons_method_against_dense_algebra(spline, intervals, entries):
    counts, exposure = np.histogram(sample(400, 1), EDGES)[0] * 1.0, 400 * np.diff(EDGES)
    starts = rng().uniform(0, 25, intervals)
    stops, amounts = starts + rng(1).uniform(3, 15, intervals), np.full(intervals, 9.0)
    stops[:entries], amounts[:entries] = 40, -30
    censoring = Censoring(np.array([starts, stops, amounts]), 40, 17) if intervals else None
    starts, stops, amounts = np.r_[starts, 0], np.r_[stops, 40], np.r_[amounts, 30 * entries]
    cover = (
        np.minimum(stops[:, None], np.arange(1, 41)) - np.maximum(starts[:, None], np.arange(40))
    ).clip(0)
    design, dense, prior = basis(spline, exposure)
    (rows, precision), size = prior.dense(), dense.shape[1] - 1
    fits = Fits(8, 40, survival=True)
    posterior = Posterior(BinCounts(counts, censoring), design, prior)
    # Newton's method stops a fraction of a standard error early. Repeating the scale resumes it.
    posterior.scan((1.0,) * 8, 5, fits)
    shares, variances, (_, evidence, edf, *_) = (
        fits.shares[-1],
        fits.variances[-1],
        fits.table[:, -1],
    )

    penalty = rows.T * precision @ rows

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
    assert_close(shares * (400 + amounts.sum()), exposure * np.exp(dense @ best.x), 1e-4)
    assert_close(variances, (dense @ covariance * dense).sum(axis=1), 1e-3)
    expected = (
        -best.fun + (np.linalg.slogdet(penalty[1:, 1:])[1] - np.linalg.slogdet(hessian)[1]) / 2
    )
    assert evidence == pytest.approx(expected, abs=1e-3)
    assert edf == pytest.approx(size - np.trace(covariance @ penalty), abs=1e-3)

    def curves(theta):
        mean = exposure * np.exp(dense @ theta)
        beyond = mean[::-1].cumsum()[::-1] - mean / 2
        return np.r_[beyond / mean.sum(), np.log(mean / beyond)]

    if intervals:
        slopes = optimize.approx_fprime(best.x, curves, 1e-7)
        expected = (slopes @ covariance * slopes).sum(axis=1).reshape(2, 40)
        np.testing.assert_allclose(fits.survival_variances[:, -1], expected, 2e-3, 1e-12)


def test_a_model_of_the_hazard_against_its_plain_likelihood():
    counts, ends = np.histogram(sample(400, 1), EDGES)[0] * 1.0, np.array([[22.0], [40], [90]])
    data = Cumulative(EDGES, np.append(0, counts.cumsum()))
    end = End(0, 0, 0, np.nan, np.nan)
    mesh = Mesh(data, end, end, EDGES, BinCounts(counts, Censoring(ends, 40, 20)))
    offset, rows, fits = np.log(2 * np.diff(EDGES)), np.array([CENTRES**0, CENTRES]), Fits(8, 40)
    Hazard(mesh, offset, rows, bases.Prior([1, 2], [1, 1], 0)).scan((1.0,) * 8, 5, fits)

    def shares(theta):
        return -np.diff(
            np.exp(-np.append(0, np.exp(offset + theta @ rows).cumsum()[:-1])), append=0
        )

    def loss(theta):
        return (
            theta @ theta / 2
            - counts @ np.log(shares(theta))
            - 90 * np.log(shares(theta)[22:].sum())
        )

    assert_close(fits.shares[-1], shares(optimize.minimize(loss, [0, 0]).x), 1e-4)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_roughness_rows_against_scipys_derivative(order):
    prior = bases.roughness(KNOTS, order, 0.3, np.inf)
    theta, dense, count = sample(13, 1), prior.dense()[0], 13 - order
    assert_close(dense[:count] @ theta, BSpline(CLAMPED, theta, 3).derivative(order).c[:count])
    assert_close(prior.log_jacobian, np.linalg.slogdet(dense[:, 1:])[1])


def test_knots_grow_gradually_from_a_fine_place():
    gaps = np.diff(grading.graded(np.array([[0, 1], [1e-30, 1]]), 0.5, 0.1, 1000)[::4])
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


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=30), st.floats(-6, 6), st.floats(0, 1))
def test_the_distribution_function_against_numpy(ends, x, level):
    ends = np.sort(ends * 2).astype(float)
    amounts = 1 + sample(ends.size // 2)
    data = Cumulative.of_stretches(ends[::2], ends[1::2], amounts)
    below = np.c_[amounts.cumsum() - amounts, amounts.cumsum()].ravel()
    assert data.below(x) == pytest.approx(amounts[ends[::2] <= x].sum())
    amount = 0.999 * level * amounts.sum()
    assert data.at(amount) == pytest.approx(np.interp(amount, below, ends))
    for place, under, up_to in data.steps(5).T:
        assert under * amounts.sum() == pytest.approx(amounts[ends[::2] < place].sum())
        assert up_to * amounts.sum() == pytest.approx(amounts[ends[::2] <= place].sum())


def test_kernels_refuse_arrays_that_disagree():
    design = bases.legendre(np.zeros(12), sample(12), 0, 1, 2, 0)
    prior = bases.Prior([1, 2], [1, 1], 2)
    with pytest.raises(ValueError, match="disagree"):
        Posterior(BinCounts(np.ones(8)), design, prior)
    with pytest.raises(ValueError, match="off the mesh"):
        Censoring(np.array([[1.0], [9.0], [1.0]]), 8, 4)
    with pytest.raises(ValueError, match="another mesh"):
        BinCounts(np.ones(12), Censoring(np.array([[1.0], [7.0], [1.0]]), 8, 4))


STARTS = np.array([0, 3, 4, 6, 9, 10, 12, 19, 21, 24, 26, 29, 31, 34, 38, 40])


@pytest.mark.parametrize("spline", [False, True])
@pytest.mark.parametrize(("kappa", "dispersion"), [(0, 1), (0, 3), (0.05, 1)])
@pytest.mark.parametrize("censored", [0, 60])
def test_the_likelihood_of_ties_against_dense_algebra(spline, kappa, dispersion, censored):
    counts, exposure = np.histogram(sample(900, 1), EDGES)[0] * 1.0, 900 * np.diff(EDGES)
    design, dense, prior = basis(spline, exposure)
    rows, precision = prior.dense()
    penalty, number = rows.T * precision @ rows, np.arange(STARTS.size - 1)
    member = (STARTS[:-1, None] <= np.arange(40)) & (np.arange(40) < STARTS[1:, None])
    y, cover = member @ counts, np.arange(40) >= 20
    seen = np.where(cover & (censored > 0), 0.8, 1.0)
    deviations = np.append(np.sqrt(kappa) * rng().uniform(10, 40, y.size - 1), 0)
    traded = (np.eye(y.size) - np.eye(y.size, k=-1)) * deviations
    crossed = traded @ 0.6 ** abs(number[:, None] - number) @ traded.T

    def loss(theta):
        mean = exposure * np.exp(dense @ theta)
        m = member @ (seen * mean)
        v = (y - m) ** 2 / (2 * (special.xlogy(y, y / m) - y + m))
        squares = (y - m) @ np.linalg.solve(np.diag(dispersion * v) + crossed, y - m)
        others = (1 - seen) @ mean - censored * np.log(cover @ mean)
        return (squares + theta @ penalty @ theta) / 2 + others

    data = BinCounts(
        counts, Censoring(np.array([[20.0], [40], [censored]]), 40, 25) if censored else None
    )
    data = data.crossed(Crossings(STARTS, y, seen, deviations, 0.6, dispersion))
    fits = Fits(120, 40)
    Posterior(data, design, prior).scan((1.0,) * 120, 5, fits)
    best = optimize.minimize(loss, np.zeros(dense.shape[1]), jac="3-point", tol=1e-7)
    mean = exposure * np.exp(dense @ best.x)
    np.testing.assert_allclose(fits.shares[-1], mean / mean.sum(), 1e-3)
    if not censored:
        slopes = member @ (mean[:, None] * dense)
        covariance = np.diag(dispersion * member @ mean) + crossed
        hessian = slopes.T @ np.linalg.solve(covariance, slopes) + penalty
        assert_close(fits.variances[-1], np.diag(dense @ np.linalg.solve(hessian, dense.T)), 1e-3)
        matrices = penalty[1:, 1:], hessian, np.diag(dispersion * y + 1 / 6) + crossed
        logs = np.array([np.linalg.slogdet(matrix)[1] for matrix in matrices])
        assert fits.table[1, -1] == pytest.approx(logs @ [0.5, -0.5, -0.5] - best.fun, abs=2e-3)


def test_crossings_refuse_groups_that_disagree():
    y, ones = np.ones(STARTS.size - 1), np.ones(40)
    with pytest.raises(ValueError, match="each group needs"):
        Crossings(STARTS, y[1:], ones, y, 0.6, 1)
    with pytest.raises(ValueError, match="cover the bins"):
        Crossings(STARTS, y, ones[1:], y, 0.6, 1)
    with pytest.raises(ValueError, match="correlation"):
        Crossings(STARTS, y, ones, y, 1, 1)
    data = BinCounts(np.ones(12)).crossed(Crossings(STARTS, y, ones, y, 0.6, 1))
    design = bases.legendre(np.zeros(12), sample(12), 0, 1, 2, 0)
    with pytest.raises(ValueError, match="crossings disagree"):
        Posterior(data, design, bases.Prior([1, 2], [1, 1], 2))
