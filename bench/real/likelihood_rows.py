"""Fits the kinetic models within 1,000 (n + 1) simulations, with their noise levels solved for.

The columns are the share of the runs whose best value has a row, the share that reach the published
value, and the median height above it. Values within a tenth of the log likelihood count as equal.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np

import glods
from bench.real import catalogue, kinetics
from bench.trials import run_all, within_time

# Of no statistical weight.
_TOLERANCE = 0.1
# A run takes under a minute, unless the ODE solver hangs. Then it counts as a failure.
_MOST_SECONDS = 120


def _measure(trial: tuple[str, int]) -> tuple[bool, float]:
    warnings.simplefilter("ignore")
    name, seed = trial
    fit = kinetics.Fit(name)
    budget = 1000 * (len(fit.bounds) + 1)
    result = glods.least_squares(fit, fit.bounds, noise_groups=fit.groups, maxfev=budget, rng=seed)
    best = fit.likelihood(result.fun)
    is_listed = bool((fit.likelihood(result.funl) <= best + _TOLERANCE).any())
    return is_listed, best - kinetics.PUBLISHED[name]


def measure(trial: tuple[str, int]) -> tuple[bool, float]:
    return within_time(_measure, trial, _MOST_SECONDS) or (False, np.inf)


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
            listed, gaps = np.transpose(run_all(measure, trials, name, given.processes))
            cells = f"{listed.mean():5.2f}{np.mean(gaps <= _TOLERANCE):6.2f}{np.median(gaps):7.1f}"
            print(f"{use:9}{name:9}{cells}  above the published by {gaps.round(2)}", flush=True)


if __name__ == "__main__":
    main()
