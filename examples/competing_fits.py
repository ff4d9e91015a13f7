"""Data that several sets of parameters fit almost equally well.

A star's velocity is measured about once a night, and a planet makes it swing. Nightly sampling
cannot tell a frequency f from 1 - f or 1 + f, so a single best fit would hide real rivals. The
data are simulated, with a period of 4.2 days.
"""

import numpy as np
from numpy.typing import NDArray

import glods

NOISE = 4.0
random = np.random.default_rng(1)
days = np.sort(random.choice(30, size=18, replace=False)) + random.normal(0, 0.02, 18)
velocities = 12 * np.sin(2 * np.pi * days / 4.2 + 0.8) + random.normal(0, NOISE, 18)


def residuals(x: NDArray[np.float64]) -> NDArray[np.float64]:
    frequency, sine, cosine = x
    angles = 2 * np.pi * frequency * (days - days.mean())
    return np.asarray((velocities - sine * np.sin(angles) - cosine * np.cos(angles)) / NOISE)


result = glods.least_squares(
    residuals, [(0.02, 1.5), (-30, 30), (-30, 30)], preset="all", maxfev=10_000
)
print(f"{len(result.xl)} local fits. These are within 9 of the best chi-square:")
print("period (days)  amplitude (m/s)  chi-square")
for (frequency, sine, cosine), value in zip(result.xl, result.funl, strict=True):
    if value <= result.fun + 9:
        print(f"{1 / frequency:13.3f}  {np.hypot(sine, cosine):15.1f}  {value:10.1f}")
