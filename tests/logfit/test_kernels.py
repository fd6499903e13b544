"""The default's kernels, against dense algebra and SciPy."""

import numpy as np
import pytest
from bernpoly._logfit.latent import Latent
from cases import assert_close, rng, sample
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special
from scipy.interpolate import BSpline

from bernpoly._distribution.laws import LogCubic
from bernpoly._logfit import families, grading, newton
from bernpoly._logfit.candidates import candidates
from bernpoly._logfit.censoring import Censoring
from bernpoly._logfit.ends import End
from bernpoly._logfit.families import Family, Kind
from bernpoly._logfit.likelihood import Likelihood
from bernpoly._logfit.mesh import Mesh
from bernpoly._observations import Observations
from bernpoly._observations.cumulative import Cumulative

KNOTS = np.r_[0, np.sort(sample(9)), 1]
EDGES = np.append(KNOTS[:-1, None] + np.diff(KNOTS)[:, None] * np.arange(4) / 4, 1)
CENTRES, WIDTHS = (EDGES[1:] + EDGES[:-1]) / 2, np.diff(EDGES)
RUNG = 0.1 * 3.5  # the second of a ladder
MODELS = pytest.mark.parametrize("order", [0, 1, 2, 3], ids=["polynomial", *"123"])


@pytest.fixture(autouse=True)
def exact_modes(monkeypatch):
    """Newton's method otherwise stops a fraction of a standard error early."""
    monkeypatch.setattr(newton, "TOLERANCE", 1e-12)


def mesh_of(counts):
    data = Cumulative(EDGES, np.append(0, counts.cumsum()))
    ends = End(0, 0, 0, np.nan, np.nan), End(1, 1, np.inf, np.nan, np.nan, True)
    return Mesh(data, ends, EDGES, counts, counts, (0, 1), False)


def second_fit(likelihood, family, survival=False):
    fits = candidates(likelihood, families.table([family]), 0.5, survival).each()
    return fits["curves"][1], fits["evidence"][1], fits["edf"][1]


def model(order, counts):
    """A family; its basis as a dense matrix; and its prior's rows and their precisions. The order 0
    stands for a polynomial, and any other for the spline with that derivative penalised."""
    if not order:
        dense = np.polynomial.legendre.legvander(2 * CENTRES - 1, 6) * np.sqrt(range(1, 14, 2))
        family = Family("", Kind.POLYNOMIAL, 6, decay=2)
        return family, dense, np.eye(7)[1:], (np.arange(1, 7) / RUNG) ** 2
    mean = np.average(CENTRES, weights=counts)
    unit = np.average((CENTRES - mean) ** 2 + WIDTHS**2 / 12, weights=counts) ** 0.5
    t, z = np.pad(KNOTS, 3, "edge") / unit, CENTRES / unit
    slopes = [BSpline(t, np.eye(13), 3).derivative(k).c[: 13 - k] for k in range(1, order + 1)]
    median = z[(counts.cumsum() - counts < 0.4999 * counts.sum()).sum() - 1]
    anchors = [
        rows[min(((t[4:-k] + t[k:-4]) / 2).searchsorted(median), 9)]
        for k, rows in enumerate(slopes[:-1], 1)
    ]
    lengths = (t[4:-order] - t[order:-4]) / (4 - order)
    prior = np.vstack([slopes[-1], *anchors]), np.r_[lengths / RUNG**2, [1] * len(anchors)]
    return (
        Family("", Kind.SPLINE, order, window=1),
        BSpline.design_matrix(z, t, 3).toarray(),
        *prior,
    )


def log_determinant(rows, precision):
    return np.log(precision).sum() + 2 * np.linalg.slogdet(rows[:, 1:])[1]


@MODELS
@pytest.mark.parametrize(("intervals", "entries"), [(0, 0), (6, 0), (6, 3)])
def test_newtons_method_against_dense_algebra(order, intervals, entries):
    counts, exposure = np.histogram(sample(400, 1), EDGES)[0] * 1.0, 400 * WIDTHS
    starts = rng().uniform(0, 25, intervals)
    stops, weights = starts + rng(1).uniform(3, 15, intervals), np.full(intervals, 9.0)
    stops[:entries], weights[:entries] = 40, -30
    starts, stops, weights = np.r_[starts, 0], np.r_[stops, 40], np.r_[weights, 30 * entries]
    likelihood = Likelihood(mesh_of(counts))
    if intervals:
        likelihood = Censoring(likelihood, Observations(starts, stops, weights), 17)
    cover = (
        np.minimum(stops[:, None], np.arange(1, 41)) - np.maximum(starts[:, None], np.arange(40))
    ).clip(0)
    family, dense, rows, precision = model(order, counts)
    (shares, variances, *of_survival), evidence, edf = second_fit(likelihood, family, True)
    penalty = rows.T * precision @ rows

    def loss(theta):
        mean = exposure * np.exp(dense @ theta)
        value = mean.sum() - counts @ np.log(mean) - weights @ np.log(cover @ mean)
        slope = dense.T @ (mean - counts - weights / (cover @ mean) @ cover * mean)
        return value + precision @ (rows @ theta) ** 2 / 2, slope + penalty @ theta

    def hessian(theta):
        return optimize.approx_fprime(theta, lambda at: loss(at)[1] - penalty @ at, 1e-7) + penalty

    best = np.zeros(len(penalty))
    best = optimize.minimize(loss, best, jac=True, hess=hessian, method="trust-exact")
    covariance = np.linalg.inv(hessian(best.x))
    assert_close(shares * (400 + weights.sum()), exposure * np.exp(dense @ best.x), 1e-4)
    assert_close(variances, (dense @ covariance * dense).sum(axis=1), 1e-3)
    occam = log_determinant(rows, precision) + np.linalg.slogdet(covariance)[1]
    assert evidence == pytest.approx(occam / 2 - best.fun, abs=1e-3)
    assert edf == pytest.approx(len(rows) - np.trace(covariance @ penalty), abs=1e-3)

    def curves(theta):
        mean = exposure * np.exp(dense @ theta)
        beyond = mean[::-1].cumsum()[::-1] - mean / 2
        return np.r_[beyond / mean.sum(), np.log(mean / beyond)]

    if intervals:
        slopes = optimize.approx_fprime(best.x, curves, 1e-7)
        expected = (slopes @ covariance * slopes).sum(axis=1).reshape(2, 40)
        np.testing.assert_allclose(of_survival, expected, 2e-3, 1e-12)


