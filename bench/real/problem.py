"""What every real problem has, and where its data lie."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import glods
from glods._base.arrays import Array

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "real"


@dataclass(frozen=True)
class Problem:
    """`fun` returns one number, or the vector that `returns` names."""

    fun: Callable[[Array], Any]
    bounds: Array
    returns: str = "value"
    is_periodic: bool = False
    roots: Array | None = None
    published: float | None = None
    # How far a row may be from each root, if that is not 1e-5 of the upper bound.
    tolerances: Array | None = None

    @property
    def simplex(self) -> int:
        """n + 1, the unit of every budget."""
        return len(self.bounds) + 1

    @property
    def variables(self) -> list[glods.Real]:
        return [glods.Real(low, high, periodic=self.is_periodic) for low, high in self.bounds]

    def value(self, x: Array) -> float:
        returned = self.fun(x)
        return float(returned if self.returns == "value" else returned @ returned)


def box(*ranges: tuple[float, float]) -> Array:
    return np.array(ranges, dtype=float)
