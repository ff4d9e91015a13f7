"""The training landscapes as compiled functions, which makes tuning several times quicker."""

from __future__ import annotations

import functools
from typing import Any

import numba
import numpy as np

from bench import families, suites


def _waves(x: Any, wave: Any, phase: Any, height: Any) -> Any:
    total = (x * x).sum()
    for term in range(len(phase)):
        angle = phase[term]
        for axis in range(len(x)):
            angle += wave[term, axis] * x[axis]
        total += height[term] * np.cos(angle)
    return total


def _dents(x: Any, centre: Any, width: Any, depth: Any) -> Any:
    total = 0.3 * (x * x).sum()
    for term in range(len(depth)):
        square = 0.0
        for axis in range(len(x)):
            square += (x[axis] - centre[term, axis]) ** 2
        total -= depth[term] * np.exp(-square / width[term] ** 2)
    return total


def _wells(x: Any, depth: Any, centre: Any, shape: Any) -> Any:
    lowest = np.inf
    for well in range(len(depth)):
        square = 0.0
        for row in range(len(x)):
            entry = 0.0
            for axis in range(len(x)):
                entry += shape[well, row, axis] * (x[axis] - centre[well, axis])
            square += entry * entry
        lowest = min(lowest, depth[well] + np.log1p(square))
    return lowest


_KERNELS: dict[str, tuple[Any, Any]] = {
    "field": (numba.njit(_waves), families.draw_waves),
    "dents": (numba.njit(_dents), families.draw_dents),
    "wells": (numba.njit(_wells), families.draw_wells),
}


@functools.cache
def load(name: str) -> suites.Case:
    """Return a problem of the suite "training", with its function compiled."""
    kernel, draw = _KERNELS[name.split("_")[0]]
    first, second, third, *_ = draw(int(name.split("_")[1]), families.random_for(name)).values()

    def fun(size: Any, x: Any) -> Any:
        return kernel(numba.carray(x, size), first, second, third)

    case = suites.load("training", name)
    compiled = numba.cfunc("float64(intc, CPointer(float64))")(fun)
    return suites.Case(name, compiled, case.bounds, case.budget, minimisers=case.minimisers)
