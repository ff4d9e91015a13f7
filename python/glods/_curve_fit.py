"""`least_squares` behind the interface of `scipy.optimize.curve_fit`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_count, as_points, refusal, warn
from glods._core import chi_square_95, distance_from_guess
from glods._drivers.failures import ModelError
from glods._drivers.objective import Raised
from glods._inputs.curve import Data, as_box, as_data, count_parameters, data_sampler
from glods._inputs.options import NOT_NEEDED
from glods._minimize import for_job, solve
from glods._results.result import Result

# A model may work in only a small part of an open range, so it may raise this often at first.
_PATIENCE = 2_000
_CONVERGED = 0
# Sums of squares that agree this closely belong to the same curve, as under a symmetry.
_TIE = 1e-7


@dataclass(frozen=True)
class _Residuals:
    model: Callable[..., Any]
    data: Data

    def __call__(self, parameters: Array) -> Any:
        # The search tries wild parameters, where a model may overflow or refuse to work.
        with np.errstate(all="ignore"):
            try:
                predicted = self.model(self.data.x, *parameters)
            except MemoryError:
                raise
            except Exception as error:
                raise ModelError(Raised(error)) from None
            return self.data.residuals(predicted)


@dataclass(frozen=True)
class _Jacobian:
    jac: Callable[..., Any]
    data: Data
    is_transposed: bool

    def __call__(self, parameters: Array) -> Any:
        with np.errstate(all="ignore"):
            given = np.asarray(self.jac(self.data.x, *parameters))
            matrix = given.T if self.is_transposed else given
            matrix = matrix.reshape(-1, 1) if len(parameters) == 1 else matrix
            weights = self.data.weights
            return weights @ matrix if weights.ndim == 2 else weights[:, np.newaxis] * matrix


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

    The arguments are SciPy's, and `p0` is only a hint. A wrong `jac` is dropped with a warning.
    `method` and the local methods' tolerances are ignored, `maxfev` is a cap, and further `options`
    are those of `least_squares`. Of the fits within one residual variance of the best, it
    returns the one nearest to `p0`.

    Returns
    -------
    popt, pcov : ndarray
        With `full_output`, SciPy's `infodict`, `mesg` and `ier` follow, and ``infodict["result"]``
        is the whole `Result`.

    Warns
    -----
    UserWarning
        If another fit is statistically as good, the data do not determine a parameter, or the fit
        goes on improving without end. It is SciPy's OptimizeWarning if SciPy is installed. Its
        attribute `result` is the `Result`.

    Raises
    ------
    RuntimeError
        If a limit ended the run before any fit had converged. Its attribute `partial_result` is
        the `Result`.

    Examples
    --------
    >>> popt, pcov = glods.curve_fit(lambda t, a, b: a / (b + t), [0, 1, 3], [4.0, 2.0, 1.0])
    >>> popt.round(4)
    array([4., 1.])
    """
    # Bounds may stand in the place of check_finite too, since neither is like the other.
    if isinstance(check_finite, tuple | list) or hasattr(check_finite, "lb"):
        bounds, check_finite = check_finite, None
    if not callable(f):
        raise refusal("f", f, "must be a function", TypeError)
    if options.get("args"):
        raise ValueError("'args' is not a supported keyword argument: the model gets only xdata")
    is_transposed = bool(options.get("col_deriv"))
    options = {name: value for name, value in options.items() if name not in (*NOT_NEEDED, "xtol")}
    starts = _starts(p0, options.pop("x0", None))
    box = as_box(bounds, count_parameters(f) if starts is None else starts.shape[1])
    if starts is not None and ((starts < box[:, 0]) | (starts > box[:, 1])).any():
        raise refusal("p0", starts[0], "Initial guess is outside of provided bounds")
    residuals = _Residuals(f, as_data(xdata, ydata, sigma, check_finite, nan_policy))
    if options.get("noise_groups") is not None:
        options["noise_groups"] = residuals.data.labels(options["noise_groups"])
    if callable(jac):
        options |= {"jac": _Jacobian(jac, residuals.data, is_transposed), "_doubts_jac": True}
    if caps := [cap for name in ("maxfev", "max_nfev") if (cap := options.pop(name, None))]:
        options["_cap"] = as_count("maxfev", caps[0])
    if starts is None and not np.isfinite(box).all():
        options.setdefault("search", data_sampler(residuals.data, box))
    if options.get("workers", 1) == 1:
        # Unlike the bare serial loop, batches can take an exception for a failed point.
        options.setdefault("batch_size", 1)
    options |= {"x0": starts, "_patience": _PATIENCE}
    run = solve(residuals, box, for_job("residuals", "best", options))
    result, rounding = run.result(), residuals.data.rounding
    sums = _sums_of_squares(result, run.engine.length() if result.sigma else None)
    spare = run.engine.degrees_of_freedom()
    is_absolute = absolute_sigma and options.get("noise_groups") is None

    def variance_at(total: float) -> float:
        return 1.0 if is_absolute else total / spare if spare > 0 else math.inf

    best, sums = sums[0], sums[1:]
    # Within one residual variance, the data cannot tell a fit from the best.
    is_as_good = sums < best + (variance_at(best) if spare > 0 and starts is not None else 0)
    if is_as_good.any() or (len(sums) > 0 and (result.success or sums[0] <= best * (1 + _TIE))):
        rows = np.flatnonzero(is_as_good | (sums <= sums[0] * (1 + _TIE) + rounding)).tolist()
        guess = [1.0] * len(box) if starts is None else starts[0].tolist()
        row = min(rows, key=lambda row: distance_from_guess(result.xl[row].tolist(), guess))
        popt, variance = result.xl[row].copy(), variance_at(sums[row])
        unit = np.array(run.engine.unit_covariance(popt))
        with np.errstate(invalid="ignore"):
            pcov = np.where(~np.isinf(unit) & (variance < math.inf), unit * variance, math.inf)
        _warn_of_doubts(
            result, row, pcov, _rival(result, row, np.append(sums, best), variance, rounding)
        )
    else:
        popt, pcov = _unsettled(result, is_limited=bool(caps) or "maxtime" in options)
    if not full_output:
        return popt, pcov
    information = {"nfev": result.nfev, "fvec": residuals(popt), "result": result}
    return popt, pcov, information, result.message, 1


