"""The paper's formulas, written plainly and slowly, for samples on [0, 1]."""

import numpy as np
from scipy.special import roots_legendre
from scipy.stats import binom

_nodes, _weights = roots_legendre(600)
NODES, RULE = (_nodes + 1) / 2, _weights / 2


def vitale(x, m, at, weights=None):
    cells = np.maximum(np.ceil(m * np.round(np.atleast_1d(x), 14) - 1e-11) - 1, 0)
    kernels = m * binom.pmf(cells[:, None], m - 1, np.atleast_1d(at))
    return np.average(kernels, axis=0, weights=weights)


def additive(x, m, at, weights=None, b=2):
    return (b * vitale(x, m, at, weights) - vitale(x, m // b, at, weights)) / (b - 1)


def multiplicative(x, m, at, weights=None, b=2, eps=1e-5):
    fine, coarse = vitale(x, m, at, weights), vitale(x, m // b, at, weights)
    return fine ** (b / (b - 1)) * (coarse + eps) ** (-1 / (b - 1))


def normalised(x, m, at, weights=None, b=2):
    return multiplicative(x, m, at, weights, b) / (RULE @ multiplicative(x, m, NODES, weights, b))


def order(scale, exponent, i):
    return max(2, 2 * int(scale * i**exponent / 2 + 0.5))


def recursive(x, scale, exponent, step, at, weights=None):
    weights, f = np.ones(len(x)) if weights is None else weights, 0
    for i, value in enumerate(x, start=1):
        gamma = min(1, step(i) * weights[i - 1] / np.mean(weights[:i]))
        f = (1 - gamma) * f + gamma * additive(value, order(scale, exponent, i), at)
    return f


def lscv(formula, x, m, weights=None):
    """Refit without each observation in turn."""
    weights = np.ones(len(x)) if weights is None else weights
    held_out = [formula(np.delete(x, i), m, x[i], np.delete(weights, i))[0] for i in range(len(x))]
    return RULE @ formula(x, m, NODES, weights) ** 2 - 2 * np.average(held_out, weights=weights)


def recursive_lscv(x, scale, exponent, step):
    """Without one observation, the others keep their orders and their relative shares."""
    n, at = len(x), np.r_[NODES, x]
    steps = np.array([min(1, step(i)) for i in range(1, n + 1)])
    shares = np.array([steps[i] * np.prod(1 - steps[i + 1 :]) for i in range(n)])
    kernels = np.array([additive(x[i], order(scale, exponent, i + 1), at) for i in range(n)])
    held_out = [
        np.delete(shares, i) @ np.delete(kernels[:, NODES.size + i], i) / (1 - shares[i])
        for i in range(n)
    ]
    return RULE @ (shares @ kernels[:, : NODES.size]) ** 2 - 2 * np.mean(held_out)
