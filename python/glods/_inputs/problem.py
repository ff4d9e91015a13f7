"""Checks the seed, and the evaluations that the user already has."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import refusal
from glods._inputs.space import Space
from glods._inputs.values import Reader, Value


class Known(NamedTuple):
    """Evaluations that need no repeating, and points that are only worth starting from."""

    evaluations: list[tuple[Array, Value]]
    starts: Array


def as_known(known: Any, space: Space, read: Reader) -> Known:
    nothing = np.empty((0, len(space)))
    if known is None:
        return Known([], nothing)
    history = getattr(known, "history", known)
    is_record = hasattr(history, "x") and hasattr(history, "fun")
    pair = (history.x, history.fun) if is_record else known
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise refusal("known", known, "must be a pair (points, values), or a Result", TypeError)
    points = space.to_points("known[0]", pair[0])
    if is_record and (read.returns != "value" or getattr(history, "feasible", None) is not None):
        # A history holds no vectors, so its best points must be evaluated again.
        best = getattr(known, "xl", nothing)
        if len(best) == 0:
            best = points[np.argsort(history.fun)[:1]] if known is history else known.x[None]
        return Known([], best[np.isfinite(best).all(axis=1)])
    values = read.several(pair[1], len(points), "known[1]")
    return Known(list(zip(points, values, strict=True)), nothing)


def as_seed(rng: object) -> int:
    if rng is None:
        return int.from_bytes(os.urandom(6), "little")
    if isinstance(rng, int | np.integer):
        if rng < 0:
            raise refusal("rng", rng, "must be at least 0")
        return int(rng) if int(rng) < 2**64 else as_seed(np.random.SeedSequence(int(rng)))
    if isinstance(rng, np.random.Generator | np.random.RandomState):
        return int.from_bytes(rng.bytes(6), "little")
    if isinstance(rng, np.random.SeedSequence | np.random.BitGenerator):
        return as_seed(np.random.default_rng(rng))
    raise refusal("rng", rng, "must be an integer, a NumPy Generator or None", TypeError)
