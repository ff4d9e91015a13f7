"""Reads the data sets and the model of `fit_many`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import refusal

# A model may work in only a small part of an open range, so it may raise this often at first.
_PATIENCE = 2_000
# In so many batches, one curve is also computed on its own. The two may differ by that many times
# the model's noise, and by that part, since an adaptive solver shares its steps within a batch.
_COMPARISONS, _OWN_DIFFERENCES, _SHARED_STEPS = 4, 10, 0.02


def _as_numbers(name: str, given: Any) -> Any:
    """An array stays where it is, be that in a file."""
    # A list may hold masked arrays.
    array = np.ma.asarray(given) if isinstance(given, list | tuple) else np.asanyarray(given)
    if array.dtype.kind == "O" and hasattr(given, "to_numpy"):
        array = given.to_numpy(dtype=float, na_value=math.nan)
    if array.dtype.kind not in "biufc":
        raise refusal(name, given, "must be numbers, with NaN for a missing one", TypeError)
    return array


def _as_reals(rows: Any, *, is_complex: bool) -> Array:
    """Complex numbers give all their real parts, and then all their imaginary parts."""
    rows = np.ma.filled(rows.astype(complex if is_complex else float), math.nan)
    if not is_complex:
        return np.asarray(rows)
    rows = np.where(np.isnan(rows), complex(math.nan, math.nan), rows)
    return np.concatenate((rows.real, rows.imag), axis=-1)


class DataSets:
    """Gives the data and the weights of a few sets at a time."""

    def __init__(self, ydata: Any, sigma: Any) -> None:
        self._data = _as_numbers("ydata", ydata)
        if self._data.ndim == 0 or self._data.shape[-1] == 0:
            rule = "must have the points of each data set along its last axis"
            raise refusal("ydata", ydata, rule)
        self.shape: tuple[int, ...] = self._data.shape[:-1]
        self.points: int = self._data.shape[-1]
        self.is_complex = self._data.dtype.kind == "c"
        self._sigma = _as_numbers("sigma", 1.0 if sigma is None else sigma)
        self._is_shared = self._sigma.ndim <= 1
        wanted = (self.points,) if self._is_shared else self._data.shape
        if self._sigma.dtype.kind == "c" or (self._is_shared and (self._sigma <= 0).any()):
            raise refusal("sigma", sigma, "must be real and positive")
        try:
            self._sigma = np.broadcast_to(np.ma.filled(self._sigma, math.nan), wanted)
        except ValueError:
            raise ValueError(
                f"sigma has the shape {self._sigma.shape}, but must be one number, one for each "
                f"of the {self.points} points, or broadcast to ydata's shape {self._data.shape}. "
                "For one number for each set, give it a last axis of length one"
            ) from None

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __call__(self, sets: Any) -> tuple[Array, Array]:
        places = np.unravel_index(sets, self.shape) if self.shape else (np.newaxis,)
        sigma = self._sigma[np.newaxis] if self._is_shared else self._sigma[places]
        with np.errstate(divide="ignore"):
            weights = np.tile(1 / sigma.astype(float), 1 + self.is_complex)
        return _as_reals(self._data[places], is_complex=self.is_complex), weights


@dataclass
class Curves:
    """The model's curves for rows of parameters. They are NaN where it raises an exception."""

    model: Callable[..., Any]
    x: Any
    points: int
    is_complex: bool
    is_vectorized: bool
    _has_worked: bool = False
    _failures: int = 0
    _comparisons: int = 0

    def __call__(self, parameters: Array) -> Array:
        # The search tries wild parameters, where a model may overflow or refuse to work.
        with np.errstate(all="ignore"):
            curves = self._at_once(parameters) if self.is_vectorized else self._in_turn(parameters)
        return _as_reals(curves, is_complex=True) if self.is_complex else curves

    def _at_once(self, parameters: Array) -> Any:
        try:
            returned = self.model(self.x, *np.ascontiguousarray(parameters.T)[:, :, np.newaxis])
        except MemoryError:
            raise
        except Exception as error:
            failures = self._failures
            curves = self._in_turn(parameters[:, :, np.newaxis, np.newaxis])
            if self._failures > failures:
                return curves
            raise ValueError(
                "with vectorized=True, the model must take each parameter as a column of shape "
                f"(S, 1), but it works only for S = 1. It raised {error!r}"
            ) from error
        self._has_worked = True
        curves = self._checked(returned, (len(parameters), self.points))
        if len(parameters) > 1 and self._comparisons < _COMPARISONS:
            self._comparisons += 1
            curves = curves.copy()  # The model may write into the same array each time.
            self._check_alone(parameters[-1], curves[-1])
        return curves

    def _check_alone(self, parameters: Array, curve: Any) -> None:
        """A sum or a maximum without `axis` mixes the curves of a batch."""
        first, second = self._in_turn(np.stack([parameters] * 2)[:, :, np.newaxis, np.newaxis])
        allowed = _OWN_DIFFERENCES * np.linalg.norm(first - second)
        if np.linalg.norm(curve - first) > allowed + _SHARED_STEPS * np.linalg.norm(first):
            raise ValueError(
                "with vectorized=True, each curve must depend on its own parameters alone, but the "
                "model gives another in a batch than on its own. Does a sum lack axis=-1?"
            )

    def _in_turn(self, parameters: Array) -> Any:
        shape, model, x = (self.points,), self.model, self.x
        curves = np.empty((len(parameters), *shape), complex if self.is_complex else float)
        for row, own in enumerate(parameters):
            try:
                returned = model(x, *own)
            except MemoryError:
                raise
            except Exception as error:
                self._failures += 1
                if not self._has_worked and (self._failures > _PATIENCE or _is_misuse(error)):
                    raise
                curves[row] = math.nan
                continue
            is_plain = type(returned) is np.ndarray and returned.dtype == curves.dtype
            curves[row] = (
                returned
                if is_plain and returned.shape == shape
                else self._checked(returned, (1, *shape))
            )
            self._has_worked = True
        return curves

    def _checked(self, returned: Any, shape: tuple[int, int]) -> Any:
        curves = np.ma.filled(returned, math.nan)
        if curves.dtype.kind not in ("biufc" if self.is_complex else "biuf"):
            rule = "numbers" if self.is_complex else "real numbers, as ydata is"
            raise TypeError(f"the model must return {rule}, but returned {curves.dtype}")
        if curves.shape == shape:
            return curves
        if shape[0] == 1 and curves.size in (1, shape[1]):
            return np.broadcast_to(curves.ravel(), shape)
        if curves.shape in ((shape[0], 1), shape[1:]):
            return np.broadcast_to(curves, shape)
        wanted = shape if self.is_vectorized else shape[1:]
        raise ValueError(f"the model returned the shape {curves.shape}, but ydata needs {wanted}")


def _is_misuse(error: Exception) -> bool:
    """No other parameters would mend these."""
    return isinstance(error, TypeError | NameError | AttributeError | ImportError)
