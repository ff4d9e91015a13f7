"""What the command line prints and draws."""

from __future__ import annotations

import csv
import io
import itertools
import json
import math
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from glods._base.checks import require
from glods._results.canvas import panels_on
from glods._results.constraints import as_columns, columns_of
from glods._results.diagram import Diagram
from glods._results.display import as_text, network_as_text
from glods._results.intervals import Intervals
from glods._results.network import Network
from glods._results.records import Progress, column_names, unused_label
from glods._results.result import Result
from glods._results.tables import parts_as_text

Found = Result | Network | Diagram | Intervals
# A spreadsheet would run a cell that starts so. An apostrophe before it keeps it text.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_table(found: Found) -> str:
    if isinstance(found, Diagram | Intervals):
        return parts_as_text(found._parts(whole=True))
    if isinstance(found, Network):
        saddles = found.x, found.fun, found.ends
        return network_as_text(found.minima, found.message, *saddles, whole=True)
    return as_text(found, whole=True)


def as_json(result: Found) -> str:
    """JSON has no NaN or infinity, so they become null."""
    fields = result.to_dict()
    if isinstance(result, Result) and result.outcomes:
        fields["constraints"] = {column.name: column.values for column in columns_of(result)}
    return json.dumps(_strict(fields), allow_nan=False)


def _cell(value: object) -> object:
    is_formula = isinstance(value, str) and value.startswith((*FORMULA_STARTS, "'"))
    return f"'{value}" if is_formula else value


def _written(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().removesuffix("\n")


def as_csv(found: Found, *, candidates: bool = False) -> str:
    """The saddles of a network follow its minimisers, and name the rows that they join."""
    if isinstance(found, Diagram | Intervals):
        columns = found._columns()
        return _written([columns, *zip(*columns.values(), strict=True)])
    result = found.minima if isinstance(found, Network) else found
    points = (
        [list(row.values()) for row in result.paramsl] if result.paramsl else result.xl.tolist()
    )
    rows = [[value, *x] for value, x in zip(result.funl.tolist(), points, strict=True)]
    header = ["fun", *column_names(result.names, len(result.x))]
    mark = [True] if candidates else []
    if candidates:
        rows = [[*row, True] for row in rows] + [
            [item.fun, *(item.params.values() if item.params else item.x.tolist()), False]
            for item in result.candidates
        ]
        header.append("verified")
    for name, column in as_columns(result).items():
        header.append(unused_label(name, header))
        rows = [[*row, cell] for row, cell in itertools.zip_longest(rows, column, fillvalue="")]
    if isinstance(found, Network):
        saddles = zip(found.fun.tolist(), found.x.tolist(), found.ends.tolist(), strict=True)
        rows = [[*row, "", ""] for row in rows]
        rows += [[fun, *x, *mark, *ends] for fun, x, ends in saddles]
        header += ["from_row", "to_row"]
    return _written([header, *rows])


def print_whole(text: str, *, is_data: bool) -> None:
    """Print text that stdout may be unable to encode: data as UTF-8, and a table with escapes."""
    try:
        print(text, flush=True)
    except UnicodeEncodeError:
        encoding = "utf-8" if is_data else sys.stdout.encoding
        sys.stdout.buffer.write(f"{text}\n".encode(encoding, "backslashreplace"))
        sys.stdout.buffer.flush()


class ProgressLine:
    """One line on the terminal, which is rewritten. It needs no optional package."""

    def __init__(self, *, shows_rows: bool = True) -> None:
        self._shown_at, self._width, self._shows_rows = -math.inf, 0, shows_rows

    def __call__(self, progress: Progress) -> None:
        if time.monotonic() - self._shown_at < 0.1:
            return
        self._shown_at = time.monotonic()
        rows = f", best {progress.fun:.7g}, {progress.minima} minimisers"
        rows += f", {progress.candidates} candidates" if progress.candidates else ""
        self._show(f"{progress.nfev:,} evaluations{rows if self._shows_rows else ''}")

    def clear(self) -> None:
        if self._width > 0:
            self._show("")

    def _show(self, text: str) -> None:
        print(text.ljust(self._width), end="\r", file=sys.stderr, flush=True)
        self._width = len(text)


def _new_figure() -> Any:
    figure = require("matplotlib.figure", "plot", "--plot").Figure
    return figure(figsize=(11, 4.5), layout="constrained")


def check_plot(path: str) -> None:
    """Refuse now what would otherwise fail after the whole run."""
    formats = _new_figure().canvas.get_supported_filetypes()
    file = Path(path)
    if file.suffix[1:].lower() not in formats:
        raise ValueError(f"--plot {path!r} must end in an image format, such as .png, .svg or .pdf")
    if file.is_dir() or not file.parent.is_dir() or not os.access(file.parent, os.W_OK):
        raise ValueError(f"--plot {path!r} is not a file in a folder that can be written to")
    trial = _new_figure()
    trial.text(0, 0, "f")
    try:
        trial.savefig(io.BytesIO(), format=file.suffix[1:].lower(), dpi=10)
    except Exception as error:
        raise ValueError(f"--plot {path!r} cannot be drawn here: {error}") from None


def save_plot(found: Found, path: str, *, counts_rows: bool) -> None:
    from glods import plot

    figure = _new_figure()
    if isinstance(found, Diagram):
        plot.branches(found, ax=figure.subplots())
    elif isinstance(found, Intervals):
        plot.intervals(found, ax=panels_on(figure, len(found.variables)))
    else:
        _draw_rows(figure, found, counts_rows=counts_rows)
    figure.savefig(path, dpi=120)


def _draw_rows(figure: Any, found: Result | Network, *, counts_rows: bool) -> None:
    from glods import plot

    left, right = figure.subplots(1, 2)
    result = found.minima if isinstance(found, Network) else found
    is_in_box = len(result.x) == len(result.bounds)
    if is_in_box and (result.bounds[:, 0] < result.bounds[:, 1]).sum() in (1, 2):
        plot.landscape(found, ax=left)
    else:
        (plot.minimisers if is_in_box else plot.waterfall)(result, ax=left)
    if isinstance(found, Network):
        plot.disconnectivity(found, ax=right)
    else:
        (plot.discoveries if counts_rows else plot.convergence)(result, ax=right)
