"""Stacking: the weights with which a mixture of finished densities scores best on held-out data."""

import numpy as np

from .._checks import Array

_CONVERGED = 1e-3  # Newton's decrement


def weights(logs: Array, frequencies: Array, prior: Array) -> tuple[Array, Array]:
    """From each candidate's held-out log density at each point, and Dirichlet pseudo-counts: the
    weights, and the mixture's log density.

    The problem is concave. Newton's method needs no constraint on the sum, since taking it off
    the objective puts the maximum where it is 1.
    """
    top = logs.max(axis=0)
    heights = np.exp(logs - top)
    size, w = frequencies.sum() + prior.sum(), np.full(len(logs), 1 / len(logs))
    for _ in range(100):
        terms = heights * w[:, None]
        terms /= terms.sum(axis=0)
        weighted = terms * frequencies
        gradient = weighted.sum(axis=1) + prior - size * w
        # In the logarithms of the weights, with no step that moves one by more than a factor e^4.
        hessian = np.einsum("ai,bi", weighted, terms) + np.diag(prior + (-gradient).clip(0))
        step = np.linalg.solve(hessian, gradient)
        w = w * np.exp(step * min(4 / max(abs(step).max(), 1e-300), 1))
        w /= w.sum()
        if step @ gradient < _CONVERGED:
            break
    return w, top + np.log(np.einsum("a,ai", w, heights))
