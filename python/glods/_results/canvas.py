"""What all plots need of Matplotlib."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from glods._base.checks import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS_IN_ROW = 3


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot", "glods.plot")
    new: Axes = pyplot.subplots(layout="constrained")[1]
    return new


def literal(text: object) -> str:
    """Keep Matplotlib from reading a label as a formula."""
    return str(text).replace("$", r"\$")


def panels_on(figure: Any, count: int) -> Any:
    """Size an empty figure for this many small axes, and return them."""
    columns = min(count, _PANELS_IN_ROW)
    rows = math.ceil(count / columns)
    figure.set_size_inches(3.3 * columns, 2.6 * rows)
    return np.array([figure.add_subplot(rows, columns, at + 1) for at in range(count)])
