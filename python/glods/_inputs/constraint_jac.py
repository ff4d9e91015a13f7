"""Checks a constraint's own `jac` against differences."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import warn
from glods._inputs.derivatives import as_derivatives
from glods._inputs.space import Space

_Function = Callable[[Array], Array]


# As parts of the ranges. Rounding and jitter spoil the short ones, and curvature the long ones.
_WIDTHS = np.array([1e-5, 1e-4, 1e-3, 1e-2])
# A smaller error in a derivative does no harm.
_TOLERANCE = 1e-2


def _fault_at(x: Array, function: _Function, jac: _Function, ranges: Array) -> str:
    """Return what is wrong, if differences agree with each other, and at no width with `jac`."""
    given, values = jac(x.copy()), function(x.copy())
    if given.shape != (len(values), len(x)):
        return f"it has the shape {given.shape}, and not {(len(values), len(x))}"
    for column in np.flatnonzero(ranges):
        axis, own = np.arange(len(x)) == column, given[:, column]
        slopes, is_suspect = [], np.ones(len(values), dtype=bool)
        for width in _WIDTHS * ranges[column]:
            slopes.append((function(x + width * axis) - function(x - width * axis)) / (2 * width))
            is_suspect &= abs(own - slopes[-1]) > _TOLERANCE * abs(own)
            if not is_suspect.any():
                break
        for near, far in itertools.pairwise(slopes):
            # What does not change at all may only be rounded.
            is_sure = (10 * abs(far - near) < abs(own - far)) & ((far != 0) | (slopes[-1] == 0))
            for row in np.flatnonzero(is_suspect & is_sure):
                return (
                    f"at x = {x.tolist()} its entry [{row}, {column}] is {own[row]:.6g}, "
                    f"but differences give {far[row]:.6g}"
                )
    return ""


def checked_jac(
    name: str, function: _Function, given: Callable[[Any], Any], space: Space
) -> _Function | None:
    """Return the Jacobian as a function of an array, or warn and return None if it is wrong."""

    def jac(x: Array) -> Array:
        returned = given(space.to_argument(x))
        rows = max(map(np.size, returned.values())) if isinstance(returned, Mapping) else 1
        rows = len(returned) if hasattr(returned, "columns") else rows
        array = np.asarray(as_derivatives(returned, space, rows), dtype=float)
        return array if array.ndim == 2 else array.reshape(-1, len(x))

    low, high = space.bounds.T
    low = np.where(np.isfinite(low), low, np.minimum(high, 1) - 1)
    high = np.where(np.isfinite(high), high, low + 1)
    is_real = [item.has_derivative for item in space.variables]
    for parts in np.random.default_rng(0).uniform(0.1, 0.9, (2, len(space))):
        x = np.where(is_real, low + parts * (high - low), low)
        try:
            with np.errstate(all="ignore"):
                fault = _fault_at(x, function, jac, (high - low) * is_real)
        except Exception as error:
            fault = f"it could not be checked, since {error!r} was raised"
        if fault:
            warn(UserWarning(f"the jac of {name} is not used: {fault}"))
            return None
    return jac
