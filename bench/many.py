"""`fit_many` beside loops over SciPy and over glods, on one core.

A set is missed if its sum of squares is 0.1% above the least that any method reached, a descent
from the true parameters included. The loops run on the first sets only.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

import glods

_MISS = 1.001


class Family(NamedTuple):
    model: Callable[..., Any]
    x: Any
    bounds: list[tuple[float, float]]
    noise: float

    def simulate(self, count: int, seed: int) -> tuple[Any, Any]:
        """Return true parameters from the inner nine tenths of each range, and their data."""
        draw, (lower, upper) = np.random.default_rng(seed), np.transpose(self.bounds)
        truths = lower + (upper - lower) * draw.uniform(0.05, 0.95, (count, len(lower)))
        data = self.model(self.x, *truths.T[:, :, None])
        return truths, data + self.noise * draw.normal(size=data.shape)


def _diffusion(b: Any, signal: Any, share: Any, fast: Any, slow: Any) -> Any:
    return signal * (share * np.exp(-b * fast) + (1 - share) * np.exp(-b * slow))


def _ringdown(t: Any, height: Any, frequency: Any, damping: Any, phase: Any) -> Any:
    return height * np.exp(-damping * t) * np.cos(frequency * t + phase)


def _two_lines(x: Any, *p: Any) -> Any:
    return p[0] / (1 + ((x - p[1]) / p[2]) ** 2) + p[3] * np.exp(-(((x - p[4]) / p[5]) ** 2))


def _recovery(t: Any, signal: Any, flip: Any, relaxation: Any) -> Any:
    return np.abs(signal * (1 - flip * np.exp(-t / relaxation)))


def _dose(x: Any, bottom: Any, top: Any, middle: Any, slope: Any) -> Any:
    return bottom + (top - bottom) / (1 + 10 ** (slope * (middle - x)))


def _film(k: Any, thickness: Any, contrast: Any, level: Any) -> Any:
    return level * (1 + contrast * np.cos(thickness * k))


_B_VALUES = np.array([0, 10, 20, 30, 50, 80, 100, 150, 200, 400, 600, 800.0])
# The last three were kept out of design and tuning.
FAMILIES = {
    "diffusion": Family(
        _diffusion, _B_VALUES, [(0.5, 1.5), (0, 1), (0.003, 0.2), (1e-4, 0.003)], 0.02
    ),
    "ringdown": Family(
        _ringdown, np.linspace(0, 6, 40), [(0.2, 3), (1, 18), (0, 1.5), (-3.2, 3.2)], 0.15
    ),
    "two_lines": Family(
        _two_lines, np.linspace(0, 10, 80), [(0.2, 2), (0, 10), (0.15, 1.2)] * 2, 0.05
    ),
    "recovery": Family(
        _recovery, np.geomspace(50, 4000, 10), [(0.5, 2), (1.5, 2), (200, 2500)], 0.02
    ),
    "dose": Family(_dose, np.linspace(-9, -4, 12), [(0, 20), (60, 120), (-8.5, -4.5), (0.5, 3)], 4),
    "film": Family(_film, np.linspace(1.2, 2.5, 64), [(5, 120), (0.1, 0.9), (0.5, 2)], 0.1),
}


def _descend(family: Family, y: Any, starts: Any) -> tuple[float, int]:
    calls = 0

    def residuals(p: Any) -> Any:
        nonlocal calls
        calls += 1
        return family.model(family.x, *p) - y

    bounds = np.transpose(family.bounds)
    return min(2 * optimize.least_squares(residuals, p, bounds=bounds).cost for p in starts), calls


def _search(family: Family, y: Any) -> tuple[float, int]:
    fit = glods.least_squares(lambda p: family.model(family.x, *p) - y, family.bounds)
    return fit.fun, fit.nfev


def _loop(fit_one: Callable[[Any], tuple[float, int]], data: Any) -> tuple[Any, int]:
    sums, calls = zip(*map(fit_one, data), strict=True)
    return np.array(sums), sum(calls)


def compare(name: str, count: int, looped: int, seed: int) -> None:
    family = FAMILIES[name]
    truths, data = family.simulate(count, seed)
    lower, upper = np.transpose(family.bounds)
    starts = np.random.default_rng(seed).uniform(lower, upper, (8, len(lower)))
    starts[0] = (lower + upper) / 2

    def at_once(*, is_vectorized: bool) -> tuple[Any, int]:
        fits = glods.fit_many(family.model, family.x, data, family.bounds, vectorized=is_vectorized)
        return fits.fun, fits.nfev

    methods: dict[str, Callable[[], tuple[Any, int]]] = {
        "fit_many": lambda: at_once(is_vectorized=True),
        "not vectorised": lambda: at_once(is_vectorized=False),
        "SciPy, 1 start": lambda: _loop(lambda y: _descend(family, y, starts[:1]), data[:looped]),
        "SciPy, 8 starts": lambda: _loop(lambda y: _descend(family, y, starts), data[:looped]),
        "least_squares": lambda: _loop(lambda y: _search(family, y), data[:looped]),
    }
    if count > 100 * looped:
        del methods["not vectorised"]
    least = np.full(count, np.inf)
    checked = min(count, 10 * looped)
    least[:checked] = [_descend(family, data[at], [truths[at]])[0] for at in range(checked)]
    runs = {}
    for method, run in methods.items():
        began = time.process_time()
        sums, calls = run()
        runs[method] = sums, calls / len(sums), (time.process_time() - began) / len(sums)
        least[: len(sums)] = np.fmin(least[: len(sums)], sums)
    for method, (sums, curves, seconds) in runs.items():
        own = sums[:checked]
        missed = f"{np.count_nonzero(~(own <= _MISS * least[: len(own)]))}/{len(own)}"
        print(f"{name:10}{count:8} {method:16}{missed:>9}{curves:8.0f}{1e3 * seconds:9.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--sets", nargs="+", type=int, default=[2000])
    parser.add_argument("--looped", type=int, default=50, help="the sets that each loop fits")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print(f"{'model':10}{'sets':>8} {'method':16}{'missed':>9}{'curves':>8}{'ms a set':>9}")
    for name in arguments.models:
        for count in arguments.sets:
            compare(name, count, arguments.looped, arguments.seed)


if __name__ == "__main__":
    main()
