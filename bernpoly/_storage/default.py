"""The fields of a default model."""

import math
from typing import Any

import numpy as np

from .._checks import flag, number, whole
from .._distribution.laws import Law, LogCubic
from .._models.default import DefaultModel
from .._models.fitting import Tuned, as_recorded
from .._models.gathering import DefaultRecipe
from .._observations.tally import Tally
from .._recording.lattice import Lattice
from .._summary import pairs, sketch, trace
from .._summary.gathered import EMPTY_SKETCH, Gathered
from .._summary.history import MOST_EPOCHS, History
from .._summary.keys import exact_values
from .._summary.sketch import EXACT, Sketch, Table
from .._support import WHOLE_LINE, Support, closed
from .fields import (
    packed,
    packed_keys,
    plain,
    rich,
    search_fields,
    search_of,
    tally_of,
    unpacked,
    unpacked_keys,
)
from .older import version_2, version_3

_MOST_NODES = 2**18
# How the answers for recorded values are found, by the format that first had that way.
_RECORDED = {2: version_2.by_curve, 3: version_3.shrunk, 4: as_recorded}
_NO_KEYS = packed_keys(sketch.EMPTY.keys)


def table_fields(table: Table) -> dict[str, Any]:
    plain_counts = table.weights is None or np.array_equal(table.weights, table.counts)
    weights = None if plain_counts else packed(table.weights)
    return {"keys": packed_keys(table.keys), "counts": packed(table.counts), "weights": weights}


def table_of(fields: dict[str, Any], most: int, width: int = 1) -> Table:
    """Of values, or with a `width` of 2 of pairs."""
    keys, counts = unpacked_keys(fields["keys"], width * most), unpacked(fields["counts"], most, 0)
    weights = None if fields["weights"] is None else unpacked(fields["weights"], most)
    table = Table(keys, weights, counts)
    positive = ((counts > 0) & (counts <= 2**53)).all() and (table.masses > 0).all()
    if not (keys.size == width * counts.size == width * table.masses.size and positive):
        raise ValueError("a table's columns disagree")
    if width == 1 and (keys[1:] <= keys[:-1]).any():
        raise ValueError("a table is out of order")
    return table if width == 1 else table._replace(keys=keys.reshape(2, -1))


def _sketch_fields(values: Sketch) -> dict[str, Any]:
    return {
        **table_fields(values.table),
        "shift": values.shift,
        "extremes": plain((values.low, values.high)),
        "repeats": table_fields(values.repeats),
        "witnesses": packed_keys(values.witnesses),
    }


def summary_fields(summary: Gathered) -> dict[str, Any]:
    intervals, chain, entries = summary.intervals, summary.trace, summary.entries
    return {
        "values": _sketch_fields(summary.sketch),
        "intervals": {**table_fields(intervals.table), "shift": intervals.shift},
        "trace": chain and {name: packed(a) for name, a in vars(chain).items() if name != "start"},
        **({"entries": _sketch_fields(entries)} if entries.table.keys.size else {}),
    }


def _sketch(fields: dict[str, Any], limits: Support) -> Sketch:
    low, high = map(float, rich(fields["extremes"]))
    table, shift = table_of(fields, sketch.CAPACITY), whole(fields["shift"], "shift", EXACT, 63)
    repeats = table_of(fields["repeats"], sketch.TRACKED)
    witnesses = unpacked_keys(fields.get("witnesses", _NO_KEYS), sketch.WITNESSES)
    result = Sketch((limits.lower, limits.upper), table, shift, low, high, repeats, witnesses)
    lows, highs = (cells := result.cells()).lows, cells.highs
    lower, upper = closed(limits)
    if lows.size:
        ordered = (
            lower <= low <= lows[0] <= highs[-1] <= high <= upper and (lows[1:] >= lows[:-1]).all()
        )
    else:
        ordered = (low, high) == (math.inf, -math.inf)
    known = exact_values(witnesses)
    if not (ordered and ((low <= known) & (known <= high)).all()):
        raise ValueError("its values are outside their range")
    return result


def summary_of(fields: dict[str, Any], recipe: DefaultRecipe, tally: Tally) -> Gathered:
    table = table_of(fields["intervals"], pairs.CAPACITY, 2)
    intervals = pairs.IntervalSketch(table, whole(fields["intervals"]["shift"], "shift", EXACT, 63))
    if not ((rows := intervals.cells()).lows <= rows.highs).all():
        raise ValueError("an interval is reversed")
    chain = None
    if recipe.correlated:
        names = ("counts", "weights", "means", "firsts")
        columns = np.array([unpacked(fields["trace"][name], 2 * trace.BATCHES) for name in names])
        if columns[:2].min() <= 0:
            raise ValueError("its trace is impossible")
        chain = trace.Trace(0, *columns)
    entries = _sketch(fields["entries"], WHOLE_LINE) if "entries" in fields else EMPTY_SKETCH
    if (entries.table.masses / tally.weight).sum() > 1 + 1e-6:
        raise ValueError("more entered than were observed")
    values = _sketch(fields["values"], recipe.limits)
    summary = Gathered(tally, values, intervals, chain, entries=entries)
    total = (np.append(values.table.masses, table.masses) / tally.weight).sum()
    if not math.isclose(total, 1, rel_tol=1e-6):
        raise ValueError("the summary does not match the number of observations")
    return summary


