"""Systems of equations, beside restarted MINPACK. Run `python -m bench.roots --help`."""

from __future__ import annotations

import argparse
import ast
import functools
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import root

import glods
from bench import families, suites
from bench.scores import Stop
from bench.trials import run_all
from glods._base.arrays import Array

# No tuning has seen these draws.
HELD_OUT = [
    f"{family}_{size}_{draw}"
    for family in ("quadrics", "waves")
    for size in (2, 3, 4, 5)
    for draw in (1, 2)
][:-2]


def _pose(angles: Array, a: Array, d: Array, alpha: Array) -> Array:
    pose = np.eye(4)
    for angle, length, offset, twist in zip(angles, a, d, np.radians(alpha), strict=True):
        cos, sin, along, across = np.cos(angle), np.sin(angle), np.cos(twist), np.sin(twist)
        pose = pose @ [
            [cos, -sin * along, sin * across, length * cos],
            [sin, cos * along, -cos * across, length * sin],
            [0, across, along, offset],
            [0, 0, 0, 1],
        ]
    return pose[:3].ravel()


def _arm(x: Array, q: Array, **links: Array) -> Array:
    return _pose(x, **links) - _pose(np.radians(q), **links)


def _katsura(x: Array) -> Array:
    both = np.concatenate((x[:0:-1], x))
    sums = np.convolve(both, both)[len(both) - 1 :][: len(x) - 1]
    return np.append(sums - x[:-1], both.sum() - 1)


def _himmelblau_gradient(x: Array) -> Array:
    first, second = x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7
    return np.array([4 * x[0] * first + 2 * second, 2 * first + 4 * x[1] * second])


FAMILIES: dict[str, Callable[..., Any]] = {
    "himmelblau_gradient": _himmelblau_gradient,
    "fixed_point": lambda x: x - np.exp(np.array([[0.2, 0.1], [0.05, 0.25]]) @ x),
    "brown": lambda x: np.append(x[:-1] + x.sum() - len(x) - 1, x.prod() - 1),
    "circle_and_cosines": lambda x: [np.cos(4 * np.pi * x[1]) - x[0], x @ x - 1],
    "mixed_units": lambda x: [1e6 * (x[0] ** 2 - x[1] - 1), 1e-6 * (x[1] ** 2 - x[0] - 1)],
    "double_root": lambda x: [(x[0] - 1) ** 2 * (x[0] + 1), x[1] - np.sin(x[0])],
    "katsura": _katsura,
    "bratu": lambda x: np.diff(np.pad(x, 1), 2) + 2 * np.exp(x) / (len(x) + 1) ** 2,
    "quadrics": lambda x, square, linear, constant: square @ x @ x + linear @ x + constant,
    "waves": lambda x, mix, phase, level: np.sin(mix @ x + phase) - level * x,
    "arm": _arm,
}


class System(NamedTuple):
    fun: Callable[[Array], Any]
    box: Array
    is_periodic: bool
    roots: Array

    def gaps(self, rows: Array, x: Array) -> Array:
        parts = (rows.reshape(-1, len(x)) - x) / np.ptp(self.box, axis=1)
        return np.asarray(abs(parts - self.is_periodic * np.round(parts)).max(axis=1))


def restart_minpack(system: System, budget: int, seed: int) -> Array:
    rows, random, calls = np.empty((0, len(system.box))), np.random.default_rng(seed), 0

    def counted(x: Array) -> Any:
        nonlocal calls
        if (calls := calls + 1) > budget:
            raise Stop
        return system.fun(x)

    is_square = len(system.fun(system.box[:, 0])) == len(system.box)
    with suppress(Stop):
        while True:
            end = root(counted, random.uniform(*system.box.T), method="hybr" if is_square else "lm")
            is_inside = ((system.box[:, 0] <= end.x) & (end.x <= system.box[:, 1])).all()
            is_root = (
                end.success and abs(end.fun).max() < 1e-6 and (is_inside or system.is_periodic)
            )
            if is_root and (system.gaps(rows, end.x) > 1e-4).all():
                rows = np.vstack((rows, end.x))
    return rows


def _drawn(name: str) -> System:
    family, size, random = name.split("_")[0], int(name.split("_")[1]), families.random_for(name)
    if family == "waves":
        tables = [
            random.normal(0, 1.3, (size, size)),
            random.uniform(0, 6, size),
            random.uniform(0.3, 0.6, size),
        ]
    else:
        square = (
            random.normal(0, 0.12, (size,) * 3)
            + np.eye(size)[:, :, None] * np.eye(size)[:, None] * 0.5
        )
        tables = [square, random.normal(0, 0.3, (size, size)), -random.uniform(0.5, 1.5, size)]
    system = System(
        lambda x: FAMILIES[family](x, *tables), np.tile([-3, 3.5], (size, 1)), False, np.empty(0)
    )
    file = suites.RESULTS / f"roots.{name}.npy"
    if not file.exists():
        suites.RESULTS.mkdir(exist_ok=True)
        np.save(file, restart_minpack(system, 50_000 * size, 1))
    return system._replace(roots=np.load(file))


@functools.cache
def load(name: str) -> System:
    if name in HELD_OUT:
        return _drawn(name)
    entry = suites.entries(suites.DATA / "equations_suite.json")[name]
    constants = {key: np.array(table) for key, table in entry["constants"].items()}
    fun = functools.partial(FAMILIES[entry["family"]], **constants)
    return System(fun, suites.box_of(entry), entry["periodic"], np.array(entry["roots"]))


def names() -> list[str]:
    return list(suites.entries(suites.DATA / "equations_suite.json"))


def score(trial: tuple[str, str, int, dict[str, Any]]) -> tuple[float, float]:
    """Return the recall and the precision."""
    warnings.simplefilter("ignore")
    name, solver, seed, options = trial
    system = load(name)
    budget = 40 * (len(system.box) + 1) * max(4, len(system.roots))
    if solver == "glods":
        bounds = [glods.Real(*ends, periodic=system.is_periodic) for ends in system.box]
        rows = glods.find_roots(system.fun, bounds, maxfev=budget, rng=seed, **options).xl
    else:
        rows = restart_minpack(system, budget, seed)
    found = sum(bool((system.gaps(rows, x) <= 1e-4).any()) for x in system.roots)
    return found / len(system.roots), found / len(rows) if len(rows) else 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--solvers", nargs="+", choices=("glods", "minpack"), default=("glods", "minpack")
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--held-out", action="store_true", help="fresh draws of two families")
    parser.add_argument("--details", action="store_true", help="print a line for each problem")
    parser.add_argument("--options", type=ast.literal_eval, default={}, help="of glods, as a dict")
    given = parser.parse_args()
    problems = [name for name in (HELD_OUT if given.held_out else names()) if len(load(name).roots)]
    for solver in given.solvers:
        trials = [
            (name, solver, seed, given.options) for name in problems for seed in range(given.seeds)
        ]
        scores = np.reshape(run_all(score, trials, solver, 0), (len(problems), -1, 2)).mean(axis=1)
        for name, (recall, precision) in zip(
            problems if given.details else [], scores, strict=False
        ):
            print(f"  {name:22}{recall:.3f} {precision:.3f}")
        print(f"{solver:9}recall {scores[:, 0].mean():.3f}, precision {scores[:, 1].mean():.3f}")


if __name__ == "__main__":
    main()
