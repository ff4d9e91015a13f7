"""The lightest stepped cantilever whose stresses and deflection stay within their limits.

One analysis gives the mass and every constraint, so the objective returns them together.
"""

import numpy as np

import glods

LOAD, SEGMENT, MODULUS, DENSITY = 50e3, 1.0, 200e9, 7850  # In N, m, Pa and kg/m3.
MOST_STRESS, MOST_DEFLECTION = 140e6, 0.008
SEGMENTS = ("root", "middle", "tip")


def analyse(design: dict[str, float]) -> glods.Outcome:
    width, heights = design["width"], np.array([design[name] for name in SEGMENTS])
    arms = SEGMENT * np.array([3, 2, 1])
    stresses = 6 * LOAD * arms / (width * heights**2)
    bending = (arms**3 - (arms - SEGMENT) ** 3) / (width * heights**3 / 12)
    deflection = LOAD / (3 * MODULUS) * bending.sum()
    limits = [*(stresses - MOST_STRESS), deflection - MOST_DEFLECTION, *(heights - 20 * width)]
    return glods.Outcome(DENSITY * SEGMENT * width * heights.sum(), le=limits)


bounds = {"width": (0.01, 0.1)} | dict.fromkeys(SEGMENTS, (0.1, 0.8))
result = glods.minimize(analyse, bounds, maxfev=300)
print(result)
print(f"The mass is {result.fun:.1f} kg.")
