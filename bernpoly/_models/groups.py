"""The model of many groups: the default's for each label."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from .._caching import cached_property
from .._checks import heard, warn
from .._distribution import agreement
from .._input.labels import ordered, require_few
from .._input.samples import InMemory, Sample
from .._observations.tally import NOTHING, Tally
from .._ranks import pooling
from .._summary.gathered import Gathered
from .._summary.history import History
from .._threads import in_order
from .default import DefaultModel
from .difference import ranked
from .fitting import Tuned
from .gathering import DefaultRecipe, gather
from .reading import Data

T = TypeVar("T")

_NAMED = 5  # groups whose warnings are given in full
_UNTIED = 30  # values: so many of a coarse variable would have a tie
_BATCH = 32  # groups that a thread takes at a time, at most; the caller wakes after each batch


def _named(label: Any) -> str:
    """A bare number would pass for that of the message."""
    return repr(label) if isinstance(label, str) else f"group {label!r}"


def each(work: Callable[[Any], T], labels: list[Any], threads: bool = False) -> dict[Any, T]:
    """Errors and warnings name their group. `threads` pay only for work that is mostly compiled."""

    def one(label: Any) -> tuple[T, list[str]]:
        with heard() as said:
            try:
                return work(label), said
            except ValueError as error:
                raise ValueError(f"{_named(label)}: {error}") from None

    size = min(len(labels) // _BATCH + 1, _BATCH)
    batches = [labels[k : k + size] for k in range(0, len(labels), size)]
    results = in_order(lambda batch: [*map(one, batch)], batches) if threads else [map(one, labels)]
    found = dict(zip(labels, itertools.chain.from_iterable(results), strict=True))
    warned = [(label, said) for label, (_, said) in found.items() if said]
    for label, said in warned[:_NAMED]:
        for message in dict.fromkeys(said):
            warn(f"{_named(label)}: {message}")
    if more := [repr(label) for label, _ in warned[_NAMED:]]:
        warn(
            f"{len(more)} more groups have warnings: {', '.join(more[:20])}"
            + ", ..." * (len(more) > 20)
        )
    return {label: result for label, (result, _) in found.items()}


class _Parts(NamedTuple):
    summaries: dict[Any, History]
    order: tuple[Any, ...]

    def then(self, later: "_Parts") -> "_Parts":
        both = {
            label: self.summaries[label].then(summary) if label in self.summaries else summary
            for label, summary in later.summaries.items()
        }
        require_few(len(both := self.summaries | both))
        return _Parts(both, tuple(dict.fromkeys(self.order + later.order)))


def _parts(recipe: DefaultRecipe, before: dict[Any, Tally], chunk: InMemory) -> _Parts:
    samples = chunk.by_group()
    found: Any = each(lambda k: gather(recipe, samples[k], before.get(k, NOTHING)), [*samples])
    return _Parts(found, chunk.order)


def _pooled(summaries: list[Gathered]) -> Gathered:
    half = len(summaries) // 2
    return _pooled(summaries[:half]).then(_pooled(summaries[half:])) if half else summaries[0]


def _whole(recipe: DefaultRecipe, models: list[DefaultModel]) -> DefaultModel:
    """The groups' chains are not one chain, so its size is the sum of theirs."""
    summary = _pooled([model.summary for model in models])
    return DefaultModel(recipe, summary, size=sum(model.data.size for model in models))


def _may_be_coarse(recipe: DefaultRecipe, models: list[DefaultModel]) -> bool:
    """Pooling takes time, which groups of some size with no ties at all can be spared."""
    has_ties = any(model.data.rows.size < model.tally.count for model in models)
    return recipe.follows_data and (
        has_ties or max(model.tally.count for model in models) < _UNTIED
    )


def _read_alike(model: DefaultModel, discrete: bool, whole: Data | None, pool: bool) -> Tuned:
    """A group is `discrete` if the `whole` column is, so that a cdf means one thing for all. Alone,
    a single value has no other meaning."""
    tuned = model.tuned
    if model.data.rows.size == 1 and tuned.discrete and not pool:
        return tuned
    has_values = bool(model.data.rows.values.size)
    discrete = discrete and has_values if model.recipe.follows_data else tuned.discrete
    # A few values by themselves may show a lattice that the whole column refutes.
    if not (whole and (discrete or pool or tuned.discrete > discrete)):
        return tuned if discrete == tuned.discrete else tuned._replace(discrete=discrete)
    lattice = whole.lattice
    is_shared = (
        lattice.holds(model.data.reading.rest.lows).all() if lattice else discrete or tuned.discrete
    )
    return tuned._replace(discrete=discrete, lattice=lattice if is_shared else tuned.lattice)


