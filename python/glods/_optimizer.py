"""The ask/tell interface."""

from __future__ import annotations

import copy
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from glods._base.checks import as_count, as_points
from glods._base.public import public
from glods._inputs.signature import PROBLEM_DEFAULTS, with_keywords
from glods._inputs.values import to_values
from glods._running.run import Run

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self, Unpack

    from glods._base.arrays import Array
    from glods._inputs.types import Bounds, Options
    from glods._results.result import Result


@public
class Optimizer:
    """Proposes points and takes their values, for callers who run the evaluations themselves.

    Any number of points may be outstanding, and they may be told in any order and from any
    thread. The arguments are those of `minimize`. An Optimizer pickles if its arguments do; the
    copy does not write to the checkpoint.

    Examples
    --------
    >>> optimizer = glods.Optimizer([(-2, 2)], maxfev=100)
    >>> while not optimizer.done:
    ...     points = optimizer.ask(4)
    ...     optimizer.tell(points, [(x[0] - 1) ** 2 for x in points])
    >>> optimizer.result().xl.round(4)
    array([[1.]])
    """

    @with_keywords(PROBLEM_DEFAULTS, preset="best")
    def __init__(self, bounds: Bounds, **options: Unpack[Options]) -> None:
        arguments: dict[str, Any] = {**PROBLEM_DEFAULTS, "preset": "best", **options}
        checkpoint = arguments.pop("checkpoint")
        self._prepare(bounds, arguments)
        self._run.begin(checkpoint)

    def _prepare(self, bounds: Bounds, arguments: dict[str, Any]) -> None:
        self._run = Run(bounds, arguments, keeps_journal=True)
        self._arguments = arguments.copy()
        # A pickle starts the run again, so it needs these as they are now.
        for name in ("x0", "integrality", "known", "directions", "search"):
            value = arguments.get(name)
            if isinstance(value, np.ndarray | list | tuple) or hasattr(value, "random"):
                self._arguments[name] = copy.deepcopy(value)
        self._lock = threading.RLock()
        self._outstanding: dict[int, Array] = {}
        # Outstanding when a pickle was made, but not on the path of the run that loaded it.
        self._strays: list[list[float]] = []

    def ask(self, count: int = 1) -> Array:
        """Return up to `count` feasible points to evaluate, as an array of shape (k, n).

        There are none if the run is done, or if it must first hear an outstanding value.
        """
        with self._lock:
            flights, points = self._run.engine.ask(as_count("count", count))
            self._outstanding.update(zip(flights, points.copy(), strict=True))
            return points

    def tell(self, X: ArrayLike, f: ArrayLike) -> None:  # noqa: N803
        """Report the values `f` at the points `X` from `ask`: one point, or several as rows.

        NaN and +inf mean that the evaluation failed.

        Raises
        ------
        ValueError
            If a point is not outstanding, or the lengths differ. Nothing is then changed.
        """
        points = as_points("X", X, len(self._run.bounds))
        values = to_values(f, len(points), "f")
        with self._lock:
            is_stray = np.array([x in self._strays for x in points.tolist()], dtype=bool)
            flights = self._run.engine.locate(points[~is_stray])
            order = np.argsort(~is_stray, kind="stable")
            for index in order:
                self._run.log(self._run.take_turns(1), points[index], values[index])
                if is_stray[index]:
                    self._strays = [x for x in self._strays if x != points[index].tolist()]
                    self._run.engine.adopt(points[index], values[index])
            for flight in flights:
                self._outstanding.pop(flight, None)
            self._run.tell(zip(flights, np.array(values)[~is_stray].tolist(), strict=True))

    @property
    def done(self) -> bool:
        """Whether the run has ended, with no point outstanding."""
        with self._lock:
            return self._run.engine.done()

    def result(self) -> Result:
        """Return everything found so far. It may be called at any time."""
        with self._lock:
            return self._run.result()

    def close(self) -> None:
        """Release the checkpoint. Leaving a `with` block, or dropping the object, does so too."""
        with self._lock:
            self._run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        if hasattr(self, "_lock"):
            self.close()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {
                "bounds": self._run.bounds,
                "arguments": self._arguments | {"rng": self._run.seed},
                "journal": self._run.journal.events() if self._run.journal else [],
                "asks": self._run.engine.asks(),
                "outstanding": [x.tolist() for x in self._outstanding.values()] + self._strays,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._prepare(state["bounds"], state["arguments"])
        self._run.resume(state["journal"], asks=state["asks"])
        for x in map(np.array, state["outstanding"]):
            flight = self._run.engine.hand_out(x)
            if flight is None:
                self._strays.append(x.tolist())
            else:
                self._outstanding[flight] = x
