"""Fails if a score has fallen past its limit in floors.json. It counts, and never times.

Each figure is a mean over the problems and the seeds, and a cost is their geometric mean, in
evaluations for each answer over n + 1, or for a sweep in slices. After ± stands the standard
error that the seeds cause. A limit lies four or five of those from today's figure, so that luck
does not decide. `--write` moves the limits there, but never loosens one.
"""

from __future__ import annotations

import argparse
import ast
import json
import math
import sys
import warnings
from pathlib import Path

import numpy as np

from bench.gate.tasks import TASKS, Figures, Options
from bench.trials import run_all

_FLOORS = Path(__file__).with_name("floors.json")
_LOWER_IS_BETTER = ("cost", "false rows", "wrong all-clears")
# Two sets of runs differ by 1.4 errors, and among two dozen figures one will differ by twice that.
_ERRORS_OF_MARGIN = 4.5


def _run(job: tuple[str, str, int, Options]) -> Figures:
    warnings.simplefilter("ignore")
    task, *arguments = job
    return TASKS[task].run(*arguments)  # type: ignore[arg-type]


def _summary(figure: str, by_problem: list[list[float]]) -> tuple[float, float]:
    """Return the mean and its standard error. One run more or less is always in doubt."""
    groups = [
        np.log(runs) if figure == "cost" else np.array(runs, float) for runs in by_problem if runs
    ]
    count = sum(map(len, groups))
    mean = sum(group.sum() for group in groups) / count
    variance = sum(len(group) * group.var(ddof=1) for group in groups if len(group) > 1)
    error = max(math.sqrt(variance), 0.5) / count
    return (math.exp(mean), math.exp(mean) * error) if figure == "cost" else (mean, error)


def measure(task: str, seeds: range, options: Options) -> dict[str, tuple[float, float]]:
    names, count = TASKS[task].names(), len(seeds)
    jobs = [(task, name, seed, options) for name in names for seed in seeds]
    runs = run_all(_run, jobs, task, 0)
    problems = [runs[first : first + count] for first in range(0, len(runs), count)]
    return {
        figure: _summary(
            figure, [[run[figure] for run in own if figure in run] for own in problems]
        )
        for figure in dict.fromkeys(figure for run in runs for figure in run)
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--options", type=ast.literal_eval, default={}, help="of glods, as a dict")
    parser.add_argument("--first-seed", type=int, default=0)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--quick", action="store_true", help="a quarter of the seeds, so luck may decide"
    )
    kind.add_argument("--write", action="store_true", help="tighten the limits")
    given = parser.parse_args()
    floors, failures = json.loads(_FLOORS.read_text()), []
    for task in given.tasks:
        count = TASKS[task].seeds // (4 if given.quick else 1)
        seeds = range(given.first_seed, given.first_seed + count)
        limits, figures = floors.setdefault(task, {}), measure(task, seeds, given.options)
        failures += [f"{task}: {figure}" for figure in limits if figure not in figures]
        for figure, (value, error) in figures.items():
            sign = -1 if figure in _LOWER_IS_BETTER else 1
            limit = limits.get(figure, -sign * math.inf)
            holds = sign * value >= sign * limit
            verdict = "" if holds else "FAILS"
            print(
                f"{task:10}{figure:26}{value:8.3f} ± {error:<7.3f} limit {limit:<8.3f}{verdict}",
                flush=True,
            )
            failures += [] if holds else [f"{task}: {figure}"]
            tighter = max(sign * limit, sign * value - _ERRORS_OF_MARGIN * error)
            limits[figure] = round(sign * tighter, 3)
    if given.write:
        _FLOORS.write_text(json.dumps(floors, indent=2) + "\n")
    if failures:
        sys.exit(f"These scores have fallen: {'; '.join(failures)}")


if __name__ == "__main__":
    main()
