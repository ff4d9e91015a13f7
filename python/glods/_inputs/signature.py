"""The signatures of the entry points, for help(), and those of the user's functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

PROBLEM_DEFAULTS: dict[str, Any] = {
    "x0": None,
    "jac": None,
    "constraints": (),
    "integrality": None,
    "maxfev": None,
    "maxtime": None,
    "f_target": None,
    "xtol": None,
    "ctol": None,
    "noise": None,
    "lowest": None,
    "within": None,
    "detection_limit": None,
    "interchangeable": None,
    "fingerprint": None,
    "rng": 0,
    "checkpoint": None,
}
DRIVER_DEFAULTS: dict[str, Any] = {
    "args": (),
    "callback": None,
    "progress": False,
    "workers": 1,
    "vectorized": False,
    "timeout": None,
}


def with_keywords(*tables: Mapping[str, Any], **more: Any) -> Callable[[Function], Function]:
    """Put these keywords, with their defaults, before the function's `**options`."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for table in (*tables, more)
            for name, default in table.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *keywords, rest])
        return function

    return decorate


def as_arguments(function: Any, args: Any) -> tuple[Any, ...]:
    """SciPy often unpacks a list or an array. A function that can take it whole gets it whole."""
    if isinstance(args, tuple):
        return args
    if isinstance(args, list) or getattr(args, "ndim", 0) > 0:
        try:
            inspect.signature(function).bind(None, args)
        except TypeError:
            return tuple(args)
        except ValueError:
            pass
    return (args,)
