"""Lists a molecule's conformers within 3 kcal/mol of the lowest. It needs RDKit.

glods chooses the torsion angles, and RDKit relaxes all atoms from there. Each end is then a set of
Cartesian coordinates, and a fingerprint tells a new shape from a turned or mirrored copy.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers, rdMolTransforms

import glods

PENTANE = Chem.AddHs(Chem.MolFromSmiles("CCCCC"))
rdDistGeom.EmbedMolecule(PENTANE, randomSeed=1)
TORSIONS = [(0, 1, 2, 3), (1, 2, 3, 4)]


def relax(angles: Any) -> glods.Relaxed:
    molecule = Chem.Mol(PENTANE)
    for (first, second, third, fourth), angle in zip(TORSIONS, angles, strict=True):
        rdMolTransforms.SetDihedralDeg(molecule.GetConformer(), first, second, third, fourth, angle)
    ((unfinished, energy),) = rdForceFieldHelpers.MMFFOptimizeMoleculeConfs(molecule, maxIters=2000)
    return glods.Relaxed(molecule.GetConformer().GetPositions(), energy, success=not unfinished)


def shape(coordinates: Any) -> Any:
    """Return the sorted distances between the carbon atoms."""
    carbons = coordinates.reshape(-1, 3)[:5]
    return np.sort(np.linalg.norm(carbons[:, None] - carbons, axis=2), axis=None)


angles = [glods.Real(0, 360, periodic=True)] * len(TORSIONS)
result = glods.find_minima(relax, angles, fingerprint=shape, within=3)
print(f"{len(result.xl)} conformers in {result.nfev} relaxations")
for energy, hits in zip(result.funl - result.fun, result.hits, strict=True):
    print(f"{energy:.2f} kcal/mol, reached {hits} times")
