"""Chooses how the objective is evaluated, and drives a run that way."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from glods._base.checks import as_count, as_flag, as_real, refusal
from glods._core import CompiledObjective
from glods._drivers.failures import Intake
from glods._drivers.objective import Objective, WithJac, processor_count
from glods._inputs.compiled import as_compiled, raising_faults
from glods._inputs.options import as_jac
from glods._inputs.signature import as_arguments
from glods._running.run import Run

_CANNOT_STOP = (
    "glods can stop only evaluations in its own processes, so not with {}. Give workers as a "
    "count, or let the objective limit itself and return NaN"
)


def worker_count(workers: object) -> int:
    if isinstance(workers, bool) or not hasattr(workers, "__index__"):
        rule = "must be a count, -1, a map-like function, an Executor or a Dask Client"
        raise refusal("workers", workers, rule, TypeError)
    count: int = workers.__index__()
    if count < 1 and count != -1:
        raise refusal("workers", workers, "must be at least 1, or -1 for every processor")
    return processor_count() if count == -1 else count


class Driver:
    """Checks the arguments that say how to evaluate. Calling it runs the loop that does it."""

    def __init__(self, fun: Any, how: Mapping[str, Any]) -> None:
        args, workers, size, timeout = map(how.get, ("args", "workers", "batch_size", "timeout"))
        self._arguments = as_arguments(fun, args)
        self._compiled = as_compiled(fun)
        if self._compiled is None and not callable(fun):
            raise refusal("fun", fun, "must be a function", TypeError)
        self._function: Callable[..., Any] = self._compiled or fun
        jac = as_jac(how.get("jac"))
        if jac is True and self._compiled is not None:
            raise refusal(
                "jac", True, "a compiled objective returns one number, so give a function"
            )
        if callable(jac):
            self._function = WithJac(self._function, jac)
        self.fills_batches = bool(jac and how["vectorized"])
        self._workers: Any = workers
        self._size = None if size is None else as_count("batch_size", size)
        is_foreign = hasattr(workers, "submit") or callable(workers)
        self._count = None if is_foreign else worker_count(workers)
        self._is_vectorized = as_flag("vectorized", how["vectorized"])
        self._timeout = None if timeout is None else as_real("timeout", timeout)
        if self._timeout == math.inf:
            self._timeout = None
        self._check_combination()

    def _check_combination(self) -> None:
        if self._is_vectorized and self._count != 1:
            raise refusal("workers", self._workers, "cannot be combined with vectorized=True")
        if self._compiled is not None and self._arguments:
            rule = "a compiled objective takes no args: use the user_data of a LowLevelCallable"
            raise refusal("args", self._arguments, rule)
        if self._compiled is not None and self._is_vectorized:
            raise refusal("vectorized", True, "a compiled objective takes one point at a time")
        if self._timeout is None:
            return
        if not self._timeout > 0:
            raise refusal("timeout", self._timeout, "must be a positive number of seconds")
        obstacles = {
            "a map, an executor or a cluster": self._count is None,
            "vectorized=True": self._is_vectorized,
            "a compiled objective": self._compiled is not None,
        }
        for obstacle in filter(obstacles.get, obstacles):
            raise refusal("timeout", self._timeout, _CANNOT_STOP.format(obstacle))

    def check(self, run: Run) -> None:
        if self._compiled is not None and run.read.returns != "value":
            raise TypeError("a compiled objective returns one number: use glods.minimize")
        if isinstance(self._function, WithJac) and run.read.is_lenient:
            self._function.is_dropped = lambda: run.engine.objection()

    def __call__(self, intake: Intake) -> None:
        if self._compiled is None:
            self._drive(intake, intake.run.space.names is not None)
        else:
            with raising_faults():
                self._drive(intake, False)

    def _run_serially(self, run: Run, takes_dicts: bool) -> None:
        record = run.record if run.is_watched else None
        function: Any = self._function
        if isinstance(function, CompiledObjective):
            run.engine.run_compiled(function, record)
        elif takes_dicts:
            objective = Objective(function, self._arguments, run.space)
            run.engine.run_python(objective, (), run.read, record)
        else:
            run.engine.run_python(function, self._arguments, run.read, record)

    def _drive(self, intake: Intake, takes_dicts: bool) -> None:
        run, size, count = intake.run, self._size, self._count
        if count == 1 and not (size or self._timeout or self._is_vectorized):
            self._run_serially(run, takes_dicts)
            return

        from glods._drivers import asynchronous, batches, flights, parcel, pool

        space = run.space if takes_dicts else run.space.without_names()
        objective = Objective(self._function, self._arguments, space, run.deadline)
        if self._is_vectorized:
            batches.run_batches(intake, size, partial(batches.vectorized, objective, run.read))
        elif hasattr(self._workers, "submit"):
            with asynchronous.on_executor(objective, self._workers, size) as crew:
                asynchronous.run_asynchronously(intake, crew)
        elif count is None or (count == 1 and not self._timeout):
            mapper = self._workers if count is None else map
            batches.run_batches(
                intake, size, partial(batches.mapped, parcel.Parcel(objective), mapper)
            )
        elif self._compiled is not None:
            # It releases the GIL, and its address means nothing to another process.
            with flights.on_threads(lambda: objective, count, lambda: None) as crew:
                batches.run_batches(intake, size or count, batches.pooled(crew))
        else:
            processes = pool.pool_for(objective, count, self._timeout)
            with flights.on_threads(processes.reserve, count, processes.close) as crew:
                batches.run_batches(intake, size or count, batches.pooled(crew))
