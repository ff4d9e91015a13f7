"""Scores `sweep` on random systems and landscapes, beside a warm-started loop over 20 slices.

At random values of the parameter, a solution is named if one is given within 0.2% of the box. The
truth there is pooled from SciPy's solvers, with exact derivatives, started from random points and
from all that was named. The cost is in units of one slice's `find_roots` or `find_minima`.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

import glods
from bench.trials import run_all
from glods._base.arrays import Array

_TOLERANCE = 2e-3
_LOOKS = 5
_RESTARTS = 100
_SLICES = 20


class Family(NamedTuple):
    """The parameter is the last variable, and every range is from 0 to 1."""

    size: int
    returns: str
    fun: Callable[[Array], Any]
    jac: Callable[[Array], Any]

    def descend(self, start: Array, level: float) -> Array | None:
        def at(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
            return lambda x: function(np.append(x, level))

        def slopes(x: Array) -> Any:
            return self.jac(x)[..., :-1]

        if self.returns == "equations":
            end = optimize.root(at(self.fun), start, jac=at(slopes), tol=1e-12)
            is_root = np.abs(end.fun).max() < 1e-9 and ((end.x >= 0) & (end.x <= 1)).all()
            return np.asarray(end.x) if is_root else None
        # In these units its first step stays in the basin.
        unit = 1e-3
        end = optimize.minimize(
            lambda u: at(self.fun)(unit * u),
            start / unit,
            jac=lambda u: unit * at(slopes)(unit * u),
            bounds=[(0, 1 / unit)] * self.size,
            options={"ftol": 0, "gtol": 1e-10},
        )
        return np.asarray(unit * end.x)


def _waves(size: int, random: np.random.Generator) -> tuple[Array, Array]:
    count = 3 * size + 4
    directions = random.normal(size=(count, size + 1))
    return directions * 11 / size**0.8, random.uniform(0, 2 * np.pi, count)


def system(size: int, seed: int) -> Family:
    random = np.random.default_rng([size, seed])
    waves, phases = _waves(size, random)
    weights = random.normal(size=(size, len(waves))) / np.sqrt(len(waves))
    pull = np.eye(size, size + 1)
    return Family(
        size,
        "equations",
        lambda x: weights @ np.cos(waves @ x + phases) - pull @ (x - 0.5),
        lambda x: -weights * np.sin(waves @ x + phases) @ waves - pull,
    )


def landscape(size: int, seed: int) -> Family:
    random = np.random.default_rng([size, seed, 1])
    waves, phases = _waves(size, random)
    weights = random.normal(size=len(waves)) / np.sqrt(len(waves))
    bowl = np.append(np.full(size, 4 / size), 0)
    return Family(
        size,
        "value",
        lambda x: weights @ np.cos(waves @ x + phases) + bowl @ (x - 0.5) ** 2,
        lambda x: -weights * np.sin(waves @ x + phases) @ waves + 2 * bowl * (x - 0.5),
    )


def genes(_size: int, _seed: int) -> Family:
    """The tristable switch of docs/sweeps.md."""

    def rates(unit: Any) -> Any:
        levels, gain = 3 * unit[:2], 1.5 * unit[2]
        active = levels**4 / (0.5**4 + levels**4)
        return gain * active + 1 - active[::-1] - levels

    def slopes(unit: Array) -> Any:
        return np.column_stack([rates(unit + 1e-30j * axis).imag * 1e30 for axis in np.eye(3)])

    return Family(2, "equations", rates, slopes)


FAMILIES = {"systems": system, "landscapes": landscape, "genes": genes}


def _is_among(x: Array | None, points: Any) -> bool:
    return x is not None and any(np.abs(x - other).max() <= _TOLERANCE for other in points)


def _truth(family: Family, level: float, named: Any, random: np.random.Generator) -> list[Array]:
    truth: list[Array] = []
    for start in [*named, *random.random((_RESTARTS, family.size))]:
        end = family.descend(start, level)
        if end is not None and not _is_among(end, truth):
            truth.append(end)
    return truth


def _slice(family: Family, level: float, **options: Any) -> glods.Result:
    solve = glods.find_roots if family.returns == "equations" else glods.find_minima
    return solve(lambda x: family.fun(np.append(x, level)), [(0, 1)] * family.size, **options)


def _warm_loop(family: Family, levels: Array, budget: int, seed: int) -> dict[float, Array]:
    """Return the rows at each level. It is scored on its own slices, so it need not interpolate."""
    rows, found = None, {}
    for level in np.sort(np.append(levels, np.linspace(0, 1, _SLICES - len(levels)))):
        found[level] = _slice(family, level, x0=rows, maxfev=budget // _SLICES, rng=seed).xl
        rows = found[level] if len(found[level]) else None
    return found


def measure(trial: tuple[str, int, int, bool], given: Any = ()) -> list[float]:
    """Return the solutions, those named, the false ones, the cost, lost ends, and the loop's."""
    warnings.simplefilter("ignore")
    name, size, seed, has_peer = trial
    family, random = FAMILIES[name](size, seed), np.random.default_rng(seed)
    options: dict[str, Any] = {"returns": family.returns, "rng": seed} | dict(given)
    diagram = glods.sweep(family.fun, [(0, 1)] * (size + 1), size, **options)
    levels = random.random(_LOOKS)
    looped = _warm_loop(family, levels, diagram.nfev, seed) if has_peer else {}
    counts = np.zeros(4)
    for level in levels:
        named, others = diagram.at(level)[:, :-1], looped.get(level, np.empty(0))
        truth = _truth(family, level, [*named, *others], random)
        found = sum(_is_among(x, named) for x in truth)
        counts += len(truth), found, len(named) - found, sum(_is_among(x, others) for x in truth)
    one_slice = np.mean([_slice(family, level, rng=seed).nfev for level in levels[:3]])
    lost = sum(event.kind == "lost" for event in diagram.events)
    return [*counts, diagram.nfev / float(one_slice), lost]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    add("--sizes", nargs="+", type=int, default=[2, 3, 4, 5, 6])
    add(
        "--seeds",
        nargs=2,
        type=int,
        default=[10, 14],
        help="from and up to; those below 10 were designed on",
    )
    add("--peer", action="store_true", help="give the loop as many evaluations as the sweep took")
    add("--details", action="store_true", help="print a line for each problem")
    add("--processes", type=int, default=0)
    given = parser.parse_args()
    print(f"{'':18}solutions  named   true   loop  cost: median, most  lost ends")
    for name in given.families:
        seeds, sizes = range(*given.seeds), [2] if name == "genes" else given.sizes
        trials = [(name, size, seed, given.peer) for size in sizes for seed in seeds]
        table = np.array(run_all(measure, trials, name, given.processes))
        groups = {f"{trial[1:3]}": table[[at]] for at, trial in enumerate(trials) if given.details}
        for label, rows in (groups | {name: table}).items():
            total, found, false, looped, _, lost = rows.sum(axis=0)
            shares = np.divide([found, found, looped], np.maximum([total, found + false, total], 1))
            cells = "".join(f"{share:7.3f}" for share in shares)
            costs = f"{np.median(rows[:, 4]):14.1f}{rows[:, 4].max():6.1f}"
            print(f"{label:18}{total:9.0f}{cells}{costs}{lost:11.0f}", flush=True)


if __name__ == "__main__":
    main()
