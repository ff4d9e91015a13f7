"""Reads what the objective returned."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from glods._base.checks import shown


def to_value(returned: Any) -> float:
    """Return a real number of size 1 as a float."""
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
        raise ValueError(rule) from None
    if array.size != 1:
        raise ValueError(f"{rule}, of shape {array.shape}")
    item = array.item()
    if array.dtype.kind not in "biufO" or not hasattr(item, "__float__"):
        raise TypeError(f"{rule}, of type {type(item).__name__}")
    return float(item)


def to_values(returned: Any, count: int, source: str) -> list[float]:
    """Return exactly `count` floats."""
    if isinstance(returned, np.ndarray):
        items = list(returned.ravel() if count in returned.shape else np.atleast_1d(returned))
    elif hasattr(returned, "__iter__") and not isinstance(returned, str | bytes):
        items = list(returned)
    else:
        items = [returned]
    if len(items) != count:
        raise ValueError(
            f"{source} must give one value for each of the {count} points, not {shown(returned)}"
        )
    return [to_value(item) for item in items]
