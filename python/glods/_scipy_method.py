"""glods as a `method=` of `scipy.optimize.minimize`."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from glods._base.checks import require, suggestion
from glods._inputs.options import NAMES
from glods._inputs.space import as_space
from glods._minimize import minimize
from glods._results.records import Progress
from glods._running.observers import parameter_names

# SciPy passes these to every method, or users pass them out of habit. They mean nothing here.
_IGNORED = ("hess", "hessp", "maxiter", "disp")


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    callback: Callable[..., object] | None = None,
    tol: float | None = None,
    **options: Any,
) -> Any:
    """Run `minimize` on behalf of ``scipy.optimize.minimize(..., method=glods.scipy_method)``.

    `x0` is clipped into the `bounds`, if there are any. `tol` sets `xtol`, and SciPy's `options`
    may hold any argument of `minimize`. A wrong `jac` is dropped with a warning. Hessians,
    `maxiter` and `disp` are ignored. So, with a warning, is any other keyword, since a later SciPy
    may pass new ones.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With the fields of `Result`.
    """
    optimize = require("scipy.optimize", "scipy", "glods.scipy_method")
    start = np.atleast_1d(np.asarray(x0, dtype=float))
    bounds = [(None, None)] if bounds is None else bounds
    bounds = list(bounds) if isinstance(bounds, Iterator) else bounds
    box = as_space(bounds, start).bounds
    if start.shape == (len(box),):
        start = np.clip(start, box[:, 0], box[:, 1])
    options = _usable(options, optimize.OptimizeWarning)
    jac = options.pop("jac", None)
    # For jac=True, SciPy splits the function into two that share a cache, which threads spoil.
    if type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun:
        fun, jac = (fun, None) if options.get("preset") == "paper" else (vars(fun)["fun"], True)
    if (callable(jac) or jac is True) and options.get("preset") != "paper":
        options |= {"jac": jac, "_doubts_jac": True}
    if tol is not None:
        options.setdefault("xtol", tol)
    if callback is not None:
        options["callback"] = _adapted(callback, optimize.OptimizeResult)
    result = minimize(fun, bounds, x0=start, args=args, **options)
    # lmfit copies every field onto a result of its own, where `params` means something else.
    fields = {name: value for name, value in result.items() if name != "params"}
    return _result_type(optimize.OptimizeResult)(fields)


@functools.cache
def _result_type(base: type) -> type:
    class OptimizeResult(base):  # type: ignore[misc]
        def __missing__(self, name: str) -> None:
            if name != "params":
                raise KeyError(name)

        def __reduce__(self) -> tuple[Any, ...]:
            return base, (dict(self),)

    return OptimizeResult


def _usable(options: dict[str, Any], warning: type[Warning]) -> dict[str, Any]:
    for name, value in options.items():
        if name not in NAMES and name not in _IGNORED and value is not None:
            message = f"glods ignores the unknown option {name!r}.{suggestion(name, NAMES)}"
            warnings.warn(message, warning, stacklevel=4)
    return {name: value for name, value in options.items() if name in NAMES}


def _adapted(callback: Callable[..., object], result_type: type) -> Callable[[Progress], object]:
    """Follow SciPy, where the parameter's name decides between a result and a bare point."""
    if parameter_names(callback) == ["intermediate_result"]:
        return lambda progress: callback(intermediate_result=result_type(progress))
    return lambda progress: callback(progress.x)