def test_a_model_of_the_hazard_against_its_plain_likelihood():
    counts = np.histogram(sample(400, 1), EDGES)[0] * 1.0
    likelihood = Censoring(
        Likelihood(mesh_of(counts)), Observations(*np.array([[22.0], [40], [90]])), 20
    )
    (found, _), *_ = second_fit(likelihood, Family("", Kind.HAZARD, 2, free=1))
    times = np.interp(CENTRES, CENTRES[[0, -1]], [-1, 1])
    terms = np.array([times**0, times, 5**0.5 * special.eval_legendre(2, times)])
    terms[1:] -= np.average(terms[1:], 1, counts)[:, None]
    terms[1] /= np.average(terms[1] ** 2, weights=counts) ** 0.5
    rate = 1 / np.average(CENTRES, weights=counts)

    def shares(theta):
        hazards = WIDTHS * rate * np.exp(theta @ terms)
        return -np.diff(np.exp(-np.append(0, hazards.cumsum()[:-1])), append=0)

    def loss(theta):
        censored = 90 * np.log(shares(theta)[22:].sum())
        return theta**2 @ [1, 1, 16 / RUNG**2] / 2 - counts @ np.log(shares(theta)) - censored

    assert_close(
        found, shares(optimize.minimize(loss, [0, 0, 0], method="Nelder-Mead", tol=1e-9).x), 1e-4
    )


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
    weights = 1 + sample(ends.size // 2)
    data = Cumulative.of_stretches(ends[::2], ends[1::2], weights)
    below = np.c_[weights.cumsum() - weights, weights.cumsum()].ravel()
    assert data.below(x) == pytest.approx(weights[ends[::2] <= x].sum())
    amount = 0.999 * level * weights.sum()
    assert data.at(amount) == pytest.approx(np.interp(amount, below, ends))
    places, levels = np.array([-4.0, x + 7]), np.array([0, level])
    gaps = abs(np.interp(ends, places, levels) - below / weights.sum())
    assert data.farthest(places, levels)[0] == pytest.approx(gaps.max())


def test_kernels_refuse_arrays_that_disagree():
    with pytest.raises(ValueError, match="in fours"):
        Mesh(Cumulative(EDGES, EDGES), (None, None), EDGES, np.ones(36), np.ones(36), (0, 1), False)
    with pytest.raises(ValueError, match="off the mesh"):
        Censoring(
            Likelihood(mesh_of(np.ones(40))), Observations(*np.array([[1.0], [41.0], [1.0]])), 4
        )


STARTS = np.array([0, 3, 4, 6, 9, 10, 12, 19, 21, 24, 26, 29, 31, 34, 38, 40])


@pytest.mark.parametrize("order", [0, 1], ids=["polynomial", "spline"])
@pytest.mark.parametrize(("kappa", "dispersion"), [(0, 1), (0, 3), (0.05, 1)])
@pytest.mark.parametrize("censored", [0, 60])
def test_the_likelihood_of_ties_against_dense_algebra(order, kappa, dispersion, censored):
    counts, exposure = np.histogram(sample(900, 1), EDGES)[0] * 1.0, 900 * WIDTHS
    family, dense, rows, precision = model(order, counts)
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

    likelihood = Latent(mesh_of(counts), STARTS, deviations, seen, dispersion)
    if censored:
        likelihood = Censoring(likelihood, Observations(*np.array([[20.0], [40], [censored]])), 25)
    (shares, variances), evidence, _ = second_fit(likelihood, family)
    best = optimize.minimize(loss, np.zeros(dense.shape[1]), jac="3-point", tol=1e-7)
    mean = exposure * np.exp(dense @ best.x)
    np.testing.assert_allclose(shares, mean / mean.sum(), 1e-3)
    if not censored:
        slopes = member @ (mean[:, None] * dense)
        covariance = np.diag(dispersion * member @ mean) + crossed
        hessian = slopes.T @ np.linalg.solve(covariance, slopes) + penalty
        assert_close(variances, np.diag(dense @ np.linalg.solve(hessian, dense.T)), 1e-3)
        matrices = penalty[1:, 1:], hessian, np.diag(dispersion * y + 1 / 6) + crossed
        logs = np.array([np.linalg.slogdet(matrix)[1] for matrix in matrices])
        assert evidence == pytest.approx(logs @ [0.5, -0.5, -0.5] - best.fun, abs=2e-3)


def test_crossings_refuse_groups_that_disagree():
    mesh, y, ones = mesh_of(np.ones(40)), np.ones(STARTS.size - 1), np.ones(40)
    with pytest.raises(ValueError, match="each group needs"):
        Latent(mesh, STARTS, y[1:], ones)
    with pytest.raises(ValueError, match="each bin an exposure"):
        Latent(mesh, STARTS, y, ones[1:])
    with pytest.raises(ValueError, match="cover the bins"):
        Latent(mesh, STARTS[:-1], y[1:], ones)
