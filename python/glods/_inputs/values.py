"""Reads what the objective returned."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import shown
from glods._base.outcome import Outcome

_FOR_VECTORS = (
    "For residuals use glods.least_squares, for equations glods.find_roots, and for a cost with "
    "constraints return a glods.Outcome"
)
FOR_STUDIES = "If that is meant, say what it is: returns='residuals' or returns='equations'"
ENTRY_POINTS = {"value": "minimize", "residuals": "least_squares", "equations": "find_roots"}


class Vector(NamedTuple):
    """An evaluation with more than a number.

    It has `length` outputs, and `entries` is those, or a sketch of `whole`. `derivatives` holds the
    gradient of each entry and then that of `fun`. `end` is where the user's own solver ended,
    `plain` the residuals before a robust loss or weights, and `floors` counts an Outcome's `ge`.
    `form` has the names and shapes of its constraints.
    """

    fun: float
    entries: Array
    length: int
    equalities: int
    whole: Array | None = None
    derivatives: Array | None = None
    end: Array | None = None
    plain: Array | None = None
    floors: int = 0
    form: str = ""


NO_ENTRIES: Array = np.empty(0)
Value: TypeAlias = float | Vector


def number_of(value: Value) -> float:
    return value.fun if isinstance(value, Vector) else value


def to_value(returned: Any, advice: str | None = None) -> float:
    """Return a real number of size 1 as a float. `advice` is for one who gives a vector."""
    if isinstance(returned, numbers.Real):
        try:
            return float(returned)
        except OverflowError:
            return -math.inf if returned < 0 else math.inf
    if np.ma.is_masked(returned) and np.size(returned) == 1:
        return math.nan
    rule = f"the objective must return one real number, but it returned {shown(returned)}"
    try:
        array = np.asarray(returned)
    except (TypeError, ValueError, RuntimeError):
        # A tensor on a graphics card has no array, but it has a value.
        if hasattr(returned, "__float__"):
            return float(returned)
        raise ValueError(f"{rule}. {advice or _FOR_VECTORS}") from None
    if array.size != 1:
        raise ValueError(f"{rule}, of shape {array.shape}. {advice or _FOR_VECTORS}")
    item = array.item()
    if array.dtype.kind not in "biufO" or not hasattr(item, "__float__"):
        raise TypeError(f"{rule}, of type {type(item).__name__}")
    return float(item)


def to_vector(returned: Any, source: str, *, takes_complex: bool = False) -> Array:
    """Complex numbers give all their real parts, and then all their imaginary parts."""
    if isinstance(returned, np.ma.MaskedArray) and returned.dtype.kind in "biufc":
        returned = np.ma.filled(returned + 0.0, math.nan)
    try:
        array = np.asarray(returned)
        if array.dtype.kind in "biuf":
            return array.astype(np.float64, order="C").ravel()
        if array.dtype.kind == "c" and takes_complex:
            return np.concatenate((array.real, array.imag), axis=None, dtype=np.float64)
        if array.dtype.kind == "O" and all(isinstance(item, numbers.Real) for item in array.flat):
            return np.array([to_value(item) for item in array.flat])
        # Before version 1.24, NumPy makes an array of lists where it now raises.
        if array.dtype.kind == "O" and any(np.ndim(item) for item in array.flat):
            raise ValueError
    except ValueError:
        raise ValueError(f"{source} must not be ragged, but is {shown(returned)}") from None
    kind = "numbers" if takes_complex else "real numbers"
    raise TypeError(f"{source} must be {kind}, but is {shown(returned)}")


def split_rows(returned: Any, count: int, source: str, returns: str) -> list[Any]:
    if isinstance(returned, Mapping | Set):
        rule = "must give the values in the order of the points"
        raise TypeError(f"{source} {rule}, and not as a {type(returned).__name__}")
    if hasattr(returned, "to_numpy"):
        returned = returned.to_numpy()
    if isinstance(returned, np.ndarray):
        is_flat = returns == "value" and count in returned.shape
        items = list(returned.ravel() if is_flat else np.atleast_1d(returned))
    elif hasattr(returned, "__iter__") and not isinstance(returned, str | bytes):
        items = list(returned)
    else:
        items = [returned]
    if count == 1 and len(items) > 1 and returns != "value" and np.ndim(items[0]) == 0:
        items = [items]
    if len(items) != count:
        rule = f"must give one value for each of the {count} points"
        raise ValueError(f"{source} {rule}, not {shown(returned)}")
    return items


def split_columns(returned: Any, count: int, returns: str) -> list[Any]:
    """Return each point's share of a vectorised call, whose last axis runs over the points."""
    source = "with vectorized=True, the objective gets an (n, S) array and"
    if isinstance(returned, Outcome):
        costs = split_rows(returned.fun, count, source, "value")
        parts = [
            _constraints_by_point(part, count) for part in (returned.le, returned.ge, returned.eq)
        ]
        return [Outcome(*fields) for fields in zip(costs, *parts, strict=True)]
    if returns == "value":
        return split_rows(returned, count, source, returns)
    return list(_by_point(returned, count, takes_complex=True))


def _constraints_by_point(part: Any, count: int) -> list[Any]:
    if isinstance(part, Mapping):
        columns = {key: _constraints_by_point(item, count) for key, item in part.items()}
        return [{key: column[at] for key, column in columns.items()} for at in range(count)]
    rows = _by_point(part, count)
    return list(rows.reshape(count, *np.shape(part)[:-1]) if rows.size else rows)


def _by_point(returned: Any, count: int, *, takes_complex: bool = False) -> Any:
    flat = to_vector(returned, "what a vectorised objective returns", takes_complex=takes_complex)
    if flat.size > 0 and np.shape(returned)[-1:] != (count,):
        raise ValueError(
            f"with vectorized=True, vectors must have the shape (m, {count}), with a column for "
            f"each point, not {np.shape(returned)}"
        )
    # They stay complex, so that they match the rows of a Jacobian.
    if np.iscomplexobj(returned):
        flat = flat[: flat.size // 2] + 1j * flat[flat.size // 2 :]
    return flat.reshape(flat.size // count, count).T
