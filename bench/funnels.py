"""Landscapes of several rugged funnels, whose bottoms are all zero and the only global minimisers.

A problem's name is its family, its number of variables and its draw, as in "rippled_10_1". The
textures follow the usual test functions of their names. No tuning has seen the family "scarred".
"""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

from bench import families
from glods._base.arrays import Array

BOWL, RASTRIGIN, GRIEWANK, WEIERSTRASS, ACKLEY, TAKAGI, SCHAFFER, ALPINE = range(8)
TEXTURES = {
    "rippled": (BOWL, RASTRIGIN, GRIEWANK, WEIERSTRASS),
    "scarred": (ACKLEY, TAKAGI, SCHAFFER, ALPINE),
}
FUNNELS = 6


@numba.njit  # type: ignore[untyped-decorator]
def _fractal(texture: int, z: float) -> float:
    total, height, sine = 0.0, 1.0, np.sin(np.pi * z)
    for _ in range(18):
        if texture == WEIERSTRASS:
            total += 2 * height * sine**2
            sine *= 3 - 4 * sine**2
        else:
            total += 4 * height * abs(z - np.rint(z))
            z *= 2
        height *= 0.55
    return total


@numba.njit  # type: ignore[untyped-decorator]
def _height(texture: int, z: Any) -> Any:
    squares, ripples, product = 0.0, 0.0, 1.0
    for axis, part in enumerate(z):
        squares += part**2 / len(z)
        if texture in (RASTRIGIN, ACKLEY):
            ripples += (1 - np.cos(2 * np.pi * part)) / len(z)
        elif texture in (WEIERSTRASS, TAKAGI):
            ripples += _fractal(texture, part / 4) / len(z)
        elif texture == GRIEWANK:
            product *= np.cos(10 * part / np.sqrt(axis + 1))
        elif texture == ALPINE:
            ripples += abs(part * np.sin(3 * part)) / len(z)
    radius = np.sqrt(squares)
    if texture == ACKLEY:
        return 40 * (1 - np.exp(-0.2 * radius)) + 5 * (1 - np.exp(-ripples))
    if texture == SCHAFFER:
        return 6 * radius * (1 + 0.3 * np.sin(30 * radius**0.2) ** 2)
    return squares + 8 * ripples + 0.5 * (1 - product)


@numba.njit  # type: ignore[untyped-decorator]
def _blend(x: Any, textures: Any, centres: Any, shapes: Any, heights: Any, pulls: Any) -> Any:
    total, weights = 0.0, 0.0
    for funnel in range(len(textures)):
        way = x - centres[funnel]
        # Shepard's weights leave each bottom to its own funnel.
        weight = pulls[funnel] / ((way @ way) ** 3 + 1e-100)
        total += weight * heights[funnel] * _height(textures[funnel], shapes[funnel] @ way)
        weights += weight
    return total / weights


class Funnels:
    """One draw, on the box from -1 to 1."""

    def __init__(self, name: str) -> None:
        family, variables, _ = name.split("_")
        random, size = families.random_for(name), int(variables)
        self.centres = random.uniform(-0.9, 0.9, (FUNNELS, size))
        # The ripples along the box's width, and how they differ between a funnel's axes.
        counts = 10 ** random.uniform(0.6, 1.3, (FUNNELS, 1, 1))
        stretch = 10 ** random.uniform(-0.25, 0.25, (FUNNELS, size, 1))
        turns = np.array([families.rotation(size, random) for _ in range(FUNNELS)])
        self._tables = (
            np.resize(random.permutation(TEXTURES[family]), FUNNELS),
            self.centres,
            counts * stretch * turns,
            10 ** random.uniform(2, 2.7, FUNNELS) / (30 + counts.ravel() ** 2),
            10 ** random.uniform(-0.5, 0.5, FUNNELS),
        )

    def __call__(self, x: Array) -> float:
        return float(_blend(x, *self._tables))
