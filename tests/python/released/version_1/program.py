"""Uses every public name and argument of the first release. It must keep running as it is."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
from scipy import optimize

import glods

mpl.use("Agg")
BOX = [(-5, 5), (-5, 5)]


def fun(x, shift=0):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2 + shift


def watch(progress: glods.Progress):
    return progress.nfev > 10**6 or min(progress.nit, progress["minima"], len(progress.x)) < 0


every = glods.find_minima(fun=fun, bounds=BOX, args=(1,), callback=watch, progress=False, rng=1)
point, history = every.active[0], every.history
assert isinstance(every, glods.Result)
assert isinstance(point, glods.ActivePoint)
assert isinstance(history, glods.History)
assert (point.converged, point.fun, point.step > 0, point.radius > 0) == (
    True,
    every.funl[0],
    True,
    True,
)
assert (every.success, every["status"], every.nfail, every.nfev) == (True, 0, 0, len(history.fun))
assert {"x", "fun", "xl", "funl", "bounds", "nit", "message"} <= set(every.to_dict())
assert glods.__version__

common = {
    "maxfev": 60,
    "maxtime": 600,
    "f_target": -1,
    "xtol": 1e-5,
    "x0": [[1, 1]],
}
shape = {"step": 0.2, "radius": 0.3, "expand": 1, "contract": 0.5, "cache": True, "scale": True}
parts = {"model": True, "scans": False, "hops": False, "population": False, "search": "halton"}
paper = {"search_when": "few_active", "expected_minima": 2, "mesh": True, "start": "line"}
polls = {"directions": "dense", "opportunistic": False, "forcing": True, "search_size": 8}
limits = {"constraints": [lambda x: x[0] > -4, optimize.LinearConstraint([1, 1], -9, 9)]}
with ThreadPoolExecutor(2) as pool:
    for options in (
        shape | parts | {"checkpoint": "log", "integrality": [True, False]},
        paper | polls | {"preset": "paper", "vectorized": True, "batch_size": 4},
        limits | {"preset": "paper", "search_failures": 2, "workers": map},
        {"workers": pool, "known": every},
    ):
        assert (
            glods.minimize(fun, optimize.Bounds([-5, -5], [5, 5]), **common, **options).nfev == 60
        )

with glods.Optimizer(BOX, maxfev=40) as optimizer:
    while not optimizer.done:
        points = optimizer.ask(count=3)
        optimizer.tell(X=points, f=[fun(x) for x in points])
    optimizer.close()
assert pickle.loads(pickle.dumps(optimizer)).result() == optimizer.result()
assert optimize.minimize(fun, [0, 0], bounds=BOX, method=glods.scipy_method, tol=1e-6).success

problem = glods.problems.get(glods.problems.names()[0], shrunk=True)
assert len(glods.problems.paper_suite(shrunk=True)) == 63
assert np.isfinite(problem.fun(problem.bounds[:, 0]))
glods.plot.data_profiles(glods.profiles.data_profiles({"glods": [every]}, [2]), budget=100)
glods.plot.landscape(every, fun, args=(1,), resolution=9, ax=None)
glods.plot.minimisers(every, most=2)
glods.plot.convergence(every, f_low=1, label="all")
print(json.dumps(every.xl.tolist()))
