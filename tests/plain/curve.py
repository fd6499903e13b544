"""The weights, the curve through the bins, and its tails."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.special import softmax
from scipy.stats import genpareto

from bernpoly._logfit.learnt import COEFFICIENTS, PRIOR_LOG_ODDS


def averaged(mesh, fits):
    """Each bin's share, and its relative standard error."""
    n, best = mesh.x.size, max(fit.evidence for *_, fit in fits)
    s, logs = np.log(np.clip(n, 20, 1e4) / 200), []
    fits = [one for one in fits if one[2].evidence > best - 12]
    for name, poles, fit in fits:
        heights, faint, turns = np.log(fit.means / mesh.widths), 0, np.zeros(2)
        for k, pair in ((0, [0, 1]), (1, [-1, -2])):
            end = (mesh.low, mesh.high)[k]
            if k in poles and not end.is_open:
                power = np.diff(heights[pair])[0] / np.diff(mesh.log_distances[k, pair])[0]
                faint += np.log1p(0.3**2 / (power**2 + 0.03**2))
            if not end.is_open:
                y, means, widths = np.array([mesh.counts, fit.means, mesh.widths])[:, :: 1 - 2 * k]
                bins = max(y.cumsum().searchsorted(min(2.5 * n**0.5, n / 2)) + 1, 2)
                turns[k] = heights[pair[0]] - np.log(means[:bins].sum() / widths[:bins].sum())
        rise, fall = np.log1p(turns.clip(0)).sum(), (1 - 1 / (1 + turns.clip(None, 0) ** 2)).sum()
        size = np.log1p(max(fit.row_edf.sum(), 0))
        local = fit.unevenness > 0, fit.unevenness
        traits = fit.evidence - best, *local, faint, rise, fall, size, size * s
        odds = np.dot(PRIOR_LOG_ODDS[name], [1, s, mesh.low.is_open and mesh.high.is_open])
        logs.append(np.dot(COEFFICIENTS, traits) + odds - (name != "normal") * 60 / n**2)
    shares = np.array([fit.means / fit.means.sum() for *_, fit in fits])
    variances = (np.array([fit.variances for *_, fit in fits]) - 1 / n).clip(0)
    mean = softmax(logs) @ shares
    squares = (shares / mean) ** 2 * variances + (shares / mean - 1) ** 2
    return mean, np.sqrt(softmax(0.65 * np.array(logs)) @ squares)


def cubic(x, y):
    """With the slopes of parabolas, but no more than three times a secant's."""
    secants, slopes = np.diff(y) / np.diff(x), np.gradient(y, x)
    most = 3 * np.minimum(abs(secants[1:]), abs(secants[:-1]))
    slopes[1:-1] = slopes[1:-1].clip(-most, most)
    inside = CubicHermiteSpline(x, y, slopes, extrapolate=False)
    return lambda at: np.nan_to_num(inside(at), nan=-np.inf)


def mixture(curves, p):
    """One cubic through the mixture's values at all their nodes, and just past their ends."""
    ends = np.ravel([np.nextafter(rows[0, [0, -1]], [-np.inf, np.inf]) for rows in curves])
    nodes = np.hstack(curves)[0]
    nodes = np.union1d(nodes, ends.clip(nodes.min(), nodes.max()))
    return cubic(nodes, np.log(np.dot(p, np.exp([cubic(*rows[:2])(nodes) for rows in curves]))))


def through(mesh, shares, errors):
    """Rows of nodes, log densities and standard errors."""
    c, w, means = mesh.centres, mesh.widths, np.log(shares / mesh.widths)
    edges = cubic(c, means)(mesh.edges)
    for outer, inner, end in ((0, 1, mesh.low), (-1, -2, mesh.high)):
        part, step = w[outer] / (w[outer] + w[inner]), means[outer] - means[inner]
        rise = np.clip(step * part, -30, 2)
        if rise < 0 and end.place == end.bound:
            rise = np.log(max(1 + part * (1 - np.exp(-step)), np.exp(2 * rise)))
        edges[outer] = means[outer] + rise
    left, right = edges[:-1] - means, edges[1:] - means
    excess = ((left + right) / 4 + (left**2 + right**2) / 12).clip(-0.1, 0.1)
    x, logs = np.sort(np.r_[mesh.edges, c]), np.insert(edges, range(1, edges.size), means)
    errors = np.interp(x, c, errors)
    errors[[0, -1]] = np.hypot(errors[[0, -1]], 3 * np.diff(means)[[0, -1]])
    return np.array([x, logs - np.interp(x, c, excess), errors])


def with_tail(rows, shares, end):
    """At the upper end."""
    if end.place == end.bound:
        return rows
    x, logs, errors = rows = rows.copy()
    first = min(abs(x - end.extreme).argmin(), x.size - 2)
    logs[first], x[first] = np.interp(end.extreme, x, logs), end.extreme
    whole = (x.size - 2 - first) // 2  # bins, beyond the one that the extreme is in
    own = slice(first, x.size - 2 * whole)
    heights = np.exp(logs[own])
    mass = np.diff(x[own]) @ (heights[1:] + heights[:-1]) / 2 + shares[::-1][:whole].sum()
    law = genpareto(0.1, end.extreme, min(mass / heights[0], x[-1] - end.extreme))
    steps = np.r_[0.001, 0.004, 0.416 * 1.1 ** np.arange(53) - 0.4]
    room = -0.1 * law.logsf(end.bound)
    at = np.minimum(law.isf(np.exp(-steps / 0.1)), end.bound)
    at = np.append(at[steps < 0.9 * room], end.bound) if steps[-1] >= 0.9 * room else at
    level = np.log(mass / law.cdf(end.bound))
    doubt = errors[first] + law.logpdf(end.extreme) - law.logpdf(at)
    doubt += abs(level + law.logpdf(end.extreme) - logs[first])
    tail = at, level + law.logpdf(at), np.minimum(doubt, max(2, errors[first]))
    return np.hstack([rows[:, : first + 1], tail])
