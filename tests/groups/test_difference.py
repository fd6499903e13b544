import numpy as np
import pandas as pd
import pytest
from cases import rng
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special, stats

import bernpoly as bp
from bernpoly._ranks import testing
from bernpoly._ranks.scan import signed_roots

A, B = rng().normal(size=(2, 2000))


@given(st.lists(st.integers(0, 60), min_size=4, max_size=4))
def test_the_scan_is_the_root_of_the_g_statistic(counts):
    table = np.reshape(counts, (2, 2)) + np.array([0.0, 1.0])
    expected = np.outer(table.sum(1), table.sum(0)) / table.sum()
    sums = np.pad(table.cumsum(axis=1), ((0, 0), (1, 0)))[:, None]
    root = signed_roots(sums, np.array([0]), np.array([1])).item()
    assert root**2 == pytest.approx(2 * special.kl_div(table, expected).sum(), rel=0.003, abs=1e-9)
    assert root * (table - expected)[1, 0] >= 0
    with pytest.raises(ValueError, match="outside"):
        signed_roots(sums, np.array([0]), np.array([3]))


def test_a_shift_has_its_total_variation_and_two_sides():
    found = bp.difference(A, B + 0.5)
    assert found.distance == pytest.approx(2 * stats.norm.cdf(0.25) - 1, abs=0.03)
    assert found.pvalue < 1e-10
    for low, high, change in found.regions:
        shares = [((low <= x) & (x <= high)).mean() for x in (A, B + 0.5)]
        assert change == pytest.approx(shares[1] - shares[0])
    assert np.sign(found.regions[:, 2]).tolist() == [-1, 1]
    assert repr(found).startswith("The two differ (p < 0.0001): ")
    assert len(found.plot().patches) == 2


def test_only_ranks_count_and_neither_sample_comes_first():
    found, swapped = bp.difference(A[:80], B[:300] + 0.2), bp.difference(B[:300] + 0.2, A[:80])
    assert (
        found.pvalue
        == swapped.pvalue
        == bp.difference(np.exp(A[:80]), np.exp(B[:300] + 0.2)).pvalue
    )
    assert found.distance == swapped.distance
    same = bp.difference(A, A)
    assert (same.distance, same.pvalue, same.regions.shape) == (0, 1, (0, 3))
    assert "do not differ" in repr(same)


def test_a_bump_an_atom_and_a_far_tail_are_placed():
    bump = bp.difference(A, np.r_[B, rng(1).normal(1, 0.03, 80)]).regions
    low, high, _ = bump[bump[:, 2].argmax()]
    assert 0.7 < low < 1 < high < 1.3
    atom = bp.difference(*(np.r_[np.exp(x), np.zeros(k)] for x, k in ((A, 500), (B, 857))))
    assert atom.regions[0] == pytest.approx([0, 0, 0.1], abs=0.001)
    assert atom.distance == pytest.approx(0.1, abs=0.02)
    tail = bp.difference(rng(1).normal(size=200_000), np.r_[A[:40], 6, 7, 8])
    assert tail.pvalue < 0.005 < 3 < tail.regions[-1, 0]


def test_discrete_laws_differ_by_their_pmf():
    found = bp.difference(np.repeat([0, 1], [700, 300]), np.repeat([0, 1], [640, 360]))
    assert found.distance == pytest.approx(0.06, abs=0.005)
    assert found.pvalue == pytest.approx(stats.fisher_exact([[700, 300], [640, 360]])[1], abs=0.005)


