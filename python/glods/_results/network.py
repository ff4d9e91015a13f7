"""The minimisers of a function, and the saddles that join them."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from glods._base.arrays import Array
from glods._base.public import public
from glods._core import passes_between
from glods._results import display
from glods._results.records import Record
from glods._results.result import Result


@public
@dataclass(eq=False, repr=False)
class Network(Record):
    """What `find_saddles` has found. With ``maximize=True``, read "lowest" as "highest".

    Attributes
    ----------
    minima
        A `Result`, with any minimisers that only a saddle led to.
    x, fun
        The saddles of index one, lowest first, with shapes (s, n) and (s,).
    ends
        The two rows of `minima` that each saddle joins, with shape (s, 2).
    nfev, message
        The number of evaluations, and why the run ended. It says if the network is not connected.
    """

    minima: Result
    x: Array
    fun: Array
    ends: Any
    nfev: int
    message: str

    # For each saddle, points on the way of steepest descent from one side over it to the other.
    _descents: ClassVar[tuple[Array, ...]] = ()

    def _row(self, given: int) -> int:
        count = len(self.minima.xl)
        if not -count <= operator.index(given) < count:
            raise IndexError(f"there is no row {given}: the network has {count} rows")
        return operator.index(given) % count

    def _passes(self, first: int, last: int) -> list[int]:
        return passes_between(len(self.minima.xl), self.ends.tolist(), first, last)

    def barrier(self, i: int, j: int) -> float:
        """Return the least rise above row `i` on any known way to row `j`, or infinity."""
        first, last = self._row(i), self._row(j)
        if passes := self._passes(first, last):
            return float(abs(self.fun[max(passes)] - self.minima.funl[first]))
        return 0.0 if first == last else math.inf

    def path(self, i: int, j: int) -> list[int]:
        """Return the rows along that way, from `i` to `j`, or none if there is no way."""
        rows, last = [self._row(i)], self._row(j)
        for saddle in self._passes(rows[0], last):
            rows.append(int(self.ends[saddle].sum()) - rows[-1])
        return rows if rows[-1] == last else []

    def __repr__(self) -> str:
        return display.network_as_text(self.minima, self.message, self.x, self.fun, self.ends)

    def _repr_html_(self) -> str:
        return display.network_as_html(self.minima, self.message, self.x, self.fun, self.ends)


def make_network(minima: Result, fields: tuple[Any, Any, Any, Any, str]) -> Network:
    """Return the Network for what `_core.Engine.network` gave."""
    x, fun, ends, descents, remark = fields
    network = Network(
        minima,
        np.array(x, dtype=float).reshape(-1, len(minima.x)),
        np.array(fun, dtype=float),
        np.array(ends, dtype=np.int64).reshape(-1, 2),
        minima.nfev,
        minima.message + remark,
    )
    vars(network)["_descents"] = tuple(map(np.array, descents))
    return network
