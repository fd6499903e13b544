"""The posterior spread of the cdf and of the hazard, where data is censored or enters late. See
"Intervals" in docs/method.md."""

import numpy as np

from .._distribution.censored import Spread
from .._observations import Observations
from . import families, with_spread
from .binning import Bounds, Options, meshes
from .candidates import candidates


def spread(rows: Observations, bounds: Bounds, options: Options) -> Spread | None:
    """The candidates are fitted again, since most fits are never asked for this. None if the data
    is as good as complete, or no candidate fits it."""
    rows = with_spread(rows.clipped(*bounds), np.inf, bounds)
    ways, _ = meshes(rows, bounds, options._replace(periodic=False))
    likelihood = max(ways, key=lambda way: way.probability).likelihoods[0]
    if not likelihood.is_censored:
        return None
    if not (found := candidates(likelihood, families.TABLE, options.adjust, True)).size:
        return None
    mesh, fits = likelihood.mesh, found.each()
    weights, doubts, shares = fits["weight"], fits["doubt"], fits["curves"][:, 0]
    of_cdf, of_log_hazard = (fits["curves"][:, k].clip(0, 1e6) for k in (2, 3))
    beyond = shares[:, ::-1].cumsum(axis=1)[:, ::-1] - shares / 2
    sf, cdf = weights @ beyond, weights @ (shares.cumsum(axis=1) - shares / 2)
    variances = doubts @ (of_cdf + (beyond - sf) ** 2)
    ratios = np.minimum(shares / beyond / (weights @ shares / sf), 1e50)
    errors = np.sqrt(doubts @ (ratios**2 * of_log_hazard + (ratios - 1) ** 2))
    edges = np.asarray(mesh.edges)
    centres = mesh.origin + mesh.unit * (edges[:-1] / 2 + edges[1:] / 2)
    return Spread(centres, sf * cdf / np.maximum(variances, 1e-300), errors)