def _borrowing(model: DefaultModel, tuned: Tuned, found: pooling.Borrowed) -> Tuned:
    if not (tuned.discrete or found.atoms):
        cause = "the group is less like the others than it seems. Try pool=False"
        agreement.check_default(found.law, model.data.reading, model.recipe.periodic, lambda: cause)
    return tuned._replace(**found._asdict(), pooled=True)


@dataclass(frozen=True, eq=False)
class GroupsModel:
    """`own` has each group's model of its own values, and `order` the labels that come first.
    `name` is that of the values."""

    recipe: DefaultRecipe
    pool: bool
    own: dict[Any, DefaultModel] = field(default_factory=dict)
    order: tuple[Any, ...] = ()
    name: str | None = None

    def _with(self, own: dict[Any, DefaultModel], order: Any, name: str | None) -> "GroupsModel":
        require_few(len(own))
        if self.pool and not all(model.data.rows.is_complete for model in own.values()):
            raise ValueError("pool=True needs exact values, not intervals or late entry")
        order = tuple(dict.fromkeys(self.order + order))
        own = {label: own[label] for label in ordered(own, order)}
        return GroupsModel(self.recipe, self.pool, own, order, self.name or name)

    def extended(self, sample: Sample | dict[Any, Sample]) -> "GroupsModel":
        """From labelled rows, or from a sample for each label."""
        before, own = {label: model.tally for label, model in self.own.items()}, self.own
        if isinstance(sample, dict):
            found: Any = each(
                lambda k: gather(self.recipe, sample[k], before.get(k, NOTHING)), [*sample]
            )
            later, name = _Parts(found, tuple(sample)), None
        else:
            later = sample.by_chunk(functools.partial(_parts, self.recipe, before), _Parts.then)
            name = sample.names and sample.names[0]

        def model(label: Any) -> DefaultModel:
            summary = later.summaries[label]
            return DefaultModel(
                self.recipe, own[label].history.then(summary) if label in own else summary
            )

        return self._with(own | each(model, [*later.summaries]), later.order, name or None)

    def forgetting(self, share: float) -> "GroupsModel":
        return replace(self, own={k: model.forgetting(share) for k, model in self.own.items()})

    def merged(self, other: "GroupsModel") -> "GroupsModel":
        self.recipe.require_like(other.recipe)
        if self.pool != other.pool:
            raise ValueError("cannot merge groups with different pool")
        both = each(
            lambda k: self.own[k].merged(other.own[k]), [k for k in other.own if k in self.own]
        )
        return self._with(self.own | other.own | both, other.order, other.name)

    @cached_property
    def fits(self) -> dict[Any, DefaultModel]:
        """What each group answers from, tuned. One that is all censored has no curve yet."""
        own = {k: model for k, model in self.own.items() if not model.summary.all_censored}
        models, labels, pool = [*own.values()], [*own], self.pool and len(own) > 1
        # Reading is all Python, which runs much faster if no kernel empties the caches in between.
        each(lambda k: own[k].data.lattice, labels)
        tuned = each(lambda k: own[k].tuned, labels, threads=True)
        if len(own) < 2:
            return self.own
        whole = _whole(self.recipe, models) if pool or _may_be_coarse(self.recipe, models) else None
        with heard():
            data = whole.data if whole else None
            discrete = bool(data and data.is_discrete())
            tuned = {k: _read_alike(own[k], discrete, data, pool) for k in own}
            pooled = whole.curve if whole and pool else None
        if pooled:
            found = pooling.borrowed(pooled, [m.curve for m in models], [*map(ranked, models)])
            shapes = dict(zip(own, found, strict=True))
            tuned = each(lambda k: _borrowing(own[k], tuned[k], shapes[k]), labels)
        return self.own | {k: own[k].retuned(tuned[k]) for k in own}
