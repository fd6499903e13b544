"""The posterior spread of the cdf and of the hazard, where data is censored or enters late. See
"Intervals" in docs/method.md."""

import numpy as np

from .._distribution.bands import Spread
from .._recording.records import Records
from . import Bounds, Options, cluster_of
from .weighing import candidates, weighed


def spread(records: Records, bounds: Bounds, options: Options) -> Spread | None:
    """The candidates are fitted again, since most fits are never asked for this. None if the data
    is as good as complete."""
    whole = cluster_of(records.within(bounds), np.inf, bounds, options._replace(periodic=False))
    mesh, origin, unit, *_ = max(whole.meshes, key=lambda binned: binned.probability)
    if mesh.counts.censoring is None:
        return None
    found = candidates(mesh, options.adjust, periodic=False, survival=True)
    (weights, doubts), shares = weighed(found, options.adjust), found.fits.shares
    of_cdf, of_log_hazard = found.fits.survival_variances.clip(0, 1e6)
    beyond = shares[:, ::-1].cumsum(axis=1)[:, ::-1] - shares / 2
    sf, cdf = weights @ beyond, weights @ (shares.cumsum(axis=1) - shares / 2)
    variances = doubts @ (of_cdf + (beyond - sf) ** 2)
    ratios = np.minimum(shares / beyond / (weights @ shares / sf), 1e50)
    errors = np.sqrt(doubts @ (ratios**2 * of_log_hazard + (ratios - 1) ** 2))
    edges = np.asarray(mesh.edges)
    centres = origin + unit * (edges[:-1] / 2 + edges[1:] / 2)
    return Spread(centres, sf * cdf / np.maximum(variances, 1e-300), errors)
