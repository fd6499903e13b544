import numpy as np
import pytest
from cases import ALL, GIVEN, GRID, assert_close, each, sample
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

import bernpoly as bp
from bernpoly._input.unit_map import UnitMap

SUPPORTS = [(-2, 9), (1, np.inf), (-np.inf, 9), (-np.inf, np.inf)]


def integral(f, a, b):
    cuts = np.linspace(a, b, 30)
    return sum(quad(f, *piece, epsabs=1e-12, limit=200)[0] for piece in np.c_[cuts[:-1], cuts[1:]])


@each(GIVEN)
@pytest.mark.parametrize("support", SUPPORTS)
def test_cdf_sf_and_ppf_agree_with_pdf(make, support):
    fit = make(support=support).fit(1 + 4 * sample(60))
    assert_close(fit.cdf(4) - fit.cdf(1.1), integral(fit.pdf, 1.1, 4), 1e-8)
    assert fit.cdf(support).tolist() == [0, 1] == fit.sf(support[::-1]).tolist()
    assert fit.ppf([0, 1]).tolist() == list(support)
    assert_close(fit.cdf(fit.ppf(GRID)), GRID)
    assert_close(fit.sf(fit.ppf(GRID)), 1 - GRID)


def test_the_cut_at_zero_rescales_the_rest():
    x = np.r_[sample(40) / 4, 0.95]
    raw, cut = bp.Leblanc(30, nonnegative=False).fit(x), bp.Leblanc(30).fit(x)
    mass = integral(lambda u: max(raw.pdf(u), 0), 0, 1)
    assert mass > 1.01
    assert_close(cut.pdf(GRID), np.maximum(raw.pdf(GRID), 0) / mass, 1e-8)


def test_vitales_cdf_and_moments_are_those_of_a_beta_mixture():
    x = sample(50)
    fit, k = bp.Vitale(20, (3, 5)).fit(3 + 2 * x), np.ceil(20 * x)
    parts = stats.beta(k, 21 - k, loc=3, scale=2)
    assert_close(fit.cdf(3 + 2 * GRID), parts.cdf(3 + 2 * GRID[:, None]).mean(axis=1))
    assert fit.sf(4.8) == pytest.approx(parts.sf(4.8).mean(), rel=1e-6)
    assert_close(fit.mean(), parts.mean().mean())
    assert_close(fit.var(), parts.var().mean() + parts.mean().var())


@pytest.mark.parametrize("top_cell", [10, 9, 8])
def test_moments_on_a_half_line_diverge_when_they_should(top_cell):
    u = (top_cell - 0.5) / 10
    fit = bp.Vitale(10, bp.Support(0, np.inf)).fit([u / (1 - u)])
    exact = stats.betaprime(top_cell, 11 - top_cell)
    assert (fit.mean(), fit.var()) == pytest.approx((exact.mean(), exact.var()), rel=1e-6)


@each(GIVEN)
def test_random_values(make):
    fit = make().fit(sample(200))
    assert stats.kstest(fit.rvs(3000, 1), fit.cdf).pvalue > 0.01
    assert fit.rvs((2, 3), 7).tolist() == fit.rvs((2, 3), np.random.default_rng(7)).tolist()
    assert isinstance(fit.rvs(random_state=np.random.RandomState(0)), float)


@pytest.mark.parametrize(
    ("estimator", "option"),
    [
        (bp.Leblanc(8, nonnegative=False), "nonnegative"),
        (bp.Recursive(8, nonnegative=False), "nonnegative"),
        (bp.Multiplicative(8, normalize=False), "normalize"),
    ],
)
def test_a_published_formula_has_no_quantiles(estimator, option):
    fit = estimator.fit(sample(30))
    for ask in (fit.ppf, fit.rvs):
        with pytest.raises(ValueError, match=f"{option}=True"):
            ask(1)


