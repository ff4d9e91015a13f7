"""Every pose in which a robot arm with six joints puts its hand in one place.

The arm is Manseur and Doty's, which has 16 solutions.
"""

import numpy as np
from numpy.typing import NDArray

import glods

# The Denavit-Hartenberg parameters of each link.
LENGTHS = (0.3, 1, 0, 1.5, 0, 0)
OFFSETS = (0, 0, 0.2, 0, 0, 0)
TWISTS = np.radians([90, 0, 90, 0, 90, 0])


def hand(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the hand's rotation and position."""
    pose = np.eye(4)
    for angle, length, offset, twist in zip(angles, LENGTHS, OFFSETS, TWISTS, strict=True):
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        turn = np.array([[cos, -sin, 0, 0], [sin, cos, 0, 0], [0, 0, 1, offset], [0, 0, 0, 1]])
        cos, sin = np.cos(twist), np.sin(twist)
        pose = pose @ turn @ [[1, 0, 0, length], [0, cos, -sin, 0], [0, sin, cos, 0], [0, 0, 0, 1]]
    return pose[:3]


goal = hand(np.array([0, 107.458, 112.46, -7.662, 0, 0]))
result = glods.find_roots(
    lambda angles: hand(angles) - goal, [glods.Real(-180, 180, periodic=True)] * 6
)
print(f"{len(result.xl)} poses, from {result.nfev:,} evaluations. The joints' angles in degrees:")
for pose in sorted(result.xl.tolist()):
    print(*(f"{angle:8.2f}" for angle in pose))
