from functools import partial

import numpy as np
import pytest
import reference
from cases import CHOOSING, assert_close, each, sample

import bernpoly as bp
from bernpoly._input.samples import InMemory
from bernpoly._orders import lscv, points

X = np.r_[0, 1, sample(22)]
FORMULAS = {
    "vitale": (bp.Vitale(), reference.vitale),
    **{f"additive {b}": (bp.Leblanc(b=b), partial(reference.additive, b=b)) for b in (2, 4)},
    **{
        f"{formula.__name__} {b}": (
            bp.Multiplicative(b=b, normalize=formula is reference.normalised),
            partial(formula, b=b),
        )
        for formula in (reference.multiplicative, reference.normalised)
        for b in (2, 3, 4)
    },
}


@pytest.mark.parametrize(("estimator", "formula"), FORMULAS.values(), ids=FORMULAS)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.filterwarnings("ignore:cross-validation chose")
def test_lscv_is_brute_force_leave_one_out(estimator, formula, weighted):
    weights = np.random.default_rng(0).uniform(0.5, 2, X.size) if weighted else None
    found = estimator.fit(X, sample_weight=weights).selection_
    assert_close(found.scores, [reference.lscv(formula, X, m, weights) for m in found.candidates])
    assert estimator.order_ == found.best == found.candidates[found.scores.argmin()]


def test_lscv_stays_exact_at_high_orders():
    x = sample(1200)
    found = bp.Leblanc().fit(x).selection_
    assert found.candidates.tolist() == list(range(2, 1201, 2))
    own = [reference.additive(value, 1100, value)[0] for value in x]
    held_out = (x.size * reference.additive(x, 1100, x) - own) / (x.size - 1)
    squares = reference.RULE @ reference.additive(x, 1100, reference.NODES) ** 2
    assert_close(found.scores[549], squares - 2 * held_out.mean())


@pytest.mark.parametrize("gain", [1, 8 / 9, 4 / 5, 2])
@pytest.mark.parametrize("search", ["lscv", "lscv-exponent"])
def test_recursive_lscv_is_brute_force_leave_one_out(gain, search):
    found = bp.Recursive(search, gain).fit(X).selection_
    for index in np.linspace(0, found.candidates.size - 1, 6).astype(int):
        value = found.candidates[index]
        schedule = (value, 2 / 9) if search == "lscv" else (1, value)
        assert_close(
            found.scores[index], reference.recursive_lscv(X, *schedule, lambda i: gain / i)
        )


@pytest.mark.parametrize(
    ("load", "support", "orders"),
    [
        (bp.datasets.old_faithful, (1.5, 5), [104, 66, 52, 66, 66]),
        (bp.datasets.tuna, (0, 18), [14, 4, 4, 8, 4]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_published_orders(load, support, orders):
    estimators = [
        bp.Vitale(),
        bp.Leblanc(),
        bp.Leblanc(b=4),
        bp.Multiplicative(normalize=False),
        bp.Multiplicative(),
    ]
    assert [e.set_params(support=support).fit(load()).order_ for e in estimators] == orders


def test_the_exponent_for_old_faithful_is_next_to_the_published_one():
    fit = bp.Recursive("lscv-exponent", support=(1.5, 5)).fit(bp.datasets.old_faithful())
    assert fit.selection_.best == pytest.approx(0.987, abs=0.0015)


STEP = bp.PowerStep(1, 1)
SEARCHES = {
    "vitale": (lambda p: lscv.for_linear(p, 1), None, 0.02),
    "leblanc": (lambda p: lscv.for_linear(p, 2), None, 0.02),
    "multiplicative": (lambda p: lscv.for_multiplicative(p, 2, 1e-5, False), None, 0.02),
    "normalised": (lambda p: lscv.for_multiplicative(p, 2, 1e-5, True), None, 0.02),
    "recursive": (lambda p: lscv.for_recursive(p, int(p.size), STEP, 2 / 9), STEP, 1),
}


@pytest.mark.parametrize(("search", "step", "bound"), SEARCHES.values(), ids=SEARCHES)
@pytest.mark.parametrize(("name", "n"), [("a", 2001), ("b", 2001), ("d", 5000), ("e", 20_000)])
def test_the_error_of_grouping_a_large_sample(search, step, bound, name, n, monkeypatch):
    """The bounds that docs/method.md states."""
    data, unit = InMemory.of(bp.study.DENSITIES[name].rvs(n, 5)), bp.Support(0, 1)
    grouped = search(points.Points.of(data, unit, step))
    monkeypatch.setattr(points, "KEPT", n)
    monkeypatch.setattr(points.Points, "orders", lambda self, b: b * points.ladder(1280 // b, 4))
    exact = search(points.Points.of(data, unit, step))
    _, i, j = np.intersect1d(grouped.candidates, exact.candidates, return_indices=True)
    assert i.size > 25
    assert abs(grouped.scores[i] - exact.scores[j]).max() < bound / np.sqrt(n)


@pytest.mark.parametrize("order", ["lscv", "plugin"])
@pytest.mark.parametrize("method", ["vitale", "leblanc", "multiplicative", "recursive"])
def test_a_large_sample_gets_an_order_near_the_optimum(method, order):
    density = bp.study.DENSITIES["d"]
    fit = bp.density(density.rvs(200_000, 1), (0, 1), method, order=order)
    assert 0.5 < fit.order_ / bp.theory.optimal_order(density, 200_000, method) < 2


@pytest.mark.parametrize("method", ["vitale", "leblanc", "multiplicative", "recursive"])
def test_the_plug_in_order_where_constants_vanish_or_diverge(method):
    rng = np.random.default_rng(3)
    assert bp.density(rng.random(2000), (0, 1), method, order="plugin").order_ <= 8
    assert 2 <= bp.density(rng.beta(2, 1, 2000), (0, 1), method, order="plugin").order_ <= 200


@pytest.mark.parametrize("n", [1500, 30_000])
def test_a_constant_step_is_tuned_to_what_it_remembers(n):
    rng = np.random.default_rng(0)
    x = np.r_[rng.beta(200, 200, n - 800), rng.beta(1, 2, 800)]
    fit = bp.Recursive(stepsize=bp.PowerStep(0.01, 0)).fit(x)
    assert fit.schedule_.exponent == 0
    assert fit.order_ <= 30


@each(CHOOSING)
def test_smoothing_follows_the_effective_size(make):
    x = np.random.default_rng(2).permutation(bp.study.DENSITIES["d"].rvs(20_000, 0))
    weights = np.where(np.arange(x.size) % 200, 1e-9, 1)
    assert make().fit(x, sample_weight=weights).order_ < make().fit(x).order_


@pytest.mark.parametrize("n", [300, 30_000])
@each({name: make for name, make in CHOOSING.items() if name != "default"})
def test_ties_that_drive_the_choice_give_a_warning(make, n):
    with pytest.warns(UserWarning, match="ties") as caught:
        make().fit(sample(n).round(1))
    assert caught[0].filename == __file__


def test_the_end_of_the_search_gives_a_warning():
    with pytest.warns(UserWarning, match="end of its search"):
        bp.Leblanc().fit(np.random.default_rng(0).normal(0.5, 0.005, 40))
