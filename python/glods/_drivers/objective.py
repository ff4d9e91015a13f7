"""The user's function, as the drivers take it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from glods._base.arrays import Array


@dataclass(frozen=True)
class Objective:
    """The user's function with its `args`, in a form that can be sent to another process."""

    function: Callable[..., Any]
    arguments: tuple[object, ...]

    def __call__(self, x: Array) -> Any:
        # The copy is the objective's to overwrite or keep.
        return self.function(x.copy(), *self.arguments)


def processor_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
