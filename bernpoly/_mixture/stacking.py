"""Stacking: the weights with which a mixture of finished densities scores best on held-out data."""

import numpy as np

from .._checks import Array
from .._distribution.polynomials import exponentiate
from .densities import slopes

_MOST = 36  # densities for Newton's method; steps of EM pick them from any more
_STEPS = 25  # of EM
_LEAD = 0.9  # of the density at some point
_CONVERGED = 0.02  # Newton's decrement
_LONGEST = 4.0  # step in the logarithm of a weight


def stack(logs: Array, frequencies: Array, prior: Array) -> tuple[Array, Array]:
    """From each candidate's held-out log density at each point, and Dirichlet pseudo-counts: the
    weights, and the mixture's log density.

    The problem is concave. Newton's method needs no constraint on the sum, since taking it off
    the objective puts the maximum where it is 1.
    """
    top, found = logs.max(axis=0), np.zeros(len(logs))
    heights, kept = logs - top, np.arange(len(logs))
    exponentiate(np.maximum(heights, -100, out=heights).ravel())
    w = np.full(len(logs), 1 / len(logs))
    if len(logs) > _MOST:
        for _ in range(_STEPS):
            w = slopes(heights, w, frequencies, False)[0] + prior
        # A light candidate may be all that some points have, or will have.
        is_needed = (prior > prior.min()) | _leads(heights, w)
        kept = np.union1d(w.argsort()[-_MOST:], np.flatnonzero(is_needed))
        heights, w, prior = heights[kept], w[kept] / w[kept].sum(), prior[kept]
    size = frequencies.sum() + prior.sum()
    for _ in range(100):
        amounts, hessian = slopes(heights, w, frequencies, True)
        gradient = amounts + prior - size * w
        hessian.flat[:: w.size + 1] += prior + np.maximum(-gradient, 0)
        step = np.linalg.solve(hessian, gradient)
        w = w * np.exp(step * min(_LONGEST / max(abs(step).max(), 1e-300), 1))
        w /= w.sum()
        if step @ gradient < _CONVERGED:
            break
    found[kept] = w
    return found, top + np.log(np.einsum("a,ai", w, heights))


def _leads(heights: Array, w: Array) -> np.ndarray:
    terms = heights * w[:, None]
    return (terms > _LEAD * terms.sum(axis=0)).any(axis=1)
