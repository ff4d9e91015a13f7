"""Reads the evaluations that the user already has, by the variables' names where there are any."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import refusal, shown
from glods._base.rows import EarlierRow, earlier_rows
from glods._base.variable import Variable, is_same, labels_of, may_be_same
from glods._inputs.reader import Reader
from glods._inputs.space import Space
from glods._inputs.values import NO_ENTRIES, Value, Vector

Job = tuple[str, bool]
# cpp/src/engine/ledger.hpp has the layout.
_LEDGER_HEADING = 3


class Known(NamedTuple):
    """Evaluations that need no repeating, points that are only worth starting from, and rows."""

    evaluations: list[tuple[Array, Value]]
    starts: Array
    rows: list[EarlierRow]
    ledger: Array = NO_ENTRIES


def _variables_of(record: Any, space: Space) -> tuple[Variable, ...]:
    """An older pickle shows the options of a Choice only where a row has them."""
    if variables := getattr(record, "_variables", ()):
        return tuple(variables)
    current, found = {variable.name: variable for variable in space.variables}, []
    for column, name in enumerate(getattr(record, "names", None) or ()):
        options = current[name].choices if name in current else ()
        rows = zip([record.x, *record.xl], [record.params, *record.paramsl], strict=True)
        seen = {int(x[column]): row[name] for x, row in rows if options and x[column] >= 0}
        count = int(record.bounds[column, 1]) + 1 if options else 0
        if count != len(options) or not all(is_same(options[at], seen[at]) for at in seen):
            options = tuple(seen.get(position, object()) for position in range(count))
        low, high = record.bounds[column]
        found.append(Variable(low, high, name, choices=options))
    return tuple(found)


def _positions(old: Variable, new: Variable) -> Array:
    """Return what each option of an earlier Choice is now, or NaN if it is gone."""
    if not new.choices:
        return np.array(
            [item if isinstance(item, int | float) else math.nan for item in old.choices]
        )
    positions, labels = [], labels_of(new.choices)
    for option, stored in zip(old.choices, labels_of(old.choices), strict=True):
        same = [place for place, other in enumerate(new.choices) if is_same(option, other)]
        same = same or [place for place, label in enumerate(labels) if may_be_same(stored, label)]
        positions.append(same[0] if len(same) == 1 else math.nan)
    return np.array(positions, dtype=float)


def _translated(points: Array, variables: tuple[Variable, ...], space: Space) -> Array:
    """Return the points in the run's own order and options. One with a lost option has a NaN."""
    names = [variable.name for variable in variables if variable.name]
    if not space.shares_names("known", names):
        return space.to_points("known", points)
    if sorted(names) != sorted(space.names or ()):
        raise ValueError(f"known is for the variables {shown(names)}, not {shown(space.names)}")
    columns = []
    for new in space.variables:
        old, column = variables[names.index(new.name)], points[:, names.index(new.name)]
        if old.choices:
            column = _positions(old, new)[column.astype(int)]
        elif new.choices:
            values, positions = np.unique(column, return_inverse=True)
            column = _positions(old._replace(choices=tuple(values.tolist())), new)[positions]
        columns.append(column)
    return np.column_stack(columns)


def points_of(record: Any, points: Any, space: Space) -> Array:
    """Return points of an earlier result in the run's own order."""
    if len(points) == 0:
        return np.empty((0, len(space)))
    return _translated(np.array(points, dtype=float), _variables_of(record, space), space)


def _rows_of(
    known: Any, variables: tuple[Variable, ...], space: Space, job: Job
) -> list[EarlierRow]:
    if (
        not hasattr(known, "_records")
        or len(known.xl) + len(known.candidates) == 0
        or (known.returns, known.maximize) != job
    ):
        return []
    points = _translated(known.xl, variables, space) if len(known.xl) else known.xl
    names = [variable.name for variable in variables]
    order = (
        [names.index(name) for name in space.names]
        if space.names and names and names[0]
        else slice(None)
    )
    # A row on a bound that has moved is no minimiser now.
    old = known.bounds[order]
    is_freed = ((points[..., np.newaxis] == old) & (old != space.bounds)).any(axis=(1, 2))
    raw = {name: getattr(known, name) for name in ("hits", "flat", "unseen")}
    raw["active"] = [
        (np.where(freed, math.nan, x), fun, True)
        for x, fun, freed in zip(points, known.funl, is_freed, strict=True)
    ]
    raw["xl_error"] = None if known.xl_error is None else known.xl_error[:, order]
    raw["candidates"] = [
        (_translated(item.x[np.newaxis], variables, space)[0], item.fun, item.error[order])
        for item in known.candidates
    ]
    return earlier_rows(raw | {"records": known._records})


