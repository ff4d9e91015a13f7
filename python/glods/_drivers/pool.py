"""Worker processes that last for one run. A crash or a time-out costs one point, and one worker."""

from __future__ import annotations

import math
import multiprocessing
import pickle
import queue
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from glods._base.arrays import Array
from glods._base.checks import require
from glods._drivers import worker
from glods._drivers.failures import BrokenObjectiveError, EvaluationError
from glods._drivers.objective import PICKLING_ADVICE, Objective, Raised, pickler
from glods._drivers.processes import Processes

# A dead worker's pipe stays open while a helper that it forked lives, so its life is polled too.
_SECONDS_BETWEEN_POLLS = 0.1
_SECONDS_TO_LEAVE = 2.0
_WHY_NO_START = (
    "Where processes are spawned, the objective must be importable, and a script must guard its "
    "work with if __name__ == '__main__'. Or install loky: pip install 'glods[parallel]'"
)


class _Worker:
    def __init__(self, process: Any, connection: Any) -> None:
        self.process, self.connection = process, connection
        self.is_loaded = False

    def receive(self, seconds: float) -> Any:
        """Return its reply. Raise TimeoutError if it takes too long, and EOFError if it dies."""
        end = time.monotonic() + seconds
        while not self.connection.poll(max(0, min(_SECONDS_BETWEEN_POLLS, end - time.monotonic()))):
            if not self.process.is_alive() and not self.connection.poll():
                raise EOFError
            if time.monotonic() >= end:
                raise TimeoutError
        return pickle.loads(self.connection.recv_bytes())


class Pool:
    """`load` returns the objective in a worker, within `timeout` or `loading_time` seconds."""

    def __init__(
        self, context: Any, load: Callable[[], Any], timeout: float | None, loading_time: float
    ) -> None:
        self._context, self._processes = context, Processes()
        self._timeout = timeout or math.inf
        self._loading_time = max(self._timeout, loading_time)
        self._inherited = load if context.get_start_method() == "fork" else None
        try:
            self._payload = b"" if self._inherited else pickler().dumps(load)
        except (pickle.PicklingError, AttributeError, TypeError, RuntimeError) as error:
            raise TypeError(f"the objective cannot be sent: {error}. {PICKLING_ADVICE}") from error
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        self._has_loaded = False

    def _start(self) -> _Worker:
        ours, theirs = multiprocessing.Pipe()
        process = self._context.Process(target=worker.serve, args=(theirs, self._inherited))
        with theirs:
            self._processes.start(lambda: process.start() or process)
        return _Worker(process, ours)

    def prove(self) -> None:
        """Load the objective in one worker now, to raise what is wrong with it."""
        first = self._start()
        self._load(first)
        self._idle.put(first)

    def reserve(self) -> Callable[[Array], Any]:
        """Return a function that evaluates one point, in any thread.

        Workers are started here, since a fork from a side thread is unsafe.
        """
        while not self._idle.empty():
            idle = self._idle.get()
            if idle.process.is_alive():
                return partial(self._evaluate, idle)
            self._bury(idle)
        return partial(self._evaluate, self._start())

    def _load(self, child: _Worker) -> None:
        has_started = False
        try:
            has_started = child.receive(math.inf) is None
            if self._payload:
                child.connection.send_bytes(self._payload)
            reply = child.receive(self._loading_time)
        except TimeoutError:
            reason = f"it timed out after {self._loading_time:g} s"
        except (EOFError, OSError):
            failure = self._processes.explain("its process", self._bury(child, waits=True), 0)
            if self._has_loaded:
                raise failure from None
            reason = str(failure) if has_started else f"{failure}. {_WHY_NO_START}"
        else:
            if not isinstance(reply, Raised):
                child.is_loaded = self._has_loaded = True
                return
            is_worded = isinstance(reply.error, EvaluationError)
            reason = str(reply.error) if is_worded else f"{reply.error!r}. {_WHY_NO_START}"
        self._bury(child)
        raise BrokenObjectiveError(f"the objective cannot be loaded in a worker: {reason}")

    def _evaluate(self, child: _Worker, x: Array) -> Any:
        if not child.is_loaded:
            self._load(child)
        started = time.monotonic()
        try:
            child.connection.send(x)
            reply = child.receive(self._timeout)
        except TimeoutError:
            self._bury(child)
            raise EvaluationError(f"the function timed out after {self._timeout} s") from None
        except (EOFError, OSError):
            code = self._bury(child, waits=True)
            raise self._processes.explain(
                "the function", code, time.monotonic() - started
            ) from None
        self._idle.put(child)
        return reply

    def _bury(self, child: _Worker, *, waits: bool = False) -> int:
        end = time.monotonic() + _SECONDS_TO_LEAVE * waits
        while child.process.is_alive() and time.monotonic() < end:
            time.sleep(0.002)
        self._processes.end(child.process)
        child.process.join()
        child.connection.close()
        return int(child.process.exitcode or 0)

    def close(self) -> None:
        """Let the idle workers leave in good order, and kill the others."""
        idle = [self._idle.get() for _ in range(self._idle.qsize())]
        try:
            for child in idle:
                with suppress(OSError):
                    child.connection.send(None)
            for child in idle:
                self._bury(child, waits=True)
        finally:
            self._processes.close()


def _same(objective: Objective) -> Objective:
    return objective


def pool_for(objective: Objective, workers: int, timeout: float | None) -> Pool:
    try:
        purpose = "Sending a lambda or a local function to workers"
        context = require("loky.backend", "parallel", purpose).get_context("loky")
        require("cloudpickle", "parallel", purpose)
    except ImportError as missing:
        context = multiprocessing.get_context()
        # A script that works here must work where processes are spawned too.
        if workers > 1 or context.get_start_method() != "fork":
            try:
                pickle.dumps(objective)
            except (pickle.PicklingError, AttributeError, TypeError):
                raise missing from None
    return Pool(context, partial(_same, objective), timeout, loading_time=60)
