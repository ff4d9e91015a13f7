"""`least_squares` behind the interface of `scipy.optimize.curve_fit`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_count
from glods._inputs.curve import as_box, as_data, as_residuals, count_parameters, data_sampler
from glods._minimize import for_job, solve
from glods._results.result import Result

# They tune SciPy's local methods, and mean nothing here.
_IGNORED = (
    *("ftol", "xtol", "gtol", "epsfcn", "factor", "diag", "col_deriv", "x_scale", "diff_step"),
    *("tr_solver", "tr_options", "jac_sparsity", "verbose"),
)
# Sums of squares that agree this closely belong to the same curve, as under a symmetry.
_TIE = 1e-7
# The 95% point of the normal distribution.
_QUANTILE = 1.645


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: Any,
    p0: Any = None,
    sigma: Any = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-math.inf, math.inf),
    method: str | None = None,
    jac: Any = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    **options: Any,
) -> Any:
    """Fit ``ydata = f(xdata, *params)``, as SciPy's function does, but globally.

    The arguments are SciPy's, and `p0` is only a hint. `method`, `jac` and the local methods'
    tolerances are ignored, `maxfev` is a cap, and further `options` are those of `least_squares`.
    Of several fits that are equally good, the one nearest to `p0` is returned.

    Returns
    -------
    popt, pcov : ndarray
        With `full_output`, SciPy's `infodict`, `mesg` and `ier` follow, and ``infodict["result"]``
        is the whole `Result`.

    Warns
    -----
    UserWarning
        If another fit is statistically as good, or the data do not determine a parameter. It is
        SciPy's OptimizeWarning if SciPy is installed. Its attribute `result` is the `Result`.

    Raises
    ------
    RuntimeError
        If the best fit has not converged. Its attribute `partial_result` is the `Result`.

    Examples
    --------
    >>> popt, pcov = glods.curve_fit(lambda t, a, b: a / (b + t), [0, 1, 3], [4.0, 2.0, 1.0])
    >>> popt.round(4)
    array([4., 1.])
    """
    # Bounds may stand in the place of check_finite too, since neither is like the other.
    if isinstance(check_finite, tuple | list) or hasattr(check_finite, "lb"):
        bounds, check_finite = check_finite, None
    options = {name: value for name, value in options.items() if name not in _IGNORED}
    start = None if p0 is None else np.atleast_1d(np.asarray(p0, dtype=float))
    box = as_box(bounds, count_parameters(f) if start is None else start.size)
    data = as_data(xdata, ydata, sigma, check_finite, nan_policy)
    residuals = as_residuals(f, data, options.pop("loss", "linear"), options.pop("f_scale", 1.0))
    if cap := options.pop("maxfev", None) or options.pop("max_nfev", None):
        options["_cap"] = as_count("maxfev", cap)
    if start is None and not np.isfinite(box).all():
        options.setdefault("search", data_sampler(data, box))
    run = solve(residuals, box, for_job("residuals", "best", options | {"x0": start}))
    result = run.result()
    if len(result.xl) == 0 or not (result.success or result.funl[0] <= result.fun * (1 + _TIE)):
        error = RuntimeError(f"Optimal parameters not found: {result.message}")
        vars(error)["partial_result"] = result
        raise error
    row = _preferred_row(result, np.ones(len(box)) if start is None else start, data.rounding)
    popt = result.xl[row].copy()
    spare = data.y.size - int(np.sum(box[:, 0] < box[:, 1]))
    variance = 1.0 if absolute_sigma else result.funl[row] / spare if spare > 0 else math.inf
    unit = np.array(run.engine.unit_covariance(popt))
    with np.errstate(invalid="ignore"):
        pcov = np.where(np.isfinite(unit) & (variance < math.inf), unit * variance, math.inf)
    _warn_of_doubts(result, row, pcov, variance, data.rounding)
    if not full_output:
        return popt, pcov
    return (
        popt,
        pcov,
        {"nfev": result.nfev, "fvec": residuals(popt), "result": result},
        result.message,
        1,
    )


def _preferred_row(result: Result, guess: Array, rounding: float) -> int:
    ties = np.flatnonzero(result.funl <= result.funl[0] * (1 + _TIE) + rounding)
    sizes = np.abs(result.xl[ties]) + np.abs(guess) + np.finfo(float).tiny
    return int(ties[np.argmin((((result.xl[ties] - guess) / sizes) ** 2).sum(axis=1))])


def _warn_of_doubts(
    result: Result, row: int, pcov: Array, variance: float, rounding: float
) -> None:
    # The 95% point of chi-squared, by the formula of Wilson and Hilferty (1931).
    count = len(pcov)
    margin = count * (1 - 2 / (9 * count) + _QUANTILE * math.sqrt(2 / (9 * count))) ** 3
    bar = result.funl[row] + (margin * variance if variance < math.inf else 0) + rounding
    rivals = [other for other in np.flatnonzero(result.funl <= bar) if other != row]
    if not np.isfinite(pcov).all():
        _warn(f"Covariance of the parameters could not be estimated. {result.message}", result)
    elif rivals:
        _warn(
            f"Another fit is statistically as good: {result.xl[rivals[0]].tolist()} has a sum of "
            f"squares of {result.funl[rivals[0]]:.6g}, against {result.funl[row]:.6g}. Give bounds "
            "to choose, or see them all in infodict['result'] with full_output=True.",
            result,
        )


def _warn(text: str, result: Result) -> None:
    try:
        from scipy.optimize import OptimizeWarning
    except ImportError:
        warning = UserWarning(text)
    else:
        warning = OptimizeWarning(text)
    vars(warning)["result"] = result
    warnings.warn(warning, stacklevel=4)
