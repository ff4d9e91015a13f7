"""Fits scikit-learn's Gaussian process with glods, which finds the better of two explanations."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import glods


def optimizer(objective: Any, start: Any, bounds: Any) -> tuple[Any, float]:
    result = glods.minimize(objective, bounds, x0=start, jac=True, maxfev=300)
    return result.x, result.fun


random = np.random.default_rng(0)
places = random.uniform(0, 5, (40, 1))
data = np.sin(3 * places[:, 0]) + random.normal(0, 0.2, 40)
# From this guess, a local solver takes all of the data for noise.
kernel = kernels.RBF(100, (1e-2, 1e3)) + kernels.WhiteKernel(1, (1e-4, 10))
process = GaussianProcessRegressor(kernel, optimizer=optimizer).fit(places, data)
print(f"The length scale is {process.kernel_.k1.length_scale:.1f}")
