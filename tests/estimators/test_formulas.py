import numpy as np
import pytest
import reference
from cases import GRID, SCHEDULE, assert_close, sample
from hypothesis import given
from hypothesis import strategies as st

import bernpoly as bp

X = np.r_[0, 1, 0.25, 0.5, sample(80)]
WEIGHTS = np.random.default_rng(1).exponential(size=X.size)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize("m", [12, 60, 1200])
class TestClassical:
    def test_vitale(self, m, weights):
        fit = bp.Vitale(m).fit(X, sample_weight=weights)
        assert_close(fit.pdf(GRID), reference.vitale(X, m, GRID, weights))

    @pytest.mark.parametrize("b", [2, 3, 4])
    def test_corrections(self, m, weights, b):
        for estimator, formula in [
            (bp.Leblanc(m, b, nonnegative=False), reference.additive),
            (bp.Multiplicative(m, b, normalize=False), reference.multiplicative),
            (bp.Multiplicative(m, b), reference.normalised),
        ]:
            fit = estimator.fit(X, sample_weight=weights)
            assert_close(fit.pdf(GRID), formula(X, m, GRID, weights, b))


STEPS = [(1, 1), (8 / 9, 1), (4 / 5, 1), (3, 1), (0.7, 0.6), (0.05, 0), (1, 0)]


@pytest.mark.parametrize(("gain", "alpha"), STEPS)
@pytest.mark.parametrize(("scale", "exponent"), [(5, 2 / 9), (1, 0.987), (10, 0), (300, 0.3)])
@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
def test_the_literal_recursion(gain, alpha, scale, exponent, weights):
    fit = bp.Recursive(bp.PowerOrder(scale, exponent), bp.PowerStep(gain, alpha), nonnegative=False)
    expected = reference.recursive(X, scale, exponent, lambda i: gain / i**alpha, GRID, weights)
    assert_close(fit.fit(X, sample_weight=weights).pdf(GRID), expected)


LONG = sample(700)
LITERAL = {g: reference.recursive(LONG, 5, 2 / 9, g.__truediv__, GRID) for g in (1.0, 8 / 9, 4 / 5)}


@given(st.sampled_from(list(LITERAL)), st.sets(st.integers(1, LONG.size - 1), max_size=8))
def test_the_recursion_however_the_stream_is_cut(gain, cuts):
    fit = bp.Recursive(SCHEDULE, gain, nonnegative=False)
    for index, chunk in enumerate(np.split(LONG, sorted(cuts))):
        if index % 2:
            fit.partial_fit(chunk)
        for value in chunk if index % 2 == 0 else ():
            fit.update(value)
    assert_close(fit.pdf(GRID), LITERAL[gain])


def test_a_small_step_leaves_the_published_mass():
    fit = bp.Recursive(SCHEDULE, 4 / 5, nonnegative=False).fit(X)
    assert_close(fit.cdf(1), 1 - np.prod(1 - 0.8 / np.arange(1, X.size + 1)))


def test_a_constant_step_forgets_without_underflow():
    x, step = sample(300_000), bp.PowerStep(0.1, 0)
    expected = reference.recursive(x[-400:], 10, 0, lambda i: 0.1, GRID)
    assert_close(bp.Recursive(10, step, nonnegative=False).fit(x).pdf(GRID), expected)


@pytest.mark.parametrize(
    ("support", "to_unit", "slope"),
    [
        ((2, 7), lambda x: (x - 2) / 5, lambda x: 1 / 5),
        (bp.Support(0, np.inf), lambda x: x / (1 + x), lambda x: 1 / (1 + x) ** 2),
        (bp.Support(-np.inf, 7), lambda x: 1 / (8 - x), lambda x: 1 / (8 - x) ** 2),
        (
            bp.Support(-np.inf, np.inf),
            lambda x: 0.5 + np.arctan(x) / np.pi,
            lambda x: 1 / np.pi / (1 + x**2),
        ),
    ],
)
def test_the_papers_maps(support, to_unit, slope):
    x, at = 2 + 5 * sample(50), 2 + 5 * GRID
    expected = reference.vitale(to_unit(x), 20, to_unit(at)) * slope(at)
    assert_close(bp.Vitale(20, support).fit(x).pdf(at), expected)


@pytest.mark.parametrize("order", [7, 35, 70, 350])
@pytest.mark.parametrize(("factor", "shift"), [(60, 0), (1 / 60, 0), (1, 1e6), (0.3, -7.1)])
def test_units_do_not_move_a_value_off_its_cell_edge(order, factor, shift):
    x, at = bp.datasets.old_faithful(), np.linspace(1.6, 4.9, 30)
    hundredths = np.rint(100 * x).astype(int) - 150
    cells = np.maximum(-(-hundredths * order // 350) - 1, 0)  # exact, in integers
    expected = reference.vitale((cells + 0.5) / order, order, (at - 1.5) / 3.5) / 3.5
    fit = bp.Vitale(order, (1.5 * factor + shift, 5 * factor + shift)).fit(x * factor + shift)
    assert_close(fit.pdf(at * factor + shift) * factor, expected, 1e-7)
