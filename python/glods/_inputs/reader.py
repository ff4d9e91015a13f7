"""Turns what the objective of one job returned into what the engine and the log take."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import shown
from glods._core import condense, soften, with_jacobian
from glods._inputs.space import Space
from glods._inputs.values import (
    ENTRY_POINTS,
    NO_ENTRIES,
    Value,
    Vector,
    from_outcome,
    split_rows,
    to_value,
    to_vector,
)
from glods._inputs.variables import Outcome, Relaxed


def _is_end(returned: Any) -> bool:
    is_scipys = isinstance(returned, Mapping) and "x" in returned and "fun" in returned
    return is_scipys or isinstance(returned, Relaxed)


@dataclass(frozen=True)
class Reader:
    """With `jac`, it takes pairs of a value and its derivatives."""

    returns: str
    space: Space
    loss: str = "linear"
    f_scale: float = 1.0
    jac: bool = False
    # Whether unusable derivatives are left out, for the run's own check to find, and are no error.
    is_lenient: bool = False

    def __call__(self, returned: Any) -> Value:
        if not self.jac:
            return self.plain(returned)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            if isinstance(returned, float) and not math.isfinite(returned):
                return returned
            raise TypeError(
                "with jac=True, the objective must return a pair (value, derivatives), but it "
                f"returned {shown(returned)}"
            )
        try:
            return self._with_derivatives(*returned)
        except (TypeError, ValueError):
            if not self.is_lenient:
                raise
            return self.plain(returned[0])

    def plain(self, returned: Any) -> Value:
        """Read what comes without derivatives."""
        if self.returns != "value":
            whole = self._softened(returned)
            return self._vector(Vector(*condense(whole, len(self.space))), whole)
        if isinstance(returned, Outcome):
            return from_outcome(returned)
        return self._end(returned) if _is_end(returned) else to_value(returned)

    def several(self, returned: Any, count: int, source: str) -> list[Value]:
        """Return the values of `count` points, which come as one item or row for each."""
        is_pair = self.jac and isinstance(returned, tuple) and len(returned) == 2
        if count == 1 and (is_pair or _is_end(returned)):
            return [self(returned)]
        kind = "value" if self.jac else self.returns
        return [self(item) for item in split_rows(returned, count, source, kind)]

    def _softened(self, returned: Any) -> Array:
        source = f"what the function of {ENTRY_POINTS[self.returns]} returns"
        if isinstance(returned, Outcome) or _is_end(returned):
            kind = "an Outcome" if isinstance(returned, Outcome) else "the end of a descent"
            raise TypeError(f"{source} must be a vector: {kind} is for glods.minimize")
        whole = to_vector(returned, source, takes_complex=True)
        if self.loss != "linear":
            soften(whole, self.loss, self.f_scale)
        return whole

    @staticmethod
    def _vector(vector: Vector, whole: Array) -> Value:
        if vector.length == 0:
            return math.nan
        return vector._replace(whole=whole) if len(vector.entries) < vector.length else vector

    def _end(self, returned: Any) -> Value:
        fields = vars(returned) if isinstance(returned, Relaxed) else returned
        if not fields.get("success", True):
            return math.nan
        fun, x = to_value(fields["fun"]), fields["x"]
        end = self.space.to_points("x", x)[0] if isinstance(x, Mapping) else to_vector(x, "x")
        if end.size == 0:
            raise ValueError("the objective returned an empty end point")
        if not (math.isfinite(fun) and np.isfinite(end).all()):
            return math.nan
        return Vector(fun, NO_ENTRIES, 0, 0, end=end)

    @cached_property
    def _ignored(self) -> list[int]:
        """The variables that have no derivative."""
        return [
            number
            for number, item in enumerate(self.space.variables)
            if item.integer or item.choices or item.step or item.low == item.high
        ]

    def _with_derivatives(self, returned: Any, given: Any) -> Value:
        if self.returns != "value":
            whole = self._softened(returned)
            if not np.isfinite(whole).all():
                return math.nan
            jacobian = self._matrix(given, whole.size, np.size(returned)).ravel()
            fields = with_jacobian(whole, jacobian, len(self.space), self.loss, self.f_scale)
            return self._vector(Vector(*fields), whole)
        if isinstance(returned, Outcome) or _is_end(returned):
            raise TypeError("jac cannot be combined with an Outcome, or with the end of a descent")
        fun = returned if type(returned) is float else to_value(returned)
        if not math.isfinite(fun):
            return fun
        gradient = self._matrix(given, 1, 1)[0]
        is_finite = np.isfinite(gradient).all()
        return Vector(fun, NO_ENTRIES, 0, 0, None, gradient) if is_finite else math.nan

    def _matrix(self, given: Any, rows: int, given_rows: int) -> Array:
        """Return derivatives with a column for each variable. Complex rows count twice."""
        size = len(self.space)
        if type(given) is not np.ndarray:
            given = self._as_array(given, given_rows)
        shapes = [(given_rows, size), *([(given.size,)] if 1 in (given_rows, size) else [])]
        if given.size != given_rows * size or (given_rows > 1 and given.shape not in shapes):
            wanted = (size,) if self.returns == "value" else (given_rows, size)
            raise ValueError(f"jac must give the shape {wanted}, not {given.shape}")
        if rows > given_rows:
            given = np.concatenate((given.real, given.imag), axis=None)
        matrix = given.astype(float, order="C", casting="same_kind").reshape(rows, size)
        if self._ignored:
            matrix[:, self._ignored] = 0
        return np.asarray(matrix)

    def _as_array(self, given: Any, rows: int) -> Any:
        if hasattr(given, "toarray"):
            return np.asarray(given.toarray())
        if hasattr(given, "keys") and (names := self.space.names):
            needed = [name for number, name in enumerate(names) if number not in self._ignored]
            if missing := [name for name in needed if name not in given]:
                raise ValueError(f"jac gives no derivative for {shown(missing)}")
            columns = [given[name] if name in needed else 0.0 for name in names]
            return np.column_stack([np.broadcast_to(column, rows) for column in columns])
        array = np.asarray(given)
        if given is None or array.dtype.kind not in "biufcO":
            raise TypeError(f"jac must give numbers, not {shown(given)}")
        return array.astype(float) if array.dtype.kind == "O" else array
