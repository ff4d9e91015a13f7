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
        self.levels = [item["noiseParameters"] for item in own]
        self._is_logarithmic = row.get("observableTransformation") == "log10"
        # The density of the measurements, over that of their logarithms.
        slopes = self._measured * math.log(10) if self._is_logarithmic else 1
        self.constant = float(np.sum(np.log(slopes)))

    def misfits(self, symbols: dict[str, Any]) -> Any:
        predicted = eval(self.formula, {}, symbols)
        if self._is_logarithmic:
            return np.log10(predicted) - np.log10(self._measured)
        return predicted - self._measured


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
        self.levels = [word for observable in self._observables for word in observable.levels]
        self.is_level = np.isin(self._free, self.levels)
        self.constant = sum(observable.constant for observable in self._observables)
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

    def _named(self, x: Array) -> dict[str, float]:
        given = np.where(self._in_logs, 10.0**x, x).tolist()
        return self._nominal | dict(zip(self._free, given, strict=True))

    def noise(self, x: Array) -> Array:
        values = self._named(x)
        return np.array([values[word] if word in values else float(word) for word in self.levels])

    @np.errstate(all="ignore")
    def misfits(self, x: Array) -> Array:
        values = self._named(x)
        try:
            course = self._simulate(values)
        except RuntimeError:
            return np.full(len(self.levels), math.nan)
        parts = []
        for observable in self._observables:
            states = course[np.searchsorted(self._times, observable.times)].T
            parts.append(observable.misfits(values | dict(zip(self._outputs, states, strict=True))))
        return np.concatenate(parts)

    @np.errstate(all="ignore")
    def __call__(self, x: Array) -> float:
        noise = self.noise(x)
        terms = (self.misfits(x) / noise) ** 2 / 2 + np.log(math.sqrt(2 * math.pi) * noise)
        return float(terms.sum()) + self.constant


class Fit:
    """The same model as residuals, of the parameters that are not noise levels."""

    def __init__(self, name: str) -> None:
        self._model = model = Likelihood(name)
        self.bounds = model.bounds[~model.is_level]
        self.published_point = model.published_point[~model.is_level]
        self.groups = model.levels if model.is_level.any() else None
        self._known = model.noise(model.published_point) if self.groups is None else np.ones(1)

    def __call__(self, z: Array) -> Array:
        x = self._model.published_point.copy()
        x[~self._model.is_level] = z
        return self._model.misfits(x) / self._known

    def likelihood(self, value: Any) -> Any:
        """From the `fun` of a result to the negative log likelihood, as it is published."""
        if self.groups is None:
            value = value / 2 + np.log(math.sqrt(2 * math.pi) * self._known).sum()
        return value + self._model.constant


def load(name: str) -> Problem:
    likelihood = Likelihood(name)
    return Problem(likelihood, likelihood.bounds, published=PUBLISHED[name])
