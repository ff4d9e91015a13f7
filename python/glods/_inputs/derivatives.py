"""Reads a gradient or a Jacobian, of the objective or of a constraint, in any of SciPy's forms."""

from __future__ import annotations

from typing import Any

import numpy as np

from glods._base.checks import shown
from glods._inputs.space import Space


def as_derivatives(given: Any, space: Space, rows: int) -> Any:
    """Return an array. A table or dict by the variables' names gets this many rows."""
    if hasattr(given, "toarray"):
        return np.asarray(given.toarray())
    if hasattr(given, "matvec"):
        return np.asarray(given @ np.eye(given.shape[1]))
    if hasattr(given, "keys") and (names := space.names):
        needed = [item.name for item in space.variables if item.has_derivative]
        if missing := [name for name in needed if name not in given]:
            raise ValueError(f"jac gives no derivative for {shown(missing)}")
        columns = [given[name] if name in needed else 0.0 for name in names]
        return np.column_stack([np.broadcast_to(column, rows) for column in columns])
    array = np.asarray(given)
    if (
        given is None
        or (hasattr(given, "keys") and array.ndim == 0)
        or array.dtype.kind not in "biufcO"
    ):
        raise TypeError(f"jac must give numbers, not {shown(given)}")
    return array.astype(float) if array.dtype.kind == "O" else array
