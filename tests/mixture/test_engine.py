"""The kernels of the mixtures, against their formulas written plainly."""

from dataclasses import replace

import numpy as np
import pytest
from cases import assert_close, rng
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import bernpoly as bp
from bernpoly._mixture import folds, growth, scales
from bernpoly._mixture.densities import distances
from bernpoly._mixture.model import VARIANCES, Mixture, Points
from bernpoly._mixture.stacking import stack

CLASSES = growth.Classes(np.array([1, 0.2, 0.3, 0.5]), np.array([1, 4], np.int32))


def example(width, count, missing, seed=0):
    random = rng(seed)
    values, classes = random.normal(size=(width, count)), random.integers(0, 4, (1, count))
    values[random.random(values.shape) < missing] = np.nan
    factors = np.tril(random.normal(0, 0.3, (3, width, width)), -1) + np.eye(width)
    mixture = Mixture(
        np.log([0.2, 0.3, 0.5]),
        random.normal(0, 0.5, (3, width)),
        np.tril(np.linalg.inv(factors)),
        np.c_[np.zeros(3), np.log(random.dirichlet([3] * 3, 3))],
        np.log(random.dirichlet([1] * VARIANCES.size, 3)),
    )
    points = Points.of(values, classes, random.uniform(0.3, 0.9, count))
    return points, mixture, factors @ factors.swapaxes(1, 2)


