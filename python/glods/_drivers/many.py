"""Has the batches of `fit_many` worked on: here, by a map, or by any crew of workers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from glods._core import ManySession
from glods._drivers import asynchronous, flights, pool
from glods._drivers.choice import worker_count
from glods._drivers.objective import Objective, Raised, Skipped

# So many batches go to a map at a time, since each holds its data.
_BATCHES_FOR_MAP = 64


@contextmanager
def _crew_of(objective: Objective, workers: Any) -> Iterator[flights.Crew]:
    if hasattr(workers, "submit"):
        with asynchronous.on_executor(objective, workers, None) as crew:
            yield crew
        return
    count = worker_count(workers)
    processes = pool.pool_for(objective, count, None)
    with flights.on_threads(processes.reserve, count, processes.close) as crew:
        yield crew


def run_batches(
    session: ManySession, work: Callable[..., Any], workers: Any, observe: Callable[[], None]
) -> None:
    """`work` returns the answers to a batch."""

    def receive(_: int, batch: Any, answers: Any) -> None:
        if isinstance(answers, Raised):
            raise answers.error
        if not isinstance(answers, Skipped):
            session.take(batch, answers)
            observe()

    if not hasattr(workers, "submit") and (callable(workers) or worker_count(workers) == 1):
        mapper, size = (workers, _BATCHES_FOR_MAP) if callable(workers) else (map, 1)
        while batches := list(itertools.islice(iter(session.next, None), size)):
            for batch, answers in zip(batches, mapper(work, batches), strict=True):
                receive(0, batch, answers)
        return
    with _crew_of(Objective(work, (), None), workers) as crew:
        under_way = flights.Flights(crew, receive)
        with under_way.salvaging(lambda: None):
            while True:
                while len(under_way) < crew.capacity() and (due := session.next()) is not None:
                    under_way.start(0, due)
                if not under_way:
                    return
                under_way.land(flights.TICK)
