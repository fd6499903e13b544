"""The kernels of cross-validation, against SciPy's binomial law."""

import numpy as np
import pytest
from cases import rng
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from bernpoly._mixtures import gauss
from bernpoly._orders.places import Places


def kernels(order, u):
    return order * binom.pmf(np.arange(order)[:, None], order - 1, u)


@given(st.sampled_from([1, 2, 7, 60, 1999, 20000]), st.integers(1, 90), st.floats(0.03, 30))
def test_a_mixture_at_crowded_and_at_lonely_places(order, size, shape):
    u = np.sort(np.r_[0, 1, 0.5, 1e-200, rng(size).beta(shape, 1 / shape, size).round(200)])
    cells = rng().dirichlet(np.ones(order)) * (rng(1).random(order) < 0.6)
    np.testing.assert_allclose(Places(u).mixture(cells), cells @ kernels(order, u), 1e-9, 1e-12)


@pytest.mark.parametrize(("order", "b"), [(2, 2), (600, 2), (90, 3), (400, 4)])
def test_the_masses_without_each_observation(order, b):
    (nodes, rule), x, eps = gauss(301), np.sort(rng().beta(0.5, 2, 40)), 1e-5
    shares = np.repeat([0.02, 0.03], 20)
    narrow, wide = (kernels(m, nodes)[(x * m).astype(int)] for m in (order, order // b))
    fine, coarse = shares @ narrow, shares @ wide
    own, other = (
        ((total - shares[:, None] * each) / (1 - shares[:, None])).clip(0)
        for total, each in ((fine, narrow), (coarse, wide))
    )
    expected = own * (own / (other + eps)) ** (1 / (b - 1)) @ rule
    found = Places(nodes).masses_without(rule, fine, coarse, x, shares, order, b, eps)
    np.testing.assert_allclose(found, expected, 1e-10)
