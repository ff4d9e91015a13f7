"""Drivers that evaluate a batch at a time. They are reproducible: values are told in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._drivers.failures import Intake
from glods._drivers.flights import TICK, Crew, Flights
from glods._drivers.objective import Objective, Skipped, guarded, with_advice
from glods._drivers.parcel import Parcel
from glods._inputs.reader import Reader
from glods._inputs.values import Value, split_columns

# Takes a point's number in its batch, the point, and what came back for it.
Receive = Callable[[int, Array, Any], None]
Evaluate = Callable[[Array, Receive], None]


def _run_batch(intake: Intake, slots: list[int], points: Array, evaluate: Evaluate) -> None:
    first_turn = intake.run.take_turns(len(slots))
    told: dict[int, Value] = {}

    def receive(index: int, x: Array, returned: Any) -> None:
        intake.take(first_turn + index, slots[index], x, returned, told)

    try:
        evaluate(points, receive)
    finally:
        intake.run.tell((slot, told[slot]) for slot in slots if slot in told)


def run_batches(intake: Intake, size: int | None, evaluate: Evaluate) -> None:
    # The default does not depend on the machine, so neither does the run.
    # With derivatives a step is one point, and a wide batch would leave too few rounds.
    size = size or (16 if intake.run.read.jac else max(16, 2 * len(intake.run.space)))
    while (batch := intake.run.engine.ask(size))[0]:
        _run_batch(intake, *batch, evaluate)


def _by_point(returned: Any, count: int, read: Reader) -> list[Any]:
    if not read.jac:
        return split_columns(returned, count, read.returns)
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise TypeError("with jac=True, the objective must return a pair (values, derivatives)")
    values, given = split_columns(returned[0], count, read.returns), returned[1]
    if given is None and read.is_lenient:
        return [(value, None) for value in values]
    parts = {name: np.asarray(given[name]) for name in given} if hasattr(given, "keys") else None
    arrays = [np.asarray(given)] if parts is None else list(parts.values())
    if any(array.shape[-1:] != (count,) for array in arrays):
        raise ValueError(
            f"with vectorized=True, the last axis of jac must run over the {count} points, but "
            f"its shape is {arrays[0].shape}"
        )
    return [
        (value, arrays[0][..., at] if parts is None else {k: v[..., at] for k, v in parts.items()})
        for at, value in enumerate(values)
    ]


def vectorized(objective: Objective, read: Reader, points: Array, receive: Receive) -> None:
    returned = objective(points.T)
    is_late = isinstance(returned, Skipped)
    items = [returned] * len(points) if is_late else _by_point(returned, len(points), read)
    for index, item in enumerate(items):
        receive(index, points[index], item)


def _counted(values: Iterable[Any], count: int) -> Iterator[Any]:
    rule = f"workers must return one value for each of the {count} points, like map"
    found = 0
    for found, value in enumerate(values, start=1):
        if found > count:
            raise ValueError(f"{rule}, but it returned more")
        yield value
    if found < count:
        raise ValueError(f"{rule}, but it returned {found}")


def mapped(
    parcel: Parcel, mapper: Callable[..., Iterable[Any]], points: Array, receive: Receive
) -> None:
    errors: list[BaseException] = []
    left = list(range(len(points)))
    sent: Callable[..., Any] = parcel
    while left:
        try:
            values = mapper(partial(guarded, sent), [points[index] for index in left])
        except Exception as error:
            with_advice(error)
            raise
        asked, left, sent = left, [], parcel.enclosed
        for place, returned in enumerate(_counted(values, len(asked))):
            index = asked[place]
            if returned is Skipped.UNKNOWN:
                left.append(index)
                continue
            try:
                receive(index, points[index], returned)
            except (Exception, SystemExit) as error:
                # The built-in map has not begun the rest of the batch. Any other may have paid.
                if isinstance(values, map):
                    raise
                errors.append(error)
    if errors:
        raise errors[0]


def pooled(crew: Crew) -> Evaluate:
    current: list[Receive] = []
    flights = Flights(crew, lambda *landed: current[0](*landed))

    def evaluate(points: Array, receive: Receive) -> None:
        current[:] = [receive]
        with flights.salvaging(lambda: None):
            for index, x in enumerate(points):
                while len(flights) >= crew.size:
                    flights.land(TICK)
                flights.start(index, x)
            while flights:
                flights.land(TICK)

    return evaluate
