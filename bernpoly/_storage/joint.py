"""The fields of a model of two variables."""

import math
from typing import Any

import numpy as np

from .._checks import number
from .._input.blocks import Tally
from .._joint.copula import Copula, trapezoids
from .._joint.distribution import Bivariate
from .._models.joint import JointModel, JointRecipe
from .._summary.crosstab import MOST_PAIRS, SIDE, Axis, Crosstab
from .._summary.keys import exact_values
from .._summary.pairs import Pairs
from . import default
from .fields import packed, unpacked

_LARGEST_TABLE = 501**2


def fields_of(model: JointModel) -> dict[str, Any]:
    cells, fitted = model.summary.cells, model.distribution
    return {
        "names": model.names,
        "margins": [default.fields_of(margin) for margin in model.margins],
        "pairs": default.table_fields(cells) if isinstance(cells, Pairs) else None,
        "table": None if isinstance(cells, Pairs) else packed(cells),
        "copula": packed(fitted.copula.table),
        "freedom": fitted.freedom,
    }


def _copula(text: str) -> Copula:
    table = unpacked(text, _LARGEST_TABLE, 4)
    copula = Copula(table.reshape(math.isqrt(table.size), -1))
    if not 0 <= table.min() <= table.max() < 1e30 or not np.allclose(
        copula.table @ trapezoids(copula.nodes), 1
    ):
        raise ValueError("the copula is impossible")
    return copula


def model_of(document: dict[str, Any], recipe: JointRecipe, tally: Tally) -> JointModel:
    first, second = (
        default.model_of(one, recipe.margin(k % 2), tally)
        for k, one in enumerate(document["margins"])
    )
    sketches = first.summary.sketch, second.summary.sketch
    cells: Any
    if document["pairs"]:
        keys, weights, counts = default.columns_of(document["pairs"], MOST_PAIRS, 2)
        cells = Pairs(keys.reshape(2, -1), counts if weights is None else weights, counts)
        weights, values = cells.weights, exact_values(cells.keys)
        if not all(np.isin(v, s.cells().lows).all() for v, s in zip(values, sketches, strict=True)):
            raise ValueError("the pairs do not match the margins")
    else:
        cells = weights = unpacked(document["table"], SIDE**2).reshape(
            [Axis.of(s).keys.size for s in sketches]
        )
    if (weights < 0).any() or not math.isclose((weights / tally.weight).sum(), 1, rel_tol=1e-6):
        raise ValueError("the summary does not match the number of observations")
    names = document["names"] and (str(document["names"][0]), str(document["names"][-1]))
    model = JointModel(recipe, Crosstab(tally, sketches, cells), names or None)
    model.margins = [first, second]
    freedom = number(document["freedom"], "freedom", -1e-9, 1e6)
    model.distribution = Bivariate(
        [first.distribution, second.distribution],
        _copula(document["copula"]),
        freedom,
        tally.effective,
    )
    return model
