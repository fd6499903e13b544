"""Conditionals at many values, against those at one and against the joint density."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import SAVED, assert_close, quietly, rng
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bernpoly as bp

VALUES = np.array([0.3, 0.9, 1.7, 2.4])


def skewed_ridge(n=4000):
    x = rng().gamma(1.5, size=n)
    return np.c_[x, x**2 * rng(1).lognormal(0, 0.03, n)]


def clusters(n=3000):
    return abs(rng().normal(0, 0.2, (n, 2)) + rng(1).choice([[0.1, 3], [1, 0.2], [2, 2]], n))


def censored(n=3000):
    return (rng().normal(1, size=(n, 1)) + rng(1).normal(size=(n, 2))).clip(0)


MAKERS = {
    "ridge": lambda: bp.joint(skewed_ridge()),
    "clusters": lambda: bp.joint(clusters()),
    "atoms": lambda: bp.joint(censored()),
    "rounded": lambda: bp.joint(clusters().round(1)),
    "counts": lambda: bp.joint((censored() * (2, 0.7)).round()),
    "format 2": lambda: bp.load(SAVED / "v2-joint.json"),
}


@pytest.fixture(scope="module", params=MAKERS)
def fit(request):
    with quietly():
        return MAKERS[request.param]()


@pytest.mark.parametrize("axis", [0, 1])
def test_many_values_agree_with_each_alone(fit, axis):
    values = fit.marginal(axis).ppf([0.2, 0.45, 0.7, 0.95])
    many, q = fit.conditional(axis, values), np.array([[0.03], [0.3], [0.9]])
    x = many.ppf(q)
    for k, one in enumerate(many):
        for name in ("cdf", "sf", "pdf", "pmf", "logcdf", "logsf"):
            assert_close(getattr(many, name)(x)[:, k], getattr(one, name)(x[:, k]), 3e-3)
        for name in ("mean", "std", "median"):
            assert getattr(many, name)()[k] == pytest.approx(getattr(one, name)(), rel=0.01)
    assert (many.cdf(x) > q - 1e-9).all()
    before = np.where(x % 1, np.nextafter(x, -np.inf), x - 1e-4)  # counts forgive float noise
    assert (many.cdf(before) < q + 1e-9).all()
    assert_close(many.isf(1 - q), x, 1e-7)


def test_the_margins_conditionals_cdf_and_draws_agree(fit):
    levels = np.arange(0.5, 1000) / 1000
    y = fit.marginal(1).ppf([[0.2], [0.5], [0.8]])
    below = fit.conditional(0, fit.marginal(0).ppf(levels)).cdf(y).cumsum(axis=1) / 1000
    assert_close(below[:, -1], fit.marginal(1).cdf(y.ravel()), 2e-3)
    corners = np.c_[np.full(3, fit.marginal(0).ppf(0.6)), y]
    assert_close(
        below[:, round(1000 * fit.marginal(0).cdf(corners[0, 0])) - 1], fit.cdf(corners), 2e-3
    )
    assert_close((fit.rvs(100_000, 0)[:, None] <= corners).all(-1).mean(0), fit.cdf(corners), 5e-3)


def test_a_saved_fit_is_the_same(fit):
    twin, xy = pickle.loads(pickle.dumps(fit)), fit.rvs(50, 0)
    assert_close(twin.rvs(50, 0), xy)
    assert_close([twin.cdf(xy), twin.score_samples(xy)], [fit.cdf(xy), fit.score_samples(xy)])
    assert_close(twin.conditional(0, VALUES).std(), fit.conditional(0, VALUES).std())
    assert repr(twin) == repr(fit)


def test_a_normal_pair_and_the_shapes_of_its_answers():
    fit = bp.joint(stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]]).rvs(20_000, 0))
    values = np.linspace(-1.5, 1.5, 6).reshape(2, 3)
    ours, truth = fit.conditional(0, values), stats.norm(0.8 * values, 0.6)
    q = np.array([0, 0.05, 0.95, 1, 2, np.nan])[:, None, None]
    assert_close(ours.ppf(q), truth.ppf(q), 0.03)
    assert_close(ours.interval(0.5), truth.interval(0.5), 0.03)
    assert_close([ours.mean(), ours.var()], truth.stats(), 0.03)
    assert_close(ours.logpdf(values), truth.logpdf(values), 0.04)
    assert_close(ours.cdf([-np.inf, np.nan, np.inf]), [[0, np.nan, 1]] * 2)
    assert_close(ours.rvs((4000, 2, 3), 0).mean(axis=0), 0.8 * values, 0.05)
    assert_close(fit.conditional(0, [np.nan, 1]).mean(), [np.nan, 0.8], 0.03)
    assert ours.rvs().shape == (2, 3)
    assert fit.conditional(0, []).ppf([[0.1], [0.9]]).shape == (2, 0)
    with pytest.raises(ValueError, match="make q a column"):
        ours.ppf([0.05, 0.95])


@pytest.mark.parametrize(("value", "cause"), [(-1, "outside the support"), (np.nan, "missing")])
def test_a_bad_value_is_named(value, cause):
    with pytest.raises(ValueError, match=cause):
        bp.joint(clusters(200)).conditional(0, value)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.integers(0, 2**32),
    st.integers(2, 400),
    st.floats(-4, 0),
    st.floats(-80, 80),
    st.integers(0, 9),
)
def test_any_sample_gives_a_distribution(seed, n, thinness, power, digits):
    random = rng(seed)
    x = random.standard_t(2, n) + random.choice(random.normal(0, 9, 3), n)
    xy = np.c_[x, x + 10**thinness * random.normal(size=n)].round(digits)
    xy[random.random((n, 2)) < random.choice([0, 0.3])] = 0
    xy = (np.r_[xy, [[50, -7], [-3, 40]]]) * 10**power
    with quietly():
        fit = bp.joint(xy)
    assert np.isfinite(fit.score_samples(xy)).all()
    assert_close(fit.cdf([[np.inf, np.inf], [-np.inf, 0]]), [1, 0])
    draws, corners = fit.rvs(20_000, 0), xy[:5]
    assert_close((draws[:, None] <= corners).all(-1).mean(0), fit.cdf(corners), 0.015)
    laws = fit.conditional(0, xy[:5, 0])
    assert (laws.cdf(laws.ppf(0.4)) > 0.4 - 1e-6).all()


def test_the_density_of_a_conditional_is_the_slope_of_its_cdf():
    laws, y = bp.joint(clusters()).conditional(0, VALUES), np.linspace(0, 4, 2001)[:, None]
    assert_close(integrate.cumulative_trapezoid(laws.pdf(y), y, axis=0), laws.cdf(y[1:]), 2e-4)


def test_many_conditionals_have_the_hazard_of_each():
    fit, y = bp.joint(clusters()), np.array([[1.0], [2.5]])
    each = [fit.conditional(0, value) for value in VALUES]
    expected = np.hstack([one.pdf(y) / one.sf(y) for one in each])
    assert_close(fit.conditional(0, VALUES).hazard(y), expected, 1e-3)


def test_margins_and_conditionals_can_be_copied_and_name_any_column():
    names = "$ spent (50% in $)", "y"
    pair = bp.joint(pd.DataFrame(rng().normal(size=(200, 2)), columns=names))
    for part in (pair.marginal(0), pair.conditional(0, 0.3), pair.conditional(0, [0.1, 0.2])):
        for twin in (pickle.loads(pickle.dumps(part)), copy.deepcopy(part)):
            assert_close(twin.cdf(0.5), part.cdf(0.5))
    pair.conditional(0, 0.3).plot().figure.savefig("conditional.png")
