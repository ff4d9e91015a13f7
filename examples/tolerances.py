"""Ranks designs by the cost to expect once each dimension is off by its tolerance.

For independent errors of deviation s, that is f + sum(s**2 * diag(H)) / 2 to second order. The
Hessians come with the rows, at no further evaluation.
"""

import numpy as np
from numpy.typing import NDArray

import glods

TOLERANCES = np.array([0.05, 0.05])


def cost(x: NDArray[np.float64]) -> float:
    """A deep, narrow optimum, and a slightly worse one that is broad."""
    narrow = np.exp(-np.sum((x - [1, 1]) ** 2) / 0.1)
    broad = 0.97 * np.exp(-np.sum((x + 1) ** 2) / 1.5)
    return float(1 - narrow - broad)


designs = glods.find_minima(cost, [(-2, 2)] * 2)
assert designs.hessl is not None
expected = designs.funl + np.diagonal(designs.hessl, axis1=1, axis2=2) @ TOLERANCES**2 / 2
for row in np.argsort(expected):
    x, drawn = designs.xl[row].round(1), designs.funl[row]
    print(f"{x}: {drawn:.3f} as drawn, {expected[row]:.3f} as made")
