"""Other searches for many minimisers that take a gradient, each within a budget of calls.

APOSMM needs `pip install libensemble mpmath`, and pounce needs `pip install pounce-solver`.
"""

from __future__ import annotations

import io
import math
import os
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize

from bench.scores import Stop
from glods._base.arrays import Array

Pair = Callable[[Array], tuple[float, Array]]


class End(NamedTuple):
    calls: int
    fun: float
    x: Array


def restart(pair: Pair, box: Array | None, starts: Array, budget: int, seed: int) -> list[End]:
    random, calls, ends = np.random.default_rng(seed), [0], []

    def counted(x: Array) -> tuple[float, Array]:
        calls[0] += 1
        if calls[0] > budget:
            raise Stop
        return pair(x)

    tight = {"ftol": 1e-13, "gtol": 1e-6}
    with suppress(Stop):
        while True:
            start = random.uniform(starts[:, 0], starts[:, 1])
            end = optimize.minimize(
                counted, start, method="L-BFGS-B", jac=True, bounds=box, options=tight
            )
            ends.append(End(calls[0], end.fun, end.x))
    return ends


def _pounce(
    method: str, pair: Pair, box: Array, starts: Array, budget: int, seed: int
) -> list[End]:
    os.environ.setdefault("RUST_LOG", "off")
    import pounce

    # It asks for the value and the gradient apart, which counts as one call.
    seen: dict[bytes, tuple[float, Array]] = {}
    ends: list[End] = []

    def remembered(x: Array) -> tuple[float, Array]:
        if (key := x.tobytes()) not in seen:
            seen[key] = pair(np.array(x))
        return seen[key]

    # Its budget is of descents, and an exception in the objective does not stop it.
    descents, calls = max(budget // 2000, 1), -1
    while calls < len(seen) < budget:
        calls = len(seen)
        descents = max(descents + 1, int(1.2 * descents * budget / calls)) if calls else descents
        seen.clear()
        ends.clear()
        pounce.find_minima(
            lambda x: remembered(x)[0],
            np.random.default_rng(seed).uniform(starts[:, 0], starts[:, 1]),
            jac=lambda x: remembered(x)[1],
            bounds=box.tolist(),
            method=method,
            n_minima=descents,
            max_solves=descents,
            patience=descents,
            seed=seed,
            options={"tol": 1e-6, "max_iter": 300},
            callback=lambda x, value: ends.append(End(len(seen), value, np.array(x))),
        )
    return [end for end in ends if end.calls <= budget]


def aposmm(pair: Pair, box: Array, starts: Array, budget: int, seed: int) -> list[End]:
    from libensemble.gen_funcs.persistent_aposmm import aposmm as generate

    size, random = len(box), np.random.default_rng(seed)

    # Its local solvers work in the unit cube.
    def on_cube(x: Array) -> tuple[float, Array]:
        value, gradient = pair(np.array(x))
        return value, gradient * (box[:, 1] - box[:, 0])

    settings = {
        "lb": box[:, 0],
        "ub": box[:, 1],
        "initial_sample_size": 100,
        "sample_points": random.uniform(starts[:, 0], starts[:, 1], (budget, size)),
        "localopt_method": "LD_MMA",
        "xtol_rel": 1e-8,
        "ftol_rel": 1e-12,
        # The default of its generator class, which starts more descents than the function's own.
        "rk_const": 0.5 * (5 * math.gamma(1 + size / 2)) ** (1 / size) / math.sqrt(math.pi),
        "max_active_runs": 1,
        "standalone": {"eval_max": budget, "obj_and_grad_func": on_cube},
    }
    fields = [("x", float, size), ("x_on_cube", float, size), ("sim_id", int), ("local_min", bool)]
    with redirect_stdout(io.StringIO()):
        history, *_ = generate(
            np.zeros(0),
            {"rand_stream": random, "nworkers": 2},
            {"user": settings, "out": fields},
            {"comm": None},
        )
    return [End(row["sim_id"] + 1, row["f"], row["x"]) for row in history[history["local_min"]]]


PEERS: dict[str, Callable[[Pair, Array, Array, int, int], list[End]]] = {
    "L-BFGS-B": restart,
    # With bounds, its first step is as long as the gradient, which ends many descents of a cluster.
    "L-BFGS": lambda pair, _, *rest: restart(pair, None, *rest),
    "APOSMM": aposmm,
    "pounce-deflation": partial(_pounce, "deflation"),
    "pounce-multistart": partial(_pounce, "multistart"),
    "pounce-basinhopping": partial(_pounce, "basinhopping"),
}
