"""Reads the arguments of `curve_fit`, in SciPy's forms."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_array, refusal
from glods._inputs.weighing import as_labels


@dataclass(frozen=True)
class Data:
    """`weights` is a vector, or the inverse of the covariance's Cholesky factor."""

    x: Any
    y: Any
    weights: Array
    kept: Any  # Which of the given points are not omitted.

    def labels(self, given: Any) -> list[Any]:
        """Return the noise labels of the points that are kept."""
        labels = as_labels("noise_groups", given)
        # Complex data may have labels for their real parts, and then for their imaginary parts.
        if len(labels) not in (len(self.kept), 2 * len(self.kept)):
            raise ValueError(
                f"noise_groups has {len(labels)} labels, but ydata has {len(self.kept)} points"
            )
        return list(itertools.compress(labels, itertools.cycle(self.kept)))

    def residuals(self, returned: Any) -> Any:
        """Return the weighted differences between what the model returned and the data."""
        predicted, y = np.asarray(returned), self.y
        # A flat array, or a lone number on either side, leaves no doubt of what goes with what.
        first, second = predicted.squeeze(), y.squeeze()
        is_flat = min(first.ndim, second.ndim) <= 1 and first.size == second.size
        if not (is_flat or first.shape == second.shape or 1 in (first.size, second.size)):
            raise ValueError(
                f"curve_fit's model returned the shape {predicted.shape}, but ydata has {y.shape}"
            )
        return self.weighted(predicted.ravel() - y.ravel())

    def weighted(self, differences: Any) -> Any:
        flat = differences.ravel()
        return self.weights @ flat if self.weights.ndim == 2 else self.weights * flat

    @property
    def rounding(self) -> float:
        """A sum of squares below this is a perfect fit."""
        return 1e-18 * float(np.sum(np.abs(self.weighted(self.y)) ** 2))


def _numbers(name: str, given: Any) -> Any:
    return (
        np.array(given, dtype=complex)
        if np.iscomplexobj(given)
        else as_array(name, given, "must be numbers")
    )


def _is_numeric_series(given: Any) -> bool:
    return hasattr(given, "iloc") and given.ndim == 1 and given.dtype.kind in "biufc"


def data_sampler(data: Data, box: Array) -> Callable[[int], Array]:
    """Return a source of starts on the data's own scales, for parameters with an open end.

    Such a parameter is mostly a height on y, a place, width or rate on x, or a plain number.
    """
    random = np.random.default_rng(0)
    is_numeric = isinstance(data.x, np.ndarray) or _is_numeric_series(data.x)
    places = np.ravel(_numbers("xdata", data.x)) if is_numeric and data.x.size else np.ones(1)
    places = np.abs(places) if np.iscomplexobj(places) else places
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


def as_xdata(xdata: Any) -> Any:
    """As in SciPy, anything but a list or an array goes to the model as it is."""
    return _numbers("xdata", xdata) if isinstance(xdata, list | tuple | np.ndarray) else xdata


def as_data(
    xdata: Any, ydata: Any, sigma: object, check_finite: bool | None, nan_policy: str | None
) -> Data:
    if nan_policy == "propagate":
        raise ValueError("`nan_policy='propagate'` is not supported by this function.")
    if nan_policy not in (None, "raise", "omit"):
        raise refusal("nan_policy", nan_policy, "nan_policy must be one of {None, 'raise', 'omit'}")
    y = np.atleast_1d(_numbers("ydata", ydata))
    x = as_xdata(xdata)
    is_numeric = isinstance(x, np.ndarray) or _is_numeric_series(x)
    kept = np.ones(y.size, dtype=bool)
    if nan_policy == "omit":
        kept = ~np.isnan(y).ravel()
        is_table = hasattr(x, "iloc") and len(x) == y.size
        if is_table:
            kept &= ~np.reshape(x.isna().to_numpy(), (y.size, -1)).any(axis=1)
        elif is_numeric and x.shape[-1:] == (y.size,):
            kept &= ~np.isnan(x).reshape(-1, y.size).any(axis=0)
        if not kept.all():
            x, y = x.iloc[kept] if is_table else np.asarray(x)[..., kept], y.ravel()[kept]
    if y.size == 0:
        raise ValueError("ydata must not be empty")
    checks_x = is_numeric and (check_finite is not False or nan_policy == "raise")
    for name, values in (("ydata", y), ("xdata", _numbers("xdata", x) if checks_x else 0)):
        if not np.isfinite(values).all():
            raise ValueError(
                f"The input contains nan or inf: {name} must not contain infs or NaNs. "
                "nan_policy='omit' drops NaNs"
            )
    return Data(x, y, _weights(sigma, kept), kept)
