"""Reads the arguments of `curve_fit`, in SciPy's forms."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_array, as_choice, as_real, refusal

# SciPy's robust losses, as functions of the squared residual.
_LOSSES: dict[str, Callable[[Array], Array]] = {
    "linear": np.asarray,
    "soft_l1": lambda square: 2 * square / (np.sqrt(1 + square) + 1),
    "huber": lambda square: np.where(square <= 1, square, 2 * np.sqrt(square) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}


@dataclass(frozen=True)
class Data:
    """`weights` is a vector, or the inverse of the covariance's Cholesky factor."""

    x: Any
    y: Array
    weights: Array

    def weighted(self, differences: Array) -> Array:
        flat = differences.ravel()
        return np.asarray(self.weights @ flat if self.weights.ndim == 2 else self.weights * flat)

    @property
    def rounding(self) -> float:
        """A sum of squares below this is a perfect fit."""
        return 1e-18 * float(np.sum(self.weighted(self.y) ** 2))


@dataclass(frozen=True)
class Residuals:
    model: Callable[..., Any]
    data: Data
    loss: str
    scale: float

    def __call__(self, parameters: Array) -> Any:
        # The search tries wild parameters, where a model may overflow. That is a failed point.
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                return self._evaluate(parameters)
        except ArithmeticError:
            return np.nan
        except ValueError as error:
            if str(error) == "math domain error" or str(error).startswith("expected a "):
                return np.nan
            raise

    def _evaluate(self, parameters: Array) -> Array:
        predicted, y = np.asarray(self.model(self.data.x, *parameters)), self.data.y
        if predicted.size not in (1, y.size):
            raise ValueError(
                f"curve_fit's model returned the shape {predicted.shape}, but ydata has {y.shape}"
            )
        residuals = self.data.weighted(predicted.ravel() - y.ravel())
        if self.loss == "linear":
            return residuals
        squares = _LOSSES[self.loss]((residuals / self.scale) ** 2)
        return np.asarray(np.sign(residuals) * self.scale * np.sqrt(squares))


def as_residuals(model: Callable[..., Any], data: Data, loss: object, scale: object) -> Residuals:
    if not callable(model):
        raise refusal("f", model, "must be a function", TypeError)
    if not as_real("f_scale", scale) > 0:
        raise refusal("f_scale", scale, "must be positive")
    return Residuals(model, data, as_choice("loss", loss, list(_LOSSES)), as_real("f_scale", scale))


def data_sampler(data: Data, box: Array) -> Callable[[int], Array]:
    """Return a source of starts on the data's own scales, for parameters with an open end.

    Such a parameter is mostly a height on y, a place, width or rate on x, or a plain number.
    """
    random = np.random.default_rng(0)
    places = np.ravel(data.x) if isinstance(data.x, np.ndarray) and data.x.size else np.ones(1)
    places = np.nan_to_num(places, nan=1, posinf=1, neginf=1)
    span, height = float(np.ptp(places)) or 1.0, float(np.abs(data.y).max()) or 1.0

    def draw(count: int) -> Array:
        shape = (count, len(box))
        scales = random.choice([height, span / 3, 3 / span, 1.0], shape)
        points = (
            scales * 10 ** random.uniform(-1.3, 0.3, shape) * random.choice([1, 1, 1, -1], shape)
        )
        points = np.where(random.random(shape) < 0.15, random.choice(places, shape), points)
        low, high = box.T
        with np.errstate(invalid="ignore"):
            inside = np.where(np.isfinite(low), low + np.abs(points), high - np.abs(points))
            points = np.where((low <= points) & (points <= high), points, inside)
            return np.where(
                np.isfinite(high - low), low + random.random(shape) * (high - low), points
            )

    return draw


def count_parameters(model: Callable[..., Any]) -> int:
    try:
        parameters = list(inspect.signature(model).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    count = sum(item.kind <= item.POSITIONAL_OR_KEYWORD for item in parameters) - 1
    if count < 1:
        raise ValueError("Unable to determine number of fit parameters from f: give p0")
    return count


def as_box(bounds: Any, count: int) -> Array:
    rule = (
        f"must be a pair (lower, upper), each a number or {count} of them, one for each parameter"
    )
    try:
        lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        ends = [np.broadcast_to(as_array("bounds", end, rule), count) for end in (lower, upper)]
    except (TypeError, ValueError):
        raise refusal("bounds", bounds, rule) from None
    return np.column_stack(ends)


def _weights(sigma: object, kept: Any) -> Array:
    size = kept.size
    rule = f"must be one positive number, {size} of them, or a {size} by {size} covariance matrix"
    given = as_array("sigma", 1.0 if sigma is None else sigma, rule)
    if given.shape == (size, size) and size > 1:
        try:
            return np.asarray(np.linalg.inv(np.linalg.cholesky(given[np.ix_(kept, kept)])))
        except np.linalg.LinAlgError:
            raise refusal("sigma", sigma, "must be positive definite") from None
    if given.size not in (1, size):
        raise refusal("sigma", sigma, rule)
    deviations = np.broadcast_to(given.ravel(), size)[kept]
    if not np.all(np.abs(deviations) > 0):
        raise refusal("sigma", sigma, rule)
    return np.asarray(1 / deviations)


def as_data(
    xdata: Any, ydata: Any, sigma: object, check_finite: bool | None, nan_policy: str | None
) -> Data:
    if nan_policy is not None:
        as_choice("nan_policy", nan_policy, ("raise", "omit"))
    y = np.atleast_1d(as_array("ydata", ydata, "must be real numbers"))
    # As in SciPy, anything else goes to the model as it is.
    is_numeric = isinstance(xdata, list | tuple | np.ndarray) or (
        hasattr(xdata, "to_numpy") and np.ndim(xdata) == 1
    )
    x = as_array("xdata", xdata, "must be real numbers") if is_numeric else xdata
    kept = np.ones(y.size, dtype=bool)
    if nan_policy == "omit":
        kept = ~np.isnan(y).ravel()
        if is_numeric and x.shape[-1:] == (y.size,):
            kept &= ~np.isnan(x).reshape(-1, y.size).any(axis=0)
        if not kept.all():
            x, y = np.asarray(x)[..., kept], y.ravel()[kept]
    if y.size == 0:
        raise ValueError("ydata must not be empty")
    checks_x = is_numeric and (check_finite is not False or nan_policy == "raise")
    for name, values in (("ydata", y), ("xdata", x if checks_x else 0)):
        if not np.isfinite(values).all():
            raise ValueError(f"{name} must not contain infs or NaNs. nan_policy='omit' drops NaNs")
    return Data(x, y, _weights(sigma, kept))
