"""Any kind of data, under any options, gives a distribution that agrees with it and can be kept."""

import pickle

import numpy as np
import pytest
from cases import assert_close, autoregression, quietly, rng
from hypothesis import given, settings
from hypothesis import strategies as st

import bernpoly as bp
from bernpoly._distribution.laws import LogCubic
from bernpoly._logfit.grading import graded

VALUES = {
    "clean": lambda x, r: x,
    "rounded": lambda x, r: x.round(1),
    "coarse": lambda x, r: 0.7 * (x // 3),
    "heaped": lambda x, r: np.where(r.random(x.size) < 0.5, x.round(), x),
    "zeros": lambda x, r: x.round(2) * (r.random(x.size) < 0.6),
    "capped": lambda x, r: np.minimum(x, 4),
    "listed": lambda x, r: r.choice(x[:25], x.size),
    "constant": lambda x, r: 0 * x + 2.5,
    "strays": lambda x, r: np.where(r.random(x.size) < 0.03, 999, x),
}
KINDS = {
    "exact": lambda x, c: x,
    "censored": lambda x, c: bp.Intervals(np.minimum(x, c), np.where(x <= c, x, np.inf)),
    "under a limit": lambda x, c: bp.Intervals(np.where(x < 1, -np.inf, x), np.maximum(x, 1)),
    "binned": lambda x, c: bp.Intervals(np.floor(x), np.floor(x) + 1),
    "overlapping": lambda x, c: bp.Intervals(x - c / 9, x + c[::-1] / 9),
    "late": lambda x, c: bp.Intervals(x, x, np.where(c < x, c, -np.inf)),
}
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "support": st.sampled_from([(0, np.inf), (-np.inf, np.inf), (0, 1000)]),
        "discrete": st.booleans(),
        "atoms": st.sampled_from([(), (0,), (4, 2.5)]),
        "adjust": st.sampled_from([0.3, 5]),
        "design_effect": st.sampled_from([0.5, 7]),
        "half_life": st.just(500),
    },
)


@settings(max_examples=4 * settings().max_examples)
@given(
    st.sampled_from(list(VALUES)),
    st.sampled_from(list(KINDS)),
    st.sampled_from([1, 2, 7, 60, 3000]),
    st.booleans(),
    OPTIONS,
    st.integers(0, 999),
)
@quietly()
def test_any_data_and_options(values, kind, n, weighted, options, seed):
    random = rng(seed)
    x = VALUES[values](random.gamma(2, 1.5, n), random)
    data = KINDS[kind](x, random.uniform(0.1, 12, n))
    weights = random.uniform(0.1, 2, n) if weighted else None
    fit = bp.LogBernstein(**{"support": None, **options}).partial_fit(data, sample_weight=weights)
    at, levels = np.r_[-np.inf, np.linspace(-1, 13, 57), 998, 1001, np.inf], np.linspace(0, 1, 41)
    restored = pickle.loads(pickle.dumps(fit))
    if "all censored" in repr(restored):
        return
    cdf, quantiles = fit.cdf(at), fit.ppf(levels[1:-1])
    assert cdf[[0, -1]] == pytest.approx([0, 1])
    assert (np.diff(cdf) > -1e-9).all()
    assert_close([cdf + fit.sf(at), restored.cdf(at) - cdf + 1], 1, 1e-8)
    assert (fit.cdf(quantiles + 1e-6) > levels[1:-1] - 1e-6).all()
    assert (fit.cdf(quantiles - 0.02) < levels[1:-1] + 1e-6).all()
    assert 0 <= fit.pmf(np.unique(x)).sum() < 1 + 1e-6
    low, high = fit.confidence_interval(at[1:-1], what="cdf")
    assert ((low <= cdf[1:-1]) & (cdf[1:-1] <= high)).all()
    assert np.isfinite([fit.mean(), fit.std()]).all()
    if kind == "exact" and options.get("discrete", True) and "half_life" not in options:
        distinct = np.unique(x)
        between = (distinct[:-1] / 2 + distinct[1:] / 2)[:: distinct.size // 50 + 1]
        shares = np.array([np.average(x <= place, 0, weights) for place in between])
        assert (abs(fit.cdf(between) - shares) < 2.2 / np.sqrt(fit.n_effective_)).all()


@pytest.mark.parametrize("seed", range(40))
@quietly()
def test_values_of_any_magnitude_can_be_fitted_and_opened_again(seed):
    random = rng(seed)
    tiny = [0, 5e-324, 1e-320, 1e-310, -1e-315, 2e-308, 1, 1e-300]
    huge = np.r_[10 ** random.uniform(-300, 300, 8), random.uniform(-10, 10, 12), -1e300]
    x = random.choice(tiny, 5) if seed % 4 else huge
    fit = bp.density(x, counts=None if seed % 4 else random.choice([1, 2, 40, 10**6], x.size))
    quantiles = pickle.loads(pickle.dumps(fit)).ppf([0.1, 0.5, 0.9])
    assert np.isfinite(quantiles).all()


def test_where_no_candidate_fits_the_counts_stand_in():
    random = np.random.default_rng(5)
    x = np.r_[10 ** random.uniform(-300, 300, 8), random.uniform(-10, 10, 12), -1e300]
    counts = random.choice([1, 2, 40, 10**6], 21)
    with pytest.warns(UserWarning, match="did not converge"):
        fit = bp.density(x, counts=counts)
    assert fit.cdf([-5, 5]) == pytest.approx([np.average(x <= v, 0, counts) for v in (-5, 5)], 1e-3)


def test_late_entries_on_the_whole_line():
    x = [15, -3, 8]
    assert 0.1 < bp.density(bp.Intervals(x, x, [-2, -np.inf, 3])).cdf(0) < 0.9


@pytest.mark.parametrize(("start", "widest"), [(-np.inf, 1), (0, 1e-12), (0, np.nan)])
def test_the_march_of_the_knots_ends(start, widest):
    with pytest.raises(ValueError, match=r"finite range|cannot cover"):
        graded(np.array([[start, 1.0], [widest, widest]]), 0.0, widest, 100)


def test_chains_that_disagree_say_so():
    chains = rng().normal(size=(4, 1000))
    with pytest.warns(UserWarning, match="the chains disagree"):
        bp.density(chains + np.c_[[0, 0, 0, 8]], correlated=True)


def test_a_chain_with_counts_is_the_chain_written_out():
    x, counts = autoregression(900, 0.9), rng().integers(1, 30, 900)
    fit, written = (
        bp.density(*a, correlated=True, counts=c)
        for *a, c in ((x, counts), (x.repeat(counts), None))
    )
    assert_close([fit.n_effective_, fit.cdf(0)], [written.n_effective_, written.cdf(0)], 1e-8)


def test_single_values_wait_in_line_if_they_are_on_the_lattice():
    fit = bp.LogBernstein(None, rounding=0.1).update(0.3).update(0.7).update(1.1)
    assert fit._model.pending == [0.7, 1.1]
    with pytest.raises(ValueError, match="contradicts rounding"):
        fit.update(0.35)
    assert fit.n_samples_ == 3


@quietly()
def test_a_hazard_where_one_atom_has_all_the_mass():
    assert bp.density([3] * 9, atoms=[3]).hazard(3) == 1
    assert bp.density([3] * 9, atoms=[3], discrete=False).hazard(3) == 0


def test_the_integrals_of_many_curves_are_not_all_kept():
    fits = bp.groups(rng().normal(size=3000), np.arange(3000) % 100)
    fits.summary()
    assert LogCubic._integral.cache_info().currsize < len(fits)
