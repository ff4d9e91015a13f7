"""Conformers of molecules under the MMFF94 force field, and Lennard-Jones clusters."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

import glods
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


class Molecule:
    """Its lowest shape, turned about its single bonds by angles in degrees."""

    def __init__(self, name: str, *, turns_acids: bool = False) -> None:
        from rdkit import Chem
        from rdkit.Chem import rdDistGeom, rdForceFieldHelpers

        structure = Chem.AddHs(Chem.MolFromSmiles(MOLECULES[name]))
        conformers = rdDistGeom.EmbedMultipleConfs(structure, 30, randomSeed=1)
        ends = rdForceFieldHelpers.MMFFOptimizeMoleculeConfs(structure, maxIters=5000)
        lowest = conformers[int(np.argmin([energy for _, energy in ends]))]
        self._structure = Chem.Mol(structure, confId=lowest)
        self._properties = rdForceFieldHelpers.MMFFGetMoleculeProperties(self._structure)
        self._field = self._field_of(self._structure)
        matches = structure.GetSubstructMatches(Chem.MolFromSmarts(_TORSION))
        self.torsions = list({frozenset(atoms[1:3]): atoms for atoms in matches}.values())
        if turns_acids:
            self.torsions += structure.GetSubstructMatches(Chem.MolFromSmarts("O=CO[#1]"))

    def energy(self, angles: Array) -> float:
        """Return the energy in kcal/mol, with all else held rigid."""
        places = self._turned(angles).GetConformer().GetPositions()
        return float(self._field.CalcEnergy(places.ravel().tolist()))

    def relax(self, angles: Array) -> glods.Relaxed:
        """Return the Cartesian coordinates at which RDKit's own descent ends."""
        turned = self._turned(angles)
        field = self._field_of(turned)
        status = field.Minimize(maxIts=10_000, forceTol=1e-6, energyTol=1e-10)
        return glods.Relaxed(np.array(field.Positions()), field.CalcEnergy(), status == 0)

    def _field_of(self, structure: Any) -> Any:
        from rdkit.Chem import rdForceFieldHelpers

        return rdForceFieldHelpers.MMFFGetMoleculeForceField(structure, self._properties)

    def _turned(self, angles: Array) -> Any:
        from rdkit import Chem
        from rdkit.Chem import rdMolTransforms

        # A fresh copy, or the rounding of all earlier turns would add up.
        copy = Chem.Mol(self._structure)
        conformer = copy.GetConformer()
        turns = zip(self.torsions, angles.tolist(), strict=True)
        for (first, second, third, fourth), angle in turns:
            rdMolTransforms.SetDihedralDeg(conformer, first, second, third, fourth, angle)
        return copy


def molecule(name: str) -> Problem:
    shapes = Molecule(name)
    return Problem(shapes.energy, box(*[(0, 360)] * len(shapes.torsions)), is_periodic=True)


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
