"""A table's fit is one distribution, whichever way it is asked."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, quietly, rng
from scipy import integrate, stats
from tabular import KINDS, mixed, normal, within_chance

import bernpoly as bp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TABLE = mixed(1500)


@pytest.fixture(scope="module")
def fit():
    return bp.joint(TABLE, {"price": (0, np.inf)})


@pytest.fixture(scope="module")
def drawn(fit):
    return pd.DataFrame(fit.synthesize(40_000, 0))


def test_a_normal_table_has_its_density_and_its_conditionals():
    (x, covariance), at = normal(3000, 5), normal(2000, 5, seed=1)[0]
    fit = bp.joint(x)
    assert (stats.multivariate_normal(cov=covariance).logpdf(at) - fit.logpdf(at)).mean() < 0.02
    given = fit.conditional({0: [-1, 1], 4: 0.5}, of=1)
    gain = np.linalg.solve(covariance[np.ix_([0, 4], [0, 4])], covariance[[0, 4], 1])
    assert_close(given.mean(), gain @ [[-1, 1], [0.5, 0.5]], 0.07)
    assert_close(given.var(), 1 - gain @ covariance[[0, 4], 1], 0.06)
    assert fit.mutual_information() == pytest.approx(-np.linalg.slogdet(covariance)[1] / 2, abs=0.1)
    assert fit.cdf(np.zeros(5)) == pytest.approx((x <= 0).all(axis=1).mean(), abs=0.02)
    assert fit.rvs((4, 2), 0).shape == (4, 2, 5)
    assert_close(
        fit.typicality(at), stats.chi2(5).sf(((at @ np.linalg.inv(covariance)) * at).sum(1)), 0.1
    )


def test_a_margin_is_the_sum_over_the_other_columns(fit):
    three, y = fit.marginal(["kind", "x", "price"]), np.geomspace(1e-3, 300, 4001)
    heights = three.pdf({"kind": KINDS[:, None], "x": 1.3, "price": y})
    pair = fit.marginal(["kind", "x"]).pdf({"kind": KINDS, "x": 1.3})
    assert_close(integrate.trapezoid(heights, y), pair, 1e-5)
    assert_close(pair.sum(), fit.marginal("x").pdf(1.3), 1e-4)
    assert_close(fit.conditional({"x": 1.3}, of="kind").pmf(KINDS), pair / pair.sum(), 1e-5)
    given = fit.conditional({"x": 1.3, "kind": KINDS}, of="price")
    assert_close(given.pdf(y[::40, None]).T, heights[:, ::40] / pair[:, None], 1e-4)
    assert_close(given[1].pdf(y[::40]), heights[1, ::40] / pair[1], 2e-3)


@pytest.mark.parametrize("name", ["x", "price", "claim", "children", "insured", "day"])
def test_a_margin_agrees_with_the_draws_and_with_the_data(fit, drawn, name):
    margin, cuts = fit.marginal(name), np.sort(TABLE[name])[[30, 300, 750, 1200, 1470]]
    half = {"price": 0.005, "day": np.timedelta64(12, "h")}.get(name, 0)
    for rows in (drawn, TABLE):
        shares = (rows[name].to_numpy()[:, None] <= cuts).mean(axis=0)
        within_chance(margin.cdf(cuts + half if half else cuts), shares, len(rows))


@pytest.mark.parametrize("name", ["price", "claim", "children"])
def test_conditionals_agree_with_the_draws(fit, drawn, name):
    given = {"kind": "large", "insured": True}
    one, many = (fit.conditional({**given, "kind": k}, of=name) for k in ("large", ["large"]))
    picked = drawn[name][(drawn.kind == "large") & drawn.insured].to_numpy()
    cuts = np.quantile(picked, [0.1, 0.5, 0.9], method="lower") + 0.005
    for own in (picked, fit.synthesize(5000, 1, given=given)[name]):
        within_chance(one.cdf(cuts), (own[:, None] <= cuts).mean(axis=0), own.size)
    for ask in (lambda d: d.cdf(cuts), lambda d: d.ppf([0.1, 0.6, 0.95]), lambda d: d.pmf([0, 2])):
        assert_close(ask(many), ask(one), 1e-3)
    assert_close([many.mean()[0], many.std()[0]], [one.mean(), one.std()], 0.02)


def test_a_pair_of_its_columns_has_a_cdf_a_copula_and_levels(fit, drawn):
    for names in (["x", "claim"], ["children", "x"], ["children", "insured"]):
        corners, pair = TABLE[names][:6].to_numpy(float), fit.marginal(names)
        shares = (drawn[names].to_numpy(float)[:, None] <= corners).all(axis=-1).mean(axis=0)
        within_chance(pair.cdf(corners), shares, len(drawn))
    pair = fit.marginal(["x", "price"])
    assert (pair.pdf(drawn) > pair.levels(0.9)).mean() == pytest.approx(0.9, abs=0.02)
    assert pair.copula([0.9, 0.9]) > 100 * pair.copula([0.9, 0.1])


def test_synthetic_rows_are_like_the_table(drawn):
    assert [kind.kind for kind in drawn.dtypes[1:]] == [kind.kind for kind in TABLE.dtypes[1:]]
    assert {*drawn.kind} == {*KINDS}
    assert (drawn.price == drawn.price.round(2)).all()
    assert (drawn.day == drawn.day.dt.normalize()).all()
    assert drawn[["price", "claim", "children"]].min(axis=None) >= 0
    ours, theirs = (rows.drop(columns=["kind", "day"]).corr("spearman") for rows in (drawn, TABLE))
    assert abs(ours - theirs).max(axis=None) < 0.1


def test_synthetic_rows_are_no_nearer_to_the_data_than_fresh_ones():
    from scipy.spatial import KDTree

    seen, fresh = (normal(300, 4, seed=k)[0].round(1) for k in (0, 1))
    fit = bp.joint(np.r_[seen, seen[:60], seen[:20]])
    made = np.transpose([*fit.synthesize(3000, 0).values()])
    ours, theirs = (KDTree(seen).query(rows)[0] for rows in (made, fresh))
    assert (ours < 1e-9).mean() < 0.003
    assert np.median(ours) > 0.9 * np.median(theirs)


def test_typicality_is_uniform_on_fresh_rows_and_low_on_odd_ones(fit):
    fresh = mixed(1000, 1)
    assert stats.kstest(fit.typicality(fresh), "uniform").statistic < 0.1
    odd = fit.typicality(fresh[:2].assign(x=[4, -30], price=0.4))
    assert 0 < odd[1] < odd[0] < 0.002
    assert fit.typicality(fresh[:1].assign(kind="huge")) == 0


def test_the_units_of_a_column_change_nothing(fit):
    def converted(rows):
        return rows.assign(x=1.8 * rows.x + 32, claim=1000 * rows.claim)

    other, rows = (
        bp.joint(converted(TABLE), {"price": (0, np.inf), "x": (-np.inf, np.inf)}),
        mixed(300, 2),
    )
    slopes = np.log(1.8) + np.log(1000) * (rows.claim > 0)
    assert abs(other.logpdf(converted(rows)) + slopes - fit.logpdf(rows)).max() < 0.05
    assert_close(other.typicality(converted(rows)), fit.typicality(rows), 0.02)


def test_imputation_fills_only_what_is_missing(fit):
    rows = mixed(300, 3)
    holed = rows.mask(hidden := rng().random(rows.shape) < 0.15)
    found = pd.DataFrame(fit.impute(holed))
    assert found.notna().all(axis=None)
    assert (found.astype(object) == rows.astype(object)).to_numpy()[~hidden].all()
    assert np.std((found.x - rows.x)[hidden[:, 1]]) < 0.8
    assert (found.kind == rows.kind)[hidden[:, 0]].mean() > 0.7
    with pytest.warns(UserWarning, match="values of kind are not among those.*kept"):
        assert fit.impute(rows[:1].assign(kind="huge", x=np.nan))["kind"] == ["huge"]


def test_labels_answer_for_one_case_or_many(fit):
    margin, given = fit.marginal("kind"), fit.conditional("x", [-2, np.nan, 6], of="kind")
    assert margin.labels_ == [*KINDS]
    assert_close(margin.pmf([*KINDS, "huge"]), [*TABLE.kind.value_counts(True, False), 0], 1e-3)
    within_chance((margin.rvs(5000, 0) == "large").mean(), margin.pmf("large"), 5000)
    assert [*given.mode()] == ["small", None, "large"]
    assert given[2].mode() == "large"
    assert np.isnan(given.pmf("small")[1])
    assert [text.get_text() for text in margin.plot().get_xticklabels()] == [*KINDS]


def test_dates_go_in_and_come_out(fit):
    given = fit.conditional({"x": [0, 3]}, of="day")
    days = (given.median() - np.datetime64("2024-01-01")) / np.timedelta64(1, "D")
    assert_close(days / 100, [0, 1.2], 0.07)
    assert_close(given.cdf(given.median()), 0.5, 1e-6)
    assert fit.conditional({"day": "2024-05-01"}, of="x").mean() == pytest.approx(2.8, abs=0.3)


def test_columns_are_matched_by_name(fit):
    rows = TABLE[:5]
    for other in (rows[rows.columns[::-1]].assign(more="text"), dict(rows), rows.to_numpy()):
        assert_close(fit.logpdf(other), fit.logpdf(rows))
    assert_close(fit.logpdf(rows.iloc[0]), fit.logpdf(rows)[0])
    assert np.isnan(fit.logpdf(rows.assign(x=np.nan))).all()
    assert (fit.pdf(rows.assign(price=-1)) == 0).all()
    with pytest.raises(ValueError, match="there is no 'x'"):
        fit.logpdf(rows.drop(columns="x"))


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda f: f.conditional({"kind": "huge"}, of="x"), "'huge' of kind is not among"),
        (lambda f: f.conditional({"price": -1}, of="x"), "outside the support"),
        (lambda f: f.conditional({"x": 1}), "say which column"),
        (lambda f: f.conditional({"x": 1}, of="x"), "both given and asked"),
        (lambda f: f.conditional({"y": 1}, of="x"), "must be one of 'kind'"),
        (lambda f: f.conditional({"x": [1, 2], "price": [1, 2, 3]}, of="day"), "broadcast"),
        (lambda f: f.synthesize(5, given={"x": [1, 2]}), "there are to be 5"),
        (lambda f: f.marginal(["x", "x"]), "each once"),
        (lambda f: f.rvs(3), "'kind' is not numbers.*synthesize"),
    ],
)
def test_a_bad_question_is_named(fit, ask, cause):
    with pytest.raises(ValueError, match=cause):
        ask(fit)


@pytest.mark.parametrize("given", [{"x": 30}, {"x": -2, "price": 8}])
def test_a_conditional_far_from_the_data_says_so(fit, given):
    with pytest.warns(UserWarning, match="x = .* is far from all the data"):
        fit.conditional(given, of="claim")


def test_its_parts_can_be_pickled(fit):
    for part, ask in (
        (fit.marginal(["x", "kind"]), lambda d: d.logpdf(TABLE[:3])),
        (fit.conditional({"x": [0, 1]}, of="claim"), lambda d: d.mean()),
        (fit.marginal("kind"), lambda d: d.pmf(KINDS)),
    ):
        assert_close(ask(pickle.loads(pickle.dumps(part))), ask(part))


def test_the_pictures(fit):
    figure = fit.marginal(["kind", "price", "insured", "day"]).plot()
    shown = [ax for ax in figure.axes if ax.get_visible()]
    assert len(shown) == 10
    assert [ax.get_xlabel() for ax in shown[-4:]] == ["kind", "price", "insured", "day"]
    assert [text.get_text() for text in shown[-2].get_xticklabels()] == ["False", "True"]
    assert len(fit.marginal(["kind", "x"]).plot(figure.add_subplot()).patches) == 3
    with quietly():
        figure = bp.corner(TABLE[["x", "kind"]][:200], labels={"x": r"$\alpha$"})
    assert figure.axes[2].get_xlabel() == r"$\alpha$"
