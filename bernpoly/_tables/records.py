"""JSON lines: a record on each line, whose keys are the columns."""

import itertools
import json
from collections.abc import Iterable, Iterator
from typing import Any

from . import text
from .choice import named
from .libraries import HEAD, RUN
from .request import Empty, Reader, Request
from .typed import TypedReader, likeness


def _records(blocks: Iterable[str], skip: int) -> Iterator[tuple[int, dict[str, Any]]]:
    number = 0
    for block in blocks:
        for number, line in enumerate(text.lines(block, number), start=number + 1):  # noqa: B020
            if number <= skip or not line.strip():
                continue
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                record = None
            if not isinstance(record, dict):
                raise ValueError(f"line {number} is not a JSON object: JSON needs one on each line")
            yield number, record


def reader(blocks: Iterable[str], request: Request) -> Reader:
    records = _records(blocks, request.skip)
    if not (head := list(itertools.islice(records, HEAD))):
        raise Empty
    seen = dict.fromkeys(key for _, record in head for key in record)
    # A key may first appear on any line, so a name that was asked for is awaited until the last.
    asked = [name for name in request.columns.values() if name and not name.isdecimal()]
    awaited = [n for n in dict.fromkeys(asked) if not named([*seen], n) and len(head) == HEAD]
    keys = [*seen, *awaited]

    def meet(key: str, value: Any) -> None:
        for name in [name for name in awaited if named([key], name)]:
            keys[keys.index(name)] = key
            awaited.remove(name)
        if request.columns["x"] is None and key not in keys and type(value) in (int, float):
            raise ValueError(f"the input has several numeric columns, {key!r} too: give --column")
        if value is not None:
            seen[key] = None

    def runs(wanted: list[int]) -> Iterator[tuple[list[int], list[Any]]]:
        rest = itertools.chain(head, records)
        while run := list(itertools.islice(rest, RUN)):
            for _, record in run:
                for key in record.keys() - seen.keys():
                    meet(key, record[key])
            yield [line for line, _ in run], [[r.get(keys[k]) for _, r in run] for k in wanted]
        if awaited:
            listed = ", ".join(repr(key[:30]) for key in [*seen][:12])
            raise ValueError(f"the input has no column named {awaited[0]!r} (it has {listed})")

    columns = [[likeness(record.get(key)) for _, record in head] for key in keys]
    return TypedReader([*keys], columns, runs, request)