def _ledger_of(known: Any, variables: tuple[Variable, ...], space: Space, job: Job) -> Array:
    """Return what the result holds beyond its history, with the points in the run's own terms."""
    ledger = getattr(known, "_ledger", NO_ENTRIES)
    if len(ledger) <= _LEDGER_HEADING or known.returns != job[0]:
        return NO_ENTRIES
    size, holds_ends = len(variables), ledger[_LEDGER_HEADING - 1]
    if holds_ends:
        _check_order(known, space)
    table = ledger[_LEDGER_HEADING:].reshape(-1, size + 1 + int(ledger[0]))
    points = _translated(table[:, :size], variables, space)
    return np.append(ledger[:_LEDGER_HEADING], np.hstack((points, table[:, size:])))


def _check_order(known: Any, space: Space) -> None:
    if [item.name for item in known._variables] != [item.name for item in space.variables]:
        raise ValueError("known holds the ends of descents, so the variables must keep their order")


def _from_ends(known: Any, ends: list[Array | None], starts: Array, space: Space) -> Known:
    _check_order(known, space)
    values = [
        math.nan if end is None else Vector(fun, NO_ENTRIES, 0, 0, end=end)
        for fun, end in zip(known.history.fun.tolist(), ends, strict=True)
    ]
    return Known(list(zip(starts, values, strict=True)), starts[:0], [])


def _from_record(known: Any, space: Space, read: Reader, job: Job) -> Known:
    history, variables = getattr(known, "history", known), _variables_of(known, space)
    points = _translated(history.x, variables, space)
    if (ends := getattr(known, "_ends", None)) is not None:
        return _from_ends(known, ends, points, space)
    rows, ledger = _rows_of(known, variables, space, job), _ledger_of(known, variables, space, job)
    if len(ledger) > 0 and ledger[_LEDGER_HEADING - 1]:
        return Known([], points[:0], rows, ledger)
    is_kept = np.asarray(~np.isnan(points).any(axis=1))
    if read.returns == "value" and getattr(history, "feasible", None) is None:
        values = read.several(history.fun, len(points), "known")
        pairs = zip(points, values, is_kept, strict=True)
        return Known([(x, value) for x, value, keeps in pairs if keeps], points[:0], rows, ledger)
    # In case the vectors prove to be out of date, or were too many to keep.
    best = getattr(known, "xl", points[:0])
    if len(best) == 0:
        best = history.x[np.argsort(history.fun)[:1]] if known is history else known.x[None]
    best = _translated(best[np.isfinite(best).all(axis=1)], variables, space)
    return Known([], best[np.isfinite(best).all(axis=1)], rows, ledger)


def as_known(known: Any, space: Space, read: Reader, *, maximize: bool) -> Known:
    nothing = np.empty((0, len(space)))
    if known is None:
        return Known([], nothing, [])
    known = getattr(known, "minima", known) if hasattr(known, "barrier") else known
    if "fun" in getattr(known, "columns", ()):
        known = known.drop(columns="fun"), known["fun"]
    history = getattr(known, "history", known)
    if hasattr(history, "x") and hasattr(history, "fun"):
        return _from_record(known, space, read, (read.returns, maximize))
    if not isinstance(known, tuple | list) or len(known) != 2:
        rule = "must be a pair (points, values), a Result, or a DataFrame with a column 'fun'"
        raise refusal("known", known, rule, TypeError)
    given, returned = known
    if (
        isinstance(returned, Mapping)
        and hasattr(given, "iloc")
        and set(returned) == set(given.index)
    ):
        returned = [returned[label] for label in given.index]
    elif getattr(given, "ndim", 0) == 2 and all(hasattr(part, "iloc") for part in known):
        is_shuffled = given.index.is_unique and set(given.index) == set(returned.index)
        returned = returned.loc[given.index] if is_shuffled else returned
    points = space.to_points("known[0]", given)
    values = read.several(returned, len(points), "known[1]")
    return Known(list(zip(points, values, strict=True)), nothing, [])
