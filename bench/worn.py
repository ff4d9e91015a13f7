"""Clean problems, worn as users bring them. Run `python -m bench.worn --help`."""

from __future__ import annotations

import argparse
import hashlib
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import glods
from bench import suites
from bench.trials import run_all
from glods._base.arrays import Array

TUNED = (
    *("himmelblau_2", "six_hump_camel_2", "goldstein_price_2", "styblinski_tang_4", "branin_hoo_2"),
    *("mueller_brown_2", "hartman_3", "hartman_6", "shekel7_4"),
)
NOISY = ("single", "printed", "solver", "random")
KINDS = (*NOISY, "wide", "huge", "decades", "floor")


@dataclass(frozen=True)
class Worn:
    """A function with its box, and the map from its points back to the clean problem's."""

    fun: suites.Function
    bounds: Array
    to_clean: Callable[[Array], Array] = np.asarray


def jitter(x: Array) -> float:
    """Return a hash of the point, spread evenly over [-1, 1]."""
    return (
        int.from_bytes(hashlib.blake2b(x.tobytes(), digest_size=8).digest(), "little") / 2**63 - 1
    )


def least_rise(case: suites.Case) -> float:
    """Return the least that f rises at 2% of the box's width from any minimiser, from samples."""
    directions = np.random.default_rng(0).normal(size=(300, len(case.bounds)))
    steps = 0.02 * np.ptp(case.bounds, axis=1) * directions / abs(directions).max(1, keepdims=True)
    lower, upper = case.bounds.T
    return min(
        case.fun(y) - case.fun(x)
        for x in case.minimisers
        for y in x + steps
        if ((lower <= y) & (y <= upper)).all()
    )


def _noisy(case: suites.Case, kind: str, random: np.random.Generator) -> suites.Function:
    def single(x: Array) -> float:
        x = x.astype(np.float32).astype(float)
        return float(np.float32(case.fun(x) * (1 + 3e-7 * jitter(x))))

    if kind == "single":
        return single
    if kind == "printed":
        return lambda x: float(f"{case.fun(x):.6g}")
    rise = abs(least_rise(case))
    if kind == "solver":
        return lambda x: case.fun(x) + 1e-3 * rise * jitter(x)
    return lambda x: case.fun(x) + 0.1 * rise * random.normal()


def wear(case: suites.Case, kind: str, seed: int) -> Worn:
    random = np.random.default_rng([seed, zlib.crc32(f"{case.name} {kind}".encode())])
    size, lower, width = len(case.bounds), case.bounds[:, 0], np.ptp(case.bounds, axis=1)
    if kind == "clean":
        return Worn(case.fun, case.bounds)
    if kind in NOISY:
        return Worn(_noisy(case, kind, random), case.bounds)
    if kind in ("wide", "huge"):
        moves = (1e3 if kind == "wide" else 1e8) * random.uniform(0.3, 1, (size, 2)) * (-1, 1)
        return Worn(case.fun, case.bounds + moves * width[:, np.newaxis])
    first, decades = random.uniform(-12, 0, size), random.uniform(6, 10, size)

    def to_clean(x: Array) -> Array:
        unit = (x - 1e-9) / (1 - 1e-9) if kind == "floor" else (np.log10(x) - first) / decades
        return np.asarray(lower + width * unit)

    ends = np.column_stack((10**first, 10 ** (first + decades)))
    bounds = np.tile([1e-9, 1], (size, 1)) if kind == "floor" else ends
    return Worn(lambda x: case.fun(to_clean(x)), bounds, to_clean)


def score(job: tuple[str, str, str, int, dict[str, Any]]) -> dict[str, Any]:
    suite, name, kind, seed, options = job
    case = suites.load(suite, name)
    worn = wear(case, kind, seed)
    result = glods.find_minima(worn.fun, worn.bounds, rng=seed, **options)
    tolerance = (0.02 if kind in NOISY else 1e-3) * np.ptp(case.bounds, axis=1)
    rows = worn.to_clean(result.xl)
    gaps: Any = abs(rows[:, np.newaxis] - case.minimisers)
    matches = (gaps <= tolerance).all(axis=2)
    errors = abs(worn.to_clean(result.xl + result.xl_error) - rows)
    # The listed minimisers have six decimals.
    covered = (gaps <= 3 * errors[:, np.newaxis] + 1e-6).all(axis=2).any(axis=1)
    is_near = (abs(worn.to_clean(result.x) - case.minimisers) <= tolerance).all(axis=1).any()
    return {
        "recall": matches.any(axis=0).mean(),
        "precision": matches.any(axis=0).sum() / max(len(rows), 1),
        "nfev": result.nfev,
        "false": result.success and not is_near,
        "success": result.success,
        "covered": covered.sum(),
        "rows": len(rows),
    }


def _problems(kind: str, *, held_out: bool) -> list[tuple[str, str]]:
    is_widened = kind in ("wide", "huge")
    if held_out:
        return [("families", name) for name in suites.WORN_HELD_OUT[: 4 if is_widened else None]]
    return [("minima", name) for name in TUNED[: 4 if is_widened else None]]


def sample_score(tuning: dict[str, float], seed: int) -> float:
    """Return the summed score of one problem of each kind, for the tuner."""
    total = 0.0
    for number, kind in enumerate(KINDS):
        problems = _problems(kind, held_out=False)
        run = score((*problems[(seed + number) % len(problems)], kind, seed, {"_tuning": tuning}))
        total += run["recall"] - 3 * (1 - run["precision"] + run["false"])
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--held-out", action="store_true", help="wear families that no tuning saw")
    parser.add_argument("--details", action="store_true", help="print the runs that fell short")
    parser.add_argument("--processes", type=int, default=0)
    given = parser.parse_args()
    print("kind     recall  precision   cost  successes  false ones  within 3 xl_error")
    clean: dict[tuple[str, int], int] = {}
    for kind in ("clean", *given.kinds):
        jobs: list[Any] = [
            (suite, name, kind, seed, {})
            for suite, name in _problems(kind, held_out=given.held_out)
            for seed in range(given.seeds)
        ]
        runs = run_all(score, jobs, kind, given.processes)
        for (_, name, _, seed, _), run in zip(jobs, runs, strict=True):
            run["cost"] = np.log(run["nfev"] / clean.setdefault((name, seed), run["nfev"]))
            if given.details and (
                run["recall"] * run["precision"] * run["success"] < 1 or run["false"]
            ):
                print("  ", name, seed, {key: round(float(value), 2) for key, value in run.items()})
        mean = {key: np.mean([run[key] for run in runs]) for key in runs[0]}
        print(
            f"{kind:8} {mean['recall']:6.3f} {mean['precision']:10.3f} {np.exp(mean['cost']):6.2f}"
            f" {mean['success']:10.2f} {sum(run['false'] for run in runs):11}"
            f" {mean['covered'] / mean['rows']:18.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
