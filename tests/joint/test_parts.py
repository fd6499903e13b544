"""The parts of the joint fit, against their formulas written plainly."""

import numpy as np
import pytest
from cases import assert_close, rng
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from scipy.interpolate import BSpline

import bernpoly as bp
from bernpoly._joint import plane, surfaces, tensor
from bernpoly._joint.truncated import Normals
from bernpoly._storage.older.pairs_3 import Linear

COMPONENTS = np.array([[0.6, -1, 0.5, 0.8, 0.7, 0.3], [0.39, 2, 0, 0.5, -1.5, 1.1]])


def law(component):
    _, x, y, wide, slope, tall = component
    root = np.array([[wide, 0], [slope * wide, tall]])
    return stats.multivariate_normal([x, y], root @ root.T)


def terms(points, components):
    return np.array([c[0] * law(c).pdf(points.T) for c in components])


def drawn(n):
    xy = np.vstack([law(c).rvs(n // 2, k) for k, c in enumerate(COMPONENTS)])
    return np.ascontiguousarray(xy.T)


def test_newtons_method_against_dense_algebra():
    size, (s, t) = 7, rng().beta(2, 3, (2, 300))
    knots, nodes = np.arange(-3, 8) / 4, surfaces.grid(size).nodes

    def dense(x):
        return BSpline.design_matrix(x, knots, 3).toarray()

    counts = surfaces.counted(s, t, np.ones(300), size)
    assert_close(counts, np.histogram2d(s, t, 12, [(0, 1), (0, 1)])[0])
    sums = dense(nodes).T @ counts @ dense(nodes)
    problem = surfaces.Problem(counts, np.full((12, 12), np.log(300 / 144)), size)
    found = problem.fit(np.zeros((size, size)), 1e-4)
    for _ in range(3):
        found = problem.fit(found.coefficients, 1e-4)
    theta, design = found.coefficients.ravel(), np.kron(dense(nodes), dense(nodes))
    assert_close(
        tensor.surface(found.coefficients, s, t),
        (dense(s) @ found.coefficients * dense(t)).sum(axis=1),
    )
    d = [np.diff(np.eye(size), k, axis=0) * 4 ** (k - 0.5) for k in range(4)]
    g = [each.T @ each for each in d]
    terms = [(1, 3, 0), (3, 2, 1), (3, 1, 2), (1, 0, 3), (surfaces._RIDGE**6, 0, 0)]
    penalty = 1e-4 * sum(factor * np.kron(g[a], g[b]) for factor, a, b in terms)
    means = 300 / 144 * np.exp(design @ theta)
    assert_close(sums.ravel() - design.T @ means, penalty @ theta, 1e-6)
    logs = np.linalg.slogdet(design.T * means @ design + penalty)[1] - np.linalg.slogdet(penalty)[1]
    assert_close(
        found.evidence,
        sums.ravel() @ theta - means.sum() - theta @ penalty @ theta / 2 - logs / 2,
        1e-6,
    )
    information = design.T * means @ design
    edf = np.trace(np.linalg.solve(information + penalty, information))
    assert problem.edf(found) == pytest.approx(edf, rel=1e-3)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.floats(1e-4, 1), st.floats(0, 400), st.integers(1, 10**6))
def test_no_evidence_exceeds_that_of_the_histogram(seed, width, depth, size):
    """Even for a ridge that is thinner than the grid, where the base has next to no density."""
    s = rng(seed).random(200)
    counts = surfaces.counted(s, s + width * rng(1).normal(size=200), np.full(200, size / 200), 11)
    base = -depth * (surfaces.grid(11).nodes[:, None] + surfaces.grid(11).nodes) / 2
    base += np.log(size) - special.logsumexp(base)
    bound = (special.xlogy(counts, counts) - counts * base - counts).sum()
    for fit in surfaces.Problem(counts, base, 11).scan(-np.inf):
        assert fit.evidence <= bound


def test_the_density_of_a_mixture():
    assert_close(
        plane.densities(points := drawn(602), COMPONENTS), terms(points, COMPONENTS).sum(0)
    )


def test_the_cdf_of_a_mixture_that_is_cut_off():
    scale = Linear(bp.density(rng().uniform(-1, 3, 50), (-1, 3))._distribution)
    scale.centre, scale.unit = 0.0, 1.0
    term, points = Normals(scale, scale, COMPONENTS), np.r_[rng().uniform(-1, 3, (5, 2)), [[2, 0]]]

    def mass(corner):
        return sum(c[0] * law(c).cdf(corner, lower_limit=[-1, -1]) for c in COMPONENTS)

    assert_close(term.cdf(*points.T), mass(points) / mass([3, 3]), 1e-4)
    assert_close(term.transposed().logpdf(*points.T[::-1]), term.logpdf(*points.T))
