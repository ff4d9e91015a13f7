"""Conformers of molecules under the MMFF94 force field, and Lennard-Jones clusters."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

from bench.real.problem import Problem, box
from glods._base.arrays import Array

MOLECULES = {
    "pentane": "CCCCC",
    "heptane": "CCCCCCC",
    "dipeptide": "CC(=O)N[C@@H](C)C(=O)NC",
    "ibuprofen": "CC(C)Cc1ccc(cc1)[C@H](C)C(=O)O",
    "dopamine": "NCCc1ccc(O)c(O)c1",
}
# A single bond outside a ring, between two atoms that each have another heavy neighbour.
_TORSION = "[!#1]~[!#1]-&!@[!#1]~[!#1]"


def molecule(name: str) -> Problem:
    """Return the energy in kcal/mol over the torsion angles, with all else held rigid."""
    from rdkit import Chem
    from rdkit.Chem import rdDistGeom, rdForceFieldHelpers, rdMolTransforms

    structure = Chem.AddHs(Chem.MolFromSmiles(MOLECULES[name]))
    conformers = rdDistGeom.EmbedMultipleConfs(structure, 30, randomSeed=1)
    ends = rdForceFieldHelpers.MMFFOptimizeMoleculeConfs(structure, maxIters=5000)
    lowest = conformers[int(np.argmin([energy for _, energy in ends]))]
    properties = rdForceFieldHelpers.MMFFGetMoleculeProperties(structure)
    field = rdForceFieldHelpers.MMFFGetMoleculeForceField(structure, properties, confId=lowest)
    matches = structure.GetSubstructMatches(Chem.MolFromSmarts(_TORSION))
    torsions = list({frozenset(atoms[1:3]): atoms for atoms in matches}.values())

    def energy(angles: Array) -> float:
        # A fresh copy, or the rounding of all earlier turns would add up.
        copy = Chem.Mol(structure, confId=lowest)
        conformer = copy.GetConformer()
        for (first, second, third, fourth), angle in zip(torsions, angles.tolist(), strict=True):
            rdMolTransforms.SetDihedralDeg(conformer, first, second, third, fourth, angle)
        return float(field.CalcEnergy(conformer.GetPositions().ravel().tolist()))

    return Problem(energy, box(*[(0, 360)] * len(torsions)), is_periodic=True)


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _lennard_jones(x: Array) -> Any:
    # The first atom is at the origin, the second on an axis and the third in a plane.
    atoms = np.zeros((len(x) // 3 + 2, 3))
    atoms[1, 0], atoms[2, 0], atoms[2, 1] = x[:3]
    atoms[3:] = x[3:].copy().reshape(-1, 3)
    energy = 0.0
    for first in range(len(atoms)):
        for second in range(first):
            square = 1e-12
            for axis in range(3):
                square += (atoms[first, axis] - atoms[second, axis]) ** 2
            energy += 4 * (square**-6 - square**-3)
    return energy


def cluster(atoms: int) -> Problem:
    return Problem(_lennard_jones, box((0, 2.5), (-2, 2), (0, 2.5), *[(-2, 2)] * (3 * atoms - 9)))
