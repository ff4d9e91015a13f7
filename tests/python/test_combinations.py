"""Random mixtures of jobs, variables, constraints and drivers keep the same promises."""

import math
import pickle
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import glods

SEEDS = range(48)
# Each kind, with the value at which its term is zero, and that term.
KINDS = [
    ((-2, 3), 1.2, lambda v: v - 1.2),
    ((None, None), -7, lambda v: (v + 7) / 5),
    ((0, None), 20, lambda v: v / 20 - 1),
    (glods.Real(1e-8, 1, log=True), 1e-5, lambda v: math.log10(v) / 2 + 2.5),
    (glods.Real(0, 360, periodic=True), 350, lambda v: math.remainder(v - 350, 360) / 90),
    (glods.Real(0, 2, step=0.1), 0.7, lambda v: v - 0.7),
    (glods.Integer(-5, 40), 9, lambda v: (v - 9) / 10),
    (glods.Choice(["a", "b", "c"]), "c", lambda v: float(v != "c")),
]


class Problem:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.kinds = {"u": 0, "v": 0, "w": random.integers(8), "z": random.integers(8)}
        self.job = ("value", "outcome", "residuals", "equations")[seed % 4]
        self.is_noisy = self.job == "value" and random.random() < 0.4
        self.sign = -1 if self.job in ("value", "outcome") and random.random() < 0.5 else 1
        self.relation = random.choice(["", "ineq", "eq"])
        self.bounds = {name: KINDS[kind][0] for name, kind in self.kinds.items()}
        self.options = {
            "maxfev": 1500,
            "rng": seed,
            "preset": str(random.choice(["best", "all"])),
            "maximize": self.sign < 0,
        }
        self.options["returns"] = self.job.replace("outcome", "value")
        if self.relation:
            self.options["constraints"] = {"type": self.relation, "fun": self.limit}

    def limit(self, p):
        return 1.2 * 1.2 - p["u"] * p["v"] + (self.relation == "ineq")

    def __call__(self, p):
        assert self.relation != "ineq" or self.limit(p) >= 0
        assert self.relation != "eq" or abs(self.limit(p)) < 1e-6
        terms = np.array([KINDS[kind][2](p[name]) for name, kind in self.kinds.items()])
        if self.job == "outcome":
            return glods.Outcome(
                self.sign * (terms @ terms + terms[0] + terms[1]), ge=terms[0] + terms[1]
            )
        if self.job != "value":
            return terms
        noise = self.is_noisy * 1e-7 * zlib.crc32(repr(p).encode()) / 2**32
        return self.sign * (terms @ terms + noise)

    def check(self, result):
        assert result.success, result.message
        for name, kind in self.kinds.items():
            assert abs(KINDS[kind][2](result.paramsl[0][name])) < 3e-3, result
        assert np.isfinite(result.history.x).all()
        assert len(np.unique(result.history.x, axis=0)) == result.nfev
        assert pickle.loads(pickle.dumps(result)) == result


def ask_and_tell(problem, log):
    optimizer = glods.Optimizer(problem.bounds, checkpoint=log, **problem.options)
    while not optimizer.done:
        points = optimizer.ask(5)[::-1]
        optimizer.tell(points, [problem(optimizer.params(x)) for x in points])
    optimizer.close()
    copy = pickle.loads(pickle.dumps(optimizer))
    assert copy.done
    assert copy.result() == optimizer.result()
    return optimizer.result()


def interrupted(problem, log, **how):
    calls = iter(range(137))
    with pytest.raises(StopIteration):
        glods.minimize(
            lambda p: (next(calls), problem(p))[1],
            problem.bounds,
            checkpoint=log,
            **problem.options,
            **how,
        )
    assert glods.load(log).nfev == 137
    return glods.minimize(problem, problem.bounds, checkpoint=log, **problem.options, **how)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mixture(seed, tmp_path):
    problem, log, driver = Problem(seed), tmp_path / "log", seed // 4 % 4
    if driver == 0:
        result = interrupted(problem, log)
        assert result == glods.minimize(problem, problem.bounds, **problem.options)
    elif driver == 1:
        result = interrupted(problem, log, workers=map, batch_size=4)
    elif driver == 2:
        with ThreadPoolExecutor(1) as pool:
            result = interrupted(problem, log, workers=pool)
    else:
        result = ask_and_tell(problem, log)
    problem.check(result)
    loaded = glods.load(log)
    assert (loaded.paramsl, loaded.fun, loaded.message) == (
        result.paramsl,
        result.fun,
        result.message,
    )
    assert loaded.history.fun.tolist() == result.history.fun.tolist()


def test_vectorised_vectors_and_outcomes():
    bounds = {"a": (0, 5), "n": glods.Integer(0, 9)}
    for solve, fun in (
        (glods.least_squares, lambda p: np.array([p["a"] - 2, p["n"] - 3, p["a"] * p["n"] - 6])),
        (glods.minimize, lambda p: glods.Outcome(p["a"] + (p["n"] - 3) ** 2, ge=[p["a"] - 2])),
    ):
        result = solve(fun, bounds, vectorized=True, maxfev=500)
        assert result == solve(fun, bounds, workers=map, maxfev=500)
        assert result.params == pytest.approx({"a": 2, "n": 3})


def test_a_live_log_shows_the_rows_so_far(tmp_path):
    seen = []

    def look(progress):
        if progress.nfev == 400:
            seen.append((glods.load(tmp_path / "log"), progress))

    glods.find_minima(
        lambda x: math.cos(x[0]), [(0, 25)], maxfev=500, checkpoint=tmp_path / "log", callback=look
    )
    ((live, progress),) = seen
    assert (live.nfev, live.fun, len(live.xl), live.status) == (400, progress.fun, 4, 10)
