import csv
from pathlib import Path

import mpmath
import numpy as np
import pytest
import reference
from cases import assert_close
from scipy import optimize, stats

import bernpoly as bp
from bernpoly import theory
from bernpoly._cli import main
from bernpoly.study import DENSITIES, _tables

A = DENSITIES["a"]
METHODS = [*_tables.COLUMNS.values(), ("recursive", {"stepsize": bp.PowerStep(1, 0.8)})]


def is_slip(name, n, column):
    return (
        (name == "a" and column.startswith("normalised"))
        or (name == "j" and column.startswith(("recursive", "additive")))
        or (name, n, column) == ("f", 50, "multiplicative 2")
    )


def test_every_printed_entry_but_the_known_slips():
    ratios = {"a": [], "f": [], "j": []}
    for (name, n), line in _tables.printed().items():
        for column, text in line.items():
            method, options = _tables.COLUMNS[column]
            value = theory.optimal_mise(DENSITIES[name], n, method, **options)
            digits_off = (value - float(text)) * 10 ** (len(text) - 2)
            assert (-0.51 < digits_off < 1.01) != is_slip(name, n, column)  # most are truncated
            if is_slip(name, n, column) and (n, column) != (500, "additive 3"):
                ratios[name].append(value / float(text))
    # One wrong constant explains each of the two rows.
    assert ratios["a"] == pytest.approx([1.111] * 9, abs=0.001)
    assert ratios["j"] == pytest.approx([1.0695] * 17, abs=0.001)


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        (bp.Vitale(72), 0.010140),
        (bp.Leblanc(28), 0.0073948),
        (bp.Recursive(bp.PowerOrder(9.47524, 2 / 9)), 0.0077354),
    ],
)
def test_exact_mise_against_an_independent_implementation(estimator, expected):
    assert theory.exact_mise(estimator, A, 500) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", "bej")
def test_the_simulation_is_within_monte_carlo_error_of_the_exact_mise(name):
    rows = [row for row in _tables.simulate(name, 50, 300, 0) if not np.isnan(row.exact)]
    assert len(rows) == 7
    assert all(abs(row.simulated - row.exact) < 3.5 * row.standard_error for row in rows)


def least(error):
    found = optimize.minimize_scalar(lambda t: np.log(error(np.exp(t))), (1, 5), tol=1e-10)
    return np.exp(found.x), np.exp(found.fun)


@pytest.mark.parametrize(("method", "options"), METHODS)
def test_each_optimum_is_a_numerical_minimum(method, options):
    f = DENSITIES["h"]
    optimum = [
        ask(f, 900, method, **options) for ask in (theory.optimal_order, theory.optimal_mise)
    ]
    assert_close(least(lambda m: theory.mise(f, 900, m, method, **options)), optimum, 1e-5)
    for x in (0, 0.3, 1):

        def error(m, x=x):
            bias = theory.bias(f, x, 900, m, method, **options)
            return bias**2 + theory.variance(f, x, 900, m, method, **options)

        order = theory.optimal_order(f, 900, method, x=x, **options)
        assert_close(least(error), [order, theory.optimal_mse(f, x, 900, method, **options)], 1e-5)
        assert_close(error(20), theory.mse(f, x, 900, 20, method, **options))


@pytest.mark.parametrize(("x", "edge"), [(0.3, False), (0, True)])
def test_the_optimal_steps_are_numerical_minima(x, edge):
    def best(error):
        return optimize.minimize_scalar(error, bounds=(0.5, 3), method="bounded").x

    f = DENSITIES["h"]
    error = best(lambda g: theory.optimal_mse(f, x, 500, "recursive", stepsize=g))
    variance = best(lambda g: theory.variance(f, x, 500, 20, "recursive", stepsize=g))
    assert error == pytest.approx(theory.optimal_stepsize(edge=edge), abs=1e-3)
    assert variance == pytest.approx(theory.optimal_stepsize("variance", edge=edge), abs=1e-3)


