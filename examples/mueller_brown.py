"""The stable states of a reaction: the minima of a potential energy surface.

The surface is that of Müller and Brown (1979), a standard model of a reactant, an intermediate and
a product. Give a file's name as an argument to get a picture too.
"""

import sys

import numpy as np
from numpy.typing import NDArray

import glods

DEPTHS = np.array([-200, -100, -170, 15])
CENTRES = np.array([(1, 0), (0, 0.5), (-0.5, 1.5), (-1, 1)])
SHAPES = np.array([(-1, 0, -10), (-1, 0, -10), (-6.5, 11, -6.5), (0.7, 0.6, 0.7)])


def energy(x: NDArray[np.float64]) -> float:
    u, v = (x - CENTRES).T
    exponents = (SHAPES * np.column_stack((u * u, u * v, v * v))).sum(axis=1)
    return float(DEPTHS @ np.exp(exponents))


result = glods.find_minima(energy, [(-1.5, 1.2), (-0.5, 2)])
print(result)
if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    glods.plot.landscape(result, energy)
    plt.savefig(sys.argv[1])
