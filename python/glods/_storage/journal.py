"""The record of a run's evaluations, from which the run can be made again."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._base.rows import EarlierRow
from glods._inputs.values import Value, Vector, number_of


class Evaluation(NamedTuple):
    """It was the engine's input number `turn`, and came after `asks` requests for a point."""

    turn: int
    asks: int
    x: Array
    fun: Value


class Budget(NamedTuple):
    """A change of maxfev, which steers the run, or the start of a session that left the path.

    Such a session takes over the `rows` that had been found until then.
    """

    turn: int
    asks: int
    maxfev: int | None
    rows: Sequence[EarlierRow] = ()


Event = Evaluation | Budget


class Journal:
    """Events in memory, packed, since an object for each would outweigh the whole engine."""

    def __init__(self, dimension: int) -> None:
        self._width = 3 + dimension
        self._numbers = array("d")
        self._budgets: list[Budget] = []
        self._vectors: dict[int, Vector] = {}

    def append(self, event: Event) -> None:
        if isinstance(event, Budget):
            self._budgets.append(event)
            return
        self._numbers.extend([event.turn, event.asks, number_of(event.fun), *event.x.tolist()])
        if isinstance(event.fun, Vector):
            plain = event.fun.plain if event.fun.whole is None else None
            self._vectors[event.turn] = event.fun._replace(whole=None, plain=plain)

    def events(self) -> list[Event]:
        rows = np.array(self._numbers).reshape(-1, self._width)
        told = [
            Evaluation(turn, int(row[1]), row[3:], self._vectors.get(turn, float(row[2])))
            for turn, row in zip(map(int, rows[:, 0]), rows, strict=True)
        ]
        return [*self._budgets, *told]


def to_plain(event: Event) -> tuple[Any, ...]:
    """Return built-in types alone, so that a pickle names nothing that could move."""
    if isinstance(event, Budget):
        return (*event[:3], "rows", list(map(tuple, event.rows))) if event.rows else event[:3]
    value = tuple(event.fun) if isinstance(event.fun, Vector) else event.fun
    return (event.turn, event.asks, event.x.tolist(), value)


def from_plain(fields: tuple[Any, ...]) -> Event:
    # Version 1 pickled the events as they were.
    if isinstance(fields, Budget):
        return fields
    if len(fields) != len(Evaluation._fields):
        rows = [EarlierRow(*row) for row in fields[4]] if fields[3:] else []
        return Budget(fields[0], fields[1], fields[2], rows)
    turn, asks, x, value = fields
    return Evaluation(turn, asks, np.array(x), Vector(*value) if type(value) is tuple else value)


def from_core(fields: tuple[Any, ...]) -> Event:
    turn, asks, subject, rest = fields
    if not isinstance(subject, np.ndarray):
        return Budget(turn, asks, subject, [EarlierRow(*row) for row in rest])
    return Evaluation(turn, asks, subject, Vector(*rest) if type(rest) is tuple else rest)
