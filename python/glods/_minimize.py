"""The two functions that run a whole optimisation."""

from __future__ import annotations

from contextlib import closing, nullcontext
from typing import TYPE_CHECKING, Any

from glods._base.checks import as_flag
from glods._drivers.choice import choose_driver
from glods._inputs.signature import DRIVER_DEFAULTS, PROBLEM_DEFAULTS, with_keywords
from glods._running.observers import add_callback, progress_bar
from glods._running.run import Run

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from glods._inputs.types import Bounds, RunOptions
    from glods._results.result import Result


@with_keywords(DRIVER_DEFAULTS, PROBLEM_DEFAULTS, preset="best")
def minimize(fun: Any, bounds: Bounds, **options: Unpack[RunOptions]) -> Result:
    """Find the global minimum of `fun` within `bounds`, and list the local minimisers met.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns one real number. NaN and +inf mean that it failed at `x`, and
        -inf ends the run. A Numba cfunc, a ctypes pointer or a LowLevelCallable with the
        signature ``double (int n, double *x)`` runs without the GIL.
    bounds : sequence of pairs, array or scipy.optimize.Bounds
        Finite limits for each variable. Equal limits fix a variable.
    args : tuple
        Further arguments of `fun`. The constraints do not get them.
    x0 : array_like, optional
        A point, or several as rows, to start from.
    constraints : constraint or sequence of them
        SciPy's LinearConstraint, NonlinearConstraint or dict, or a function that returns whether
        `x` is feasible. `fun` never sees an infeasible point. Equalities are refused.
    integrality : array_like of bool, optional
        Which variables take whole numbers only.
    maxfev : int, optional
        A hard cap on evaluations. "best" and "all" spend a given one in full.
    maxtime : float, optional
        No evaluation starts later than this many seconds after the call.
    f_target : float, optional
        Stop at the first value at or below this one.
    xtol : float, optional
        The step at which a search has converged: 1e-6 of the box's width by default.
    rng : int, numpy.random.Generator or None
        The seed. The same seed gives the same run.
    callback : callable, optional
        ``callback(intermediate_result)`` gets a `Progress` after each evaluation. It ends the run
        by raising StopIteration or returning True.
    progress : bool
        Show a tqdm bar.
    workers : int, map-like callable, concurrent.futures.Executor or dask.distributed.Client
        Evaluate in parallel; -1 uses every processor. An Executor or a Client runs asynchronously,
        which keeps every worker busy but is not reproducible.
    vectorized : bool
        `fun` takes an (n, S) array, and returns S values.
    checkpoint : path, optional
        Append each evaluation to this log, and resume from it if it exists.
    preset : {"best", "all", "paper"}
        What the evaluations are spent on. It supplies the defaults of the options.
    **options
        See docs/python.md.

    Returns
    -------
    Result
        If an exception or Ctrl-C ends the run, the result so far is the exception's attribute
        `partial_result`.

    Examples
    --------
    >>> result = glods.minimize(lambda x: (x[0] - 1) ** 2 + abs(x[1]), [(-3, 3), (0, 2)])
    >>> result.x.round(4)
    array([1., 0.])
    """
    return _solve(fun, bounds, {"preset": "best", **options})


@with_keywords(DRIVER_DEFAULTS, PROBLEM_DEFAULTS, preset="all")
def find_minima(fun: Any, bounds: Bounds, **options: Unpack[RunOptions]) -> Result:
    """Find every local minimiser of `fun` within `bounds`.

    This is `minimize` with ``preset="all"``. Without `maxfev`, it stops when new minimisers stop
    turning up.

    Examples
    --------
    >>> result = glods.find_minima(lambda x: (x[0] ** 2 - 1) ** 2 + x[0] / 4, [(-2, 2)])
    >>> result.xl.round(3)
    array([[-1.03 ],
           [ 0.967]])
    """
    return _solve(fun, bounds, {"preset": "all", **options})


def _solve(fun: object, bounds: object, given: dict[str, Any]) -> Result:
    options = DRIVER_DEFAULTS | PROBLEM_DEFAULTS | given
    how = (options.pop(name, None) for name in ("args", "workers", "vectorized", "batch_size"))
    drive = choose_driver(fun, *how)
    shows_progress = as_flag("progress", options.pop("progress"))
    callback, checkpoint = options.pop("callback"), options.pop("checkpoint")
    with closing(Run(bounds, options)) as run:
        if callback is not None:
            add_callback(run, callback)
        run.begin(checkpoint)
        try:
            with progress_bar(run) if shows_progress else nullcontext():
                drive(run)
        except BaseException as error:
            run.engine.interrupt()
            # Through the dictionary, since the user's exception class may be frozen.
            vars(error)["partial_result"] = run.result()
            if hasattr(error, "add_note") and not hasattr(error, "__notes__"):
                vars(error)["__notes__"] = [_NOTE]
            raise
        return run.result()


_NOTE = "glods kept the evaluations made so far in this exception's attribute partial_result."
