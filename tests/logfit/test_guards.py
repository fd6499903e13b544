"""What must not get worse: the default's accuracy on clean data, and its self-check."""

import numpy as np
import pytest
from cases import rng
from scipy import stats

import bernpoly as bp
from bernpoly import _logfit
from bernpoly._logfit import families, learnt

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
U = (np.arange(2000) + 0.5) / 2000
SHAPES = {
    "smooth": [
        [stats.beta(3, 5)],
        [stats.beta(1, 6)],
        [stats.truncnorm(-1, 2, 1 / 3, 1 / 3)],
        [stats.truncexpon(1.5, 0, 1 / 1.5)],
        [stats.beta(3, 9), stats.beta(9, 3)],
        [stats.beta(40, 60)],
    ],
    "gentle": [[stats.uniform()], [stats.beta(2, 1), stats.beta(1, 4)], [stats.beta(1, 2)]],
    "rough": [
        [stats.uniform(), stats.uniform(0, 0.4)],
        [stats.beta(2, 2), stats.norm(0.6, 0.01)],
        [stats.laplace(0.5, 0.04)],
        [stats.triang(0.3, 0.1, 0.7)],
        [stats.lognorm(0.7, 0, 0.03)],
        [stats.norm(0.3, 0.05), stats.norm(0.6, 0.02), stats.norm(0.8, 0.01)],
    ],
}
# The geometric mean of the MISE that version 1.2.0 has on the same samples, which no TEST_SEED
# changes.
RELEASED = {
    ("smooth", 100): 0.0362,
    ("smooth", 2000): 0.001014,
    ("gentle", 100): 0.01604,
    ("gentle", 2000): 0.0004387,
    ("rough", 100): 0.1534,
    ("rough", 2000): 0.01123,
}


def mise(parts, n):
    random, truth = np.random.default_rng(n), np.mean([part.pdf(U) for part in parts], axis=0)
    errors = []
    for _ in range(25):
        sizes = random.multinomial(n, [1 / len(parts)] * len(parts))
        x = np.concatenate(
            [p.rvs(k, random_state=random) for p, k in zip(parts, sizes, strict=True)]
        )
        errors.append(np.mean((bp.density(x.clip(0, 1), (0, 1)).pdf(U) - truth) ** 2))
    return np.mean(errors)


@pytest.mark.parametrize(("kind", "n"), RELEASED)
def test_the_error_on_clean_data_is_within_a_tenth_of_the_released_one(kind, n):
    assert stats.gmean([mise(parts, n) for parts in SHAPES[kind]]) < 1.1 * RELEASED[kind, n]


def test_the_learnt_weights_beat_plain_evidence(monkeypatch):
    def error():
        return stats.gmean([mise(parts, 100) for kind in SHAPES.values() for parts in kind])

    ours = error()
    monkeypatch.setattr(learnt, "COEFFICIENTS", np.eye(len(families.TRAITS))[0])
    monkeypatch.setattr(learnt, "PRIOR_LOG_ODDS", {})
    monkeypatch.setattr(families, "TABLE", families.table(families.FAMILIES))
    assert ours < 0.95 * error()


@pytest.fixture
def misplaced_curves(monkeypatch):
    """Every curve is fitted as usual, and then moved up by 3."""
    smooth = _logfit.smooth

    def misplaced(*arguments):
        found = smooth(*arguments)
        return found._replace(curve=found.curve._replace(nodes=found.curve.nodes + 3))

    monkeypatch.setattr(_logfit, "smooth", misplaced)


X = rng().normal(0, 10, 100_000)
MISPLACED = {
    "clean": (X[:2000], {}),
    "in cells": (X, {}),
    "adjusted": (X[:2000], {"adjust": 2}),
    "rounded": ((X / 2).round() * 2, {}),
    "heaped": (np.where(rng(1).random(X.size) < 0.5, X, (X / 2).round() * 2), {}),
    "copied": (X[:100].repeat(60), {}),
    "with an atom": (np.maximum(X[:5000], -10), {}),
    "binned": (bp.Intervals(np.floor(X / 5) * 5, np.ceil(X / 5) * 5), {}),
    "censored": (bp.Intervals(np.minimum(X.round(), 4), np.where(X > 4.5, np.inf, X.round())), {}),
}


@pytest.mark.usefixtures("misplaced_curves")
@pytest.mark.parametrize(("x", "options"), MISPLACED.values(), ids=MISPLACED)
def test_the_self_check_reports_a_misplaced_curve(x, options):
    with pytest.warns(UserWarning, match="contradicts the data"):
        bp.density(x, **options)


def test_the_self_check_blames_adjust_for_what_it_smooths_away():
    with pytest.warns(UserWarning, match="contradicts the data.*adjust=50"):
        bp.density(np.r_[X[:3000], X[3000:6000] + 70], adjust=50)


def test_the_self_check_holds_copies_to_the_whole_sample():
    with pytest.warns(UserWarning, match="contradicts the data.*as if the rows were copied"):
        bp.density(X[:150].repeat(100))
