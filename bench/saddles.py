"""Scores find_saddles against exact answers, beside ASE's dimer method."""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

import glods
from bench.gradients import lennard_jones, shape
from bench.real import catalogue
from bench.trials import run_all
from glods._base.arrays import Array

_HEIGHTS = np.array([-200, -100, -170, 15])
_CENTRES = np.array([[1, 0], [0, 0.5], [-0.5, 1.5], [-1, 1]])
_FORMS = np.array([[-1, 0, -10], [-1, 0, -10], [-6.5, 11, -6.5], [0.7, 0.6, 0.7]])


def mueller_brown(x: Array) -> float:
    across, up = (x - _CENTRES).T
    return float(_HEIGHTS @ np.exp(np.sum(_FORMS.T * [across**2, across * up, up**2], axis=0)))


@dataclass
class Waves:
    """A random trigonometric surface on a torus, with its exact derivatives."""

    numbers: Array
    sizes: Array
    phases: Array

    @classmethod
    def drawn(cls, size: int, seed: int) -> Waves:
        random, most = np.random.default_rng(seed), 5 - size + seed % 2 * (size == 2)
        numbers = random.integers(-most, most + 1, (4 * size + 2, size)).astype(float)
        return cls(numbers, random.normal(size=len(numbers)), random.uniform(0, 7, len(numbers)))

    def __call__(self, x: Array) -> Any:
        return np.cos(x @ self.numbers.T + self.phases) @ self.sizes

    def gradient(self, x: Array) -> Any:
        return -(np.sin(x @ self.numbers.T + self.phases) * self.sizes) @ self.numbers

    def hessian(self, x: Array) -> Any:
        weights = -np.cos(x @ self.numbers.T + self.phases) * self.sizes
        return np.einsum("...k,ki,kj->...ij", weights, self.numbers, self.numbers)

    def saddles(self) -> Array:
        """Return those of index one, by Newton's method from a grid."""
        size = self.numbers.shape[1]
        axis = np.linspace(0, 2 * np.pi, 70 if size == 2 else 24, endpoint=False)
        x = np.array(list(itertools.product(axis, repeat=size)))
        for _ in range(40):
            x -= np.linalg.solve(self.hessian(x), self.gradient(x)[..., None])[..., 0].clip(
                -0.2, 0.2
            )
        index = (np.linalg.eigvalsh(self.hessian(x)) < 0).sum(axis=1)
        x = x[(index == 1) & (np.abs(self.gradient(x)).max(axis=1) < 1e-9)] % (2 * np.pi)
        return np.asarray(
            x[
                np.unique(
                    np.cos(x + 0.3).round(5) + 1j * np.sin(x).round(3), axis=0, return_index=True
                )[1]
            ]
        )


def flooded_barrier(grid: Array, first: tuple[int, ...], second: tuple[int, ...]) -> float:
    """Return the least level at which two cells of a periodic grid are joined."""
    low, high = max(grid[first], grid[second]), float(grid.max())
    tiled = np.tile(grid, [7] * grid.ndim)
    home = tuple(np.add(first, np.multiply(3, grid.shape)))
    for _ in range(18):
        level = (low + high) / 2
        labels = ndimage.label(tiled <= level, np.ones([3] * grid.ndim))[0]
        copies = labels[
            tuple(slice(at, None, size) for at, size in zip(second, grid.shape, strict=True))
        ]
        low, high = (low, level) if labels[home] in copies else (level, high)
    return high


def _worst_barrier(network: glods.Network, grid: Array, period: float) -> float:
    cells = [
        tuple(np.round(x / period * len(grid)).astype(int) % len(grid)) for x in network.minima.xl
    ]
    tops = [network.barrier(0, row) + network.minima.funl[0] for row in range(1, len(cells))]
    errors = [
        abs(top - flooded_barrier(grid, cells[0], cell))
        for top, cell in zip(tops, cells[1:], strict=True)
    ]
    return float(max(errors, default=0))


def _grid(fun: Callable[[Array], Any], period: float, size: int) -> Array:
    axis = np.linspace(0, period, size, endpoint=False)
    return np.array([[fun(np.array([first, second])) for second in axis] for first in axis])


