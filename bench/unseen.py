"""Calibrates Result.unseen on runs that are cut off early. Run `python -m bench.unseen --help`."""

from __future__ import annotations

import argparse
import itertools

import numpy as np

import glods
from bench import compiled, scores, suites
from bench.trials import run_all

SHARES = (0.1, 0.3, 1, 3)
WEIGHTS = ("unseen_singles", "unseen_late", "unseen_haste")
TUNED, HELD_OUT = ("training", "minima"), ("fields", "unseen", "wells")
WANTED = np.array([0.95, 0.5, 0.9])
Trial = tuple[str, str, float, int, dict[str, float]]


def measure(trial: Trial) -> tuple[float, float]:
    """Return the estimate and the recall."""
    suite, name, share, seed, tuning = trial
    case = compiled.load(name) if suite == "training" else suites.load(suite, name)
    options: dict[str, object] = {
        "maxfev": int(share * case.budget),
        "rng": seed,
        "_tuning": tuning,
    }
    result = glods.find_minima(case.fun, case.bounds, **options)  # type: ignore[arg-type]
    return result.unseen, scores.recall_and_precision(case, result.xl)[0]


def _run(group: tuple[str, ...], seeds: int, tuning: dict[str, float]) -> np.ndarray:
    trials = [
        (suite, name, share, seed, tuning)
        for suite in group
        for name in suites.names(suite)
        for share in SHARES
        for seed in range(seeds)
    ]
    return np.transpose(run_all(measure, trials, "unseen", 0))


def _calibration(estimates: np.ndarray, recalls: np.ndarray) -> np.ndarray:
    """Return the three measures for which WANTED has the least values."""
    groups = recalls[estimates < 0.5], estimates[recalls == 1] < 0.5, estimates[recalls < 0.7] >= 1
    return np.array([group.sum() / max(1, len(group)) for group in groups])


def _report(label: str, estimates: np.ndarray, recalls: np.ndarray) -> None:
    trusted, complete, alarmed = _calibration(estimates, recalls)
    print(
        f"{label:9}mean recall below 0.5: {trusted:.3f}; complete runs below 0.5: {complete:.2f}; "
        f"runs with a recall below 0.7 at 1 or more: {alarmed:.2f}"
    )


def _fit(seeds: int) -> None:
    """Find the weights that meet WANTED by most. Each count is read with its weight alone."""
    runs = [_run(TUNED, seeds, {name: float(name == own) for name in WEIGHTS}) for own in WEIGHTS]
    counts, recalls = np.column_stack([run[0] for run in runs]), runs[0][1]

    def margin(weights: tuple[float, ...]) -> float:
        return float(np.min((_calibration(counts @ weights, recalls) - WANTED) / (1 - WANTED)))

    weights = max(itertools.product(np.arange(0.1, 1.25, 0.05), repeat=len(WEIGHTS)), key=margin)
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
        _report(label, *_run(group, given.seeds, {}))


if __name__ == "__main__":
    main()
