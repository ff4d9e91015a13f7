"""A log's first line, which the core has checked, in Python's terms."""

from __future__ import annotations

import json
import math
from typing import Any, NamedTuple

from glods._base.checks import shown
from glods._base.variable import Variable, labels_of, may_be_same
from glods._inputs.space import Space

_KIND = {"name": str, "log": bool, "periodic": bool, "step": float}


class Header(NamedTuple):
    space: Space
    rng: int
    returns: str
    maximize: bool
    version: int


def _to_variable(ends: Any, is_integer: bool, kind: dict[str, Any]) -> Variable:
    low, high = ends
    # The options of a choice from C or C++ have no labels, so there it is an integer.
    return Variable(
        -math.inf if low is None else float(low),
        math.inf if high is None else float(high),
        integer=is_integer or kind.get("choice", False),
        choices=tuple(kind.get("choices", ())),
        **{name: convert(kind[name]) for name, convert in _KIND.items() if name in kind},
    )


def read_header(line: bytes) -> Header:
    record = json.loads(line)
    if record["version"] == 1:
        plain: list[Any] = [{}] * len(record["bounds"])
        record |= {"variables": plain, "returns": "value", "maximize": False}
    columns = zip(record["bounds"], record["integrality"], record["variables"], strict=True)
    space = Space(tuple(_to_variable(*column) for column in columns))
    return Header(space, record["rng"], record["returns"], record["maximize"], record["version"])


def labels_for_log(space: Space) -> list[str]:
    return [json.dumps(labels_of(item.choices)) if item.choices else "" for item in space.variables]


def check_labels(name: str, logged: Space, wanted: Space) -> None:
    """Refuse a log whose options of a Choice stand for other things. The core checks all else."""
    for old, new in zip(logged.variables, wanted.variables, strict=True):
        labels = labels_of(new.choices)
        if not all(map(may_be_same, old.choices, labels)):
            raise ValueError(
                f"{name} is for the variables with the options {shown(list(old.choices))}, not "
                f"{shown(labels)}: {new.name!r} differs"
            )
