import mpmath
import numpy as np
import pytest
from cases import assert_close
from scipy.stats import binom

import bernpoly as bp
from bernpoly._core import elevated, mixture
from bernpoly._distribution.polynomials import exponentiate


@pytest.mark.parametrize("m", [0, 1, 7, 104, 1001, 100_000])
@pytest.mark.parametrize("x", [1e-300, 1e-12, 1e-5, 0.01, 1 / 3, 0.5, 0.999, 1 - 2**-53])
def test_basis_matches_mpmath_even_far_into_the_tails(m, x):
    row = bp.basis(m, x)
    offsets = np.array([-35, -8, -1, 0, 1, 8, 35]) * (1 + np.sqrt(m * x * (1 - x)))
    with mpmath.workdps(50):
        for k in {0, m, *np.clip(m * x + offsets, 0, m).astype(int).tolist()}:
            exact = mpmath.binomial(m, k) * mpmath.mpf(x) ** k * (1 - mpmath.mpf(x)) ** (m - k)
            assert row[k] == pytest.approx(float(exact), rel=1e-10, abs=1e-305)


def test_basis_at_and_beyond_the_ends():
    rows = bp.basis(100_000, [0, 1, -0.1, 2, np.nan])
    assert rows[0, 0] == rows[1, -1] == 1
    assert rows[:4].sum(axis=1).tolist() == [1, 1, 0, 0]
    assert np.isnan(rows[4]).all()
    assert bp.basis(3, np.zeros((2, 0, 5))).shape == (2, 0, 5, 4)


@pytest.mark.parametrize("m", [1, 2, 8, 9, 999, 1000, 1001, 100_000])
def test_both_ways_of_evaluating_a_mixture(m):
    rng = np.random.default_rng(m)
    weights, u = (
        rng.dirichlet(np.ones(m)),
        np.r_[0, 0.5, 1, 1e-9, rng.random(600 // (1 + m // 3000))],
    )
    expected = m * binom.pmf(np.arange(m), m - 1, u[:, None]) @ weights
    np.testing.assert_allclose(mixture(weights, u), expected, rtol=1e-10)


def test_elevation_keeps_the_curve():
    weights, u = np.random.default_rng(0).dirichlet(np.ones(7)), np.linspace(0, 1, 30)
    assert_close(mixture(elevated(weights, 1500), u), mixture(weights, u), 1e-12)


def test_the_vectorised_exponential():
    x = np.random.default_rng(0).uniform(-700, 700, 100_000)
    expected = np.exp(x)
    exponentiate(x)
    np.testing.assert_allclose(x, expected, rtol=1e-15)


@pytest.mark.parametrize(("m", "size"), [(100_001, 1), (100_000, 10**5)])
def test_a_huge_basis_is_refused(m, size):
    with pytest.raises(ValueError, match="limit"):
        bp.basis(m, np.zeros(size))