@pytest.mark.parametrize(
    ("method", "options", "formula"),
    [
        ("vitale", {}, reference.vitale),
        ("leblanc", {"b": 3}, lambda *a: reference.additive(*a, b=3)),
        ("multiplicative", {"normalize": False}, lambda *a: reference.multiplicative(*a, eps=0)),
        ("multiplicative", {}, reference.normalised),
    ],
)
def test_the_bias_and_variance_are_the_limits_of_the_exact_ones(method, options, formula):
    f, m, x = DENSITIES["h"], 360, np.array([0, 0.3, 0.8, 1])
    centres, cells = (np.arange(m) + 0.5) / m, np.diff(f.cdf(np.arange(m + 1) / m))
    mean = formula(centres, m, x, cells)
    if formula is reference.normalised:  # its eps of 1e-5 is as large as the bias here
        mean = reference.multiplicative(centres, m, x, cells, eps=0)
        mean /= reference.RULE @ reference.multiplicative(centres, m, reference.NODES, cells, eps=0)
    np.testing.assert_allclose(mean - f.pdf(x), theory.bias(f, x, 1, m, method, **options), 0.1)
    if method != "multiplicative":
        squares = cells @ np.array([formula(centre, m, x) for centre in centres]) ** 2
        np.testing.assert_allclose(squares, theory.variance(f, x, 1, m, method, **options), 0.02)


@pytest.mark.parametrize("gain", [1, 0.8, 1.5])
@pytest.mark.parametrize(("x", "growth"), [(0.3, 0.5), (0, 1)])
def test_the_recursive_factors_are_the_limits_of_their_sums(gain, x, growth):
    n, a, f = 10**6, 0.2, DENSITIES["h"]
    i = np.arange(1, n + 1)
    steps = np.minimum(gain / i, 1)
    shares = steps * np.r_[np.cumprod(1 - steps[:0:-1])[::-1], 1]
    for ask, factor in [
        (theory.bias, shares @ (i / n) ** (-2 * a)),
        (theory.variance, n * shares**2 @ (i / n) ** (a * growth)),
    ]:
        ours = ask(f, x, n, 50, "recursive", stepsize=gain, exponent=a)
        assert ours == pytest.approx(factor * ask(f, x, n, 50, "leblanc"), rel=0.01)


@pytest.mark.parametrize(
    ("options", "condition"),
    [
        ({"stepsize": 0.4}, "A4"),
        ({"exponent": 0.6}, "A4"),
        ({"stepsize": bp.PowerStep(0.1, 0)}, "A2"),
        ({"exponent": 1}, "A3"),
    ],
)
def test_a_schedule_outside_the_assumptions_is_named(options, condition):
    with pytest.raises(ValueError, match=condition):
        theory.optimal_mise(A, 100, "recursive", **options)


def test_a_users_own_density():
    assert theory.constants(stats.beta(3, 5)) == pytest.approx(theory.constants(A), rel=1e-6)
    assert theory.constants(lambda x: 2 * x)["C5"] == np.inf
    assert theory.optimal_mise(stats.uniform(), 100, "leblanc") == 0
    assert_close(theory.delta1(lambda x: 2 * x, 0.25), 0.5)
    assert_close(theory.delta2(lambda x: 3 * x**2, 0), 1)
    for density, cause in [(lambda x: x, "mass 1"), (stats.triang(0.5), "A1"), (3, "function")]:
        with pytest.raises(ValueError, match=cause):
            theory.constants(density)


@pytest.mark.parametrize("name", DENSITIES)
def test_the_ten_densities(name):
    f = DENSITIES[name]
    assert stats.kstest(f.rvs(2000, 0), f.cdf).pvalue > 0.01
    assert_close(f.cdf(0.4), float(mpmath.quad(lambda x: f.pdf(float(x)), [0, 0.4])))
    x = np.linspace(0.05, 0.95, 7)
    assert_close(f.derivatives(x), theory.Density(f.pdf).derivatives(x), 1e-5)


def test_the_study_command_is_seeded_and_complete(capsys, monkeypatch):
    monkeypatch.setenv("BERNPOLY_NUM_THREADS", "2")
    assert main(["study", "--trials", "3", "--out", "out"]) == 0
    rows = list(csv.DictReader(Path("out/tables.csv").read_text().splitlines()))
    assert len(rows) == 390
    assert float(rows[0]["simulated"]) == _tables.simulate("a", 50, 3, 0)[0].simulated
    assert len(list(Path("out").glob("figure-*.png"))) == 3
    assert "0.085389" in capsys.readouterr().out
