"""Prints a Result, as text and as HTML."""

from __future__ import annotations

import math
import sys
from html import escape
from typing import TYPE_CHECKING, Any

from glods._base.variable import to_params
from glods._results.constraints import columns_of
from glods._results.records import row_noun
from glods._results.tables import (
    MOST_COLUMNS,
    MOST_ROWS,
    counted,
    cut,
    html_table,
    in_blocks,
    paragraph,
    printable,
)

if TYPE_CHECKING:
    from glods._results.records import Findings

_FEW_ROWS = 3
# Keyed by Result.status.
_REMEDIES = {
    0: "Give a larger maxfev to go on.",
    1: "Raise maxfev to go on.",
    2: "Raise maxtime to go on.",
    3: "Lower f_target, or leave it out, to go on.",
    10: "Go on with ask and tell.",
}

# An estimate below this says that none is left.
_ALL_CLEAR = 0.5


def _rounded(value: float, error: float, most_digits: int) -> str:
    """Return the digits that stand above the error, and one that is in doubt."""
    if 0 < error < math.inf and math.isfinite(value):
        value = round(float(value), -math.floor(math.log10(error))) + 0.0
    return f"{value:.{most_digits}g}"


def _cells(x: Any, params: dict[str, Any] | None, errors: Any = None) -> list[str]:
    values = list(params.values()) if params else x.tolist()
    cells = []
    for index, value in enumerate(values):
        error = 0.0 if errors is None else float(errors[index])
        if not isinstance(value, float):
            cells.append(printable(value))
        elif error == 0 and errors is not None:
            cells.append(f"{value:.15g}")
        else:
            # A narrow well far from zero needs more than the usual six digits.
            is_fine = 0 < error < 1e-9 * abs(value) and abs(value) >= 1e5
            cells.append(_rounded(value, error, 12 if is_fine else 6))
    return cells


def _labels(result: Findings) -> list[str]:
    return list(map(printable, result.names or [f"x[{index}]" for index in range(len(result.x))]))


def _summary(result: Findings, most_columns: int) -> list[str]:
    def listed(cells: list[str]) -> str:
        if not result.names:
            return f"[{', '.join(cut(cells, most_columns))}]"
        named = [f"{name} = {cell}" for name, cell in zip(_labels(result), cells, strict=True)]
        return ", ".join(cut(named, most_columns))

    failed = f" ({result.nfail:,} failed)" if result.nfail else ""
    noun = row_noun(result.returns, result.maximize)
    place = ("" if result.names else "x = ") + listed(_cells(result.x, result.params))
    lines = [result.message, f"Best: fun = {result.fun:.9g} at {place}"]
    if result.stderr is not None:
        lines.append(f"Standard errors: {listed([f'{error:.3g}' for error in result.stderr])}")
    if result.sigma:
        levels = [f"{printable(label)} = {level:.3g}" for label, level in result.sigma.items()]
        lines.append(f"Noise levels: {', '.join(cut(levels, most_columns))}")
    left = f"; an estimated {result.unseen:,.1f} or more unseen"
    if not _ALL_CLEAR <= result.unseen < math.inf:
        left = "; no sign of any more" if result.unseen < _ALL_CLEAR else ""
    return [
        *lines,
        f"{counted(len(result.xl), noun, f'{noun}s')} in "
        f"{counted(result.nfev, 'evaluation', 'evaluations')}{failed}{left}",
    ]


def _unfinished(result: Findings) -> int:
    return len(result.active) - len(result.xl) if result._unfinished < 0 else result._unfinished


def _table(result: Findings, most_rows: int, most_columns: int) -> list[list[str]]:
    """Return the rows and the candidates, and if those are few, the best unfinished searches."""
    counts = {"hits": result.hits} if not math.isnan(result.unseen) else {}
    counts |= {"flat": result.flat} if result.flat is not None and result.flat.any() else {}
    counts = {name: column for name, column in counts.items() if column is not None}
    table = [["", "fun", *cut(_labels(result), most_columns), *counts]]
    for row, x in enumerate(result.xl[:most_rows]):
        params = result.paramsl[row] if result.paramsl else None
        cells = _cells(x, params, None if result.xl_error is None else result.xl_error[row])
        value = _rounded(result.funl[row], result.noise, 9)
        numbers = [f"{column[row]:,}" for column in counts.values()]
        table.append([str(row), value, *cut(cells, most_columns), *numbers])
    for candidate in result.candidates[: max(most_rows - len(result.xl), 0)]:
        cells = cut(_cells(candidate.x, candidate.params, candidate.error / 10), most_columns)
        table.append(["candidate", f"{candidate.fun:.6g}", *cells, *[""] * len(counts)])
    room = 0 if result.candidates else min(max(_FEW_ROWS - len(result.xl), 0), _unfinished(result))
    for point in [point for point in result.active if not point.converged][:room]:
        params = (
            to_params(result._variables, point.x) if result.names and result._variables else None
        )
        cells = cut(_cells(point.x, params), most_columns)
        table.append(["unfinished", f"{point.fun:.9g}", *cells, *[""] * len(counts)])
    return table if len(table) > 1 else []


