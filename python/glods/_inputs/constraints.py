"""Turns SciPy's kinds of constraint into inequalities <= 0, equalities, and linear constraints."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_array, refusal, shown
from glods._inputs.constraint_jac import checked_jac
from glods._inputs.signature import as_arguments
from glods._inputs.space import Space

Violation = Callable[[Array], Array]


class Constraints(NamedTuple):
    inequalities: Violation | None = None
    equalities: Violation | None = None
    # The coefficients and the two limits of each.
    linear: tuple[tuple[list[float], float, float], ...] = ()
    # Their Jacobians, row after row.
    inequalities_jac: Violation | None = None
    equalities_jac: Violation | None = None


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
    if not np.all((lower < upper) | ((lower == upper) & np.isfinite(lower))):
        raise refusal(f"{name}.lb, ub", limits, "no lower limit may be above its upper limit")
    lower, upper = np.broadcast_arrays(lower, upper)
    return lower, upper


def _between(
    name: str,
    function: Callable[[Array], Any],
    lower: Array,
    upper: Array,
    jac: Violation | None = None,
) -> Constraints:
    # A single limit applies to every value, so its mask selects all of them or none.
    def mask(flags: Any) -> Any:
        return slice(None if flags[0] else 0) if flags.size == 1 else flags

    equal = lower == upper
    has_lower, has_upper = mask(np.isfinite(lower) & ~equal), mask(np.isfinite(upper) & ~equal)
    is_equality = mask(equal)

    def values_at(x: Array) -> Array:
        values = _numbers(name, function(x))
        if lower.size not in (1, values.size):
            raise refusal(f"{name}(x)", values, f"must have {lower.size} values, as lb and ub do")
        return values

    def violation(x: Array) -> Array:
        values = values_at(x)
        below = lower[has_lower] - values[has_lower]
        return np.concatenate((below, values[has_upper] - upper[has_upper]))

    def misfit(x: Array) -> Array:
        return np.asarray(values_at(x)[is_equality] - lower[is_equality])

    found = Constraints(None if equal.all() else violation, misfit if equal.any() else None)
    if jac is None:
        return found

    def slopes(x: Array) -> Array:
        rows = jac(x)
        return np.concatenate((-rows[has_lower], rows[has_upper]), axis=None)

    return found._replace(
        inequalities_jac=found.inequalities and slopes,
        equalities_jac=found.equalities and (lambda x: jac(x)[is_equality].ravel()),
    )


def _linear(name: str, constraint: Any, dimension: int, *, is_exact: bool) -> Constraints:
    given = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
    rule = f"must be a finite matrix with {dimension} columns, one for each variable"
    matrix = np.atleast_2d(as_array(f"{name}.A", given, rule))
    if matrix.ndim != 2 or matrix.shape[1] != dimension or not np.isfinite(matrix).all():
        raise refusal(f"{name}.A", matrix, rule)
    lower, upper = _limits(name, constraint)
    if lower.size not in (1, len(matrix)):
        raise refusal(f"{name}.A", matrix, f"must have {lower.size} rows, as lb and ub do")
    if not is_exact:
        return _between(name, matrix.dot, lower, upper)
    limits = [np.broadcast_to(limit, len(matrix)).tolist() for limit in (lower, upper)]
    return Constraints(linear=tuple(zip(matrix.tolist(), *limits, strict=True)))


def _from_dict(name: str, constraint: Mapping[str, Any], space: Space) -> Constraints:
    kind = str(constraint.get("type")).lower()
    if kind not in ("eq", "ineq") or not callable(constraint.get("fun")):
        raise refusal(name, constraint, "needs 'type': 'ineq' or 'eq', and a function under 'fun'")
    function, arguments = constraint["fun"], constraint.get("args", ())
    arguments = arguments if isinstance(arguments, list) else as_arguments(function, arguments)

    def violation(x: Array) -> Array:
        return -_numbers(name, function(space.to_argument(x), *arguments))

    given = constraint.get("jac")
    jac = None
    if callable(given):
        jac = checked_jac(name, lambda x: -violation(x), lambda x: given(x, *arguments), space)
    slopes = jac and (lambda x: -jac(x).ravel())
    if kind == "eq":
        return Constraints(equalities=violation, equalities_jac=slopes)
    return Constraints(violation, inequalities_jac=slopes)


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


def _one(name: str, constraint: Any, space: Space, *, is_exact: bool) -> Constraints:
    def on_arrays(function: Callable[[Any], Any]) -> Callable[[Array], Any]:
        return (lambda x: function(space.to_params(x))) if space.names else function

    if isinstance(constraint, Mapping):
        return _from_dict(name, constraint, space)
    if hasattr(constraint, "lb") and hasattr(constraint, "ub"):
        if hasattr(constraint, "A"):
            return _linear(name, constraint, len(space), is_exact=is_exact)
        function = on_arrays(constraint.fun) if hasattr(constraint, "fun") else np.asarray
        limits, jac = _limits(name, constraint), None
        if callable(given := getattr(constraint, "jac", None)):
            jac = checked_jac(name, lambda x: _numbers(name, function(x)), given, space)
        return _between(name, function, *limits, jac)
    if callable(constraint):
        return Constraints(_from_predicate(name, on_arrays(constraint)))
    rule = "must be a LinearConstraint, a NonlinearConstraint, a dict or a predicate"
    raise refusal(name, constraint, rule, TypeError)


def _joined(functions: Iterable[Violation | None]) -> Violation | None:
    parts = [function for function in functions if function is not None]
    if len(parts) <= 1:
        return parts[0] if parts else None
    # Each gets its own copy, since one may overwrite its x.
    return lambda x: np.concatenate([part(x.copy()) for part in parts])


def _joined_if_all(functions: list[Violation | None]) -> Violation | None:
    """Differences of one constraint call them all, so a few Jacobians alone would save nothing."""
    return _joined(functions) if all(functions) else None


def combine(constraints: Any, space: Space, *, is_exact: bool) -> Constraints:
    """Unless `is_exact`, linear constraints become functions too, which "paper" needs."""
    if constraints is None:
        return Constraints()
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        return _one("constraints", constraints, space, is_exact=is_exact)
    parts = [
        _one(f"constraints[{index}]", constraint, space, is_exact=is_exact)
        for index, constraint in enumerate(constraints)
    ]
    return Constraints(
        _joined(part.inequalities for part in parts),
        _joined(part.equalities for part in parts),
        tuple(row for part in parts for row in part.linear),
        _joined_if_all([part.inequalities_jac for part in parts if part.inequalities]),
        _joined_if_all([part.equalities_jac for part in parts if part.equalities]),
    )
