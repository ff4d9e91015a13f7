"""Drivers that evaluate a batch at a time. They are reproducible: values are told in order."""

from __future__ import annotations

import concurrent.futures
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from glods._base.arrays import Array
from glods._drivers.objective import Objective
from glods._drivers.pool import own_pool
from glods._inputs.values import to_value, to_values
from glods._running.run import Run

# Takes the points, and a function to call with each point's number and value as it arrives.
Evaluate = Callable[[Array, Callable[[int, float], None]], None]


def _run_batch(run: Run, flights: list[int], points: Array, evaluate: Evaluate) -> None:
    first_turn = run.take_turns(len(flights))
    values: dict[int, float] = {}

    def receive(index: int, value: float) -> None:
        values[index] = value
        run.log(first_turn + index, points[index], value)

    try:
        evaluate(points, receive)
    finally:
        run.tell((flights[index], values[index]) for index in sorted(values))


def _run_batches(run: Run, size: int | None, evaluate: Evaluate) -> None:
    # The default does not depend on the machine, so neither does the run.
    size = size or max(16, 2 * len(run.bounds))
    while (batch := run.engine.ask(size))[0]:
        _run_batch(run, *batch, evaluate)


def run_vectorized(run: Run, objective: Objective, size: int | None) -> None:
    def evaluate(points: Array, receive: Callable[[int, float], None]) -> None:
        source = "with vectorized=True, the objective gets an (n, S) array and"
        for index, value in enumerate(to_values(objective(points.T), len(points), source)):
            receive(index, value)

    _run_batches(run, size, evaluate)


def run_mapped(
    run: Run, objective: Objective, mapper: Callable[..., Iterable[Any]], size: int | None
) -> None:
    def evaluate(points: Array, receive: Callable[[int, float], None]) -> None:
        values: Iterator[Any] = iter(mapper(objective, list(points)))
        rule = f"workers must return one value for each of the {len(points)} points, like map"
        for index in range(len(points)):
            try:
                value = next(values)
            except StopIteration:
                raise ValueError(f"{rule}, but it returned {index}") from None
            receive(index, to_value(value))
        if any(True for _ in values):
            raise ValueError(f"{rule}, but it returned more")

    _run_batches(run, size, evaluate)


def run_pooled(run: Run, objective: Objective, workers: int, size: int) -> None:
    def evaluate(points: Array, receive: Callable[[int, float], None]) -> None:
        futures = {pool.submit(objective, x): index for index, x in enumerate(points)}
        errors = {}
        # One failure does not discard the rest of the batch, which is being paid for.
        for future in concurrent.futures.as_completed(futures):
            try:
                value = to_value(future.result())
            except Exception as error:
                errors[futures[future]] = error
            else:
                receive(futures[future], value)
        if errors:
            raise errors[min(errors)]

    with own_pool(objective, workers) as pool:
        _run_batches(run, size, evaluate)
