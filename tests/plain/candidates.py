"""The scales, the fit of one candidate, and the families of them."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats
from scipy.interpolate import BSpline

from .mesh import quantile, ranked

LADDER = 0.1 * 3.5 ** np.arange(11)


class Scale:
    """From the knots and the bins' centres on it, and its slope at the latter."""

    def __init__(self, mesh, knots, centres, slopes):
        shares, blur = mesh.counts / mesh.x.size, np.diff(knots).repeat(4) / 4
        mean = shares @ centres
        deviation = np.sqrt(shares @ ((centres - mean) ** 2 + blur**2 / 12))
        self.mesh, self.knots, self.z = (
            mesh,
            (knots - mean) / deviation,
            (centres - mean) / deviation,
        )
        self.widths = mesh.widths * slopes / deviation
        self.offset = np.log(mesh.x.size * self.widths)
        self.u = (self.z - self.knots[0]) / np.ptp(self.knots)
        self.ladder = LADDER[: int(np.log(10 * mesh.x.size**2 + 1) / np.log(3.5))]


def scales(mesh):
    x, t, c, n = mesh.x, mesh.knots, mesh.centres, mesh.x.size
    found = {"linear": Scale(mesh, t, c, 1)}
    origins = [(s, o) for s, o in zip((1, -1), mesh.origins, strict=True) if not np.isnan(o)]
    if origins:
        logs = (sum(s * np.log(abs(a - o)) for s, o in origins) for a in (t, c))
        found["logit"] = Scale(mesh, *logs, sum(1 / abs(c - o) for _, o in origins))
    if np.ptp(x) > 1.35 * np.sqrt(2 * np.log1p(n)) * mesh.spread:
        t, c = ((a - x[(n - 1) // 2]) / (mesh.spread / 2) for a in (t, c))
        slopes = 2 / mesh.spread / np.hypot(1, c)
        found["asinh"] = Scale(mesh, np.arcsinh(t), np.arcsinh(c), slopes)
    if mesh.widths.max() >= 100 * mesh.widths[mesh.counts / n >= min(0.002, 0.5 / c.size)].min():
        found["rank"] = Scale(mesh, 4.0 * np.arange(t.size), np.arange(0.5, c.size), 1)
    return found


class Fit(NamedTuple):
    theta: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    row_edf: np.ndarray
    likelihood: float
    evidence: float
    unevenness: float = 0


def fitted(y, model, rows, precisions, theta, floor):
    """`model` gives the bins' log means and their derivatives. The `rows` of theta are normal."""
    penalty = rows.T * precisions @ rows
    prior = np.log(precisions).sum() + 2 * np.linalg.slogdet(rows[:, 1:])[1]

    def likelihood(theta):
        logs = model(theta)[0].clip(None, 60)
        return y @ logs - np.exp(logs).sum()

    def objective(theta):
        return likelihood(theta) - precisions @ (rows @ theta) ** 2 / 2

    for _ in range(100):
        logs, design = model(theta)
        hessian = design.T * np.exp(logs) @ design + penalty
        gradient = design.T @ (y - np.exp(logs)) - rows.T @ (precisions * (rows @ theta))
        step, before = np.linalg.solve(hessian, gradient), objective(theta)
        decrement = step @ gradient
        while objective(theta + step) < before - 1e-6:
            step /= 2
        theta = theta + step
        gain, misfit = (
            objective(theta) - before,
            (special.xlogy(y, y) - y).sum() - likelihood(theta),
        )
        evidence = objective(theta) + (prior - np.linalg.slogdet(hessian)[1]) / 2
        if decrement < (8 if abs(gain - decrement / 2) < 0.1 else 2) * min(y.sum() / 200, 1):
            break
        if evidence + 3 * gain < floor or gain < 0.01 * (misfit - y.size):
            break
    covariance, (logs, design) = np.linalg.inv(hessian), model(theta)
    variances, known = ((a @ covariance * a).sum(axis=1) for a in (design, rows))
    return Fit(theta, np.exp(logs), variances, 1 - precisions * known, likelihood(theta), evidence)


def scanned(floor, y, offset, design, rows, precisions, penalised, ladder, stiffest=np.inf):
    """Each fit on a ladder of scales for the `penalised` rows, with its precisions."""
    theta, best, tightest = None, -np.inf, 0
    for rung in ladder:
        if rung < tightest and rung < ladder[-1]:
            continue
        own = np.where(penalised, np.minimum(precisions / rung**2, stiffest), precisions)
        if theta is None:
            weighted = design.T * (y + 0.1)
            right = weighted @ (np.log(y + 0.1) - offset)
            theta = np.linalg.solve(weighted @ design + rows.T * own @ rows, right)
        fit = fitted(y, lambda theta: (offset + design @ theta, design), rows, own, theta, floor())
        yield fit, own
        if fit.evidence <= best - 2 or fit.evidence < min(best, floor()):
            return
        theta, best = fit.theta, max(best, fit.evidence)
        squares = (own * (rows @ theta) ** 2)[penalised].sum()
        tightest = rung * np.sqrt(squares / (4 * np.sum(penalised) + 40))


def polynomial(scale, floor, degree, decay, free=0, poles=()):
    k, z = np.arange(1, degree + 1), scale.z
    design = np.polynomial.legendre.legvander(2 * scale.u - 1, degree) * np.sqrt(
        np.r_[1, 2 * k + 1]
    )
    design[:, 1 : free + 1] = np.c_[z, z * z - 1][:, :free]
    design = np.c_[design, scale.mesh.log_distances[list(poles)].T]
    precisions = np.r_[(k / (free + 1)) ** decay * (16 if free else 1), [5.0**-2] * len(poles)]
    precisions[:free] = [1, 0.4**-2][:free]
    if not np.isnan(design).any():
        prior = (
            np.eye(design.shape[1])[1:],
            precisions,
            np.append(k > free, [False] * len(poles)) > 0,
        )
        offset = scale.offset - (free == 2) * z * z / 2
        lowered = np.clip(np.sqrt(1000 / scale.mesh.x.size), 1 / 3.5, 1)
        ladder = lowered * scale.ladder[: 8 + (lowered < 0.5)]
        yield from (f for f, _ in scanned(floor, scale.mesh.counts, offset, design, *prior, ladder))


def spline(scale, floor, order, window, rounds, by_density=False):
    mesh, t, y = scale.mesh, np.pad(scale.knots, 3, "edge"), scale.mesh.counts
    design, n = BSpline.design_matrix(scale.z, t, 3).toarray(), mesh.x.size
    rows, anchors = np.eye(design.shape[1]), []
    median = scale.z[(y.cumsum() - y < 0.4999 * n).sum() - 1]
    for level in range(1, order + 1):
        lengths, places = (t[4:-level] - t[level:-4]) / (4 - level), (t[4:-level] + t[level:-4]) / 2
        rows = np.diff(rows, axis=0) / lengths[:, None]
        anchors += [rows[min(places.searchsorted(median), t.size - 8)]] * (level < order)
    precisions, count = lengths, len(rows)
    if by_density:
        q = np.interp(ranked(mesh.x, int(np.clip(np.cbrt(n), 4, 40))), mesh.centres, scale.z)[
            :, None
        ]
        apart = np.maximum(q[:-2] - places, places - q[2:]).clip(0)
        log_gaps = np.log(((q[2:] - q[:-2]) / 2 + apart).min(axis=0) + 1e-3)
        typical = y @ np.interp(scale.z, places, log_gaps) / n
        precisions = lengths * np.exp((log_gaps - typical) * (order - 0.5))
    rows, precisions = np.vstack([rows, *anchors]), np.r_[precisions, [1] * len(anchors)]
    stiffest, penalised = 1e9 * np.sqrt(n) / (rows**2).sum(axis=1), np.arange(len(rows)) < count
    even = []
    for one in scanned(
        floor, y, scale.offset, design, rows, precisions, penalised, scale.ladder, stiffest
    ):
        even.append(one)
        yield one[0]

    def model(theta):
        return scale.offset + design @ theta, design

    fit, precisions = max(even, key=lambda one: one[0].evidence)
    fit, level, own = fitted(y, model, rows, precisions, fit.theta, floor()), 0, precisions.copy()
    apart = abs(np.arange(count) - np.arange(count)[:, None])
    kernel = np.exp(-((apart / window) ** 2) / 2) * (apart < int(3 * window) + 2)
    for done in range(1, 17):
        squares = kernel @ (precisions * (rows @ fit.theta) ** 2)[:count]
        edf = kernel @ fit.row_edf[:count].clip(0) + 1e-9
        logs = (edf * np.log(squares / edf) + 0.1 * level) / (edf + 0.1)
        own[:count] = np.minimum(precisions[:count] / np.exp(logs), stiffest[:count])
        before, fit, level = (
            fit.evidence,
            fitted(y, model, rows, own, fit.theta, floor()),
            logs.mean(),
        )
        yield fit._replace(unevenness=abs(np.diff(logs)).sum())
        if done >= rounds and fit.evidence < before + 1:
            break


def whole_beta(scale, floor, degrees, slope):
    mesh, powers = scale.mesh, [(k, m - k) for m in degrees for k in range(m + 1)]
    u = (mesh.centres - mesh.poles[0]) / (mesh.poles[1] - mesh.poles[0])
    logs = max((stats.beta.logpdf(u, a + 1, b + 1) for a, b in powers), key=mesh.counts.dot)
    design = np.c_[u**0, 3**0.5 * (2 * scale.u - 1)]
    prior = np.eye(2)[1:], np.array([slope**-2]), [False]
    yield next(scanned(floor, mesh.counts, scale.offset + logs, design, *prior, [1]))[0]


def bernstein(scale, floor):
    best = -np.inf
    for m in (1, 2, 4):

        def model(theta, m=m):
            terms = np.exp(theta[1:]) * stats.binom.pmf(np.arange(m + 1), m, scale.u[:, None])
            total = terms.sum(axis=1)
            return scale.offset + theta[0] + np.log(total), np.c_[total, terms] / total[:, None]

        flat = np.r_[-np.log(np.ptp(scale.knots)), np.zeros(m + 1)]
        yield (
            fit := fitted(
                scale.mesh.counts, model, np.eye(m + 2)[1:], np.full(m + 1, 1.5**-2), flat, floor()
            )
        )
        if fit.evidence <= best - 1:
            return
        best = max(best, fit.evidence)


def normals(scale, floor, most, least_occam):
    y, z, n = scale.mesh.counts, scale.z, scale.mesh.x.size

    def model(theta):
        weights, means, log_sds = theta[1:].reshape(-1, 3).T[..., None]
        own = np.exp(2 * (log_sds - 0.6).clip(-100, 100))
        variances = own + scale.widths**2 / 12
        logs, pulls = weights + stats.norm.logpdf(z, means, variances**0.5), (z - means) / variances
        slopes = np.stack([pulls**0, pulls, own * (pulls**2 - 1 / variances)], axis=1)
        design = np.vstack([z**0, *(special.softmax(logs, axis=0)[:, None] * slopes)]).T
        return scale.offset + theta[0] + special.logsumexp(logs, axis=0), design

    theta, best = np.array([0, 0, 0, 0.6]), -np.inf
    for count in range(1, most + 1):
        fit = fitted(
            y, model, np.eye(theta.size)[1:], np.tile([1.5, 1.5, 1], count) ** -2, theta, -np.inf
        )
        yield from [fit] * (count > 1)
        occam = (fit.evidence - fit.likelihood) * (1 + 1 / count)
        if fit.evidence <= best - 1 or (count > 1 and occam < least_occam()):
            return
        windows = []
        for length in 2 ** np.arange(1, int(np.log2(y.size))):
            for at in (slice(k, k + length) for k in range(0, y.size - length + 1, length // 2)):
                seen, expected = y[at].sum(), max(fit.means[at].sum(), 0.5)
                if seen > expected:
                    windows.append((special.kl_div(seen, expected), seen - expected, z[at]))
        _, excess, window = max(windows, key=lambda one: round(one[0], 9))
        width = np.ptp(window) * window.size / (window.size - 1)
        new = np.log(excess / n) - fit.theta[0], window[[0, -1]].mean(), np.log(0.35 * width) + 0.6
        theta, best = np.r_[fit.theta, new], max(best, fit.evidence)


def all_fits(mesh):
    """With each one's family, and the ends at which that has a power law."""
    on, found = scales(mesh), []

    def add(name, scale, family, *arguments, poles=()):
        for fit in family(on[scale], floor, *arguments) if scale in on else ():
            found.append((name, (0, 1) if scale == "logit" else poles, fit))

    def floor():
        return max((fit.evidence for *_, fit in found), default=-np.inf) - 12

    def least_occam():
        best = max((fit for *_, fit in found), key=lambda fit: fit.evidence)
        return best.evidence - best.likelihood - 12

    is_closed, x = not (mesh.low.is_open or mesh.high.is_open), mesh.x
    pole = 0 if x[0] + x[-1] > 2 * quantile(x, 0.5) else 1
    if is_closed:
        add("flat", "linear", whole_beta, [0], 1e-4)
        add("whole beta", "linear", whole_beta, range(1, 7), 0.03)
    add("beta", "linear", polynomial, 6, 6, 0, (0, 1), poles=(0, 1))
    add("exponential", "linear", polynomial, 5, 10, 1)
    add("gamma", "linear", polynomial, 7, 10, 0, (pole,), poles=(pole,))
    add("normal", "linear", polynomial, 5, 6, 2)
    add("asinh spline", "asinh", spline, 2, 3, 2)
    add("logit spline", "logit", spline, 3, 3, 2)
    add("peaked spline", "linear", spline, 2, 2, 3, True)
    add("rank spline", "rank", spline, 2, 2, 2)
    add("stepped spline", "linear", spline, 1, 1, 3)
    if is_closed:
        add("Bernstein", "linear", bernstein)
    add("logit normals", "logit", normals, 4, least_occam)
    add("normals", "linear", normals, 6, least_occam)
    return found