def _starts(p0: Any, x0: Any) -> Array | None:
    given = [np.atleast_2d(np.asarray(item, dtype=float)) for item in (p0, x0) if item is not None]
    if p0 is not None:
        given[0] = given[0].reshape(1, -1)
    rows = [as_points("x0", item, given[0].shape[1]) for item in given]
    return np.concatenate(rows) if rows else None


def _unsettled(result: Result, *, is_limited: bool) -> tuple[Array, Array]:
    """Return the best point, which is no converged fit, unless the run was too short to tell."""
    is_too_short = len(result.xl) == 0 and is_limited and result.status != _CONVERGED
    if is_too_short or not math.isfinite(result.fun):
        error = RuntimeError(f"Optimal parameters not found: {result.message}")
        vars(error)["partial_result"] = result
        raise error
    _warn(
        "The best fit has not converged, as when it improves without end while a parameter grows, "
        f"so its covariance could not be estimated. {result.message}",
        result,
    )
    return result.x.copy(), np.full((len(result.x),) * 2, math.inf)


def _sums_of_squares(result: Result, count: int | None) -> Array:
    """Return that of the best point, and then those of the rows. Groups weigh `count` terms."""
    values = np.append(result.fun, result.funl)
    if count is None:
        return values
    return np.asarray(count / (2 * np.pi) * np.exp(2 * values / count - 1))


def _rival(
    result: Result, row: int, sums: Array, variance: float, rounding: float
) -> tuple[Array, float] | None:
    """Return another fit that is statistically as good. The last sum is the best point's."""
    margin = chi_square_95(len(result.x))
    bar = sums[row] + (margin * variance if variance < math.inf else 0) + rounding
    if rivals := [other for other in np.flatnonzero(sums[:-1] <= bar) if other != row]:
        return result.xl[rivals[0]], result.funl[rivals[0]]
    is_beaten = not result.success and sums[-1] * (1 + _TIE) + rounding < sums[row]
    return (result.x, result.fun) if is_beaten else None


def _warn_of_doubts(
    result: Result, row: int, pcov: Array, rival: tuple[Array, float] | None
) -> None:
    if not np.isfinite(pcov).all():
        _warn(f"Covariance of the parameters could not be estimated. {result.message}", result)
    elif result.residuals is None:
        _warn(f"The covariance is only approximate. {result.message}", result)
    elif rival:
        measure = "negative log likelihood" if result.sigma else "sum of squares"
        _warn(
            f"Another fit is statistically as good: {rival[0].tolist()} has a {measure} of "
            f"{rival[1]:.6g}, against {result.funl[row]:.6g}. Give bounds to choose, or see them "
            "all in infodict['result'] with full_output=True.",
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
    warn(warning)
