"""The driver for an Executor or a Dask Client: each worker gets a point as soon as it is free."""

from __future__ import annotations

import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from glods._base.arrays import Array
from glods._drivers.objective import Objective, processor_count
from glods._inputs.values import to_value
from glods._running.run import Run

_SECONDS_BETWEEN_COUNTS = 2.0


def _dask_capacity(client: Any) -> Callable[[], int]:
    """Return a function that follows the cluster's size, as workers come and go."""
    counted, threads = -_SECONDS_BETWEEN_COUNTS, 1

    def capacity() -> int:
        nonlocal counted, threads
        if time.monotonic() - counted >= _SECONDS_BETWEEN_COUNTS:
            counted, threads = time.monotonic(), max(1, sum(client.nthreads().values()))
        return threads

    return capacity


class _Flights:
    """The evaluations under way on an executor."""

    def __init__(self, run: Run, objective: Objective, executor: Any) -> None:
        self._run, self._objective, self._executor = run, objective, executor
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self.futures: dict[Future[Any], tuple[int, Array]] = {}

    def fill(self, capacity: int) -> None:
        if capacity <= len(self.futures):
            return
        flights, points = self._run.engine.ask(capacity - len(self.futures))
        for flight, x in zip(flights, points, strict=True):
            future = self._executor.submit(self._objective, x)
            self.futures[future] = (flight, x)
            future.add_done_callback(self._finished.put)

    def receive(self, seconds: float) -> bool:
        """Record one finished evaluation. Return whether there was one in time."""
        try:
            future = self._finished.get(timeout=seconds)
        except queue.Empty:
            return False
        flight, x = self.futures.pop(future)
        self._run.record(flight, x, to_value(future.result()))
        return True

    def salvage(self, *, wait: bool) -> None:
        """After an error, keep what else was paid for. Further errors give way to the first."""
        self._run.observers.clear()
        while self.futures:
            try:
                if not self.receive(0.25 if wait else 0) and not wait:
                    return
            except Exception:
                continue


def run_on_executor(run: Run, objective: Objective, workers: Any, size: int | None) -> None:
    is_dask = hasattr(workers, "get_executor")
    if is_dask and size is None:
        capacity = _dask_capacity(workers)
    else:
        # Executors have no public size, but the standard ones, loky's and mpi4py's have these.
        known = getattr(workers, "_max_workers", None) or getattr(workers, "num_workers", None)
        fixed = size or known or processor_count()
        capacity = lambda: fixed  # noqa: E731
    flights = _Flights(run, objective, workers.get_executor(pure=False) if is_dask else workers)
    try:
        flights.fill(capacity())
        while flights.futures:
            flights.receive(0.25)
            while flights.receive(0):
                pass
            flights.fill(capacity())
    except BaseException as error:
        # Dask's futures never say that they are running, so cancelling would discard their work.
        if not is_dask:
            for future in list(flights.futures):
                future.cancel()
        flights.salvage(wait=isinstance(error, Exception))
        raise
    finally:
        for future in flights.futures:
            future.cancel()
