"""Kinetic models with measured data, in the PEtab format. They need one condition each."""

from __future__ import annotations

import csv
import math
import re
from typing import Any

import numpy as np

from bench.real.problem import FOLDER, Problem
from glods._base.arrays import Array

PUBLISHED = {
    "Boehm": 138.222,
    "Rahman": 21.153,
    "Crauste": 190.966,
    "Elowitz": -63.203,
    "Borghans": -83.324,
}


def _rows(name: str, table: str) -> list[dict[str, str]]:
    with (FOLDER / "petab" / name / f"{table}.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


class _Observable:
    """One measured quantity, with normal errors in itself or in its logarithm."""

    def __init__(self, row: dict[str, str], measurements: list[dict[str, str]]) -> None:
        own = [item for item in measurements if item["observableId"] == row["observableId"]]
        formula = row["observableFormula"]
        for number, word in enumerate(own[0].get("observableParameters", "").split(";"), start=1):
            formula = re.sub(rf"observableParameter{number}_\w+", word, formula)
        self.formula = compile(formula, "observable", "eval")
        self.times = np.array([float(item["time"]) for item in own])
        self._measured = np.array([float(item["measurement"]) for item in own])
        self._deviations = compile(f"[{','.join(i['noiseParameters'] for i in own)}]", "", "eval")
        self._is_logarithmic = row.get("observableTransformation") == "log10"

    def cost(self, symbols: dict[str, Any]) -> float:
        predicted, measured = eval(self.formula, {}, symbols), self._measured
        widths = deviations = np.array(eval(self._deviations, {}, symbols))
        if self._is_logarithmic:
            widths = deviations * measured * math.log(10)
            predicted, measured = np.log10(predicted), np.log10(measured)
        squares = ((predicted - measured) / deviations) ** 2
        return float(np.sum(squares / 2 + np.log(math.sqrt(2 * math.pi) * widths)))


class Likelihood:
    """The negative log likelihood, on the scales that the model gives for its parameters."""

    def __init__(self, name: str) -> None:
        import libsbml
        import roadrunner

        roadrunner.Logger.disableLogging()
        path, parameters = str(FOLDER / "petab" / name / "model.xml"), _rows(name, "parameters")
        self._solver = solver = roadrunner.RoadRunner(path)
        solver.integrator.relative_tolerance, solver.integrator.absolute_tolerance = 1e-8, 1e-12
        solver.integrator.maximum_num_steps = 5000
        self._nominal = {row["parameterId"]: float(row["nominalValue"]) for row in parameters}
        free = [row for row in parameters if row["estimate"] == "1"]
        self._free = [row["parameterId"] for row in free]
        self._in_logs = np.array([row["parameterScale"] == "log10" for row in free])
        columns = ("lowerBound", "upperBound", "nominalValue")
        table = np.array([[float(row[column]) for column in columns] for row in free])
        table[self._in_logs] = np.log10(table[self._in_logs].clip(1e-300))
        self.bounds, self.published_point = table[:, :2], table[:, 2]

        measurements = _rows(name, "measurements")
        self._observables = [_Observable(row, measurements) for row in _rows(name, "observables")]
        self._times = np.unique([0, *(float(row["time"]) for row in measurements)])
        model: Any = solver.model
        species = [*model.getFloatingSpeciesIds(), *model.getBoundarySpeciesIds()]
        self._keys = {word: word for word in model.getGlobalParameterIds()}
        self._keys |= {word: f"[{word}]" for word in species}
        used = {word for observable in self._observables for word in observable.formula.co_names}
        self._outputs = sorted(used - set(self._nominal))
        document = libsbml.readSBML(path)
        self._assignments = {
            rule.getSymbol(): compile(
                libsbml.formulaToL3String(rule.getMath()).replace("^", "**"), name, "eval"
            )
            for rule in document.getModel().getListOfInitialAssignments()
        }

    def _simulate(self, values: dict[str, float]) -> Array:
        solver = self._solver
        solver.reset()
        for word in values.keys() & self._keys.keys():
            solver[word] = values[word]
        for word, code in self._assignments.items():
            inputs = {used: values.get(used) or solver[used] for used in code.co_names}
            solver[self._keys[word]] = eval(code, {}, inputs)
        selections = [self._keys[word] for word in self._outputs]
        return np.array(solver.simulate(times=self._times, selections=selections))

    def __call__(self, x: Array) -> float:
        with np.errstate(all="ignore"):
            given = np.where(self._in_logs, 10.0**x, x).tolist()
            values = self._nominal | dict(zip(self._free, given, strict=True))
            try:
                course = self._simulate(values)
            except RuntimeError:
                return math.nan
            total = 0.0
            for observable in self._observables:
                states = course[np.searchsorted(self._times, observable.times)].T
                total += observable.cost(values | dict(zip(self._outputs, states, strict=True)))
            return total


def load(name: str) -> Problem:
    likelihood = Likelihood(name)
    return Problem(likelihood, likelihood.bounds, published=PUBLISHED[name])
