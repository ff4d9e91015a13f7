"""The fits of one model to many data sets."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import require
from glods._base.public import public
from glods._results import tables
from glods._results.records import Record, column_names, unused_label

_PERCENTILES = (5, 50, 95)


@public
@dataclass(eq=False, repr=False)
class Fits(Record):
    """What `fit_many` returns, for `ydata` of shape (..., m). Fields can be read by key too.

    Attributes
    ----------
    x, stderr
        The best fit of each data set and its standard errors, with shape (..., n). A set that could
        not be fitted has NaN.
    fun, success
        Its sum of squares, and whether it was verified, with shape (...).
    rivals
        How many other fits were found that the data cannot tell from the best, at 95%.
    nfev
        The model's curves, over all sets.
    message
        What was done.
    names
        With a dict of bounds, its keys. `params` then holds each parameter as an array by name.
    """

    x: Array
    stderr: Array
    fun: Array
    success: Any
    rivals: Any
    nfev: int
    message: str
    names: list[str] | None = None

    @property
    def params(self) -> dict[str, Array] | None:
        """Each parameter by name, as a view of `x`. It is None without a dict of bounds."""
        return {name: self.x[..., at] for at, name in enumerate(self.names or ())} or None

    def __getitem__(self, key: str) -> Any:
        return self.params if key == "params" else super().__getitem__(key)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain dicts, lists and numbers."""
        params = self.params and {name: own.tolist() for name, own in self.params.items()}
        return super().to_dict() | {"params": params}

    def to_frame(self) -> Any:
        """Return a pandas table with a row for each set, indexed by its place in `ydata`.

        A column gets an underscore if a parameter has its name.
        """
        pandas = require("pandas", "pandas", "Fits.to_frame")
        names = column_names(self.names, self.x.shape[-1])
        others = {"fun": self.fun, "success": self.success, "rivals": self.rivals}
        others |= {f"{name}_stderr": self.stderr[..., at] for at, name in enumerate(names)}
        columns = {name: self.x[..., at] for at, name in enumerate(names)}
        columns |= {unused_label(label, names): column for label, column in others.items()}
        shape = self.fun.shape
        index = pandas.MultiIndex.from_product(list(map(range, shape))) if len(shape) > 1 else None
        return pandas.DataFrame({label: own.ravel() for label, own in columns.items()}, index=index)

    def _parts(self) -> list[tables.Part]:
        sets = tables.counted(self.fun.size, "data set", "data sets")
        curves = tables.counted(self.nfev, "curve", "curves")
        ambiguous = tables.counted(int(np.count_nonzero(self.rivals)), "set has", "sets have")
        lines = [self.message, f"{sets} in {curves}; {ambiguous} a rival fit"]
        table = [["", "5%", "median", "95%", "median error"]]
        names = self.names or [f"x[{at}]" for at in range(self.x.shape[-1])]
        for at, name in enumerate(names[: tables.MOST_COLUMNS] if self.success.any() else ()):
            values, errors = self.x[..., at][self.success], self.stderr[..., at][self.success]
            errors = errors[~np.isnan(errors)]
            cells = [f"{value:.6g}" for value in np.percentile(values, _PERCENTILES)]
            error = f"{np.median(errors):.3g}" if errors.size else "nan"
            table.append([tables.printable(name), *cells, error])
        return [tables.Part(lines, table, len(names) if self.success.any() else 0)]

    def __repr__(self) -> str:
        return tables.parts_as_text(self._parts())

    def _repr_html_(self) -> str:
        return tables.parts_as_html(self._parts())