@each(GIVEN)
def test_queries_of_any_shape_and_value(make):
    fit, odd = make().fit(sample(50)), [-1, 2, -np.inf, np.inf, np.nan]
    np.testing.assert_equal(fit.pdf(odd), [0, 0, 0, 0, np.nan])
    np.testing.assert_equal(fit.logpdf(odd), [-np.inf] * 4 + [np.nan])
    np.testing.assert_equal(fit.cdf(odd), [0, 1, 0, 1, np.nan])
    np.testing.assert_equal(fit.confidence_interval(odd), [[0, 0, 0, 0, np.nan]] * 2)
    assert np.isnan(fit.ppf(odd)).all()
    for ask in (
        fit.pdf,
        fit.logpdf,
        fit.cdf,
        fit.sf,
        fit.ppf,
        lambda x: fit.confidence_interval(x)[1],
    ):
        assert isinstance(ask(0.5), float)
        assert ask(np.zeros((0, 3))).shape == (0, 3)
        assert_close(ask(GRID[:40].reshape(4, 10).T), ask(GRID[:40]).reshape(4, 10).T)


@given(
    st.sampled_from(list(ALL.values())),
    st.lists(st.floats(0, 1) | st.sampled_from([0, 0.1, 0.5, 1]), min_size=1, max_size=30),
    st.sampled_from([1, 1, 9]),
    st.sampled_from([(0, 1), (-1e3, 1e3), (0, np.inf), (-np.inf, 1), (-np.inf, np.inf)]),
)
@example(bp.Vitale, [5e-324], 1, (0, np.inf))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_sample_gives_a_finite_true_density(make, values, repeats, support):
    options = {"discrete": False} if make is bp.LogBernstein else {}
    fit = make(support=support, **options).fit(values * repeats)
    quantiles = fit.ppf(GRID[1:-1])
    low, high = fit.confidence_interval(quantiles)
    density, cdf = fit.pdf(quantiles), fit.cdf(GRID)
    assert np.isfinite([low, density, high]).all()
    assert ((low >= 0) & (low <= density) & (density <= high)).all()
    assert np.isfinite(fit.pdf(values)).all()
    assert (np.diff(cdf) > -1e-12).all()
    # A quantile is right if the level is reached within a few floating-point steps of it.
    step = 8 * np.spacing(np.maximum(abs(quantiles), abs(UnitMap(fit.support_).origin)))
    assert (fit.cdf(quantiles - step) <= GRID[1:-1] + 1e-4).all()
    assert (fit.cdf(quantiles + step) >= GRID[1:-1] - 1e-4).all()


@each(GIVEN)
@pytest.mark.parametrize("support", SUPPORTS)
def test_a_change_of_units_changes_nothing(make, support):
    x = 1 + 4 * sample(300)
    minutes, seconds = (
        make(support=support).fit(x),
        make(support=np.multiply(support, 60)).fit(60 * x),
    )
    assert_close(seconds.pdf(60 * x) * 60, minutes.pdf(x), 1e-7)


@pytest.mark.parametrize("method", ["auto", "vitale", "leblanc", "multiplicative", "recursive"])
def test_intervals_cover(method):
    at, hits, options = (
        np.linspace(0.02, 0.98, 25),
        [],
        {} if method == "auto" else {"order": "plugin"},
    )
    for density in bp.study.DENSITIES.values():
        for x in density.rvs((8, 1000), 11):
            low, high = bp.density(x, (0, 1), method, **options).confidence_interval(at)
            hits.append((low <= density.pdf(at)) & (density.pdf(at) <= high))
    assert 0.90 < np.mean(hits) < 0.99


def test_the_interval_of_a_stream_on_a_half_line_narrows_around_the_truth():
    fit, at, widths = bp.Recursive(support=(0, np.inf)), np.array([0, 0.5, 2]), []
    for chunk in np.random.default_rng(0).exponential(size=(3, 20_000)):
        low, high = fit.partial_fit(chunk).confidence_interval(at, 0.999)
        assert ((low < np.exp(-at)) & (np.exp(-at) < high)).all()
        widths.append(high - low)
    assert (np.diff(widths, axis=0) < 0).all()
