"""The published tables of constants."""

import json
from importlib import resources
from typing import Any

import numpy as np

from glods._base.arrays import Array


def load(name: str) -> Any:
    return json.loads(resources.files("glods.problems").joinpath(name).read_text("utf-8"))


TABLES: dict[str, dict[str, Array]] = {
    function: {name: np.array(values, dtype=float) for name, values in tables.items()}
    for function, tables in load("constants.json").items()
}
