"""The families of real problems, and which of them design and tuning may look at."""

from __future__ import annotations

import functools
from collections.abc import Callable
from functools import partial

from bench.real import (
    chemistry,
    design_models,
    equations,
    kinetics,
    likelihoods,
    measured,
    report_models,
    systems,
)
from bench.real.problem import Problem

Family = dict[str, Callable[[], Problem]]
USES = ("develop", "report")


def _each(load: Callable[[str], Problem], *names: str) -> Family:
    return {name: partial(load, name) for name in names}


@functools.cache
def families(use: str) -> dict[str, Family]:
    shared = {
        "systems": _each(systems.load, *systems.names(use)),
        "equations": _each(equations.load, *equations.names(use)),
    }
    if use == "develop":
        return shared | {
            "kinetics": _each(kinetics.load, "Boehm", "Crauste", "Elowitz"),
            "impedance": {"battery": measured.impedance},
            "clusters": {f"atoms_{count}": partial(chemistry.cluster, count) for count in (6, 7)},
            "processes": {
                "process_wine": partial(likelihoods.process, "wine", 6),
                "process_diabetes": partial(likelihoods.process, "diabetes", 4),
            },
            "models": _each(design_models.MODELS.__getitem__, *design_models.MODELS),
        }
    return shared | {
        "kinetics": _each(kinetics.load, "Rahman", "Borghans"),
        "orbits": {f"planets_{count}": partial(measured.orbits, count) for count in (1, 2)},
        "molecules": _each(chemistry.molecule, *chemistry.MOLECULES),
        "mixtures": {
            "mixture_iris": partial(likelihoods.mixture, "iris", 2, 3),
            "mixture_wine": partial(likelihoods.mixture, "wine", 12, 4),
        },
        "models": _each(report_models.MODELS.__getitem__, *report_models.MODELS),
    }


@functools.cache
def load(name: str) -> Problem:
    every = (family for use in USES for family in families(use).values())
    return next(family[name] for family in every if name in family)()
