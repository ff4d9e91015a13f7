"""Polynomial systems with all their real roots, from Jan Verschelde's database."""

from __future__ import annotations

import functools
import json
from typing import Any

import numba
import numpy as np

from bench.real.problem import FOLDER, Problem
from glods._base.arrays import Array


@functools.cache
def _table() -> dict[str, Any]:
    return {
        row["name"]: row for row in json.loads((FOLDER / "polynomial_systems.json").read_text())
    }


def names(use: str) -> list[str]:
    return [name for name, row in _table().items() if row["use"] == use]


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _sums(x: Array, owners: Any, weights: Array, ends: Any, factors: Any) -> Array:
    """Each term lists its factors, with a variable as often as its power says."""
    sums, first = np.zeros(len(x)), 0
    for term, end in enumerate(ends):
        product = weights[term]
        for place in range(first, end):
            product *= x[factors[place]]
        sums[owners[term]] += product
        first = end
    return sums


def load(name: str) -> Problem:
    row = _table()[name]
    owners = np.repeat(np.arange(len(row["equations"])), list(map(len, row["equations"])))
    terms = [term for equation in row["equations"] for term in equation]
    weights = np.array([weight for weight, _ in terms], dtype=float)
    factors = [np.repeat(np.arange(len(powers)), powers) for _, powers in terms]
    tables = owners, weights, np.cumsum(list(map(len, factors))), np.concatenate(factors)
    bounds = np.outer(row["upper"], [-1.0, 1.0])
    return Problem(lambda x: _sums(x, *tables), bounds, "equations", roots=np.array(row["roots"]))
