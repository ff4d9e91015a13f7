"""The user's function, as the drivers call it and send it to workers."""

from __future__ import annotations

import enum
import math
import os
import pickle
import re
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from glods._base.arrays import Array
from glods._inputs.space import Space


class Skipped(enum.Enum):
    """Why a worker did not evaluate a point."""

    LATE = "maxtime had passed"
    UNKNOWN = "it did not have the objective"


@dataclass(frozen=True)
class Objective:
    """The user's function with its `args`. `handed` replaces those at the places `deferred`."""

    function: Callable[..., Any]
    arguments: tuple[object, ...]
    # Without one, the function gets what it is given as it is.
    space: Space | None
    deadline: float = math.inf
    deferred: tuple[int, ...] = ()

    def __call__(self, x: Array, *handed: object) -> Any:
        if time.time() >= self.deadline:
            return Skipped.LATE
        arguments = list(self.arguments)
        for place, argument in zip(self.deferred, handed, strict=True):
            arguments[place] = argument
        return self.function(x if self.space is None else self.space.to_argument(x), *arguments)


@dataclass
class WithJac:
    """The objective and its `jac`, as the one function that ``jac=True`` would have."""

    function: Callable[..., Any]
    jac: Callable[..., Any]
    # If set, `jac` may be broken, and is called only until this says that it has proved so.
    is_dropped: Callable[[], object] | None = None

    def __call__(self, x: Any, *arguments: object) -> tuple[Any, Any]:
        # Each gets its own x, since one may overwrite it.
        value = self.function(x.copy(), *arguments)
        if isinstance(value, float) and not math.isfinite(value):
            return value, None
        if self.is_dropped is None:
            return value, self.jac(x, *arguments)
        try:
            return value, None if self.is_dropped() else self.jac(x, *arguments)
        except Exception:
            return value, None

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker cannot ask the run.
        return WithJac, (self.function, self.jac, self.is_dropped and bool)


def pickler() -> Any:
    """Return cloudpickle, which also sends lambdas, if a pool or a cluster has brought it in."""
    return sys.modules.get("cloudpickle", pickle)


class RemoteError(Exception):
    """The traceback of an exception in another process."""


@dataclass(frozen=True)
class Raised:
    """An exception as a value, so that it does not take the rest of a batch with it."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        text = "".join(traceback.format_exception(self.error))
        try:
            data = pickler().dumps(self.error)
        except Exception:
            data = b""
        return _restore, (data, f"{type(self.error).__name__}: {self.error}", text)


def _restore(data: bytes, summary: str, text: str) -> Raised:
    try:
        error = pickle.loads(data)
    except Exception:
        error = RuntimeError(f"the objective raised {summary}")
    BaseException.__setattr__(error, "__cause__", RemoteError(f"\n{text}"))
    return Raised(error)


PICKLING_ADVICE = (
    "Workers in other processes get a pickled copy of the objective, and of all that it uses from "
    "the main script or notebook. Move the objective, with any lock, pool or open file and the "
    "functions that it sends to a pool of its own, into a module that the script imports. Or use "
    "threads: workers=concurrent.futures.ThreadPoolExecutor()"
)


def with_advice(error: BaseException) -> BaseException:
    """Say what to do about an error that came from pickling in or on the way to a worker."""
    is_pickling = isinstance(error, pickle.PicklingError) or (
        isinstance(error, TypeError | AttributeError)
        and re.search(r"(?i)can(no|')t (pickle|get)", str(error))
    )
    if is_pickling and len(error.args) == 1 and PICKLING_ADVICE not in str(error):
        error.args = (f"{str(error).rstrip('.')}. {PICKLING_ADVICE}",)
    return error


def guarded(function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        return Raised(error)


def processor_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
