"""Runs with gradients, beside other searches."""

from __future__ import annotations

import argparse
import itertools
import time
from typing import Any

import numba
import numpy as np

import glods
from bench.gradient_peers import PEERS, End, Pair
from bench.real import catalogue
from bench.real.problem import Problem
from bench.real.references import share_of_lowest
from bench.scores import with_interval
from bench.trials import run_all
from glods._base.arrays import Array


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


def _bound_shapes(ends: list[End]) -> list[int]:
    """Return when each energy was first met, among stationary clusters with no atom adrift."""
    first: dict[float, int] = {}
    for calls, energy, x in sorted(ends, key=lambda end: end.calls):
        atoms = x.reshape(-1, 3)
        contacts = (np.linalg.norm(atoms[:, None] - atoms, axis=2) < 1.4).sum(axis=1) - 1
        if contacts.min() >= 3 and np.abs(lennard_jones(np.array(x))[1]).max() < 1e-2:
            first.setdefault(round(energy, 4), calls)
    return sorted(first.values())


def _by_cluster(trial: tuple[str, int, int, int]) -> list[float]:
    solver, atoms, budget, seed = trial
    box = np.tile([-2.5, 2.5], (3 * atoms, 1))
    shape(lennard_jones(np.arange(6.0))[1])
    began = time.process_time()
    if solver == "glods":
        options: dict[str, Any] = {"jac": True, "fingerprint": shape, "maxfev": budget}
        result = glods.find_minima(lennard_jones, box, rng=seed, **options)
        ends = list(map(End, result.found_at, result.funl, result.xl))
    else:
        ends = PEERS[solver](lennard_jones, box, box * 0.44, budget, seed)
    seconds = time.process_time() - began
    times = _bound_shapes(ends)
    return [len(times), [*times, *[np.inf] * 8][7], seconds]


def clusters(solvers: list[str], sizes: list[tuple[int, int]], seeds: int) -> None:
    for (atoms, budget), solver in itertools.product(sizes, solvers):
        trials = [(solver, atoms, budget, seed) for seed in range(seeds)]
        shapes, eighth, seconds = np.median(run_all(_by_cluster, trials, solver, 2), axis=0)
        print(
            f"{atoms} atoms, {budget} calls, {solver}: {shapes:.0f} shapes,"
            f" the eighth after {eighth:.0f} calls, {seconds:.2f} s"
        )


def chains(seeds: int) -> None:
    for seed in range(seeds):
        result = glods.find_minima(chain, [(-2, 2)] * 1000, jac=True, maxfev=60_000, rng=seed)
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


def _by_gradient(trial: tuple[str, str, int]) -> float:
    solver, name, seed = trial
    problem = catalogue.load(name)
    pair, budget, box = with_differences(problem), 250 * problem.simplex, problem.bounds
    if solver != "glods":
        return share_of_lowest(
            name, [end.fun for end in PEERS[solver](pair, box, box, budget, seed)]
        )
    options: dict[str, Any] = {"jac": True, "lowest": 10, "fingerprint": lambda _: 0}
    result = glods.find_minima(pair, problem.variables, maxfev=budget, rng=seed, **options)
    return share_of_lowest(name, result.funl)


def models(solvers: list[str], use: str, seeds: int) -> None:
    names = list(catalogue.families(use)["models"])
    for solver in solvers:
        trials = list(itertools.product([solver], names, range(seeds)))
        shares = np.reshape(run_all(_by_gradient, trials, solver, 2), (-1, seeds)).mean(axis=0)
        print(f"{len(names)} models, {solver}: {with_interval(shares)} of the ten lowest values")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = ["clusters", "chains", "models"]
    parser.add_argument("--tasks", nargs="+", choices=tasks, default=tasks)
    parser.add_argument("--solvers", nargs="+", choices=["glods", *PEERS])
    parser.add_argument("--cluster", nargs=2, type=int, metavar=("ATOMS", "CALLS"))
    parser.add_argument("--use", choices=["develop", "report"], default="report")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    if "clusters" in given.tasks:
        sizes = [given.cluster] if given.cluster else [(8, 30_000), (13, 100_000)]
        clusters(given.solvers or ["glods", "L-BFGS"], sizes, given.seeds)
    if "chains" in given.tasks:
        chains(given.seeds)
    if "models" in given.tasks:
        models(given.solvers or ["glods", "L-BFGS-B"], given.use, given.seeds)


if __name__ == "__main__":
    main()
