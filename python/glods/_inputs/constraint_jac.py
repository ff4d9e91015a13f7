"""Checks a constraint's own `jac` against differences."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import warn
from glods._inputs.space import Space

_Function = Callable[[Array], Array]


def _fault_at(x: Array, function: _Function, jac: _Function, widths: Array) -> str:
    """Return what is wrong, if two differences that agree with each other disagree with `jac`."""
    given, values = jac(x.copy()), function(x.copy())
    if given.shape != (len(values), len(x)):
        return f"it has the shape {given.shape}, and not {(len(values), len(x))}"
    for column in np.flatnonzero(widths):
        step = widths[column] * (np.arange(len(x)) == column)
        near, far = (
            (function(x + part * step) - function(x - part * step)) / (2 * part * widths[column])
            for part in (1, 3)
        )
        doubt = 1e-3 * abs(near) + 10 * abs(far - near) + 1e-12 * abs(values) / widths[column]
        for row in np.flatnonzero(abs(given[:, column] - near) > doubt):
            return (
                f"at x = {x.tolist()} its entry [{row}, {column}] is {given[row, column]:.6g}, "
                f"but differences give {near[row]:.6g}"
            )
    return ""


def checked_jac(
    name: str, function: _Function, given: Callable[[Any], Any], space: Space
) -> _Function | None:
    """Return the Jacobian as a function of an array, or warn and return None if it is wrong."""

    def jac(x: Array) -> Array:
        returned = given(space.to_argument(x))
        matrix = returned.toarray() if hasattr(returned, "toarray") else returned
        array = np.asarray(matrix, dtype=float)
        return array if array.ndim == 2 else array.reshape(-1, len(x))

    low, high = space.bounds.T
    low = np.where(np.isfinite(low), low, np.minimum(high, 1) - 1)
    high = np.where(np.isfinite(high), high, low + 1)
    is_real = [not (item.integer or item.choices or item.step) for item in space.variables]
    for parts in np.random.default_rng(0).uniform(0.1, 0.9, (2, len(space))):
        x = np.where(is_real, low + parts * (high - low), low)
        try:
            with np.errstate(all="ignore"):
                fault = _fault_at(x, function, jac, 1e-5 * (high - low) * is_real)
        except Exception as error:
            fault = f"it could not be checked, since {error!r} was raised"
        if fault:
            warn(UserWarning(f"the jac of {name} is not used: {fault}"))
            return None
    return jac
