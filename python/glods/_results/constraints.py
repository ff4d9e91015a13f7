"""The simulated constraints of a result, as they were returned and as columns of a table."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from glods._base.outcome import RELATIONS, Outcome

if TYPE_CHECKING:
    from glods._results.records import Findings

_SIGNS = {"le": "<=", "ge": ">=", "eq": "="}
# Adding a bound back gives what was printed, to about this many digits of the larger of the two.
_DIGITS = 14


def _shaped(numbers: Iterator[float], shape: Sequence[int]) -> Any:
    array = np.reshape(list(itertools.islice(numbers, math.prod(shape))), shape)
    return array if shape else float(array)


def as_outcome(cost: float, parts: Sequence[Any], form: str, *, keeps_shapes: bool) -> Outcome:
    """`form` is that of an OutcomeReader, if it is known."""
    fields: list[Any] = []
    for relation, part in zip(RELATIONS, parts, strict=True):
        own = json.loads(form)[relation] if form else {}
        numbers = iter(part)
        if "names" in own:
            fields.append({name: _shaped(numbers, shape) for name, shape in own["names"]})
        elif keeps_shapes and "shape" in own and math.prod(own["shape"]) == len(part):
            fields.append(_shaped(numbers, own["shape"]))
        else:
            fields.append(np.array(part))
    return Outcome(cost, *fields)


class Column(NamedTuple):
    """One constraint, over the rows."""

    name: str
    limit: str
    values: list[float]
    binds: list[bool]


def _entries(outcome: Outcome) -> Iterator[tuple[str, str, float]]:
    for relation in RELATIONS:
        part = getattr(outcome, relation)
        for name, item in (part if isinstance(part, dict) else {relation: part}).items():
            for index, value in np.ndenumerate(item):
                yield f"{name}{list(index) if index else ''}", relation, float(value)


def _as_printed(excess: float, bound: float) -> float:
    size = max(abs(excess), abs(bound))
    return round(excess + bound, _DIGITS - math.ceil(math.log10(size))) if bound else excess


def columns_of(result: Findings) -> list[Column]:
    """A name that stands for several constraints, as with two bounds, gets its limit added."""
    if not result.outcomes:
        return []
    limits = json.loads(result._form).get("limits") if result._form else None
    columns = []
    for at, rows in enumerate(zip(*map(_entries, result.outcomes), strict=True)):
        name, relation, _ = rows[0]
        name, bound = limits[at] if limits else (name, 0)
        values = [_as_printed(value, bound) for *_, value in rows]
        limit = f"{_SIGNS[relation]} {bound:.{_DIGITS}g}"
        columns.append(Column(name, limit, values, result.binding[:, at].tolist()))
    names = [column.name for column in columns]
    return [
        column._replace(name=f"{column.name} {column.limit}")
        if names.count(column.name) > 1
        else column
        for column in columns
    ]


def as_columns(result: Findings) -> dict[str, list[Any]]:
    """Return the values of each constraint, and then whether it binds."""
    columns = columns_of(result)
    values: dict[str, list[Any]] = {column.name: column.values for column in columns}
    return values | {f"{column.name}_binds": column.binds for column in columns}
