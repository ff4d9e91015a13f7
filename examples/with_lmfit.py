"""Lets lmfit search with glods. From this guess of the frequency, its own solver goes astray."""

import lmfit
import numpy as np

import glods

times = np.linspace(0, 10, 60)
data = 2 * np.sin(3.7 * times) + np.random.default_rng(0).normal(0, 0.2, times.size)
parameters = lmfit.create_params(
    height={"value": 1, "min": 0, "max": 5}, frequency={"value": 1, "min": 0.1, "max": 10}
)
minimizer = lmfit.Minimizer(
    lambda p: p["height"] * np.sin(p["frequency"] * times) - data, parameters
)
for name, fit in [
    ("lmfit", minimizer.leastsq()),
    ("glods", minimizer.scalar_minimize(method=glods.scipy_method)),
]:
    print(f"{name} finds a frequency of {fit.params['frequency'].value:.1f}")
