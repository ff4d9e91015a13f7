"""Calibrates Result.unseen on runs that are cut off early. Run `python -m bench.unseen --help`."""

from __future__ import annotations

import argparse

import numpy as np
from scipy.optimize import minimize

import glods
from bench import compiled, scores, suites
from bench.trials import run_all

SHARES = (0.1, 0.3, 1, 3)
WEIGHTS = ("unseen_singles", "unseen_late", "unseen_haste")
TUNED, HELD_OUT = ("training", "minima"), ("fields", "unseen", "wells")
Trial = tuple[str, str, float, int, dict[str, float]]


def measure(trial: Trial) -> tuple[float, float, float]:
    """Return the estimate, the recall, and the number of minimisers that are missing."""
    suite, name, share, seed, tuning = trial
    case = compiled.load(name) if suite == "training" else suites.load(suite, name)
    options: dict[str, object] = {
        "maxfev": int(share * case.budget),
        "rng": seed,
        "_tuning": tuning,
    }
    result = glods.find_minima(case.fun, case.bounds, **options)  # type: ignore[arg-type]
    recall = scores.recall_and_precision(case, result.xl)[0]
    return result.unseen, recall, (1 - recall) * len(case.minimisers)


def _run(group: tuple[str, ...], seeds: int, tuning: dict[str, float]) -> np.ndarray:
    trials = [
        (suite, name, share, seed, tuning)
        for suite in group
        for name in suites.names(suite)
        for share in SHARES
        for seed in range(seeds)
    ]
    return np.transpose(run_all(measure, trials, "unseen", 0))


def _report(label: str, estimates: np.ndarray, recalls: np.ndarray) -> None:
    print(
        f"{label:9}mean recall below 0.5: {recalls[estimates < 0.5].mean():.3f}; "
        f"complete runs below 0.5: {(estimates[recalls == 1] < 0.5).mean():.2f}; "
        f"runs with a recall below 0.7 at 1 or more: {(estimates[recalls < 0.7] >= 1).mean():.2f}"
    )


def _fit(seeds: int) -> None:
    """Fit the weights by Poisson regression. Each count is read with its weight alone at one."""
    runs = [_run(TUNED, seeds, {name: float(name == own) for name in WEIGHTS}) for own in WEIGHTS]
    counts, (_, recalls, missing) = np.column_stack([run[0] for run in runs]), runs[0]

    def deviance(weights: np.ndarray) -> float:
        # Problems with hundreds of minimisers must not outweigh the others.
        expected = counts @ weights
        return float(np.sum((expected - missing * np.log(expected)) / (1 + counts.sum(axis=1))))

    weights = minimize(deviance, np.ones(len(WEIGHTS)), bounds=[(1e-6, None)] * len(WEIGHTS)).x
    print({name: round(float(weight), 2) for name, weight in zip(WEIGHTS, weights, strict=True)})
    _report("refitted", counts @ weights, recalls)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--fit", action="store_true", help="refit the weights on the tuned suites")
    given = parser.parse_args()
    if given.fit:
        _fit(given.seeds)
        return
    for label, group in (("tuned", TUNED), ("held out", HELD_OUT)):
        _report(label, *_run(group, given.seeds, {})[:2])


if __name__ == "__main__":
    main()
