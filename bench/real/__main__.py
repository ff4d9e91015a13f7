"""Scores glods and its peers on real problems.

=======  ==========================================================================================
task     score
=======  ==========================================================================================
roots    the share of a system's roots that are listed, within 150 (n + 1) evaluations for each
lowest   the share of the ten lowest values that are listed, within 300 and 2,000 (n + 1)
global   the share of runs that reach the lowest value, within 30, 100, 500 and 2,000 (n + 1)
=======  ==========================================================================================

Each figure is a mean over the problems, with its 95% interval over the seeds. Design and tuning may
look only at the families of `--use develop`.
"""

from __future__ import annotations

import argparse
import ast
from typing import Any

import numpy as np

from bench.real import catalogue, solvers
from bench.real.tasks import BUDGETS, Trial, score
from bench.scores import with_interval
from bench.trials import run_all


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--tasks", nargs="+", choices=BUDGETS, default=list(BUDGETS))
    add("--use", nargs="+", choices=catalogue.USES, default=["develop"])
    add("--families", nargs="+", help="only these")
    add("--solvers", nargs="+", choices=solvers.SOLVERS, default=solvers.SOLVERS)
    add("--seeds", type=int, default=5, help="run the seeds from 0 up to this")
    add("--option", action="append", default=[], help="of glods, as hops=False")
    add("--quick", action="store_true", help="glods alone, and without the kinetic models")
    add("--details", action="store_true", help="print a line for each problem")
    add("--processes", type=int, default=0)
    return parser.parse_args()


def _names(task: str, solver: str, family: catalogue.Family) -> list[str]:
    problems = {name: catalogue.load(name) for name in family}
    return [
        name
        for name, problem in problems.items()
        if solvers.applies(solver, problem, lists=task != "global")
        and (task == "roots") == (problem.roots is not None)
        and not (task == "lowest" and problem.published is not None)
    ]


def _print(label: str, scores: Any) -> None:
    """`scores` has an axis each for the problems, the seeds and the budgets."""
    cells = map(with_interval, np.mean(scores, axis=0).T)
    print(f"{label:50}{len(scores):3}  " + "   ".join(cells), flush=True)


def _report(task: str, use: str, solver: str, given: argparse.Namespace) -> None:
    pairs = (text.split("=", 1) for text in given.option)
    options = {name: ast.literal_eval(value) for name, value in pairs}
    groups = {
        title: _names(task, solver, family)
        for title, family in catalogue.families(use).items()
        if title in (given.families or [title]) and not (given.quick and title == "kinetics")
    }
    names = [name for group in groups.values() for name in group]
    if not names:
        return
    trials = [
        Trial(task, name, solver, seed, options) for name in names for seed in range(given.seeds)
    ]
    outcomes = run_all(score, trials, f"{task} {solver}", given.processes)
    table = dict(zip(names, np.reshape(outcomes, (len(names), given.seeds, -1)), strict=True))
    groups = {title: group for title, group in groups.items() if group}
    if given.details:
        groups = {name: [name] for name in names} | groups
    if len(groups) > 1:
        groups["all"] = names
    for title, group in groups.items():
        _print(f"{task:8}{use:9}{solver:15}{title}", [table[name] for name in group])


def main() -> None:
    given = _arguments()
    for task in given.tasks:
        for use in given.use:
            for solver in ["glods"] if given.quick else given.solvers:
                _report(task, use, solver, given)


if __name__ == "__main__":
    main()
