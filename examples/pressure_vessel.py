"""The cheapest pressure vessel that holds 750 cubic feet, after Sandgren (1990).

Plates come in sixteenths of an inch, so the two thicknesses are integers. The lowest cost is known
to be 6059.714.
"""

import numpy as np
from numpy.typing import NDArray

import glods

PLATE = 1 / 16


def cost(x: NDArray[np.float64]) -> float:
    shell, head, radius, length = x * (PLATE, PLATE, 1, 1)
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welding = shell**2 * (3.1661 * length + 19.84 * radius)
    return float(material + welding)


def margins(x: NDArray[np.float64]) -> list[float]:
    """Both walls bear the pressure, and the volume is enough, where these are not negative."""
    shell, head, radius, length = x * (PLATE, PLATE, 1, 1)
    volume = np.pi * radius**2 * (length + 4 * radius / 3)
    return [shell - 0.0193 * radius, head - 0.00954 * radius, volume / 12**3 - 750]


result = glods.minimize(
    cost,
    [(1, 99), (1, 99), (10, 200), (10, 200)],
    integrality=[True, True, False, False],
    constraints={"type": "ineq", "fun": margins},
)
shell, head, radius, length = result.x
print(f"cost {result.fun:.3f}: shell {shell:.0f}/16 in, head {head:.0f}/16 in,", end=" ")
print(f"radius {radius:.3f} in, length {length:.3f} in")
