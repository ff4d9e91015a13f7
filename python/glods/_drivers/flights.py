"""The evaluations that are under way, on threads, processes, an executor or a cluster."""

from __future__ import annotations

import queue
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from glods._base.arrays import Array
from glods._drivers.objective import Raised, Skipped

# After an error the others get this many times the longest evaluation so far, and at least these
# seconds, so that a hung one does not hide the error.
_GRACE_FACTOR, _LEAST_GRACE = 2.0, 5.0
# Ctrl-C, and changes in a cluster's size, are seen this often.
TICK = 0.25


class Crew:
    """Whatever evaluates points: this base class is for a fixed number of workers."""

    # Whether cancelling a future leaves it alone once it runs.
    cancels_safely = True

    def __init__(self, submit: Callable[[Array], Future[Any]], size: int) -> None:
        self.submit = self.resubmit = submit
        self.size = size

    def capacity(self) -> int:
        return self.size

    def is_empty(self) -> bool:
        return False


@contextmanager
def on_threads(
    reserve: Callable[[], Callable[[Array], Any]], size: int, stop: Callable[[], None]
) -> Iterator[Crew]:
    """Run what `reserve` returns for each point on a thread. `stop` must release the threads."""
    with ThreadPoolExecutor(size) as threads:
        try:
            yield Crew(lambda x: threads.submit(reserve(), x), size)
        finally:
            stop()


class Flight(NamedTuple):
    ticket: int
    x: Array
    started: float


def _outcome(future: Future[Any]) -> Any:
    try:
        return future.result()
    except CancelledError:
        return Raised(
            CancelledError(
                "an evaluation was cancelled from outside glods: its executor or Dask client was "
                "closed or restarted, or has lost a future in args"
            )
        )
    except (Exception, SystemExit) as error:
        return Raised(error)


class Flights:
    """Calls `receive` with each point's ticket, the point, and what came back for it."""

    def __init__(self, crew: Crew, receive: Callable[[int, Array, Any], None]) -> None:
        self._crew, self._receive = crew, receive
        # In Python 3.10, a SimpleQueue can wait for ever once its time-out has passed.
        self._finished: queue.SimpleQueue[Future[Any]] | queue.Queue[Future[Any]] = (
            queue.SimpleQueue() if sys.version_info >= (3, 11) else queue.Queue()
        )
        self._flights: dict[Future[Any], Flight] = {}
        self._longest = 0.0

    def __len__(self) -> int:
        return len(self._flights)

    def start(self, ticket: int, x: Any, *, again: bool = False) -> None:
        future = self._crew.resubmit(x) if again else self._crew.submit(x)
        self._flights[future] = Flight(ticket, x, time.monotonic())
        future.add_done_callback(self._finished.put)

    def land(self, seconds: float) -> bool:
        """Pass on one finished evaluation. Return whether there was one in time."""
        try:
            future = self._finished.get(timeout=seconds)
        except queue.Empty:
            return False
        if flight := self._flights.pop(future, None):
            self._longest = max(self._longest, time.monotonic() - flight.started)
            returned = _outcome(future)
            if returned is Skipped.UNKNOWN:
                self.start(flight.ticket, flight.x, again=True)
            else:
                self._receive(flight.ticket, flight.x, returned)
        return True

    def withdraw(self) -> None:
        """Take back the points that no worker has begun."""
        if self._crew.cancels_safely or self._crew.is_empty():
            for future in [future for future in self._flights if future.cancel()]:
                flight = self._flights.pop(future)
                self._receive(flight.ticket, flight.x, Skipped.LATE)

    @contextmanager
    def salvaging(self, on_error: Callable[[], None]) -> Iterator[None]:
        """After an error, keep what else was paid for. Further errors give way to the first."""
        try:
            yield
        except BaseException as error:
            on_error()
            with suppress(Exception):
                self.withdraw()
            grace = max(_LEAST_GRACE, _GRACE_FACTOR * self._longest)
            end = time.monotonic() + (grace if isinstance(error, Exception) else 0)
            while self._flights:
                with suppress(Exception, SystemExit):
                    left = end - time.monotonic()
                    if not self.land(max(0, min(left, TICK))) and left <= 0:
                        break
            raise
        finally:
            for future in self._flights:
                future.cancel()
