"""Reads a checkpoint as a Result."""

from __future__ import annotations

import io
import os

from glods._base.checks import refusal
from glods._inputs.space import to_entries
from glods._results.result import Result
from glods._running.run import Run
from glods._storage.checkpoint import read_log
from glods._storage.findings import from_findings
from glods._storage.header import Header
from glods._storage.journal import Evaluation, Event

_NOT_STORED = (
    "This log of format version 1 holds the evaluations, but not the minimisers. Resume its run "
    "to list them."
)


def load(path: str | os.PathLike[str]) -> Result:
    """Return what the run of a checkpoint has found so far. Nothing is evaluated or written.

    The run may still be going on. Its latest few minimisers may then be missing.
    """
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "must be a path", TypeError)
    name = f"checkpoint {os.fspath(path)!r}"
    with io.FileIO(path) as file:
        contents = read_log(file, name)
    header = contents.header
    if header is None:
        raise ValueError(f"{name} is empty")
    evaluations = [event for event in contents.events if isinstance(event, Evaluation)]
    evaluations.sort(key=lambda evaluation: evaluation.turn)
    if header.version == 1 and (replayed := _replayed(header, contents.events)):
        return replayed
    try:
        result = from_findings(header, evaluations, contents.findings)
    except (TypeError, ValueError, IndexError):
        raise ValueError(f"{name} has a damaged line of findings. Delete it to go on") from None
    if header.version == 1:
        result.message = _NOT_STORED
    return result


def _replayed(header: Header, events: list[Event]) -> Result | None:
    """Version 1 names no preset, so try each for one that takes the recorded path."""
    integrality = [variable.integer for variable in header.space.variables]
    budgets = [event.maxfev for event in events if not isinstance(event, Evaluation)]
    options = {"rng": header.rng, "integrality": integrality, "maxfev": (budgets or [None])[-1]}
    for preset in ("paper", "all", "best"):
        try:
            run = Run(to_entries(header.space), options | {"preset": preset})
        except ValueError:
            continue
        if run.resume(events):
            run.engine.done()
            return run.result()
    return None
