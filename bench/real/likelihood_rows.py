"""Checks that `find_minima` lists its best value on the kinetic models, within 1,000 (n + 1).

The columns are the share of the runs whose best value has a row, the share that reach the published
value, and the median number of rows. Values within a tenth of the log likelihood count as equal.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np

import glods
from bench.real import catalogue
from bench.real.references import reference_of
from bench.trials import run_all


def measure(trial: tuple[str, int]) -> tuple[bool, bool, int, float]:
    warnings.simplefilter("ignore")
    name, seed = trial
    problem, ([published], tolerance) = catalogue.load(name), reference_of(name)
    result = glods.find_minima(problem.fun, problem.bounds, maxfev=1000 * problem.simplex, rng=seed)
    is_listed = bool((result.funl <= result.fun + tolerance).any())
    return is_listed, result.fun <= published + tolerance, len(result.xl), result.fun - published


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--use", nargs="+", choices=catalogue.USES, default=["develop"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--processes", type=int, default=0)
    given = parser.parse_args()
    for use in given.use:
        for name in catalogue.families(use)["kinetics"]:
            trials = [(name, seed) for seed in range(given.seeds)]
            listed, reached, rows, gaps = np.transpose(
                run_all(measure, trials, name, given.processes)
            )
            cells = f"{listed.mean():5.2f}{reached.mean():6.2f}{np.median(rows):4.0f}"
            print(f"{use:9}{name:9}{cells}  above the published by {gaps.round(2)}", flush=True)


if __name__ == "__main__":
    main()
