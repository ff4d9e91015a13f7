"""Generators of landscapes, with their minimisers from an oracle that shares nothing with glods.

A problem's name is its family, its number of variables and its draw, as in "dents_3_1". Every
function here takes rows of points, grows away from its box, and has no minimiser on a face.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable

import numpy as np

from glods._base.arrays import Array

Random = np.random.Generator
Landscape = Callable[[Array], Array]
RANGE = (-2.2, 2.5)


def rotation(size: int, random: Random) -> Array:
    return np.asarray(np.linalg.qr(random.normal(size=(size, size)))[0])


def waves(wave: Array, phase: Array, height: Array) -> Landscape:
    return lambda x: (x * x).sum(axis=-1) + np.cos(x @ wave.T + phase) @ height


def field(size: int, random: Random) -> Landscape:
    """A bowl under random waves, like those of the fields suite."""
    return waves(**draw_waves(size, random))


def draw_waves(size: int, random: Random) -> dict[str, Array]:
    """Return the tables of a bowl with some dozens of shallow minimisers near its bottom."""
    number = 27 / size**0.65 * random.uniform(0.85, 1.15)
    wave = random.normal(size=(6 * size, size)) * number / np.sqrt(size)
    height = random.uniform(0.5, 1.5, 6 * size) * 0.34 / number * random.uniform(0.9, 1.2)
    return {"wave": wave, "phase": random.uniform(0, 2 * np.pi, 6 * size), "height": height}


def draw_dents(size: int, random: Random) -> dict[str, Array]:
    count = 10 + 2 * size
    centre = random.uniform(-1.2, 1.2, (count, size))
    width = np.sqrt(size) * np.exp(random.uniform(np.log(0.1), np.log(0.25), count))
    return {"centre": centre, "width": width, "depth": random.uniform(0.5, 2, count)}


def dents(size: int, random: Random) -> Landscape:
    """A bowl with Gaussian dents of many widths and depths."""
    centre, width, depth = draw_dents(size, random).values()

    def landscape(x: Array) -> Array:
        squares = ((x[..., np.newaxis, :] - centre) ** 2).sum(axis=-1)
        return np.asarray(0.3 * (x * x).sum(axis=-1) - np.exp(-squares / width**2) @ depth)

    return landscape


def quartic(size: int, random: Random) -> Landscape:
    """Tilted double wells along oblique axes, with couplings."""
    axes = rotation(size, random) * random.uniform(1, 1.8, size)
    tilt, coupling = random.uniform(-0.6, 0.6, size), random.normal(0, 0.12, (size, size))
    wells = np.where(np.arange(size) < 4, 1.0, -0.5)

    def landscape(x: Array) -> Array:
        y = x @ axes
        return np.asarray(((y * y - wells) ** 2 + tilt * y + (y @ coupling) * y).sum(axis=-1))

    return landscape


def ripples(size: int, random: Random) -> Landscape:
    """A bowl with a turned, bent lattice of ripples along at most three axes."""
    axes, shift = rotation(size, random), random.uniform(-0.4, 0.4, size)
    count = min(size, 3)
    frequency = random.uniform(0.8, 1.2, count) * (12, 8, 6)[count - 1]
    bend = random.normal(0, 0.7, (size, count))

    def landscape(x: Array) -> Array:
        y = (x - shift) @ axes
        angles = frequency * y[..., :count] + np.sin(y @ bend)
        return np.asarray((y * y).sum(axis=-1) - np.cos(angles) @ (3 / frequency))

    return landscape


def springs(size: int, random: Random) -> Landscape:
    """A chain of pendulums joined by springs, after Frenkel and Kontorova."""
    phase, pull = random.uniform(0, 2 * np.pi, size), random.uniform(0.4, 0.8, size)
    frequency = 3 + 6 / size

    def landscape(x: Array) -> Array:
        stretch = 0.6 * (np.diff(x) ** 2).sum(axis=-1) + 0.8 * (x * x).sum(axis=-1)
        return np.asarray(stretch + np.cos(frequency * x + phase) @ (pull * 4 / frequency))

    return landscape


FAMILIES = {family.__name__: family for family in (field, dents, quartic, ripples, springs)}


def _gradient(landscape: Landscape, x: Array) -> Array:
    # A complex step gives the derivative of an analytic function to full precision.
    steps: Array = 1e-30j * np.eye(x.shape[1])  # type: ignore[assignment]
    return np.stack([landscape(x + step).imag * 1e30 for step in steps], axis=-1)


def _spectrum(landscape: Landscape, x: Array, gradient: Array) -> tuple[Array, Array]:
    steps = 1e-6 * np.eye(x.shape[1])
    columns = [(_gradient(landscape, x + step) - gradient) * 1e6 for step in steps]
    return np.linalg.eigh(np.stack(columns, axis=-1))


def minimisers_of(landscape: Landscape, size: int, starts: int = 12_000) -> Array:
    """Return the strict minimisers that damped Newton runs reach. Tiny basins may be missed."""
    random = np.random.default_rng(0)
    x = random.uniform(-1, 1, (starts, size)) * random.uniform(0.6, 2, (starts, 1))
    x = np.vstack((x, random.uniform(*RANGE, (starts, size))))
    ends = []
    for _ in range(60):
        gradient = _gradient(landscape, x)
        values, vectors = _spectrum(landscape, x, gradient)
        is_done = abs(gradient).max(axis=1) < 1e-10
        ends.append(x[is_done & (values[:, 0] > 1e-3)])
        step = np.einsum("kab,kb,kcb,kc->ka", vectors, 1 / (abs(values) + 1e-3), vectors, gradient)
        step /= np.maximum(1, np.linalg.norm(step, axis=1, keepdims=True) / 0.1)
        x = (x - step)[~is_done]
    found = np.concatenate(ends)
    found = found[((RANGE[0] < found) & (found < RANGE[1])).all(axis=1)]
    rows = []
    while len(found) > 0:
        rows.append(found[0])
        found = found[abs(found - found[0]).max(axis=1) > 1e-5]
    return np.array(rows)


def random_for(name: str) -> Random:
    return np.random.default_rng(zlib.crc32(name.encode()))


def draw_wells(size: int, random: Random) -> dict[str, Array]:
    """Return a table like those of the minima suite's wells, and the wells that are minimisers."""
    count = int(np.clip(26 - 1.5 * size, 8, 8 * size))
    depth, centre = random.uniform(0, 1, count), random.uniform(0.05, 0.95, (count, size))
    stiffness = 10 ** random.uniform(0.8, 1.8, (count, size, 1))
    shape = stiffness * np.array([rotation(size, random) for _ in range(count)])
    offsets = np.einsum("jab,kjb->kja", shape, centre[:, np.newaxis] - centre)
    is_own = (depth + np.log1p((offsets**2).sum(axis=2))).argmin(axis=1) == np.arange(count)
    return {"depth": depth, "centre": centre, "shape": shape, "minimisers": centre[is_own]}
