from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import ALL, GIVEN, GRID, assert_close, assert_same_fit, each, sample

import bernpoly as bp
from bernpoly._input.samples import InMemory

WHOLE = np.arange(1, 40)


def read_only(x):
    x.flags.writeable = False
    return x


FORMS = {
    "list": WHOLE.tolist(),
    "range": range(1, 40),
    "decimals": [Decimal(int(v)) for v in WHOLE],
    **{kind: WHOLE.astype(kind) for kind in ("u1", "i8", "f2", "f4", ">f8", ">i4", "g", "O")},
    "strided": np.repeat(WHOLE * 1.0, 2)[::2],
    "unaligned": np.frombuffer(b"\0" + (WHOLE * 1.0).tobytes(), offset=1),
    "read-only": read_only(WHOLE * 1.0),
    "column": WHOLE[:, None],
    "pandas": pd.Series(WHOLE, index=WHOLE[::-1]),
    "pandas nullable": pd.Series(WHOLE, dtype="Int64"),
    "pandas frame": pd.DataFrame({"x": WHOLE}),
    "polars": pl.Series(WHOLE),
    "polars frame": pl.DataFrame({"x": WHOLE}),
}
GAPPED = {
    "nan": [0.2, np.nan, 0.4, np.nan],
    "none": [0.2, None, 0.4, None],
    "masked": np.ma.array([0.2, 7, 0.4, 0.5], mask=[0, 1, 0, 1]),
    "pandas": pd.Series([0.2, None, 0.4, None], dtype="Float64"),
    "pandas object": pd.Series([0.2, pd.NA, 0.4, pd.NA], dtype=object),
    "polars": pl.Series([0.2, None, 0.4, None]),
}