def test_an_atom_that_one_sample_is_too_small_to_show_has_not_moved():
    large, small = (np.r_[x, np.zeros(x.size // 10)] for x in (A + 1, B[:30] + 1))
    assert (list(bp.density(large).atoms_), bp.density(small).atoms_) == ([0], {})
    assert bp.difference(large, small).distance < bp.difference(A + 1, B[:30] + 1).distance + 0.01


def test_ties_are_not_cut_by_float_noise_or_by_a_sketch():
    assert bp.difference(A.round(1), A.round(1).astype("f4")).pvalue > 0.5
    x = rng().gamma(2, size=600_000)
    x[::30], x[1::220], x[2::220], x[3::220] = 2, 1, 1.5, 3
    halves = bp.density(x[:300_000], (0, 99)), bp.density(x[300_000:])
    assert bp.difference(*halves).pvalue > 0.01
    assert bp.difference(x[:36_000], x[36_000:]).pvalue > 0.01


def chain(random):
    x = signal.lfilter([0.19**0.5], [1, -0.9], random.normal(size=1100))[100:]
    return bp.density(x, correlated=True)


def weighted(random):
    x = random.normal(-0.7, 1, 300)
    return bp.density(x, sample_weight=np.exp(0.7 * x))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("draw", [lambda random: random.normal(size=15), chain, weighted])
def test_one_law_is_seldom_rejected(draw, monkeypatch):
    monkeypatch.setattr(testing, "_DEALS", 99)
    random, other = rng(), bp.density(stats.norm.ppf(np.arange(0.5, 3000) / 3000))
    found = [bp.difference(draw(random), other) for _ in range(100)]
    assert sum(d.pvalue <= 0.05 for d in found) <= stats.binom.isf(0.01, 100, 0.05)
    assert all(d.pvalue <= 0.05 for d in found if len(d.regions))


def test_saved_fits_and_dates():
    days = [pd.Timestamp("2024-06-01") + pd.to_timedelta(20 * x, "D") for x in (A, B + 1)]
    bp.density(days[0]).save("a.json")
    found = bp.difference(bp.load("a.json"), days[1])
    assert found.pvalue == bp.difference(*days).pvalue
    assert found.regions[0, 0] == days[0].min().round("us")
    assert "2024-" in repr(found)
    found.plot().figure.canvas.draw()


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (lambda: bp.Intervals(B, np.where(B > 1, np.inf, B)), "censored or binned"),
        (lambda: bp.density(B, method="vitale"), "one fit of the default, not a Vitale"),
        (lambda: bp.density(B, (0, 1), periodic=True), "periodic"),
        (lambda: np.datetime64("2024") + np.arange(30), "dates"),
        (lambda: [], "b: x is empty"),
    ],
)
def test_what_cannot_be_tested_says_so(other, cause):
    with pytest.raises(ValueError, match=cause):
        bp.difference(A, other())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_parts_of_one_price_list_are_close():
    x = rng().uniform(5, 30, 58).round(2)[rng(1).binomial(57, rng(2).beta(2, 4, 6000))]
    assert bp.difference(x[:5000], x[5000:]).distance < 0.1


def test_ties_that_look_like_copies_do_not_weaken_the_test():
    prices, random = rng().gamma(3, size=600), rng(1)
    a, b = (random.choice(prices, 5000, p=w / w.sum()) for w in (prices**0, prices**0.15))
    assert bp.difference(a, b).pvalue < 0.001


def test_the_distance_agrees_with_the_test_whatever_is_taken_for_float_noise():
    a, b = (np.r_[rng(k).random(700), [atom] * 300] for k, atom in enumerate([0.3, 0.1 * 3]))
    found = bp.difference(a, b)
    assert found.distance < 0.1
    for shift in (1e-6, 1e-4):
        found = bp.difference(rng().integers(0, 5, 900), rng(1).integers(0, 5, 900) + shift)
        assert found.pvalue < 0.001
        assert found.distance == pytest.approx(abs(found.regions[:, 2]).sum() / 2, abs=0.1)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_few_heavy_rows_are_no_evidence():
    random = rng()

    def fit(n):
        return bp.density(random.normal(size=n), sample_weight=random.lognormal(0, 2, n))

    pvalues = np.array(
        [bp.difference(*map(fit, random.integers(5, 41, 2))).pvalue for _ in range(60)]
    )
    assert pvalues.min() > 1e-4
    assert (pvalues < 0.05).sum() <= 8
