"""The compiled default, against the plain one."""

import numpy as np
import plain
import pytest
from cases import rng

import bernpoly as bp

LAWS = {
    "beta": (lambda r, n: r.beta(r.uniform(0.7, 3), r.uniform(1, 5), n), (0, 1)),
    "flat": (lambda r, n: r.random(n), (0, 1)),
    "steps": (lambda r, n: r.random(n) * r.choice([0.4, 1], n), (0, 1)),
    "normal": (lambda r, n: r.normal(3, 10, n), None),
    "humps": (lambda r, n: r.normal(r.choice([-4, 0, 5], n), r.uniform(0.5, 1)), None),
    "long tails": (lambda r, n: r.standard_t(3, n), (-np.inf, np.inf)),
    "skewed": (lambda r, n: r.lognormal(0, r.uniform(0.5, 1.5), n), (0, np.inf)),
    "shifted": (lambda r, n: 50 + r.gamma(3, size=n), None),
    "edges": (lambda r, n: r.uniform(3, 4, n), None),
    "far cluster": (lambda r, n: r.normal(r.choice([-300, 900], n)), None),
}


@pytest.mark.parametrize("n", [40, 150, 1200])
@pytest.mark.parametrize("name", LAWS)
def test_the_density_and_its_standard_error(name, n):
    draw, support = LAWS[name]
    x = draw(rng([n, *name.encode()]), n)
    fit = bp.density(x, support)
    at = fit.ppf(np.r_[1e-4, np.linspace(0.002, 0.998, 100), 1 - 1e-4])
    heights, errors = plain.density(x, support, at)
    ratios, law = fit.pdf(at) / heights, fit._distribution.law
    assert np.median(ratios) == pytest.approx(1, abs=0.003)
    np.testing.assert_allclose(ratios, np.median(ratios), 2e-3)
    np.testing.assert_allclose(np.interp(at, law.nodes, law.errors), errors / heights, 0.02)
