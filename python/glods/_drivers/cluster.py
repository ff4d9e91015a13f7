"""A Dask cluster as the workers of a run. Only a run that is given one imports this."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import WorkerPlugin, futures_of

from glods._drivers import parcel
from glods._drivers.flights import Crew
from glods._drivers.objective import Objective, pickler

_SECONDS_BETWEEN_COUNTS = 1.0


class _Delivery(WorkerPlugin):  # type: ignore[misc]
    """Gives the objective to each worker, also to those that join later."""

    def __init__(self, key: str, objective: Objective) -> None:
        self._key, self._data = key, pickler().dumps(objective)

    def setup(self, worker: object) -> None:
        parcel.keep(self._key, pickler().loads(self._data))

    def teardown(self, worker: object) -> None:
        parcel.forget(self._key)


class _Cluster(Crew):
    # Dask's futures never say that they are running, so cancelling would discard their work.
    cancels_safely = False

    def __init__(
        self, client: Any, executor: Any, sent: parcel.Parcel, futures: list[Any], size: int | None
    ) -> None:
        super().__init__(lambda x: executor.submit(sent, x, *futures), size or 0)
        self.resubmit = lambda x: executor.submit(sent.enclosed, x, *futures)
        self._client, self._counted, self._threads = client, -math.inf, 0

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted >= _SECONDS_BETWEEN_COUNTS:
            self._counted = time.monotonic()
            # A client that has been closed is reported by its futures.
            with suppress(Exception):
                self._threads = sum(self._client.nthreads().values())
        return self._threads

    def is_empty(self) -> bool:
        return self._count_threads() == 0

    def capacity(self) -> int:
        """An adaptive cluster grows only while tasks wait, and a remote one may be adaptive."""
        threads, cluster = self._count_threads(), self._client.cluster
        if getattr(cluster, "_adaptive", None) is not None:
            return self.size or 2 * threads + 2
        return self.size or max(1, threads if cluster is not None else threads + 1 + threads // 8)


@contextmanager
def on_cluster(objective: Objective, workers: Any, size: int | None) -> Iterator[Crew]:
    is_client = hasattr(workers, "get_executor")
    client = workers if is_client else workers._client
    executor = client.get_executor(pure=False) if is_client else workers
    # Dask resolves futures only among a task's own arguments.
    given = objective.arguments
    deferred = tuple(place for place, argument in enumerate(given) if futures_of(argument))
    rest = tuple(None if place in deferred else argument for place, argument in enumerate(given))
    sent = parcel.Parcel(dataclasses.replace(objective, arguments=rest, deferred=deferred))
    name = f"glods-{sent.key}"
    if sent.is_bulky:
        register = getattr(client, "register_plugin", None) or client.register_worker_plugin
        register(_Delivery(sent.key, sent.objective), name=name)
    try:
        yield _Cluster(client, executor, sent, [given[place] for place in deferred], size)
    finally:
        if sent.is_bulky:
            with suppress(Exception):
                client.unregister_worker_plugin(name)
