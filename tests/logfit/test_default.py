"""The default on any range. A warning where none is expected fails a test."""

import numpy as np
import pytest
from cases import quietly, rng, sample, variation
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bernpoly as bp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
U = (np.arange(20_000) + 0.5) / 20_000
LINE, HALF = (-np.inf, np.inf), (0, np.inf)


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


@pytest.mark.parametrize(
    "truth", [stats.gamma(3, scale=1e4), stats.norm(-50, 0.1), stats.norm(1000, 5)]
)
def test_moments_on_unbounded_supports(truth):
    x = truth.rvs(4000, random_state=0)
    fit = bp.density(x, (0 if x.min() > 0 else -np.inf, np.inf))
    assert fit.mean() == pytest.approx(x.mean(), abs=0.02 * x.std())
    assert fit.var() == pytest.approx(x.var(), rel=0.1)


@pytest.mark.parametrize(
    "law",
    [
        stats.cauchy(),
        stats.t(0.5, 1e3),
        stats.norm(1.7e9, 3600),
        stats.norm(-3e-200, 1e-201),
        stats.lognorm(6),
        stats.gamma(0.1),
        stats.beta(0.05, 1),
        stats.lomax(0.6),
        stats.uniform(3, 4),
        stats.expon(-1e6, 1e250),
    ],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
@pytest.mark.parametrize(("n", "most"), [(300, 0.11), (200_000, 0.012)])
def test_any_range_with_or_without_a_support(law, n, most):
    x = law.rvs(n, random_state=1)
    for support in (None, LINE, law.support()):
        assert variation(bp.density(x, support), law) < most


@pytest.mark.parametrize("outliers", [[1e7], [-1e300, 1e300], [50, -4e3, 9e5, 2e9]])
@pytest.mark.parametrize("support", [None, LINE])
def test_outliers_leave_the_body_alone(outliers, support):
    fit = bp.density(np.r_[rng().normal(size=500), outliers], support)
    assert variation(fit, stats.norm()) < 0.04
    assert np.isfinite(fit.logpdf(outliers)).all()


def test_a_pole_keeps_its_mass_at_every_magnitude():
    x = rng().beta(0.05, 1, 20_000)
    assert bp.density(x, (0, 1)).cdf([1e-60, 1e-20]) == pytest.approx([1e-3, 0.1], rel=0.3)
    assert bp.density(-x, (-1, 0)).sf(-1e-20) == pytest.approx(0.1, abs=0.01)


def test_a_small_far_cluster_is_resolved():
    x = np.r_[rng().lognormal(3, 0.3, 19_900), rng().normal(30_000, 5, 100)]
    assert bp.density(x, HALF).ppf(0.999) == pytest.approx(np.quantile(x, 0.999), abs=2)


def test_a_narrow_spike_on_a_floor_is_resolved():
    x = np.r_[rng().random(10**6), rng().normal(0.6, 1e-4, 10**5)]
    assert bp.density(x, (0, 1)).pdf(0.6) == pytest.approx((1 + 0.1 * 3989.4) / 1.1, rel=0.05)


def test_weights_that_pick_out_a_sliver():
    x = np.r_[rng().uniform(-1e5, 1e5, 3000), rng().uniform(-6, 6, 3000)]
    fit = bp.density(x, (-1e5, 1e5), sample_weight=np.exp(-(x**2) / 2))
    assert fit.std() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("support", [None, HALF, LINE, (0, 1e6)])
def test_there_is_no_cliff_in_n(support):
    x = np.array([66, 72, 61, 69, 64, 75, 67, 70, 63, 68, 71, 65]) + rng().random(12)
    single = bp.density(x[:1], support, discrete=False)
    assert 60 < single.ppf(0.05) < x[0] < single.ppf(0.95) < 73
    for n in range(2, 13):
        fit = bp.density(x[:n], support)
        assert fit.median() == pytest.approx(x[:n].mean(), abs=0.4 * x[:n].std())
        assert 0.8 < fit.std() / x[:n].std() < 1.8


def test_no_support_is_no_wall_but_for_zero():
    fit = bp.density(rng().normal(size=100))
    assert np.isfinite([*fit.support_, *fit.logpdf([-1e9, 9, 1e300])]).all()
    assert fit.update(9).support_.upper > 9
    positive = bp.density(rng().exponential(size=100))
    assert positive.pdf(-1e-9) == 0 < positive.pdf(1e3)
    assert positive.update(-1).pdf(-1e-9) > 0


def test_a_sharp_edge_is_found():
    fit = bp.density(rng().random(2000), LINE)
    assert fit.pdf([-0.01, 0.005, 0.995, 1.01]) == pytest.approx([0, 1, 1, 0], abs=0.12)


def test_the_value_at_a_bound_is_as_steady_as_just_inside():
    values = np.array(
        [bp.density(x, HALF).pdf([0, 0.02]) for x in rng().exponential(size=(100, 200))]
    )
    assert values[:, 0].mean() == pytest.approx(1, abs=0.05)
    assert values[:, 0].std() < 1.3 * values[:, 1].std() < 0.16


def test_adjust_changes_the_smoothness_in_step():
    x = bp.datasets.old_faithful()
    fits = [bp.density(x, (1.5, 5), adjust=adjust) for adjust in (0.25, 0.5, 1, 2, 4)]
    assert (np.diff([abs(np.diff(fit.pdf(1.5 + 3.5 * U))).sum() for fit in fits]) < 0).all()
    assert 1.4 < fits[1].order_ / fits[2].order_ < 3


MAGNITUDES = st.floats(-1e300, 1e300) | st.floats(-10, 10) | st.integers(-3, 3).map(float)


@given(
    st.lists(st.tuples(MAGNITUDES, st.sampled_from([1, 1, 2, 40, 10**6])), min_size=1, max_size=25)
)
@quietly()
def test_any_values_and_counts_give_a_distribution(rows):
    values, counts = np.array(rows).T
    fit = bp.density(values, counts=counts)
    quantiles = fit.ppf([0.01, 0.5, 0.99])
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles) >= 0).all()
    assert np.isfinite(fit.score_samples(values)).all()