def law_fields(law: Law) -> dict[str, Any]:
    assert isinstance(law, LogCubic)
    return {
        "nodes": packed(law.nodes),
        "logs": packed(law.logs),
        "spread": packed(law.errors),
        "walls": plain((law.lower, law.upper)),
    }


def law_of(fields: dict[str, Any]) -> LogCubic:
    nodes, logs, errors = (unpacked(fields[k], _MOST_NODES, 2) for k in ("nodes", "logs", "spread"))
    lower, upper = Support(*rich(fields["walls"]))
    rising = lower <= nodes[0] and nodes[-1] <= upper and (nodes[1:] > nodes[:-1]).all()
    possible = abs(logs).max() < 1e6 and logs.max() < 720 and errors.min() >= 0
    if not (nodes.size == logs.size == errors.size and rising and possible):
        raise ValueError("the curve is impossible")
    law = LogCubic(nodes, logs, errors, (lower, upper))
    if not abs(law.log_mass) < 50:
        raise ValueError("the curve is far from unit mass")
    return law


def tuned_fields(tuned: Tuned) -> dict[str, Any]:
    return {
        **law_fields(tuned.law),
        "order": tuned.order,
        "size": tuned.size,
        "atoms": [list(atom) for atom in tuned.atoms.items()],
        "rounding": tuned.lattice and tuned.lattice._asdict(),
        "discrete": tuned.discrete,
        "answers": next(version for version, way in _RECORDED.items() if way is tuned.recorded),
        "pooled": tuned.pooled,
        "selection": search_fields(tuned.search),
    }


def tuned_of(fields: dict[str, Any]) -> Tuned:
    law = law_of(fields)
    atoms = {
        number(value, "an atom"): number(mass, "its mass", -1e-300, 1.001)
        for value, mass in fields["atoms"]
    }
    if not (list(atoms) == sorted(atoms) and sum(atoms.values()) < 1.001):
        raise ValueError("the curve is impossible")
    unit = fields["rounding"]
    lattice = (
        Lattice(number(unit["unit"], "unit", 0), number(unit["phase"], "phase")) if unit else None
    )
    order, size = number(fields["order"], "order", 0, 1e6), number(fields["size"], "size", 0)
    # Version 2 has none of these, and version 3 has only the first two.
    names = "discrete", "knows_values", "pooled"
    discrete, knows, pooled = (flag(fields.get(name, False), name) for name in names)
    recorded = _RECORDED[whole(fields.get("answers", 2 + knows), "answers", 2, max(_RECORDED))]
    if discrete and recorded is version_2.by_curve:
        raise ValueError("a discrete fit must know its values")
    search = search_of(fields["selection"])
    return Tuned(law, order, search, size, atoms, lattice, discrete, recorded, pooled=pooled)


def _history_fields(history: History) -> dict[str, Any]:
    if not (history.has_faded or history.pending):
        return {"summary": summary_fields(history.present())}
    epochs = [{"tally": vars(epoch.tally), **summary_fields(epoch)} for epoch in history.epochs]
    marks = {"has_faded": history.has_faded, "owed": history.pending, "worn": history.applied}
    return {"history": {"epochs": epochs, **marks}}


def _history(document: dict[str, Any], recipe: DefaultRecipe, tally: Tally) -> History:
    if "history" not in document and not recipe.half_life:
        return History.whole(summary_of(document["summary"], recipe, tally))
    fields = document["history"]
    whole(len(fields["epochs"]), "the number of epochs", 1, MOST_EPOCHS)
    epochs = tuple(summary_of(each, recipe, tally_of(each["tally"])) for each in fields["epochs"])
    if not math.isclose(
        sum(epoch.tally.weight / tally.weight for epoch in epochs), 1, rel_tol=0.01
    ):
        raise ValueError("the epochs do not match the number of observations")
    pending, applied = (number(fields[name], name, -1e-300) for name in ("owed", "worn"))
    faded = flag(fields["has_faded"], "has_faded")
    return History(epochs, tally, recipe.half_life or math.inf, faded, pending, applied)


def fields_of(model: DefaultModel) -> dict[str, Any]:
    curve = None if model.summary.all_censored else tuned_fields(model.tuned)
    return {**_history_fields(model.history), "curve": curve}


def model_of(document: dict[str, Any], recipe: DefaultRecipe, tally: Tally) -> DefaultModel:
    history, curve = _history(document, recipe, tally), document["curve"]
    model = DefaultModel(recipe, history, None if curve is None else tuned_of(curve))
    if curve is None and not model.summary.all_censored:
        raise ValueError("its curve is missing")
    return model
