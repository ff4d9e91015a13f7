"""The formulas that the paper runs in any number of variables, or in several."""

from typing import Any

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

from glods._base.arrays import Array
from glods.problems._tables import TABLES


def _indices(x: Array) -> Array:
    return np.arange(1.0, len(x) + 1)


def ackley(x: Array) -> Any:
    return 20 + np.e - 20 * exp(-0.02 * sqrt(x @ x / len(x))) - exp(cos(2 * pi * x).mean())


def cauchy(x: Array) -> Any:
    return -log(pi * (1 + (TABLES["cauchy"][f"y{len(x)}"] - x) ** 2)).sum()


def cosine_mixture(x: Array) -> Any:
    return 0.1 * cos(5 * pi * x).sum() - x @ x


def epistatic_michalewicz(x: Array) -> Any:
    y = x.copy()
    y[:-1:2] = x[:-1:2] * cos(pi / 6) - x[1::2] * sin(pi / 6)
    y[1:-1:2] = x[1:-1:2] * sin(pi / 6) + x[2::2] * cos(pi / 6)
    return -sin(y) @ sin(_indices(x) * y**2 / pi) ** 20


def exponential(x: Array) -> Any:
    return -exp(-(x @ x) / 2)


def fifteen_local_minima(x: Array) -> Any:
    waves = sin(3 * pi * x) ** 2
    last = (x[-1] - 1) ** 2 * (1 + sin(2 * pi * x[-1]) ** 2)
    return 0.1 * (waves[0] + (x[:-1] - 1) ** 2 @ (1 + 10 * waves[1:]) + last)


def griewank(x: Array) -> Any:
    return 1 + x @ x / 4000 - cos(x / sqrt(_indices(x))).prod()


def hartman(x: Array) -> Any:
    table = TABLES["hartman"]
    spread = table[f"a{len(x)}"] * (x - table[f"p{len(x)}"]) ** 2
    return -table["c"] @ exp(-spread.sum(axis=1))


def langerman(x: Array) -> Any:
    squares = ((x - TABLES["langerman"]["a"]) ** 2).sum(axis=1)
    return -TABLES["langerman"]["c"] @ (cos(pi * squares) * exp(-squares / pi))


def neumaier3(x: Array) -> Any:
    return ((x - 1) ** 2).sum() - x[1:] @ x[:-1]


def paviani(x: Array) -> Any:
    return (log(x - 2) ** 2 + log(10 - x) ** 2).sum() - x.prod() ** 0.2


def periodic(x: Array) -> Any:
    return 1 + (sin(x) ** 2).sum() - 0.1 * exp(-(x @ x))


def rastrigin(x: Array) -> Any:
    return 10 * len(x) + (x**2 - 10 * cos(2 * pi * x)).sum()


def salomon(x: Array) -> Any:
    length = sqrt(x @ x)
    return 1 - cos(2 * pi * length) + 0.1 * length


def schwefel(x: Array) -> Any:
    return -x @ sin(sqrt(abs(x)))


def _shekel(x: Array, table: str, rows: int) -> Any:
    centres, offsets = TABLES[table]["a"][:rows, : len(x)], TABLES[table]["c"][:rows]
    return -(1 / (offsets + ((x - centres) ** 2).sum(axis=1))).sum()


def shekel5(x: Array) -> Any:
    return _shekel(x, "shekel", 5)


def shekel7(x: Array) -> Any:
    return _shekel(x, "shekel", 7)


def shekel10(x: Array) -> Any:
    return _shekel(x, "shekel", 10)


def shekel_foxholes(x: Array) -> Any:
    return _shekel(x, "shekel_foxholes", 30)


def shubert(x: Array) -> Any:
    terms = np.arange(1.0, 6)
    return (cos(np.outer(x, terms + 1) + terms) @ terms).prod()


def sinusoidal(x: Array) -> Any:
    angles = np.radians(x - 30)
    return -2.5 * sin(angles).prod() - sin(5 * angles).prod()


def sphere(x: Array) -> Any:
    return x @ x


def ten_local_minima(x: Array) -> Any:
    waves = 10 * sin(pi * x) ** 2
    return pi / len(x) * (waves[0] + (x[:-1] - 1) ** 2 @ (1 + waves[1:]) + (x[-1] - 1) ** 2)
