"""Prints a Result, as text and as HTML."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from glods._base.arrays import Array
    from glods._results.records import Findings

_MOST_ROWS = 12
_MOST_COLUMNS = 6
# Keyed by Result.status.
_REMEDIES = {
    0: "Give a larger maxfev to go on.",
    1: "Raise maxfev to go on.",
    2: "Raise maxtime to go on.",
    3: "Lower f_target, or leave it out, to go on.",
    10: "Go on with ask and tell.",
}


def _counted(count: int, singular: str, plural: str) -> str:
    return f"{count:,} {singular if count == 1 else plural}"


def _coordinates(x: Array, most: int) -> list[str]:
    return [f"{value:.6g}" for value in x[:most]] + ["..."] * (len(x) > most)


def _summary(result: Findings, most_columns: int) -> list[str]:
    failed = f" ({result.nfail:,} failed)" if result.nfail else ""
    return [
        result.message,
        f"Best: fun = {result.fun:.9g} at x = [{', '.join(_coordinates(result.x, most_columns))}]",
        f"{_counted(len(result.xl), 'local minimiser', 'local minimisers')} in "
        f"{_counted(result.nfev, 'evaluation', 'evaluations')}{failed}",
    ]


def _table(result: Findings, most_rows: int, most_columns: int) -> list[list[str]]:
    if len(result.xl) == 0:
        return []
    names = [f"x[{index}]" for index in range(min(len(result.x), most_columns))]
    header = ["", "fun", *names] + ["..."] * (len(result.x) > most_columns)
    return [header] + [
        [str(row), f"{result.funl[row]:.9g}", *_coordinates(x, most_columns)]
        for row, x in enumerate(result.xl[:most_rows])
    ]


def _notes(result: Findings, most_rows: int) -> list[str]:
    notes = []
    if len(result.xl) > most_rows:
        notes.append(f"... and {len(result.xl) - most_rows:,} more in xl.")
    if unfinished := len(result.active) - len(result.xl):
        notes.append(
            f"{_counted(unfinished, 'search was', 'searches were')} left unfinished, so "
            f"minimisers may be missing. {_REMEDIES.get(result.status, '')}".strip()
        )
    return notes


def as_text(result: Findings, *, whole: bool = False) -> str:
    """Return the summary and the table. Unless `whole` is set, a large table is cut short."""
    most_rows, most_columns = (
        (len(result.xl), len(result.x)) if whole else (_MOST_ROWS, _MOST_COLUMNS)
    )
    table = _table(result, most_rows, most_columns)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    rows = ["  ".join(map(str.rjust, row, widths)) for row in table]
    return "\n".join(_summary(result, most_columns) + rows + _notes(result, most_rows))


def as_html(result: Findings) -> str:
    from html import escape

    def paragraph(lines: list[str]) -> str:
        return f"<p>{'<br>'.join(map(escape, lines))}</p>" if lines else ""

    def row(cells: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    cells = _table(result, _MOST_ROWS, _MOST_COLUMNS)
    body = "".join(row(line, "td") for line in cells[1:])
    table = (
        f"<table><thead>{row(cells[0], 'th')}</thead><tbody>{body}</tbody></table>" if cells else ""
    )
    summary, notes = _summary(result, _MOST_COLUMNS), _notes(result, _MOST_ROWS)
    return f"<div>{paragraph(summary)}{table}{paragraph(notes)}</div>"
