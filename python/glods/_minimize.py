"""The functions that run a whole optimisation."""

from __future__ import annotations

from contextlib import closing, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

from glods._base.checks import as_count, as_flag, refusal, warn
from glods._drivers.choice import Driver
from glods._drivers.failures import Intake
from glods._inputs.options import NOT_NEEDED
from glods._inputs.signature import DRIVER_DEFAULTS, PROBLEM_DEFAULTS, with_keywords
from glods._inputs.space import warn_of_other_form
from glods._running.observers import add_callback, progress_bar
from glods._running.run import Run

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from glods._inputs.types import Bounds, FitOptions, RunOptions
    from glods._results.network import Network
    from glods._results.result import Result


@with_keywords(DRIVER_DEFAULTS, PROBLEM_DEFAULTS, maximize=False, preset="best")
def minimize(fun: Any, bounds: Bounds, **options: Unpack[RunOptions]) -> Result:
    """Find the global minimum of `fun` within `bounds`, and list the local minimisers met.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns one real number, an `Outcome`, or the end of its own descent as a
        `Relaxed` or SciPy's OptimizeResult. NaN and +inf mean that it failed at `x`, and -inf ends
        the run. A Numba cfunc, a ctypes pointer or a LowLevelCallable
        with the signature ``double (int n, double *x)`` runs without the GIL.
    bounds : sequence, dict, array or scipy.optimize.Bounds
        For each variable a pair, a `Real` or an `Integer`. None is an open end, and equal limits
        fix a variable. With a dict, which may hold a `Choice` too, `fun` and the constraints get
        a dict.
    args : tuple
        Further arguments of `fun`. The constraints do not get them.
    x0 : array_like or dict, optional
        A point, or several as rows, to start from.
    jac : True or callable, optional
        The gradient, or the Jacobian of a vector: ``jac(x, *args)`` returns it, or with True `fun`
        returns a pair of its value and it. A few evaluations check it against differences.
    constraints : constraint or sequence of them
        SciPy's LinearConstraint, NonlinearConstraint or dict, or a function that returns whether
        `x` is feasible. `fun` never sees an infeasible point.
    integrality : array_like of bool, optional
        Which variables take whole numbers only.
    maxfev : int, optional
        A hard cap on evaluations. "best" and "all" spend a given one in full.
    maxtime : float, optional
        No evaluation starts later than this many seconds after the call.
    f_target : float, optional
        Stop at the first value at or below this one.
    xtol : float, optional
        The step at which a search has converged, as a fraction of the box's width. By default it
        is 1e-6, or less where the basin is narrow.
    ctol : float, optional
        How closely equalities are met: 1e-8 of each one's scale by default.
    noise : float, optional
        The standard deviation of the noise in `fun`. By default it is measured; 0 turns that off.
    lowest : int, optional
        List only this many of the lowest minimisers, and spend the evaluations on them.
    within : float, optional
        The same for those within this much of the best value. Either implies ``preset="all"``.
    detection_limit : float, optional
        Go on until any minimiser that draws this share of random starts has been found, with 95%
        confidence. It implies ``preset="all"``, and lifts the default cap on evaluations.
    interchangeable : sequence of blocks, optional
        Blocks of variables, by position or name, that may swap without changing `fun`, or a list
        of such lists. Each minimiser is listed once, with its blocks in ascending order.
    fingerprint : callable, optional
        ``fingerprint(x)`` returns numbers that agree for points that count as the same.
    maximize : bool
        Find the highest values. Every value that is given or shown keeps its sign.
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
    timeout : float, optional
        An evaluation that takes more seconds is killed, and its point has failed. `fun` then runs
        in another process, and `workers` must be a count.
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
    return solve(fun, bounds, {"preset": "best", **options}).result()


@with_keywords(DRIVER_DEFAULTS, PROBLEM_DEFAULTS, maximize=False, preset="all")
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
    return solve(fun, bounds, {"preset": "all", **options}).result()


@with_keywords(
    DRIVER_DEFAULTS, PROBLEM_DEFAULTS, loss="linear", f_scale=1.0, noise_groups=None, preset="best"
)
def least_squares(fun: Any, bounds: Bounds, **options: Unpack[FitOptions]) -> Result:
    """Find the best fit: the least sum of squares of the residuals that `fun` returns.

    The arguments are those of `minimize`. With ``preset="all"``, `xl` lists the competing fits.
    `Result.fun` is the plain sum of squares, and `residuals`, `cov` and `stderr` describe the fit.

    `loss`, `f_scale` and `kwargs` are SciPy's, and under a robust loss `Result.fun` is its sum.
    `max_nfev` is a cap that need not be spent. A complex residual counts as two real ones.
    Without `maxfev`, the run ends early once many independent searches agree on the best fit.

    `noise_groups` labels each residual with the group whose unknown noise level it shares. The
    levels are solved for, and reported in `Result.sigma`. `Result.fun`, `within` and `f_target`
    are then negative log likelihoods.

    Examples
    --------
    >>> import numpy as np
    >>> t, y = np.array([0.0, 1.0, 2.0]), np.array([8.0, 4.0, 2.0])
    >>> glods.least_squares(lambda p: p[0] * p[1] ** t - y, [(0, 100), (0, 1)]).x.round(4)
    array([8. , 0.5])
    """
    given = for_job("residuals", "best", options)
    if ignored := [name for name in NOT_NEEDED if given.pop(name, None) is not None]:
        reason = "glods measures its own scales, and has one method"
        warn(UserWarning(f"least_squares ignores {', '.join(ignored)}: not needed, since {reason}"))
    if (cap := given.pop("max_nfev", None)) is not None:
        given["_cap"] = as_count("max_nfev", cap)
    keywords = given.pop("kwargs", None)
    if keywords and callable(given.get("jac")):
        given["jac"] = partial(given["jac"], **keywords)
    return solve(partial(fun, **keywords) if keywords else fun, bounds, given).result()


@with_keywords(DRIVER_DEFAULTS, PROBLEM_DEFAULTS, preset="all")
def find_roots(fun: Any, bounds: Bounds, **options: Unpack[RunOptions]) -> Result:
    """Find every point within `bounds` where all the values that `fun` returns are zero.

    The arguments are those of `minimize`. `xl` holds the roots and nothing else. If there is none,
    `success` is False and `x` is the nearest miss.

    Examples
    --------
    >>> sorted(glods.find_roots(lambda x: x**2 - 4, [(-5, 5)]).xl.round(6).tolist())
    [[-2.0], [2.0]]
    """
    return solve(fun, bounds, for_job("equations", "all", options)).result()


@with_keywords(DRIVER_DEFAULTS, PROBLEM_DEFAULTS, maximize=False)
def find_saddles(fun: Any, bounds: Bounds, **options: Unpack[RunOptions]) -> Network:
    """Find the minimisers of `fun` within `bounds`, and the saddles of index one that join them.

    The arguments are those of `find_minima`, but for discrete variables and constraints.
    ``known=result`` starts from the rows of an earlier result.

    Examples
    --------
    >>> network = glods.find_saddles(lambda x: (x[0] ** 2 - 1) ** 2 + x[1] ** 2, [(-2, 3)] * 2)
    >>> round(network.barrier(0, 1), 6)
    1.0
    """
    return solve(fun, bounds, {**options, "saddles": True}).network()


def for_job(returns: str, preset: str, options: Any) -> dict[str, Any]:
    if options.get("returns", returns) != returns:
        raise refusal("returns", options["returns"], f"this function takes {returns}")
    return {"preset": preset, **options, "returns": returns}


def solve(fun: object, bounds: object, given: dict[str, Any], kind: type[Run] = Run) -> Run:
    """Return the finished run."""
    options = DRIVER_DEFAULTS | PROBLEM_DEFAULTS | given
    how = ("args", "workers", "vectorized", "batch_size", "timeout")
    drive = Driver(fun, {name: options.pop(name, None) for name in how} | {"jac": options["jac"]})
    options["_fills_batches"] = drive.fills_batches
    shows_progress = as_flag("progress", options.pop("progress"))
    callback, checkpoint = options.pop("callback"), options.pop("checkpoint")
    cap, patience = options.pop("_cap", None), options.pop("_patience", Intake.PATIENCE)
    warn_of_other_form(bounds, is_fit=options.get("returns") == "residuals")
    with closing(kind(bounds, options)) as run:
        drive.check(run)
        if cap is not None:
            run.engine.set_cap(cap)
        if callback is not None:
            add_callback(run, callback)
        run.begin(checkpoint)
        intake = Intake(run, patience)
        try:
            with progress_bar(run) if shows_progress else nullcontext():
                drive(intake)
            intake.check_cause()
        except BaseException as error:
            run.engine.interrupt()
            # Through the dictionary, since the user's exception class may be frozen.
            vars(error)["partial_result"] = run.findings()
            if hasattr(error, "add_note") and not hasattr(error, "__notes__"):
                vars(error)["__notes__"] = [_NOTE]
            raise
    if objection := run.engine.objection():
        warn(UserWarning(f"{objection}. The run went on without it"))
    if intake.failures:
        run.remark += f" {intake.summary()}."
    return run


_NOTE = "glods kept the evaluations made so far in this exception's attribute partial_result."