def filled(x, mean, covariance):
    """The row's offsets with the missing ones at their conditional means, and their covariance."""
    has = x == x
    gain = covariance[:, has] @ np.linalg.inv(covariance[np.ix_(has, has)])
    return gain @ (x - mean)[has], covariance - gain @ covariance[has]


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sampled_from([1, 2, 3, 6, 13, 50]), st.integers(1, 70), st.sampled_from([0, 0.3]))
def test_the_density_is_that_of_the_cells_that_are_there(width, count, missing):
    points, mixture, covariances = example(width, count, missing)
    found = mixture.log_density(points)
    for i in {0, count // 2, count - 1}:
        has, terms = points.values[i] == points.values[i], []
        for k, v in np.ndindex(mixture.tails.shape):
            own = VARIANCES[v] * covariances[k][np.ix_(has, has)]
            x, mean = points.values[i, has], mixture.means[k, has]
            rest = mixture.log_weights[k] + mixture.tails[k, v]
            rest += mixture.chances[k, points.classes[i, 0]]
            terms.append(
                rest + (stats.multivariate_normal(mean, own).logpdf(x) if has.any() else 0)
            )
        assert found[i] == pytest.approx(special.logsumexp(terms), abs=1e-8)


def test_the_last_value_given_the_others():
    points, mixture, covariances = example(5, 40, 0.3)
    points = Points.of(np.c_[points.values[:, :4], np.full(40, np.nan)].T, points.classes.T)
    means, deviations = distances(points, mixture, True)[2:]
    for k, i in np.ndindex(means.shape):
        offsets, doubt = filled(points.values[i], mixture.means[k], covariances[k])
        assert_close(
            [means[k, i], deviations[k, i] ** 2], [mixture.means[k, 4] + offsets[4], doubt[4, 4]]
        )


def test_a_margin_has_the_covariances_of_its_values():
    _, mixture, covariances = example(6, 1, 0)
    factors = mixture.margin([4, 1, 2]).factors
    assert_close(factors @ factors.swapaxes(1, 2), covariances[:, [4, 1, 2]][:, :, [4, 1, 2]])


@pytest.mark.parametrize(("width", "missing"), [(2, 0), (5, 0), (4, 0.25)])
def test_a_step_of_em(width, missing):
    points, mixture, covariances = example(width, 301, missing)
    prior = growth.Prior(*CLASSES, freedom=9.0, lean=0.0, noise=0.0, ridge=0.0)
    every = growth.Entries(np.arange(4) * 301, np.tile(np.arange(301, dtype=np.int32), 3))
    found = growth.improved(points, mixture, prior, 1, every).mixture
    offsets, doubts, logs, pulls = (
        np.empty((3, 301, *s)) for s in ((width,), (width, width), (), ())
    )
    for k, i in np.ndindex(3, 301):
        has = points.values[i] == points.values[i]
        offsets[k, i], doubts[k, i] = filled(points.values[i], mixture.means[k], covariances[k])
        square = offsets[k, i] @ np.linalg.solve(covariances[k], offsets[k, i])
        volume = np.linalg.slogdet(covariances[k][np.ix_(has, has)])[1]
        pulls[k, i] = (9 + has.sum()) / (9 + square)
        logs[k, i] = mixture.log_weights[k] + mixture.chances[k, points.classes[i, 0]]
        logs[k, i] -= volume / 2 + (9 + has.sum()) / 2 * np.log(9 + square)
    shares = special.softmax(logs, axis=0)
    amounts = shares * (shares > 1e-3) * points.frequencies
    assert_close(np.exp(found.log_weights), amounts.sum(axis=1) / amounts.sum())
    for k, (own, weights) in enumerate(zip(amounts, amounts * pulls, strict=True)):
        scatter = np.cov(offsets[k].T, aweights=weights, ddof=0)
        scatter += np.tensordot(own, doubts[k], 1) / weights.sum()
        counts = np.bincount(points.classes[:, 0], own)[1:] + CLASSES.usual[1:]
        assert_close(found.means[k], mixture.means[k] + np.average(offsets[k], 0, weights))
        assert_close(found.factors[k] @ found.factors[k].T, scatter * own.sum() / (own.sum() - 1))
        assert_close(np.exp(found.chances[k, 1:]), counts / counts.sum())


def test_a_heavy_row_cannot_keep_a_component_to_itself():
    points = Points.of(rng().normal(size=(2, 600)), None, np.r_[30, np.full(599, 0.5)])
    roots = np.array([np.eye(2), 50 * np.eye(2)])
    start = Mixture.normal(np.log([0.9, 0.1]), np.array([[0, 0], points.values[0]]), roots)
    prior = growth.Prior.of(points, growth.Classes(), 0, 2)
    assert len(growth.improved(points, start, prior, 30).living().mixture) == 1


def test_clusters_in_a_row_are_parted_whatever_the_random_cut():
    for random in map(rng, range(20)):
        points = Points.of(random.normal(0, 0.02, (2, 300)) + random.choice([-0.5, 0, 0.5], 300))
        one = growth.Growth(points, points, growth.Classes(), 0.0, random)
        assert [one.step(), one.step()] == [True, True]


def test_the_kernels_refuse_arrays_that_do_not_match():
    points, mixture, _ = example(3, 10, 0)
    prior = growth.Prior.of(points, CLASSES, 0, 3)
    with pytest.raises(ValueError, match="does not match the points"):
        distances(points, mixture.margin([0, 1]))
    with pytest.raises(ValueError, match="does not match the classes"):
        distances(points, replace(mixture, chances=np.zeros((3, 1))))
    with pytest.raises(ValueError, match="must be missing"):
        distances(points, mixture, True)
    with pytest.raises(ValueError, match="entries do not match"):
        growth.improved(
            points, mixture, prior, 1, growth.Entries(np.arange(4), np.int32([0, 1, 10]))
        )


@pytest.mark.parametrize("others", [0, 60])
def test_stacking_finds_the_maximum_and_no_weight_for_densities_that_ran_away(others):
    x, amounts = rng().standard_t(4, 500), rng(1).random(500)
    laws = (0, 1), (0, 3), *((1e3 + k, 1e-3) for k in range(1 + others))
    logs, prior = np.array([stats.norm.logpdf(x, *law) for law in laws]), np.full(len(laws), 1e-3)
    best = optimize.minimize_scalar(
        lambda w: -amounts @ np.log([w, 1 - w] @ np.exp(logs[:2])), bounds=(0, 1)
    ).x
    weights, mixed = stack(logs, amounts, prior)
    assert_close(weights[:3], [best, 1 - best, 0], 0.01)
    assert_close(mixed, np.log(weights @ np.exp(logs)))


def test_the_points_of_a_unit_share_a_fold():
    units = rng().integers(0, 90, 400)
    found = folds.Folds.of(units, 2)
    assert sorted(found.scored) == list(range(400))
    for out, own in zip(*found, strict=True):
        assert len(out) + len(own) == 400
        assert not {*units[out]} & {*units[own]}


@pytest.mark.parametrize("kind", scales.KINDS)
@pytest.mark.parametrize("support", [(0, 1), (0, np.inf), (-np.inf, np.inf)])
def test_a_scale_maps_the_support_onto_the_line(kind, support):
    x = rng().beta(0.8, 3, 500)
    scale = kind.of(bp.density(x, support)._fitted.curve, (x.min(), x.max()))
    z = np.linspace(-12, 12, 40_001)
    back = scale.inverse(z)
    there, logs = scale.mapped(back)
    assert support[0] < back.min() < back.max() < support[1]
    assert_close(there, z, 1e-5)
    assert_close(integrate.cumulative_trapezoid(np.exp(-logs), z), back[1:] - back[0], 2e-3)
