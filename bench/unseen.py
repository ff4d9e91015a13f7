"""Checks the stopping rule and Result.unseen, on runs with no options.

An all-clear is an estimate below 0.5. The columns are the share of the answers that was found, the
same after an all-clear, the share of all-clears that came with under 0.7 found, the share of the
complete runs that gave an all-clear, and the median evaluations for each answer, over n + 1.

The forms of a landscape are f itself, the logarithm of its height, and f beside a harmless variable
of range 2e7. `--cut` ends the runs early instead, and gives the share of those with at least five
answers missing whose estimate is right within a factor of two.
"""

from __future__ import annotations

import argparse
import ast
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import glods
from bench import scores, suites
from bench.real import catalogue, solvers, tasks
from bench.trials import run_all
from glods._base.arrays import Array

FORMS = ("plain", "logarithmic", "wide")
_FAMILIES = ("systems", "equations")


class Trial(NamedTuple):
    suite: str
    name: str
    form: str
    seed: int
    budget_share: float | None
    options: dict[str, Any]


def _in_form(case: suites.Case, form: str) -> tuple[Callable[[Array], float], Array]:
    if form == "logarithmic":
        lowest = min(map(case.fun, case.minimisers))
        return lambda x: float(np.log(abs(case.fun(x) - lowest) + 1e-4)), case.bounds
    if form == "wide":
        return lambda x: case.fun(x[:-1]) + (x[-1] - 0.3) ** 2, np.vstack(
            (case.bounds, (-1e7, 1e7))
        )
    return case.fun, case.bounds


def measure(trial: Trial) -> tuple[float, float, float, float]:
    """Return the estimate, the share found, the number of answers and the cost of each."""
    warnings.simplefilter("ignore")
    options: dict[str, Any] = {"rng": trial.seed} | trial.options
    if trial.form == "roots":
        problem = catalogue.load(trial.name)
        assert problem.roots is not None
        result = solvers.run_glods(problem, problem.fun, **options)
        found, count = tasks.share_of_roots(problem, result.xl), len(problem.roots)
    else:
        case = suites.load(trial.suite, trial.name)
        if trial.budget_share:
            options["maxfev"] = int(trial.budget_share * case.budget)
        result = glods.find_minima(*_in_form(case, trial.form), **options)
        found = scores.recall_and_precision(case, result.xl[:, : len(case.bounds)])[0]
        count = len(case.minimisers)
    return result.unseen, found, count, result.nfev / count / (len(result.x) + 1)


def _share(flags: Array) -> str:
    return f"{flags.mean():.3f}" if len(flags) else "    -"


def _report(label: str, trials: list[Trial], given: argparse.Namespace) -> None:
    outcomes = np.array(run_all(measure, trials, label, given.processes))
    unseen, found, count, cost = outcomes.T
    if given.details:
        for trial, outcome in zip(trials, outcomes, strict=True):
            print(f"  {trial.name:28}{trial.seed:3}", *(f"{value:8.2f}" for value in outcome))
    if given.cut:
        missing = (1 - found) * count
        ratios = unseen[missing >= 5] / missing[missing >= 5]
        is_right = (ratios > 0.5) & (ratios < 2)
        print(
            f"{label:24}{_share(is_right)} of {len(ratios)}, median ratio {np.median(ratios):.2f}"
        )
        return
    is_clear = unseen < 0.5
    cells = [found, found[is_clear], found[is_clear] < 0.7, is_clear[found == 1]]
    print(f"{label:24}", *map(_share, cells), f"{np.median(cost):5.0f}", sep="  ", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--systems", nargs="*", choices=catalogue.USES, default=["develop"])
    add("--families", nargs="+", choices=_FAMILIES, default=_FAMILIES)
    add("--suites", nargs="*", choices=("minima", "fields", *suites.DRAWN), default=["fields"])
    add("--forms", nargs="+", choices=FORMS, default=FORMS)
    add("--most", type=int, default=100, help="skip landscapes with more minimisers than this")
    add("--cut", type=float, help="give each run this share of the usual budget")
    add("--seeds", type=int, default=2)
    add("--option", action="append", default=[], help="of glods, as hops=False")
    add("--details", action="store_true")
    add("--processes", type=int, default=0)
    given = parser.parse_args()
    pairs = (text.split("=", 1) for text in given.option)
    options = {name: ast.literal_eval(value) for name, value in pairs}

    def report(suite: str, names: list[str], form: str) -> None:
        seeds = range(given.seeds)
        trials = [
            Trial(suite, name, form, seed, given.cut, options) for name in names for seed in seeds
        ]
        _report(f"{suite} {form}", trials, given)

    for use in [] if given.cut else given.systems:
        for family in given.families:
            report(f"{use} {family}", list(catalogue.families(use)[family]), "roots")
    for suite in given.suites:
        names = suites.names(suite)
        names = [name for name in names if len(suites.load(suite, name).minimisers) <= given.most]
        for form in given.forms:
            report(suite, names, form)


if __name__ == "__main__":
    main()
