import pickle

import numpy as np
import pytest
from cases import assert_close, assert_same_fit, sample
from scipy import optimize, stats
from scipy.interpolate import BSpline

import bernpoly as bp
from bernpoly._logfit import design as bases
from bernpoly._logfit import families
from bernpoly._logfit.empirical import Empirical
from bernpoly._logfit.mesh import Mesh
from bernpoly._summary.cells import Histogram

U = (np.arange(20_000) + 0.5) / 20_000


def histogram(x):
    return bp.LogBernstein().partial_fit(x)._fitted.state.summary.weights


@pytest.mark.parametrize("n", [3000, 100_000])
def test_the_fine_histogram_counts_as_numpy_does(n):
    x = np.r_[0, 1, np.random.default_rng(0).beta(0.3, 0.3, n).clip(1e-9, 1 - 1e-9)]
    expected = np.histogram(x, Histogram.edges)[0]
    assert abs(histogram(x) - expected).sum() <= 2  # one value may sit within the slack of an edge


@pytest.mark.parametrize("spline", [False, True])
def test_the_newton_kernel_against_dense_algebra(spline):
    mesh = Mesh.of(Empirical.of(histogram(sample(400)), 400, 400))
    if spline:
        design, dense = mesh.basis, BSpline.design_matrix(mesh.centres, mesh.knots, 3).toarray()
    else:
        design = np.empty((1, 7, mesh.centres.size))
        bases.legendre(mesh.centres, design[0])
        dense = np.polynomial.legendre.legvander(2 * mesh.centres - 1, 6) * np.sqrt(range(1, 14, 2))
    count = dense.shape[1] - 1
    first = np.arange(count, dtype=np.intc)
    rows, precision = np.tile([-1.0, 1.0], (count, 1)), np.linspace(2, 9, count)
    # Newton's method stops a fraction of a standard error early. Repeating the scale resumes it.
    prior = families._Prior(rows, first, precision, np.full(count, np.inf), np.ones(3))
    fit = families._fits(mesh, design, prior)

    differences = np.diff(np.eye(count + 1), axis=0)
    penalty, exposure = differences.T * precision @ differences, 400 * mesh.widths

    def loss(theta):
        mean = exposure * np.exp(dense @ theta)
        value = mean.sum() - mesh.counts @ dense @ theta + theta @ penalty @ theta / 2
        return value, dense.T @ (mean - mesh.counts) + penalty @ theta

    best = optimize.minimize(loss, np.zeros(count + 1), jac=True)
    density = np.exp(dense @ best.x)
    hessian = dense.T * (exposure * density) @ dense + penalty
    covariance = np.linalg.inv(hessian)
    assert_close(fit.density[-1], density, 1e-4)
    assert_close(fit.log_variance[-1], (dense @ covariance * dense).sum(axis=1), 1e-3)
    evidence = -best.fun + (np.log(precision).sum() - np.linalg.slogdet(hessian)[1]) / 2
    assert fit.evidence[-1] == pytest.approx(evidence, abs=1e-3)
    assert fit.freedom[-1] == pytest.approx(count - np.trace(covariance @ penalty), abs=1e-3)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_roughness_rows_against_scipys_derivative(order):
    knots = np.r_[0, 0, 0, 0, np.sort(sample(9)), 1, 1, 1, 1]
    theta, rows, first = sample(13, 1), np.empty((12, order + 1)), np.empty(12, np.intc)
    found = bases.derivative_rows(knots, 0.3, np.zeros((13, 4)), rows, first, np.empty((3, 13)))
    dense = np.zeros((12, 13))
    np.put_along_axis(dense, first[:, None] + np.arange(order + 1), rows, axis=1)
    count = 13 - order
    assert_close(dense[:count] @ theta, BSpline(knots, theta, 3).derivative(order).c[:count])
    assert_close(found, np.linalg.slogdet(dense[:, 1:])[1])


@pytest.mark.parametrize(
    "truth",
    [stats.beta(3, 5), stats.uniform(0.2, 0.5), stats.norm(0.7, 0.002), stats.expon(0, 0.01)],
    ids=["smooth", "jumps", "narrow", "steep edge"],
)
def test_the_error_falls_as_the_stream_grows(truth):
    fit, errors = bp.LogBernstein(), []
    for n in (300, 10_000, 500_000):
        fit.partial_fit(truth.rvs(n, random_state=n))
        errors.append(abs(fit.pdf(U) - truth.pdf(U)).mean())
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.01


def test_order_does_not_matter_and_the_state_stays_small():
    x = np.random.default_rng(0).random(2_000_000)
    fit = bp.LogBernstein().fit(x, sample_weight=x + 1)
    assert len(pickle.dumps(fit)) < 10**6
    assert_same_fit(bp.LogBernstein().fit(np.sort(x)), bp.LogBernstein().fit(x), 0)


def test_the_value_at_a_bound_is_right_and_steady():
    samples = np.random.default_rng(7).exponential(size=(60, 5000))
    errors = np.array([bp.density(x, (0, np.inf)).pdf(0) - 1 for x in samples])
    assert abs(errors.mean()) < 0.03
    assert errors.std() < 0.08


def test_empty_regions_stay_empty_and_finite():
    fit = bp.LogBernstein().fit(np.random.default_rng(0).normal(0.3, 0.01, 2000))
    far = U[abs(U - 0.3) > 0.08]
    assert np.isfinite(fit.logpdf(far)).all()
    assert fit.pdf(far).max() < 1e-3
    assert (np.diff(fit.logpdf(U[U > 0.38])) < 1e-9).all()


@pytest.mark.parametrize("n", [100, 5000, 1_000_000])
@pytest.mark.parametrize("digits", [1, 2, 3])
@pytest.mark.filterwarnings("ignore:ties")
def test_rounding_is_not_chased(n, digits):
    x = sample(n)
    rounded, plain = bp.LogBernstein().fit(x.round(digits)), bp.LogBernstein().fit(x)
    assert abs(rounded.pdf(U) - plain.pdf(U)).mean() < (0.12 if digits == 1 else 0.03)


@pytest.mark.parametrize(
    "truth", [stats.gamma(3, scale=1e4), stats.norm(-50, 0.1), stats.norm(1000, 5)]
)
def test_moments_on_unbounded_supports(truth):
    x = truth.rvs(4000, random_state=0)
    fit = bp.density(x, (0 if x.min() > 0 else -np.inf, np.inf))
    assert fit.mean() == pytest.approx(x.mean(), abs=0.02 * x.std())
    assert fit.var() == pytest.approx(x.var(), rel=0.1)
