"""Sends a bulky objective once to each worker of a pool that glods does not own.

Tasks carry only a key. A worker that does not know it says so, and gets the point again with the
objective enclosed.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from glods._base.arrays import Array
from glods._drivers.objective import Objective, Skipped, pickler

_BULKY_BYTES = 1 << 17
# A pool may outlive many runs, or serve several at once.
_MOST_KEPT = 4
_kept: dict[str, Objective] = {}


def keep(key: str, objective: Objective) -> None:
    _kept[key] = objective
    for old in list(_kept)[:-_MOST_KEPT]:
        forget(old)


def forget(key: str) -> None:
    _kept.pop(key, None)


@dataclass(frozen=True)
class _Sent:
    """It looks its key up only when called, since a scheduler on the way unpickles it too."""

    key: str | None
    objective: Objective | None

    def __call__(self, x: Array, *handed: object) -> Any:
        if self.key and self.objective:
            keep(self.key, self.objective)
        objective = self.objective or _kept.get(self.key or "")
        return objective(x, *handed) if objective else Skipped.UNKNOWN


class Parcel:
    """Calls the objective. Only if it is pickled does it matter how large that is."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self.key = objective, os.urandom(16).hex()
        self.enclosed = _Sent(self.key, objective)

    def __call__(self, x: Array, *handed: object) -> Any:
        return self.objective(x, *handed)

    @cached_property
    def is_bulky(self) -> bool:
        buffers: list[Any] = []
        try:
            data = pickler().dumps(self.objective, protocol=5, buffer_callback=buffers.append)
        except Exception:
            return False
        return len(data) + sum(memoryview(buffer).nbytes for buffer in buffers) > _BULKY_BYTES

    def __reduce__(self) -> tuple[Any, ...]:
        return _Sent, (self.key, None) if self.is_bulky else (None, self.objective)
