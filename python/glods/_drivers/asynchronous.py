"""The driver that gives each worker a point as soon as it is free."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from glods._drivers.failures import Intake
from glods._drivers.flights import TICK, Crew, Flights
from glods._drivers.objective import Objective, processor_count
from glods._drivers.parcel import Parcel


@contextmanager
def on_executor(objective: Objective, workers: Any, size: int | None) -> Iterator[Crew]:
    if hasattr(workers, "get_executor") or hasattr(getattr(workers, "_client", None), "nthreads"):
        from glods._drivers.cluster import on_cluster

        with on_cluster(objective, workers, size) as crew:
            yield crew
        return
    # Executors have no public size, but the standard ones, loky's and mpi4py's have these.
    known = getattr(workers, "_max_workers", None) or getattr(workers, "num_workers", None)
    parcel = Parcel(objective)
    crew = Crew(partial(workers.submit, parcel), size or known or processor_count())
    crew.resubmit = partial(workers.submit, parcel.enclosed)
    yield crew


def run_asynchronously(intake: Intake, crew: Crew) -> None:
    run = intake.run
    flights = Flights(crew, intake.take_and_tell)

    def fill() -> None:
        if (free := crew.capacity() - len(flights)) > 0:
            for slot, x in zip(*run.engine.ask(free), strict=True):
                flights.start(slot, x)

    with flights.salvaging(run.observers.clear):
        fill()
        while flights:
            flights.land(TICK)
            while flights.land(0):
                pass
            if time.time() >= run.deadline:
                flights.withdraw()
            fill()
