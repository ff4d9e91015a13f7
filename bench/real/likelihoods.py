"""Gaussian-process and mixture likelihoods, on data sets that ship with scikit-learn."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

from bench.real.problem import Problem, box
from glods._base.arrays import Array


def _standardised(data_set: str) -> Array:
    from sklearn import datasets

    table = getattr(datasets, f"load_{data_set}")().data
    return np.asarray((table - table.mean(axis=0)) / table.std(axis=0))


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _evidence(x: Array, inputs: Array, targets: Array) -> Any:
    """A squared exponential kernel. x holds the logarithms of its lengths, signal and noise."""
    scaled, count = inputs / 10.0 ** x[:-2], len(targets)
    factor, whitened, cost = np.zeros((count, count)), targets.copy(), 0.0
    signal, noise = 100.0 ** x[-2], 100.0 ** x[-1]
    for row in range(count):
        for column in range(row + 1):
            square = 0.0
            for axis in range(scaled.shape[1]):
                square += (scaled[row, axis] - scaled[column, axis]) ** 2
            entry = signal * np.exp(-square / 2)
            for inner in range(column):
                entry -= factor[row, inner] * factor[column, inner]
            if column < row:
                factor[row, column] = entry / factor[column, column]
                whitened[row] -= factor[row, column] * whitened[column]
            else:
                factor[row, row] = np.sqrt(entry + noise)
        whitened[row] /= factor[row, row]
        cost += whitened[row] ** 2 / 2 + np.log(factor[row, row])
    return cost


def process(data_set: str, features: int) -> Problem:
    """Return the cost of a regression of the first column on the next ones, over 30 rows."""
    table = _standardised(data_set)
    table = table[:: len(table) // 30][:30]
    inputs, targets = table[:, 1 : 1 + features].copy(), table[:, 0].copy()
    bounds = box(*[(-1, 1.5)] * features, (-1, 1), (-1.5, 0.3))
    return Problem(lambda x: _evidence(x, inputs, targets), bounds)


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _mixture(x: Array, values: Array) -> Any:
    count = (len(x) + 1) // 3
    means, widths, weights = x[:count], 10.0 ** x[count : 2 * count], np.ones(count)
    weights[1:] = np.exp(x[2 * count :])
    heights = weights / (weights.sum() * widths)
    cost = 0.0
    for value in values:
        density = 1e-300
        for part in range(count):
            density += heights[part] * np.exp(-(((value - means[part]) / widths[part]) ** 2) / 2)
        cost -= np.log(density)
    return cost


def mixture(data_set: str, column: int, parts: int) -> Problem:
    values = _standardised(data_set)[:, column].copy()
    means = (values.min(), values.max())
    bounds = box(*[means] * parts, *[(-1, 0.3)] * parts, *[(-3, 3)] * (parts - 1))
    return Problem(lambda x: _mixture(x, values), bounds)
