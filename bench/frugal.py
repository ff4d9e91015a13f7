"""Small budgets: the share of the five lowest minimisers that a run names to 1% of the box.

A name is a row or a candidate. SciPy's SLSQP descends from each in short steps, and where it ends
is the minimiser that was meant. Copies of one value count once. The columns are the budgets, in
units of n + 1, then the share of the names that lie within 3% of a minimiser, and then the share of
the runs that get 99.9% of the way from the median value to the lowest. For that, glods runs
`minimize`.
"""

from __future__ import annotations

import argparse
import ast
import functools
import sys
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import nlopt
import numpy as np
from scipy import optimize

import glods
from bench import suites, surrogate_peers
from bench.real import catalogue
from bench.real.problem import FOLDER, Problem
from bench.real.references import reference_of
from bench.scores import with_interval
from bench.trials import run_all
from glods._base.arrays import Array

BUDGETS = (10, 30, 100)
_MOST_VARIABLES = 8
# From the README of the real problems.
_SIMULATED = {
    "launch_windows": [5.60786, 5.98657, 6.74958, 7.44173, 7.56588],
    "phase_stability": [-0.66330, -0.53812, 0],
}


class Trial(NamedTuple):
    family: str
    name: str
    solver: str
    seed: int
    budgets: list[int]
    options: dict[str, Any]


def families(use: str) -> dict[str, list[str]]:
    def is_small(name: str) -> bool:
        problem = catalogue.load(name)
        return problem.returns == "value" and len(problem.bounds) <= _MOST_VARIABLES

    titles = ("models", "processes") if use == "develop" else ("models", "molecules", "mixtures")
    real = {title: list(filter(is_small, catalogue.families(use)[title])) for title in titles}
    if use == "report":
        return real | {"simulators": list(_SIMULATED)}
    return real | {"fields": suites.names("fields"), "minima": suites.names("minima")}


@functools.cache
def _load(family: str, name: str) -> tuple[Problem, Array, float]:
    """Return the problem, its five lowest values, and how closely they are known."""
    if family == "simulators":
        sys.path.append(str(FOLDER))
        fun, bounds = getattr(__import__("simulators"), name)()
        return Problem(fun, np.array(bounds, dtype=float)), np.array(_SIMULATED[name]), 1e-4
    if family in ("fields", "minima"):
        case = suites.load(family, name)
        values = np.unique(np.round([case.fun(x) for x in case.minimisers], 5))
        return Problem(case.fun, case.bounds), values[:5], 1e-4
    lowest, tolerance = reference_of(name)
    return catalogue.load(name), np.array(lowest[:5]), tolerance


def _bobyqa(problem: Problem, budget: int, seed: int) -> list[Array]:
    """Restarts, each stopped at the accuracy that is asked for."""
    random, (lower, upper), ends = np.random.default_rng(seed), problem.bounds.T, []
    while budget > 0:
        solver = nlopt.opt(nlopt.LN_BOBYQA, len(lower))
        solver.set_min_objective(lambda x, _: problem.value(x))
        solver.set_lower_bounds(lower)
        solver.set_upper_bounds(upper)
        solver.set_initial_step((upper - lower) / 10)
        solver.set_xtol_abs((upper - lower) / 300)
        solver.set_maxeval(budget)
        with suppress(nlopt.RoundoffLimited):
            ends.append(solver.optimize(random.uniform(lower, upper)))
        budget -= max(solver.get_numevals(), 1)
    return ends


def _run(trial: Trial, problem: Problem, budget: int) -> tuple[list[Array], float]:
    """Return the names, and the best value."""
    if trial.solver == "bobyqa":
        *ends, last = _bobyqa(problem, budget, trial.seed)
        return ends, min(map(problem.value, [*ends, last]))
    if trial.solver != "glods":
        rows = surrogate_peers.history(
            trial.solver, problem.value, problem.bounds, budget, trial.seed
        )
        places = surrogate_peers.dips(rows) * np.ptp(problem.bounds, axis=1)
        return list(problem.bounds[:, 0] + places), rows[:, -1].min()
    options: dict[str, Any] = {"maxfev": budget, "rng": trial.seed} | trial.options
    if "batch_size" in options:
        options["workers"] = map
    result = glods.find_minima(problem.fun, problem.variables, **options)
    best = glods.minimize(problem.fun, problem.variables, **options).fun
    return [*result.xl, *(candidate.x for candidate in result.candidates)], best


def _meant(problem: Problem, x: Array, tolerance: float) -> tuple[float, float]:
    """Return the distance to the minimiser below a point, as a part of the box, and its value."""
    lower, width = problem.bounds[:, 0], np.ptp(problem.bounds, axis=1)
    start = (x - lower) / width
    near = np.column_stack((start - 0.04, start + 0.04))
    end = optimize.minimize(
        lambda place: problem.value(lower + place * width) / (1e5 * tolerance),
        start,
        method="SLSQP",
        bounds=near if problem.is_periodic else near.clip(0, 1),
        options={"ftol": 1e-11, "maxiter": 100},
    )
    return float(abs(end.x - start).max()), float(1e5 * tolerance * end.fun)


def score(trial: Trial) -> list[tuple[float, int, int, bool]]:
    """For each budget, return the share named, the true names, all names, and whether it won."""
    warnings.simplefilter("ignore")
    problem, lowest, tolerance = _load(trial.family, trial.name)
    low, high = problem.bounds.T
    samples = np.random.default_rng(0).uniform(low, high, (100, len(low)))
    target = lowest[0] + 1e-3 * (np.nanmedian(list(map(problem.value, samples))) - lowest[0])
    figures = []
    for budget in trial.budgets:
        names, best = _run(trial, problem, budget * problem.simplex)
        gaps, values = np.reshape([_meant(problem, x, tolerance) for x in names], (-1, 2)).T
        is_named = (abs(values[gaps <= 0.01, np.newaxis] - lowest) <= tolerance).any(axis=0)
        figures.append((is_named.mean(), int(np.sum(gaps <= 0.03)), len(names), best <= target))
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--use", choices=catalogue.USES, default="develop")
    add("--solver", choices=("glods", "bobyqa", *surrogate_peers.SOLVERS), default="glods")
    add("--budgets", nargs="+", type=int, default=BUDGETS)
    add("--seeds", type=int, default=4)
    add("--option", action="append", default=[], help="of glods, as batch_size=8")
    add("--processes", type=int, default=0)
    given = parser.parse_args()
    pairs = (text.split("=", 1) for text in given.option)
    options = {name: ast.literal_eval(value) for name, value in pairs}
    tables = {}
    for family, names in families(given.use).items():
        trials = [
            Trial(family, name, given.solver, seed, given.budgets, options)
            for name in names
            if len(_load(family, name)[0].bounds) <= _MOST_VARIABLES
            for seed in range(given.seeds)
        ]
        outcomes = run_all(score, trials, family, given.processes)
        tables[family] = np.reshape(outcomes, (-1, given.seeds, len(given.budgets), 4))
    for family, table in (tables | {"all": np.concatenate(list(tables.values()))}).items():
        shares = map(with_interval, table[..., 0].mean(axis=0).T)
        _, true, named, _ = table.sum(axis=(0, 1)).T
        reached = table[..., 3].mean(axis=(0, 1)).round(2)
        print(
            f"{family:12}{len(table):3}",
            *shares,
            (true / named.clip(1)).round(2),
            reached,
            sep="  ",
        )


if __name__ == "__main__":
    main()
