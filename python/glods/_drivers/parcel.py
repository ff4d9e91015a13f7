"""Sends a bulky objective once to each worker of a pool that glods does not own.

Tasks carry only a key. A worker that does not know it says so, and gets the point again with the
objective enclosed.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from typing import Any

from glods._base.arrays import Array
from glods._drivers.objective import Objective, Skipped, pickler

_BULKY_BYTES = 1 << 17
# A pool may outlive many runs, or serve several at once.
_MOST_KEPT = 4
_kept: dict[str, Objective] = {}


def keep(key: str, objective: Objective) -> Objective:
    _kept[key] = objective
    for old in list(_kept)[:-_MOST_KEPT]:
        forget(old)
    return objective


def forget(key: str) -> None:
    _kept.pop(key, None)


def _find(key: str) -> Callable[..., Any]:
    return _kept.get(key) or (lambda *_: Skipped.UNKNOWN)


def _itself(objective: Objective) -> Objective:
    return objective


class Parcel:
    """Calls the objective. Only if it is pickled does it matter how large that is."""

    def __init__(self, objective: Objective, key: str | None = None) -> None:
        self.objective = objective
        self.key = key or os.urandom(16).hex()
        self._is_enclosed = key is not None

    def __call__(self, x: Array, *handed: object) -> Any:
        return self.objective(x, *handed)

    @cached_property
    def enclosed(self) -> Parcel:
        return Parcel(self.objective, self.key)

    @cached_property
    def is_bulky(self) -> bool:
        buffers: list[Any] = []
        try:
            data = pickler().dumps(self.objective, protocol=5, buffer_callback=buffers.append)
        except Exception:
            return False
        return len(data) + sum(memoryview(buffer).nbytes for buffer in buffers) > _BULKY_BYTES

    def __reduce__(self) -> tuple[Any, ...]:
        if self._is_enclosed:
            return keep, (self.key, self.objective)
        return (_find, (self.key,)) if self.is_bulky else (_itself, (self.objective,))