def _constraints(result: Findings, most_rows: int, most_columns: int) -> list[list[str]]:
    """Return a table with a line for each constraint, and a column for each row.

    Those that bind come first if some must be left out.
    """
    columns = columns_of(result)
    if len(columns) > most_columns:
        columns.sort(key=lambda column: not any(column.binds))
    rows = range(min(len(result.xl), most_rows))
    table = [["constraint", "limit", *(f"row {row} " for row in rows)]]
    for name, limit, values, binds in columns[:most_columns]:
        cells = [f"{values[row]:.6g}{'*' if binds[row] else ' '}" for row in rows]
        table.append([printable(name.removesuffix(f" {limit}")), limit, *cells])
    if len(columns) > most_columns:
        table.append([f"... {len(columns) - most_columns:,} more", *[""] * (len(rows) + 1)])
    return table if columns else []


def _notes(result: Findings, most_rows: int) -> list[str]:
    notes = (
        ["A star marks a constraint that binds."]
        if result.binding is not None and result.binding.any()
        else []
    )
    if len(result.xl) > most_rows:
        notes.append(
            f"... and {len(result.xl) - most_rows:,} more in xl, up to fun = {result.funl[-1]:.9g}."
        )
    if result.candidates:
        some = counted(len(result.candidates), "candidate is", "candidates are")
        notes.append(f"{some} located, but not verified.")
    if unfinished := _unfinished(result):
        notes.append(
            f"{counted(unfinished, 'search was', 'searches were')} left unfinished, so "
            f"minimisers may be missing. {_REMEDIES.get(result.status, '')}".strip()
        )
    return notes


def as_text(result: Findings, *, whole: bool = False) -> str:
    """Return the summary and the table. Unless `whole` is set, a large table is cut short."""
    most_rows, most_columns = (
        (len(result.xl) + len(result.candidates), len(result.x))
        if whole
        else (MOST_ROWS, MOST_COLUMNS)
    )
    rows = in_blocks(_table(result, most_rows, most_columns), min(most_columns, len(result.x)))
    limits = _constraints(result, most_rows, sys.maxsize if whole else MOST_COLUMNS)
    rows += in_blocks(limits, len(limits[0]) - 2) if limits else []
    return "\n".join(_summary(result, most_columns) + rows + _notes(result, most_rows))


def as_html(result: Findings) -> str:
    table = html_table(_table(result, MOST_ROWS, MOST_COLUMNS))
    table += html_table(_constraints(result, MOST_ROWS, MOST_COLUMNS))
    summary, notes = _summary(result, MOST_COLUMNS), _notes(result, MOST_ROWS)
    return f"<div>{paragraph(summary)}{table}{paragraph(notes)}</div>"


def _saddles(
    minima: Findings, x: Any, fun: Any, ends: Any, *, whole: bool = False
) -> tuple[str, list[list[str]]]:
    """Return a heading and a table."""
    most_rows, most_columns = (len(x), len(minima.x)) if whole else (MOST_ROWS, MOST_COLUMNS)
    table = [["", "fun", *cut(_labels(minima), most_columns), "joins"]]
    for number, point in enumerate(x[:most_rows]):
        errors = minima.xl_error[ends[number]].max(axis=0)
        cells = cut(_cells(point, None, errors), most_columns)
        table.append([str(number), f"{fun[number]:.9g}", *cells, "{} and {}".format(*ends[number])])
    shown = f", of which the first {most_rows} are" if len(x) > most_rows else ""
    return f"{counted(len(x), 'saddle', 'saddles')}{shown}", table if len(x) else []


def network_as_text(minima: Findings, message: str, *saddles: Any, whole: bool = False) -> str:
    heading, table = _saddles(minima, *saddles, whole=whole)
    shown = len(minima.x) if whole else min(len(minima.x), MOST_COLUMNS)
    rows = as_text(minima, whole=whole).removeprefix(minima.message)
    return "\n".join([message + rows, heading, *in_blocks(table, shown)])


def network_as_html(minima: Findings, message: str, *saddles: Any) -> str:
    heading, table = _saddles(minima, *saddles)
    rows = as_html(minima).replace(escape(minima.message), escape(message), 1)
    return f"<div>{rows}{paragraph([heading])}{html_table(table)}</div>"
