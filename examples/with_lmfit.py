"""Lets glods search an lmfit problem. From this guess, lmfit's own solver goes astray."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import lmfit
import numpy as np

import glods

# Two sums of squares that differ by this many residual variances can be told apart, at 95%.
CHI_SQUARE_95 = 3.84


def fit_globally(residual: Callable[..., Any], parameters: Any, **options: Any) -> list[Any]:
    """Return an lmfit result for the best fit, and for each that the data cannot tell from it."""
    free = {name: own for name, own in parameters.items() if own.vary and not own.expr}

    def at(x: Any) -> Any:
        trial = parameters.copy()
        for name, value in zip(free, x, strict=True):
            trial[name].value = value
        trial.update_constraints()
        return trial

    found = glods.least_squares(
        lambda x: np.ravel(residual(at(x))),
        [(own.min, own.max) for own in free.values()],
        x0=[own.value for own in free.values()],
        preset="all",
        **options,
    )
    # From a fit, lmfit has only its statistics left to compute.
    best = lmfit.minimize(residual, at(found.x), method="least_squares")
    rivals = found.xl[1:][found.funl[1:] <= best.chisqr + CHI_SQUARE_95 * best.redchi]
    return [best, *(lmfit.minimize(residual, at(x), method="least_squares") for x in rivals)]


# These times are so far apart that a second frequency fits as well.
times = np.linspace(0, 10, 21)
data = 2 * np.cos(3.7 * times) + np.random.default_rng(0).normal(0, 0.2, times.size)
guess = lmfit.create_params(
    height={"value": 1, "min": 0, "max": 5},
    frequency={"value": 1, "min": 0.1, "max": 10},
    period={"expr": "2 * pi / frequency"},
)


def misfit(p: Any) -> Any:
    return p["height"] * np.cos(p["frequency"] * times) - data


fits = fit_globally(misfit, guess)
print(lmfit.fit_report(fits[0]))
print(f"lmfit finds a frequency of {lmfit.minimize(misfit, guess).params['frequency'].value:.1f}")
print("glods finds", *(f"{own:.1f}" for own in sorted(f.params["frequency"].value for f in fits)))
