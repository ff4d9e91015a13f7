"""The 63 test problems of the GLODS paper (Custódio and Madeira, Tables 4.1 and 4.2).

The formulas and constants are those that the authors ran, which for several problems differ from
the textbook's. The paper gives the source of each.

Examples
--------
>>> problem = glods.problems.get("branin_hoo_2")
>>> len(glods.find_minima(problem.fun, problem.bounds).xl)
3
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from glods._base.checks import suggestion
from glods.problems import _fixed_size, _scalable
from glods.problems._tables import load

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from glods._base.arrays import Array

__all__ = ["Problem", "get", "names", "paper_suite"]

# The paper cuts this share off the top of each range, so that no minimiser lies at the centre.
_SHRINKAGE = 0.35


@dataclass(frozen=True, eq=False)
class Problem:
    """A test function on a box.

    Attributes
    ----------
    name
        The function's name and the number of variables, as in "rastrigin_10".
    fun
        The objective. Calling the problem calls it.
    bounds
        The box, with shape (n, 2).
    f_best
        The best value known on the shrunk box; None on the full box.
    """

    name: str
    fun: Callable[[ArrayLike], float]
    bounds: Array
    f_best: float | None

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.bounds)

    def __call__(self, x: ArrayLike) -> float:
        """Return the objective's value."""
        return self.fun(x)


def _evaluate(formula: Callable[[Array], Any], dimension: int, x: ArrayLike) -> float:
    point = np.asarray(x, dtype=float)
    if point.shape != (dimension,):
        raise ValueError(
            f"x has the shape {point.shape}, but the problem has {dimension} variables"
        )
    with np.errstate(all="ignore"):
        return float(formula(point))


@functools.cache
def _catalogue() -> dict[str, dict[str, Any]]:
    return {f"{entry['function']}_{entry['n']}": entry for entry in load("catalogue.json")}


def names() -> list[str]:
    """Return the names of the problems."""
    return list(_catalogue())


def get(name: str, *, shrunk: bool = False) -> Problem:
    """Return one problem, on its full box or on the paper's [l, u - 0.35 (u - l)]."""
    if name not in _catalogue():
        raise ValueError(f"there is no problem {name!r}.{suggestion(str(name), names())}")
    entry = _catalogue()[name]
    lower, upper = (np.broadcast_to(entry[end], entry["n"]) for end in ("lower", "upper"))
    if shrunk:
        upper = upper - _SHRINKAGE * (upper - lower)
    formula = getattr(_scalable, entry["function"], None) or getattr(_fixed_size, entry["function"])
    return Problem(
        name=name,
        fun=functools.partial(_evaluate, formula, entry["n"]),
        bounds=np.column_stack((lower, upper)).astype(float),
        f_best=entry["f_best"] if shrunk else None,
    )


def paper_suite(*, shrunk: bool = False) -> list[Problem]:
    """Return all 63 problems."""
    return [get(name, shrunk=shrunk) for name in names()]