@pytest.mark.parametrize("method", ["vitale", "leblanc", "multiplicative", "recursive"])
@pytest.mark.parametrize("n", [500, 3000])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x: np.r_[x, 1e7], "outliers"),
        (lambda x: np.where(abs(x - 0.2) < 0.15, 0.2, x), "ties: .* at 0.2"),
    ],
)
def test_the_self_check_names_the_cause(method, n, spoil, cause):
    with pytest.warns(UserWarning, match=f"contradicts the data.*{cause}"):
        bp.density(spoil(sample(n)), None, method, order="plugin")


@pytest.mark.parametrize("method", ["auto", "vitale", "recursive"])
@pytest.mark.parametrize("n", [200, 50_000])
def test_the_self_check_is_silent_on_a_good_fit(method, n):
    for law in bp.study.DENSITIES.values():
        options = {} if method == "auto" else {"order": "plugin"}
        assert bp.density(law.rvs(n, 3), (0, 1), method, **options).n_samples_ == n


def test_detail_that_the_summary_cannot_hold_is_reported():
    x = np.r_[rng().normal(size=10**5), rng().normal(1e9, 1e-3, 10**5)]
    with pytest.warns(UserWarning, match="fit that part by itself"):
        bp.density(x)


@pytest.mark.parametrize("tiny", [5e-324, 2e-313, 1e-300])
@pytest.mark.parametrize("support", [None, (0, 1)])
def test_ties_that_differ_by_next_to_nothing(tiny, support):
    assert bp.density([0, 0, tiny], support).cdf(0.6) == pytest.approx(1, abs=0.1)
