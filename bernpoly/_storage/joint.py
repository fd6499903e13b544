"""The fields of a model of two variables."""

import math
from typing import Any

import numpy as np

from .._checks import flag, number, one_of, whole
from .._distribution.plain import Distribution
from .._joint.copula import Copula, trapezoids
from .._joint.distribution import Bivariate, Weighted
from .._joint.terms import Atom, Coupled, Product, Term
from .._joint.truncated import Normals
from .._models.columns import JointRecipe
from .._models.joint import JointModel
from .._observations.tally import Tally
from .._summary.crosstab import MOST_PAIRS, SIDE, Axis, Crosstab
from .._summary.gathered import Gathered
from .._summary.pairs import NO_PAIRS
from . import default
from .fields import packed, unpacked
from .older import pairs_3, version_2
from .table import scale_fields, scale_of

_LARGEST_TABLE = 501**2
_LEAST = 1e-50  # of a component's numbers, whose products must stay finite
_MOST_COMPONENTS = 2**17


def _term_fields(term: Term, laws: list[Any]) -> dict[str, Any]:
    """A curve is named by its place among the `laws`, to which it is added if it is new."""

    def place(curve: Distribution | Atom) -> Any:
        if isinstance(curve, Atom):
            return {"atom": curve.value}
        if curve.law not in laws:
            laws.append(curve.law)
        return laws.index(curve.law)

    if isinstance(term, Normals):
        is_old = isinstance(term.first, pairs_3.Linear)
        scale = term.first.name if is_old else [*map(scale_fields, (term.first, term.second))]
        curves = [place(term.first.curve), place(term.second.curve)]
        return {"curves": curves, "scale": scale, "components": packed(term.components)}
    own = {"copula": packed(term.copula.table)} if isinstance(term, Coupled) else {}
    return {"curves": [place(term.first), place(term.second)], **own}


def fields_of(model: JointModel) -> dict[str, Any]:
    summary, fitted = model.summary, model.distribution
    fields = {
        "names": model.names,
        "margins": [default.fields_of(margin) for margin in model.margins],
        "pairs": default.table_fields(summary.pairs),
        "table": None if summary.table is None else packed(summary.table),
        "side": summary.side,
        "freedom": fitted.edf,
    }
    if isinstance(fitted, version_2.CopulaPair):
        return {**fields, "copula": packed(fitted.copula.table)}
    laws = [curve.law for curve in fitted.curves]
    terms = [{"share": share, **_term_fields(term, laws)} for share, term in fitted.terms]
    curves = [default.law_fields(law) for law in laws[2:]]
    follows = fitted.recorder == model.recording
    return {**fields, "size": fitted.size, "curves": curves, "terms": terms, "follows": follows}


def _copula(text: str) -> Copula:
    table = unpacked(text, _LARGEST_TABLE, 4)
    copula = Copula(table.reshape(math.isqrt(table.size), -1))
    if not 0 <= table.min() <= table.max() < 1e30 or not np.allclose(
        copula.table @ trapezoids(copula.nodes), 1
    ):
        raise ValueError("the copula is impossible")
    return copula


def _term(fields: dict[str, Any], curves: list[Distribution]) -> Term:
    sides: Any = [
        Atom(number(place["atom"], "an atom"))
        if isinstance(place, dict)
        else curves[whole(place, "a curve's number", 0, len(curves) - 1)]
        for place in fields["curves"]
    ]
    if not {"copula", "components"} & set(fields):
        return Product(*sides)
    first, second = sides
    if any(Product(first, second).atomic):
        raise ValueError("an atom stands for a curve")
    if "copula" in fields:
        return Coupled(first, second, _copula(fields["copula"]))
    if isinstance(scale := fields["scale"], str):
        scales: Any = map(pairs_3.SCALES[one_of(scale, "scale", tuple(pairs_3.SCALES))], sides)
    else:
        scales = map(scale_of, scale, sides)
    components = unpacked(fields["components"], 6 * _MOST_COMPONENTS).reshape(-1, 6)
    term = Normals(*scales, components)  # type: ignore[call-arg]
    sane = components[:, [0, 3, 5]].min() > _LEAST and abs(components).max() < 1 / _LEAST
    if not (sane and term.is_possible):
        raise ValueError("a mixture is impossible")
    return term


def _distribution(document: dict[str, Any], model: JointModel) -> Any:
    margins, size = [margin.curve for margin in model.margins], model.tally.effective
    edf = number(document["freedom"], "freedom", -1e-9, 1e6)
    if "copula" in document:
        return version_2.CopulaPair(margins, _copula(document["copula"]), edf, size)
    laws = [*(margin.law for margin in margins), *map(default.law_of, document["curves"])]
    curves = [Distribution(law) for law in laws]
    terms = [
        Weighted(number(fields["share"], "a term's share", 0), _term(fields, curves))
        for fields in document["terms"]
    ]
    size = number(document["size"], "size", 0)

    def by_rounding(axis: int, smooth: Distribution) -> pairs_3.ByRounding:
        return pairs_3.ByRounding(smooth, margins[axis], size)

    follows = flag(document.get("follows", False), "follows")
    fitted = Bivariate(margins, terms, model.recording if follows else by_rounding, edf, size)
    if not (fitted.plane and math.isclose(sum(share for share, _ in terms), 1)):
        raise ValueError("the terms are not a distribution")
    return fitted


def _summary(document: dict[str, Any], margins: tuple[Gathered, Gathered]) -> Crosstab:
    tally, pairs, table = margins[0].tally, NO_PAIRS, None
    side = whole(document.get("side", version_2.SIDE), "side", SIDE, version_2.SIDE)
    if document["pairs"]:
        pairs = default.table_of(document["pairs"], MOST_PAIRS, 2)
    weights = pairs.masses
    if document["table"]:
        shape = [Axis.of(margin.sketch, side).keys.size for margin in margins]
        table = weights = unpacked(document["table"], side**2).reshape(shape)
    if (weights < 0).any() or not math.isclose((weights / tally.weight).sum(), 1, rel_tol=1e-6):
        raise ValueError("the summary does not match the number of observations")
    summary = Crosstab(tally, margins, pairs, table, side)
    if not all(
        margin.sketch.holds(x).all() for margin, x in zip(margins, summary.values, strict=True)
    ):
        raise ValueError("the pairs do not match the margins")
    return summary


def model_of(document: dict[str, Any], recipe: JointRecipe, tally: Tally) -> JointModel:
    whole(len(recipe.support), "the number of supports", 2, 2)
    first, second = (
        default.model_of(one, recipe.margin(k % 2), tally)
        for k, one in enumerate(document["margins"])
    )
    names = document["names"] and (str(document["names"][0]), str(document["names"][-1]))
    model = JointModel(recipe, _summary(document, (first.summary, second.summary)), names or None)
    model.margins = [first, second]
    model.distribution = _distribution(document, model)
    return model
