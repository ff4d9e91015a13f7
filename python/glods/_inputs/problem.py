"""Checks the arguments that describe the problem. The engine checks their ranges."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_array, as_points, refusal
from glods._inputs.values import to_values


def as_bounds(bounds: Any, dimension: int | None = None) -> Array:
    """Return an (n, 2) array. A `scipy.optimize.Bounds` of scalars is stretched to `dimension`."""
    rule = "must be one (lower, upper) pair of finite numbers for each variable"
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        ends = np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub))
        pairs = as_array("bounds", np.stack(ends, axis=-1), rule)
        if len(pairs) == 1 and dimension is not None:
            pairs = np.repeat(pairs, dimension, axis=0)
    else:
        pairs = as_array("bounds", bounds, rule)
    if pairs.size == 0:
        raise refusal("bounds", bounds, "must not be empty")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise refusal("bounds", bounds, f"{rule}, as in [(0, 1), (-5, 5)]")
    return pairs


def as_integrality(integrality: object, dimension: int) -> list[bool]:
    rule = f"must be True or False for each of the {dimension} variables"
    flags = as_array("integrality", integrality, rule)
    if flags.ndim > 1 or flags.size not in (1, dimension) or not np.isin(flags, (0, 1)).all():
        raise refusal("integrality", integrality, rule)
    return [bool(flag) for flag in np.broadcast_to(flags, dimension)]


def as_known(known: Any, dimension: int) -> Array:
    """Return rows that each hold a point and then its value."""
    history = getattr(known, "history", known)
    if hasattr(history, "x") and hasattr(history, "fun"):
        known = (history.x, history.fun)
    if not isinstance(known, tuple | list) or len(known) != 2:
        raise refusal("known", known, "must be a pair (points, values), or a Result", TypeError)
    points = as_points("known[0]", known[0], dimension)
    return np.column_stack((points, to_values(known[1], len(points), "known[1]")))


def as_seed(rng: object) -> int:
    if rng is None:
        return int.from_bytes(os.urandom(6), "little")
    if isinstance(rng, int | np.integer):
        if not 0 <= int(rng) < 2**64:
            raise refusal("rng", rng, "must be at least 0 and below 2**64")
        return int(rng)
    if isinstance(rng, np.random.Generator | np.random.RandomState):
        return int.from_bytes(rng.bytes(6), "little")
    if isinstance(rng, np.random.SeedSequence | np.random.BitGenerator):
        return as_seed(np.random.default_rng(rng))
    raise refusal("rng", rng, "must be an integer, a NumPy Generator or None", TypeError)
