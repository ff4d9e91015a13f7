"""Turns SciPy's kinds of constraint into one function, whose values are <= 0 where feasible."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_array, refusal, shown

Violation = Callable[[Array], Array]

_EQUALITY = (
    "an equality constraint cannot be met by sampling. Solve it for one variable and leave that "
    "variable out, or allow a band such as -1e-3 <= h(x) <= 1e-3"
)


def _numbers(name: str, returned: object) -> Array:
    if isinstance(returned, float):
        return np.array([returned])
    return as_array(f"{name}(x)", returned, "must be a real number, or an array of them").ravel()


def _limits(name: str, constraint: Any) -> tuple[Array, Array]:
    lower = as_array(f"{name}.lb", constraint.lb, "must be numbers").ravel()
    upper = as_array(f"{name}.ub", constraint.ub, "must be numbers").ravel()
    limits = (lower.tolist(), upper.tolist())
    if lower.size != upper.size and 1 not in (lower.size, upper.size):
        raise refusal(f"{name}.lb, ub", limits, "must have the same length")
    if np.any(lower == upper):
        raise refusal(f"{name}.lb, ub", limits, _EQUALITY)
    if not np.all(lower < upper):
        raise refusal(f"{name}.lb, ub", limits, "each lower limit must be below its upper limit")
    lower, upper = np.broadcast_arrays(lower, upper)
    return lower, upper


def _between(name: str, function: Callable[[Array], Any], lower: Array, upper: Array) -> Violation:
    # A single limit applies to every value, so its mask selects all of them or none.
    def mask(limit: Array) -> Any:
        finite = np.isfinite(limit)
        return slice(None if finite[0] else 0) if limit.size == 1 else finite

    has_lower, has_upper = mask(lower), mask(upper)

    def violation(x: Array) -> Array:
        values = _numbers(name, function(x))
        if lower.size not in (1, values.size):
            raise refusal(f"{name}(x)", values, f"must have {lower.size} values, as lb and ub do")
        below = lower[has_lower] - values[has_lower]
        return np.concatenate((below, values[has_upper] - upper[has_upper]))

    return violation


def _linear(name: str, constraint: Any, dimension: int) -> Violation:
    given = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
    rule = f"must be a finite matrix with {dimension} columns, one for each variable"
    matrix = np.atleast_2d(as_array(f"{name}.A", given, rule))
    if matrix.ndim != 2 or matrix.shape[1] != dimension or not np.isfinite(matrix).all():
        raise refusal(f"{name}.A", matrix, rule)
    return _between(name, matrix.dot, *_limits(name, constraint))


def _from_dict(name: str, constraint: Mapping[str, Any]) -> Violation:
    kind = str(constraint.get("type")).lower()
    if kind == "eq":
        raise refusal(f"{name}['type']", "eq", _EQUALITY)
    if kind != "ineq" or not callable(constraint.get("fun")):
        raise refusal(name, constraint, "needs 'type': 'ineq' and a function under 'fun'")
    function, arguments = constraint["fun"], constraint.get("args", ())
    arguments = arguments if isinstance(arguments, tuple | list) else (arguments,)
    return lambda x: -_numbers(name, function(x, *arguments))


def _from_predicate(name: str, predicate: Callable[[Array], Any]) -> Violation:
    def violation(x: Array) -> Array:
        answer = np.asarray(predicate(x))
        if answer.dtype != np.bool_:
            raise TypeError(
                f"{name}(x) = {shown(answer)}: a plain function must return True or False. For "
                "g(x) >= 0, pass {'type': 'ineq', 'fun': g}"
            )
        # A predicate says nothing of the distance to its boundary, so it gets no gradient.
        return np.array([-math.inf if answer.all() else math.inf])

    return violation


def _one(name: str, constraint: Any, dimension: int) -> Violation:
    if isinstance(constraint, Mapping):
        return _from_dict(name, constraint)
    if hasattr(constraint, "lb") and hasattr(constraint, "ub"):
        if hasattr(constraint, "A"):
            return _linear(name, constraint, dimension)
        function = getattr(constraint, "fun", lambda x: x)
        return _between(name, function, *_limits(name, constraint))
    if callable(constraint):
        return _from_predicate(name, constraint)
    rule = "must be a LinearConstraint, a NonlinearConstraint, a dict or a predicate"
    raise refusal(name, constraint, rule, TypeError)


def combine(constraints: Any, dimension: int) -> Violation | None:
    """Return one function for all the constraints, or None if there are none."""
    if constraints is None:
        return None
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        return _one("constraints", constraints, dimension)
    parts = [
        _one(f"constraints[{index}]", constraint, dimension)
        for index, constraint in enumerate(constraints)
    ]
    if len(parts) <= 1:
        return parts[0] if parts else None
    # Each gets its own copy, since one may overwrite its x.
    return lambda x: np.concatenate([part(x.copy()) for part in parts])
