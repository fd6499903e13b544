"""The cdf's far tails are built only when they are asked for."""

import numpy as np
import pytest
from cases import rng
from scipy import integrate

import bernpoly as bp
from bernpoly._distribution.integral import Integral

LEVELS = 10.0 ** -np.r_[1:16, 30, 60]


def normal_fit():
    return bp.density(rng().normal(size=500))


def test_a_question_in_the_bulk_builds_few_panels(monkeypatch):
    fit, built, build = normal_fit(), [], Integral.of_exponential
    monkeypatch.setattr(Integral, "of_exponential", lambda *a: built.append(build(*a)) or built[-1])
    fit.cdf(fit.ppf([0.001, 0.5, 0.999]))
    (bulk,) = built
    fit.ppf(1e-15)
    assert built[1].breaks.size > 1.5 * bulk.breaks.size


@pytest.mark.parametrize(("inverse", "tail", "side"), [("ppf", "cdf", 0), ("isf", "sf", 1)])
def test_each_tail_is_the_integral_of_the_density(inverse, tail, side):
    fit = normal_fit()
    nodes = fit._distribution.law.nodes
    for level, x in zip(LEVELS, getattr(fit, inverse)(LEVELS), strict=True):
        ends = np.unique(nodes.clip(x, None) if side else nodes.clip(None, x))
        pieces = (
            integrate.fixed_quad(fit.pdf, *ends[k : k + 2], n=20) for k in range(ends.size - 1)
        )
        assert sum(mass for mass, _ in pieces) == pytest.approx(level, 1e-6, 0)
        assert getattr(fit, tail)(x) == pytest.approx(level, 1e-6, 0)


def test_an_answer_does_not_depend_on_what_was_asked_before_or_beside_it():
    fit, other = normal_fit(), normal_fit()
    assert fit.ppf(0.3) == other.ppf([1e-15, 0.3])[1] == other.ppf(0.3)
    assert fit.cdf(1) == other.cdf([-50, 1])[1] == other.cdf(1)
