"""Systems of equations in their published boxes, from the test sets of interval solvers."""

from __future__ import annotations

import functools
import json
from typing import Any

import numpy as np

from bench.real.problem import FOLDER, Problem

_FUNCTIONS = ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "pi", "array")


@functools.cache
def _table() -> dict[str, Any]:
    return {row["name"]: row for row in json.loads((FOLDER / "interval_systems.json").read_text())}


def names(use: str) -> list[str]:
    return [name for name, row in _table().items() if row["use"] == use]


def load(name: str) -> Problem:
    row = _table()[name]
    scope = {word: getattr(np, word) for word in _FUNCTIONS}
    equations = eval(f"lambda x: array([{', '.join(row['equations'])}])", scope)
    roots = np.array(row["roots"])
    tolerances = np.maximum(1e-4 * abs(roots), 1e-6)
    return Problem(
        equations, np.array(row["bounds"]), "equations", roots=roots, tolerances=tolerances
    )
