"""Runs whose objective is a whole descent, beside descents from Sobol's or random starts."""

from __future__ import annotations

import argparse
import functools
import itertools

import numpy as np
from scipy import optimize, spatial, stats

import glods
from bench.real import catalogue
from bench.real.chemistry import Molecule
from bench.real.references import share_of_lowest
from bench.trials import run_all
from glods._base.arrays import Array

# With the acid's hydrogen turning too, 2,000 random starts met each of these at least 25 times.
_IBUPROFEN_ENERGIES = 30
_MOST_DESCENTS = 400


def _on_model(trial: tuple[str, str, int]) -> float:
    solver, name, seed = trial
    problem = catalogue.load(name)
    box, tight = problem.bounds, {"ftol": 1e-13, "gtol": 1e-7}

    def descend(x: Array) -> glods.Relaxed:
        end = optimize.minimize(problem.value, x, bounds=box, options=tight)
        return glods.Relaxed(end.x, end.fun)

    if solver == "glods":
        result = glods.find_minima(descend, problem.variables, maxfev=100, rng=seed)
        return share_of_lowest(name, result.funl)
    units = stats.qmc.Sobol(len(box), rng=seed).random(128)[:100]
    return share_of_lowest(name, [descend(x).fun for x in stats.qmc.scale(units, *box.T)])


@functools.cache
def _ibuprofen() -> Molecule:
    return Molecule("ibuprofen", turns_acids=True)


def _distances(x: Array) -> Array:
    return np.sort(spatial.distance.pdist(x.reshape(-1, 3)))


def _on_ibuprofen(trial: tuple[str, int]) -> list[float]:
    """Return the descents until 22 energies are known, and until all are."""
    (solver, seed), molecule = trial, _ibuprofen()
    size = len(molecule.torsions)
    if solver == "glods":
        angles = [glods.Real(0, 360, periodic=True)] * size
        result = glods.find_minima(
            molecule.relax,
            angles,
            fingerprint=_distances,
            within=10,
            maxfev=_MOST_DESCENTS,
            rng=seed,
        )
        times = result.found_at
    else:
        starts = np.random.default_rng(seed).uniform(0, 360, (_MOST_DESCENTS, size))
        energies = np.round([molecule.relax(start).fun for start in starts], 4)
        times = np.unique(energies, return_index=True)[1] + 1
    padded = [*sorted(times), *[np.inf] * _IBUPROFEN_ENERGIES]
    return [padded[21], padded[_IBUPROFEN_ENERGIES - 1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = ["models", "ibuprofen"]
    parser.add_argument("--tasks", nargs="+", choices=tasks, default=tasks)
    parser.add_argument("--use", choices=catalogue.USES, default="report")
    parser.add_argument("--seeds", type=int, default=20)
    given = parser.parse_args()
    names, seeds = list(catalogue.families(given.use)["models"]), range(given.seeds)
    for solver in ("glods", "Sobol") if "models" in given.tasks else ():
        shares = run_all(_on_model, list(itertools.product([solver], names, seeds)), solver, 2)
        print(f"{len(names)} models, {solver}: {np.mean(shares):.3f} of the ten lowest values")
    for solver in ("glods", "random") if "ibuprofen" in given.tasks else ():
        times = run_all(_on_ibuprofen, [(solver, seed) for seed in seeds], solver, 2)
        most, every = np.median(times, axis=0)
        print(f"ibuprofen, {solver}: 22 energies after {most:.0f} descents, all after {every:.0f}")


if __name__ == "__main__":
    main()