def dimer_calls(waves: Waves, truth: Array, seed: int) -> float:
    """Return the gradients for each saddle, until dimers from random points have nine tenths."""
    from ase import Atoms
    from ase.calculators.calculator import Calculator
    from ase.mep import DimerControl, MinModeAtoms, MinModeTranslate

    size, random, calls, found = truth.shape[1], np.random.default_rng(seed), [0], set[int]()

    class Surface(Calculator):  # type: ignore[misc,unused-ignore]
        implemented_properties = ["energy", "forces"]  # noqa: RUF012

        def calculate(self, atoms: Any = None, *arguments: Any) -> None:  # type: ignore[override,unused-ignore]
            super().calculate(atoms, *arguments)  # type: ignore[no-untyped-call,unused-ignore]
            calls[0] += 1
            x, rest = atoms.positions[0, :size], atoms.positions[0, size:]
            forces = -np.append(waves.gradient(x), 20 * rest)[None]
            self.results = {"energy": waves(x) + 10 * rest @ rest, "forces": forces}

    ase: Any = Atoms, Surface, DimerControl, MinModeAtoms, MinModeTranslate
    while len(found) < 0.9 * len(truth) and calls[0] < 100_000:
        start = np.append(random.uniform(0, 2 * np.pi, size), [0] * (3 - size))
        atoms = ase[0]("H", [start], calculator=ase[1]())
        mode = np.append(random.normal(size=size), [0] * (3 - size))[None]
        dimer = ase[3](atoms, ase[2](logfile=None), eigenmodes=[mode / np.linalg.norm(mode)])
        ase[4](dimer, logfile=None).run(fmax=1e-3, steps=100)
        found.update(np.flatnonzero(_gaps(atoms.positions[:, :size], truth)[0] < 1e-2).tolist())
    return calls[0] / max(len(found), 1)


def _gaps(first: Array, second: Array) -> Any:
    return np.abs((first[:, None] - second + np.pi) % (2 * np.pi) - np.pi).max(axis=2)


def _on_torus(trial: tuple[int, int, bool]) -> list[float]:
    size, seed, with_peer = trial
    waves, box = Waves.drawn(size, seed), [glods.Real(0, 2 * np.pi, periodic=True)] * size
    truth, network = waves.saddles(), glods.find_saddles(waves, box, rng=seed)
    given = glods.find_saddles(waves, box, jac=waves.gradient, rng=seed)
    near = _gaps(network.x, truth) < 1e-3
    error = _worst_barrier(network, _grid(waves, 2 * np.pi, 200), 2 * np.pi) if size == 2 else 0
    false = len(network.x) - near.any(axis=0).sum()
    costs = [item.nfev / len(item.x) for item in (network, given)]
    peer = dimer_calls(waves, truth, seed) if with_peer else np.nan
    return [len(truth), near.any(axis=0).mean(), false, error, *costs, peer]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--peer", action="store_true", help="run ASE's dimer too")
    given = parser.parse_args()
    seeds = range(given.seeds)
    networks = [
        glods.find_saddles(mueller_brown, [(-1.5, 1.2), (-0.2, 2)], rng=seed) for seed in seeds
    ]
    right = sum(len(item.x) == 2 and abs(item.barrier(0, 1) - 106.0347) < 1e-3 for item in networks)
    print(
        f"Müller-Brown: {right} of {len(seeds)} right, in {sorted(item.nfev for item in networks)}"
    )
    for size in (2, 3):
        rows = np.array(
            run_all(_on_torus, [(size, seed, given.peer) for seed in seeds], "torus", 2)
        )
        print(
            f"torus in {size}: {rows[:, 0].min():.0f} to {rows[:, 0].max():.0f} saddles, "
            f"found {rows[:, 1].mean():.3f} (least {rows[:, 1].min():.2f}), "
            f"false {rows[:, 2].sum():.0f}, "
            f"barriers off by {rows[:, 3].max():.3f}; calls for each, "
            f"without and with a gradient, and of the dimer: "
            f"{np.median(rows[:, 4:], axis=0).round()}"
        )
    for name in ("pentane", "dipeptide"):
        problem = catalogue.load(name)
        free = [1, 2] if len(problem.bounds) > 2 else [0, 1]
        angles = glods.minimize(problem.value, problem.variables).x

        def energy(x: Array, free: Any = free, angles: Any = angles, problem: Any = problem) -> Any:
            angles[free] = x
            return problem.value(angles)

        network = glods.find_saddles(energy, [glods.Real(0, 360, periodic=True)] * 2)
        error = _worst_barrier(network, _grid(energy, 360, 240), 360)
        print(
            f"{name}: {len(network.minima.xl)} rows, {len(network.x)} saddles, "
            f"{network.nfev} calls, off by {error:.3f}"
        )
    for seed in seeds[:3]:
        options: dict[str, Any] = {
            "jac": True,
            "fingerprint": shape,
            "maxfev": 200_000,
            "rng": seed,
        }
        network = glods.find_saddles(lennard_jones, [(-2, 2)] * 21, **options)
        print(f"7 atoms: {np.sum(network.fun < -14.5)} saddles below -14.5, of {len(network.x)}")


if __name__ == "__main__":
    main()
