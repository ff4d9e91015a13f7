"""Runs with gradients, and with the user's own solver, beside restarted L-BFGS-B."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from scipy import optimize, stats

import glods
from bench.real import catalogue
from bench.real.problem import Problem
from bench.real.references import reference_of
from bench.scores import Stop
from bench.trials import run_all
from glods._base.arrays import Array

Pair = Callable[[Array], tuple[float, Array]]


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def lennard_jones(x: Array) -> Any:
    energy, gradient = 0.0, np.zeros(len(x))
    for first in range(0, len(x), 3):
        for second in range(0, first, 3):
            squared = 1e-12
            for axis in range(3):
                squared += (x[first + axis] - x[second + axis]) ** 2
            attraction = squared**-3
            energy += 4 * attraction * (attraction - 1)
            pull = 24 * attraction * (1 - 2 * attraction) / squared
            for axis in range(3):
                force = pull * (x[first + axis] - x[second + axis])
                gradient[first + axis] += force
                gradient[second + axis] -= force
    return energy, gradient


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def shape(x: Array) -> Any:
    atoms = x.reshape(-1, 3)
    distances = np.empty(len(atoms) * (len(atoms) - 1) // 2)
    for first in range(len(atoms)):
        for second in range(first):
            way = atoms[first] - atoms[second]
            distances[first * (first - 1) // 2 + second] = np.sqrt(np.sum(way * way))
    return np.sort(distances)


def chain(x: Array) -> tuple[float, Array]:
    """Double wells, each tied to its neighbours."""
    steps = np.diff(x)
    gradient = 4 * x * (x**2 - 1) + 10 * (np.append(0, steps) - np.append(steps, 0))
    return float(np.sum((x**2 - 1) ** 2) + 5 * steps @ steps), gradient


def restart(pair: Pair, box: Array, starts: Array, budget: int, seed: int) -> list[Any]:
    """Return the calls so far and the result, for each descent that L-BFGS-B finished."""
    random, calls, ends = np.random.default_rng(seed), [0], []

    def counted(x: Array) -> tuple[float, Array]:
        calls[0] += 1
        if calls[0] > budget:
            raise Stop
        return pair(x)

    tight = {"ftol": 1e-13, "gtol": 1e-6}
    with suppress(Stop):
        while True:
            start = random.uniform(starts[:, 0], starts[:, 1])
            end = optimize.minimize(counted, start, jac=True, bounds=box, options=tight)
            ends.append((calls[0], end))
    return ends


def _bound_shapes(found: list[tuple[int, float, Array]]) -> list[int]:
    """Return when each energy was first met, among clusters with no atom adrift."""
    first: dict[float, int] = {}
    for calls, energy, x in sorted(found, key=lambda item: item[0]):
        atoms = x.reshape(-1, 3)
        contacts = (np.linalg.norm(atoms[:, None] - atoms, axis=2) < 1.4).sum(axis=1) - 1
        if contacts.min() >= 3:
            first.setdefault(round(energy, 4), calls)
    return sorted(first.values())


def clusters(seeds: int) -> None:
    shape(lennard_jones(np.arange(6.0))[1])
    for atoms, budget in ((8, 30_000), (13, 100_000)):
        box, rows = np.tile([-2.5, 2.5], (3 * atoms, 1)), []
        for seed in range(seeds):
            began = time.process_time()
            options: dict[str, Any] = {"jac": True, "fingerprint": shape, "maxfev": budget}
            result = glods.find_minima(lennard_jones, box, rng=seed, **options)
            middle = time.process_time()
            ends = restart(lennard_jones, box, box * 0.44, budget, seed)
            seconds = middle - began, time.process_time() - middle
            ours = _bound_shapes(list(zip(result.found_at, result.funl, result.xl, strict=True)))
            sound = [(at, end.fun, end.x) for at, end in ends if np.abs(end.jac).max() < 1e-3]
            theirs = _bound_shapes(sound)
            eighth = [[*times, *[np.inf] * 8][7] for times in (ours, theirs)]
            rows.append([len(result.xl), len(ours), len(theirs), *eighth, *seconds])
        text = (
            "{} atoms: {:.0f} rows; shapes {:.0f} (peer {:.0f}); the eighth after {:.0f} ({:.0f})"
        )
        print(f"{text}; {{:.2f}} s ({{:.2f}} s)".format(atoms, *np.median(rows, axis=0)))


def chains(seeds: int) -> None:
    for seed in range(seeds):
        result = glods.find_minima(chain, [(-2, 2)] * 1000, jac=True, maxfev=20_000, rng=seed)
        print(f"chain of 1,000: the wells after {result.found_at[result.funl < 1e-6]} calls")
    for size in (500, 5000):
        began = time.process_time()
        result = glods.find_minima(chain, [(-2, 2)] * size, jac=True, maxfev=4000)
        print(f"chain of {size}: {(time.process_time() - began) / 4000 * 1e6:.0f} µs for each call")


def with_differences(problem: Problem) -> Pair:
    """Central differences stand in for an exact gradient, and count as one call."""
    low, high = problem.bounds.T

    def pair(x: Array) -> tuple[float, Array]:
        steps = np.diag(1e-6 * (high - low))
        above, below = np.minimum(x + steps, high), np.maximum(x - steps, low)
        rises = np.array([problem.value(y) for y in above]) - [problem.value(y) for y in below]
        return problem.value(x), rises / np.diag(above - below)

    return pair


def _share(name: str, values: Any) -> float:
    lowest, tolerance = reference_of(name)
    return float((np.abs(np.reshape(values, (-1, 1)) - lowest) <= tolerance).any(axis=0).mean())


def _by_gradient(trial: tuple[str, int]) -> list[float]:
    name, seed = trial
    problem = catalogue.load(name)
    pair, budget, box = with_differences(problem), 250 * problem.simplex, problem.bounds
    options: dict[str, Any] = {"jac": True, "lowest": 10, "fingerprint": lambda _: 0}
    result = glods.find_minima(pair, problem.variables, maxfev=budget, rng=seed, **options)
    ends = restart(pair, box, box, budget, seed)
    return [_share(name, result.funl), _share(name, [end.fun for _, end in ends])]


def _by_descents(trial: tuple[str, int]) -> list[float]:
    name, seed = trial
    problem = catalogue.load(name)
    box, tight = problem.bounds, {"ftol": 1e-13, "gtol": 1e-7}

    def descend(x: Array) -> glods.Relaxed:
        end = optimize.minimize(problem.value, x, bounds=box, options=tight)
        return glods.Relaxed(end.x, end.fun)

    result = glods.find_minima(descend, problem.variables, maxfev=100, rng=seed)
    units = stats.qmc.Sobol(len(box), rng=seed).random(128)[:100]
    ends = [descend(x).fun for x in stats.qmc.scale(units, *box.T)]
    return [_share(name, result.funl), _share(name, ends)]


def models(use: str, seeds: int, tasks: list[str]) -> None:
    names = list(catalogue.families(use)["models"])
    trials = [(name, seed) for name in names for seed in range(seeds)]
    for task, score, peer in (
        ("models", _by_gradient, "L-BFGS-B"),
        ("relaxed", _by_descents, "Sobol"),
    ):
        if task in tasks:
            ours, theirs = np.mean(run_all(score, trials, task, 2), axis=0)
            print(
                f"{task}: {ours:.3f} of the ten lowest values of {len(names)}, {peer} {theirs:.3f}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = ["clusters", "chains", "models", "relaxed"]
    parser.add_argument("--tasks", nargs="+", choices=tasks, default=tasks)
    parser.add_argument("--use", choices=["develop", "report"], default="report")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    for name, task in (("clusters", clusters), ("chains", chains)):
        if name in given.tasks:
            task(given.seeds)
    models(given.use, given.seeds, given.tasks)


if __name__ == "__main__":
    main()
