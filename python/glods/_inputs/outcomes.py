"""Reads an Outcome, and notes the names and shapes of its constraints."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from glods._base.checks import shown
from glods._base.outcome import RELATIONS, Outcome, PrintedOutcome
from glods._core import condense_outcome
from glods._inputs.values import Value, Vector, to_value, to_vector


def _name_of(key: Any) -> str | int:
    return int(key) if isinstance(key, int | np.integer) else str(key)


class OutcomeReader:
    """The first sound Outcome fixes the names and their order.

    Its form is JSON. For each relation that has a shape, or a list of names with their shapes.
    """

    def __init__(self) -> None:
        self._keys: dict[str, list[Any] | None] = {}
        self._form = ""

    def __call__(self, outcome: Outcome) -> Value:
        cost = to_value(outcome.fun)
        if not np.isfinite(cost):
            return cost if self._is_bare(outcome) else np.nan
        parts = [self._numbers(name, getattr(outcome, name)) for name in RELATIONS]
        vector = Vector(*condense_outcome(cost, *parts))
        if not vector.length:
            return vector.fun
        if not self._form:
            self._note(outcome)
        return vector._replace(form=self._form)

    @staticmethod
    def _is_bare(outcome: Outcome) -> bool:
        parts = (getattr(outcome, name) for name in RELATIONS)
        return not any(len(part) if isinstance(part, Mapping) else np.size(part) for part in parts)

    def _numbers(self, relation: str, part: Any) -> list[float]:
        source = f"Outcome.{relation}"
        if not isinstance(part, Mapping):
            return to_vector(part, source).tolist()  # type: ignore[no-any-return]
        keys = self._keys.get(relation) or list(part)
        if set(keys) != set(part):
            raise ValueError(
                f"{source} has the names {shown(list(part))}, but before it had {shown(keys)}: "
                "they must not change"
            )
        return [
            item for key in keys for item in to_vector(part[key], f"{source}[{key!r}]").tolist()
        ]

    def _note(self, outcome: Outcome) -> None:
        form: dict[str, Any] = {}
        for relation in RELATIONS:
            part = getattr(outcome, relation)
            if isinstance(part, Mapping):
                self._keys[relation] = list(part)
                form[relation] = {"names": [[_name_of(key), np.shape(part[key])] for key in part]}
            else:
                form[relation] = {"shape": np.shape(part)}
        if isinstance(outcome, PrintedOutcome):
            form["limits"] = outcome.limits
        self._form = json.dumps(form)
