"""Derivative-free optimisation that finds every local minimiser.

`minimize` looks for the global minimum, `find_minima` for all local minimisers, `find_roots` for
all roots, and `least_squares` and `curve_fit` for the best fit. `Optimizer` does each through ask
and tell. `sweep` follows the solutions along a variable, and `confidence_intervals` profiles a
likelihood. The method is GLODS, by A. L. Custódio and J. F. A. Madeira.
"""

import importlib
from typing import TYPE_CHECKING

from glods._base.outcome import Outcome
from glods._core import version as __version__
from glods._curve_fit import curve_fit
from glods._fit_many import fit_many
from glods._inputs.variables import Choice, Integer, Real, Relaxed
from glods._load import load
from glods._minimize import find_minima, find_roots, find_saddles, least_squares, minimize
from glods._optimizer import Optimizer
from glods._results.diagram import Branch, Diagram, Event
from glods._results.fits import Fits
from glods._results.intervals import Intervals
from glods._results.network import Network
from glods._results.records import ActivePoint, Candidate, History, Progress
from glods._results.result import Result
from glods._scipy_method import scipy_method
from glods._studies import confidence_intervals, sweep

if TYPE_CHECKING:
    from glods import plot, problems, profiles

__all__ = [
    "ActivePoint",
    "Branch",
    "Candidate",
    "Choice",
    "Diagram",
    "Event",
    "Fits",
    "History",
    "Integer",
    "Intervals",
    "Network",
    "Optimizer",
    "Outcome",
    "Progress",
    "Real",
    "Relaxed",
    "Result",
    "__version__",
    "confidence_intervals",
    "curve_fit",
    "find_minima",
    "find_roots",
    "find_saddles",
    "fit_many",
    "least_squares",
    "load",
    "minimize",
    "plot",
    "problems",
    "profiles",
    "scipy_method",
    "sweep",
]

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("plot", "problems", "profiles"):
            return importlib.import_module(f"glods.{name}")
        raise AttributeError(f"module 'glods' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
