"""Chooses how the objective is evaluated, and drives a run that way."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from glods._base.checks import as_count, as_flag, refusal
from glods._core import CompiledObjective
from glods._drivers.objective import Objective, processor_count
from glods._inputs.compiled import as_compiled
from glods._inputs.values import to_value
from glods._running.run import Run

Driver = Callable[[Run], None]


def _as_objective(fun: Any, args: object) -> Objective:
    arguments = args if isinstance(args, tuple) else (args,)
    compiled = as_compiled(fun)
    if compiled is None and not callable(fun):
        raise refusal("fun", fun, "must be a function", TypeError)
    if compiled is not None and arguments:
        rule = "a compiled objective takes no args: use the user_data of a LowLevelCallable"
        raise refusal("args", args, rule)
    return Objective(compiled or fun, arguments)


def _run_serially(run: Run, objective: Objective) -> None:
    record = run.record if run.is_watched else None
    if isinstance(objective.function, CompiledObjective):
        run.engine.run_compiled(objective.function, record)
    else:
        run.engine.run_python(objective.function, objective.arguments, to_value, record)


def worker_count(workers: object) -> int:
    if isinstance(workers, bool) or not hasattr(workers, "__index__"):
        rule = "must be a count, -1, a map-like function, an Executor or a Dask Client"
        raise refusal("workers", workers, rule, TypeError)
    count: int = workers.__index__()
    if count < 1 and count != -1:
        raise refusal("workers", workers, "must be at least 1, or -1 for every processor")
    return processor_count() if count == -1 else count


def choose_driver(
    fun: object, args: object, workers: Any, vectorized: object, batch_size: object
) -> Driver:
    """Check the arguments that say how to evaluate, and return the loop that does it."""
    objective = _as_objective(fun, args)
    size = None if batch_size is None else as_count("batch_size", batch_size)
    is_executor = hasattr(workers, "submit")
    count = None if is_executor or callable(workers) else worker_count(workers)
    if as_flag("vectorized", vectorized):
        if count != 1:
            raise refusal("workers", workers, "cannot be combined with vectorized=True")
        if isinstance(objective.function, CompiledObjective):
            raise refusal(
                "vectorized", vectorized, "a compiled objective takes one point at a time"
            )
    elif count == 1 and size is None:
        return lambda run: _run_serially(run, objective)

    from glods._drivers import asynchronous, batches

    if vectorized:
        return lambda run: batches.run_vectorized(run, objective, size)
    if is_executor:
        return lambda run: asynchronous.run_on_executor(run, objective, workers, size)
    if count is None or count == 1:
        return lambda run: batches.run_mapped(
            run, objective, workers if count is None else map, size
        )
    return lambda run: batches.run_pooled(run, objective, count, size or count)
