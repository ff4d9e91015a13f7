"""Finds both shapes of a cluster of six atoms, with the forces of an ASE calculator."""

from __future__ import annotations

from typing import Any

import numpy as np
from ase import Atoms
from ase.calculators.lj import LennardJones

import glods

cluster: Any = Atoms("Ar6", calculator=LennardJones(rc=20))  # type: ignore[no-untyped-call,unused-ignore]


def energy(x: Any) -> tuple[float, Any]:
    cluster.positions = x.reshape(-1, 3)
    with np.errstate(all="ignore"):
        return cluster.get_potential_energy(), -cluster.get_forces().ravel()


def shape(x: Any) -> Any:
    """Return the sorted distances, which moving, turning and swapping atoms leave as they are."""
    atoms = x.reshape(-1, 3)
    return np.sort(np.linalg.norm(atoms[:, None] - atoms, axis=2), axis=None)


result = glods.find_minima(
    energy, [(-2, 2)] * 18, jac=True, fingerprint=shape, lowest=2, maxfev=6000
)
print(result.funl.round(3))
