"""Redraws Figures 4.1 to 4.5 of the paper. Run `python -m bench.paper --help`."""

from __future__ import annotations

import argparse
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize

import glods
from bench.scores import Stop
from bench.suites import RESULTS
from bench.trials import run_all
from glods._base.arrays import Array
from glods.profiles import DataProfile

SEARCHES = ("none", "random", "lhs", "sobol", "halton", "centers")
BUDGETS = (10, 100, 1_000, 10_000)
IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


@dataclass(frozen=True)
class Job:
    problem: str
    solver: str
    start: str
    seed: int
    budget: int


@dataclass(frozen=True)
class Descent:
    """A run, cut down to its new best values and how many evaluations each lasted."""

    levels: Array
    lengths: Any

    @property
    def rank(self) -> tuple[float, int]:
        """The paper's order: by the final value, and then by how soon it was reached."""
        return self.levels[-1], self.lengths[:-1].sum()


def _direct(problem: glods.problems.Problem, budget: int) -> Array:
    values: list[float] = []

    def objective(x: Array) -> float:
        if len(values) == budget:
            raise Stop
        values.append(problem(x))
        return values[-1]

    # Jones's original method with its usual epsilon, as the paper ran it with default settings.
    settings = {"locally_biased": False, "vol_tol": 0, "len_tol": 0}
    with suppress(Stop):
        bounds = optimize.Bounds(*problem.bounds.T)
        optimize.direct(objective, bounds, maxfun=budget, maxiter=budget, **settings)
    return np.array(values)


def _run(job: Job) -> Descent:
    problem = glods.problems.get(job.problem, shrunk=True)
    if job.solver == "DIRECT":
        values = _direct(problem, job.budget)
    else:
        options: Any = {"search": None if job.solver == "none" else job.solver, "start": job.start}
        values = glods.minimize(
            problem.fun, problem.bounds, preset="paper", maxfev=job.budget, rng=job.seed, **options
        ).history.fun
    best = np.minimum.accumulate(np.where(np.isnan(values), np.inf, values))
    levels, lengths = np.unique(best, return_counts=True)
    return Descent(levels[::-1], lengths[::-1])


def _jobs(names: list[str], runs: int, budget: int) -> list[Job]:
    variants = [(search, start) for search in SEARCHES for start in ("line", "random")]
    return [
        Job(name, solver, start, seed, budget)
        for solver, start in [*variants, ("DIRECT", "line")]
        for seed in range(runs if start == "random" or solver in ("random", "lhs") else 1)
        for name in names
    ]


def _profiles(
    runs: dict[Job, Descent], solvers: tuple[str, ...], start: str, choose: Any
) -> dict[str, DataProfile]:
    names = list(dict.fromkeys(job.problem for job in runs))
    problems = [glods.problems.get(name, shrunk=True) for name in names]

    def values(solver: str, name: str) -> Array:
        wanted = (name, solver, start)
        own = [run for job, run in runs.items() if (job.problem, job.solver, job.start) == wanted]
        chosen = choose(own, key=lambda run: run.rank)
        return np.repeat(chosen.levels, chosen.lengths)

    return glods.profiles.data_profiles(
        {solver: [values(solver, name) for name in names] for solver in solvers},
        [problem.n for problem in problems],
        f_start=[problem(problem.bounds.mean(axis=1)) for problem in problems],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 runs, fewer problems, less budget")
    parser.add_argument("--output", type=Path, help="the file to draw the figures in")
    parser.add_argument("--processes", type=int, default=0)
    given = parser.parse_args()
    names = glods.problems.names()
    jobs = _jobs(names[::9], 2, 1_000) if given.quick else _jobs(names, 10, 20_000)
    runs = dict(zip(jobs, run_all(_run, jobs, "paper", given.processes), strict=True))
    panels = {
        "4.1: line start, worst runs": (SEARCHES, "line", max),
        "4.2: line start, best runs": (SEARCHES, "line", min),
        "4.3: random start, worst runs": (SEARCHES, "random", max),
        "4.4: random start, best runs": (SEARCHES, "random", min),
        "4.5: against DIRECT": (("centers", "halton", "sobol", "DIRECT"), "line", min),
    }
    figure = Figure(figsize=(10, 11), layout="constrained")
    for number, (title, panel) in enumerate(panels.items(), start=1):
        profiles = _profiles(runs, *panel)
        glods.plot.data_profiles(profiles, ax=figure.add_subplot(3, 2, number)).set_title(title)
        print(f"{title}. Problems solved within {BUDGETS} times n + 1:")
        for solver, profile in profiles.items():
            counts = profile(BUDGETS) * len(profile.evaluations)
            print(f"  {solver:8}", *(f"{count:3.0f}" for count in counts))
    output = given.output or (RESULTS if given.quick else IMAGES) / "paper.png"
    output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(output, dpi=90)
    print("The figures are in", output)


if __name__ == "__main__":
    main()