@pytest.mark.parametrize("x", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("method", ["auto", "recursive"])
def test_every_form_gives_the_float64_fit(x, method):
    plain = WHOLE * 1.0
    assert_same_fit(bp.density(x, (0, 50), method), bp.density(plain, (0, 50), method))
    weighted = bp.density(plain, (0, 50), method, sample_weight=plain)
    assert_same_fit(bp.density(plain, (0, 50), method, sample_weight=x), weighted)
    assert_close(np.ravel(weighted.pdf(x)), weighted.pdf(plain))


def test_unaligned_weights_never_reach_a_kernel():
    assert InMemory.of(WHOLE, weights=FORMS["unaligned"]).rows.weights.flags.aligned


@pytest.mark.parametrize("x", GAPPED.values(), ids=GAPPED)
@each(GIVEN)
def test_missing_values(make, x):
    with pytest.raises(ValueError, match=r'2 of 4 values missing.*nan_policy="omit"'):
        make().fit(x)
    fit = make(nan_policy="omit").fit(x, sample_weight=[1, 5, 2, 5]).update(np.nan)
    assert_same_fit(fit, make().fit([0.2, 0.4], sample_weight=[1, 2]))


@each(ALL)
@pytest.mark.parametrize("n", [20, 3000])
@pytest.mark.parametrize(
    ("support", "bad"), [((0, 1), 1.5), ((0, np.inf), -3.0), ((0, np.inf), np.inf)]
)
def test_values_outside_the_support(make, n, support, bad):
    x = np.r_[sample(n), bad, -np.inf]
    message = rf"2 of {n + 2} values .* support \(0, {support[1]}\); the first is {bad}"
    with pytest.raises(ValueError, match=message):
        make(support=support).fit(x)


def test_values_on_a_bound_count_in_full():
    assert_close(bp.Vitale(4, (0.1, 0.7)).fit([0.1, 0.7]).pdf([0.1, 0.7]), [2 / 0.6] * 2)


@pytest.mark.parametrize(
    ("x", "weights", "cause"),
    [
        ([], None, "empty"),
        (["0.5"], None, "text"),
        (pd.Series(["0.5", "a"]), None, "text"),
        ([0.5j], None, "complex"),
        (np.array(["2020-01-01"], "M8[D]"), None, "datetime"),
        (np.zeros((3, 2)), None, "one column"),
        ([[0.1], [0.2, 0.3]], None, "regular array"),
        ([10**400], None, "too large"),
        ([0.1, 0.2], [1, -1], "negative"),
        ([0.1, 0.2], [0, 0], "all zero"),
        ([0.1, 0.2], [1, np.nan], "missing or infinite"),
        ([0.1, 0.2], [1e308, 1e308], "overflows"),
        ([0.1, 0.2], [1], "length 1"),
        ([0.1, 7], None, "outside"),
    ],
)
@each(ALL)
def test_bad_data_is_named_and_changes_nothing(make, x, weights, cause):
    fit = make().fit(sample(30)).update(0.5)
    for learn in (fit.fit, fit.partial_fit)[: 1 if cause in ("empty", "all zero") else 2]:
        with pytest.raises(ValueError, match=cause):
            learn(x, sample_weight=weights)
    assert_same_fit(fit, make().fit(np.r_[sample(30), 0.5]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"support": (1, 0)}, "reversed"),
        ({"support": (1, 1)}, "empty"),
        ({"support": (0, None)}, "use inf"),
        ({"support": 3}, "pair"),
        ({"support": (-1e308, 1e308)}, "width"),
        ({"method": "kernel"}, "method must be one of"),
        ({"order": 4}, "no parameter 'order'"),
        ({"nan_policy": "skip"}, "nan_policy"),
        ({"method": "leblanc", "order": 10, "b": 3}, "multiple of b = 3"),
        ({"method": "leblanc", "b": 1}, "b must be"),
        ({"method": "leblanc", "nonnegative": "no"}, "True or False"),
        ({"method": "multiplicative", "eps": 0}, "eps"),
        ({"method": "vitale", "order": 2.5}, "whole number"),
        ({"method": "vitale", "order": 10**12}, "limit of 100,000"),
        ({"method": "vitale", "order": "lscv-exponent"}, "order"),
        ({"method": "recursive", "order": 7}, "even"),
        ({"method": "recursive", "stepsize": -1}, "stepsize"),
        ({"method": "recursive", "order": bp.PowerOrder(1e300, 1)}, "limit of 100,000"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ValueError, match=cause):
        bp.density(sample(10), **options)


@each(ALL)
@pytest.mark.parametrize("factor", [1e-200, 3, 1e200])
@pytest.mark.parametrize("support", [(0, 1), (0, np.inf)])
def test_a_common_factor_in_the_weights_changes_nothing(make, factor, support):
    x, weights = sample(100), np.arange(100) % 4

    def fit(x, weights):
        return make(support=support).fit(x, sample_weight=weights)

    assert_same_fit(fit(x, np.full(100, factor)), fit(x, None), 1e-7)
    assert_same_fit(fit(x, factor * weights), fit(x[weights > 0], weights[weights > 0]), 1e-7)


@each(ALL)
def test_the_callers_arrays_are_neither_changed_nor_held(make):
    x, weights = sample(50), np.ones(50)
    fit = make().partial_fit(x, sample_weight=weights)
    assert (x == sample(50)).all()
    x[:], weights[:10] = 0.5, 9
    assert_same_fit(fit, make().fit(sample(50)))


def test_without_a_support_the_range_is_widened_and_shown():
    fit = bp.density([-2, 0, 2], method="vitale", order=2)
    assert fit.support_ == (-2.2, 2.2)
    assert "(-2.2, 2.2)" in repr(fit)
    assert bp.density([0.001, 3, 9]).support_.lower == 0
    assert bp.density([5]).pdf(5) > 0
    with pytest.raises(ValueError, match="infinite"):
        bp.density([1, np.inf])


def test_an_unfitted_estimator_says_so():
    with pytest.raises(ValueError, match="not fitted"):
        bp.Vitale().pdf(GRID)
    assert not hasattr(bp.Vitale(), "order_")
