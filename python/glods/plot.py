"""Plots of results. Each function draws on the given axes, or on new ones, and returns them.

Matplotlib comes with ``pip install 'glods[plot]'``.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from glods._base.checks import as_count, require
from glods._base.variable import Variable, is_same, labels_of
from glods._inputs.reader import Reader
from glods._inputs.space import Space
from glods._inputs.values import number_of
from glods._results.canvas import axes_or_new, literal
from glods._results.maps import maps
from glods._results.network import Network
from glods._results.records import row_noun
from glods._results.study_plots import branches, intervals
from glods._results.tree import lay_out

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from matplotlib.axes import Axes

    from glods._base.arrays import Array
    from glods._results.result import Result
    from glods.profiles import DataProfile

__all__ = [
    "branches",
    "convergence",
    "data_profiles",
    "disconnectivity",
    "discoveries",
    "intervals",
    "landscape",
    "maps",
    "minimisers",
    "waterfall",
]

# One step that is this many times all those before it would leave them a few pixels.
_CLIFF = 20
_MARKER: dict[str, Any] = {"edgecolors": "black", "linewidths": 0.6, "zorder": 4, "clip_on": False}


def _free_variables(result: Result) -> list[int]:
    return np.flatnonzero(result.bounds[:, 0] < result.bounds[:, 1]).tolist()


def _name(result: Result, variable: int) -> str:
    return literal(result.names[variable]) if result.names else f"x[{variable}]"


def _rows_name(result: Result) -> str:
    return row_noun(result.returns, result.maximize).removeprefix("local ") + "s"


def _window(result: Result) -> Array:
    """Return the bounds, with each open end moved in to where the rows and most points lie."""
    window = result.bounds.copy()
    for variable in np.flatnonzero(~np.isfinite(window).all(axis=1)):
        places = result.history.x[:, variable] if result.nfev else np.zeros(1)
        held = np.append(np.quantile(places, [0.25, 0.75]), result.xl[:, variable])
        margin = 0.25 * max(np.ptp(held), np.abs(held).max()) or 1
        ends = (held.min() - margin, held.max() + margin)
        if _space(result).variables[variable].log:
            ends = (
                (held.min() / 10, 10 * held.max())
                if held[0] > 0
                else (10 * held.min(), held.max() / 10)
            )
        window[variable] = np.where(np.isfinite(window[variable]), window[variable], ends)
    return window


def _space(result: Result) -> Space:
    """An older pickle knows only the ranges and the names."""
    if result._variables:
        return Space(result._variables)
    params = list(result.params.items()) if result.params else [("", 0.0)] * len(result.x)
    variables = []
    for (low, high), number, (name, value) in zip(result.bounds, result.x, params, strict=True):
        is_choice = bool(name) and not is_same(value, number)
        options = (value,) * (int(high) + 1) if is_choice and low == high else ()
        variables.append(Variable(low, high, name, isinstance(value, int), choices=options))
    return Space(tuple(variables))


def _places(variable: Variable, ends: Array, size: int) -> Array:
    """Return up to `size` values that the variable can take, evenly along its axis."""
    low, high = ends
    places = np.geomspace(low, high, size) if variable.log else np.linspace(low, high, size)
    step = variable.step or float(variable.integer or bool(variable.choices))
    if step == 0:
        return np.asarray(places.clip(low, high))
    first = variable.low if variable.step else 0
    places = np.unique(first + step * np.round((places - first) / step))
    return np.asarray(places[(variable.low <= places) & (places <= variable.high + 1e-9 * step)])


def _on_grid(
    fun: Callable[..., Any], result: Result, args: tuple[Any, ...], size: int
) -> list[Array]:
    """Return the coordinates of a grid over the free variables, and then the values there."""
    free, space, window = _free_variables(result), _space(result), _window(result)
    if result.params and not all(
        map(is_same, result.params.values(), space.to_params(result.x).values())
    ):
        raise ValueError(
            "a Result of an older release lacks the options of a Choice: leave fun out"
        )
    grids = np.meshgrid(*(_places(space.variables[index], window[index], size) for index in free))
    points = np.tile(result.bounds[:, 0], (grids[0].size, 1))
    points[:, free] = np.column_stack([grid.ravel() for grid in grids])
    read = Reader(result.returns, space)
    returned = [fun(space.to_argument(x), *args) for x in points]
    has_pairs = result.njev > 0 and isinstance(returned[0], tuple) and np.ndim(returned[0][-1]) > 0
    heights = [number_of(read(item[0] if has_pairs else item)) for item in returned]
    values = np.array(heights).reshape(grids[0].shape)
    return [*grids, np.where(np.isfinite(values), values, np.nan)]


def _label_axis(ax: Axes, side: str, result: Result, index: int) -> None:
    variable, (low, high) = _space(result).variables[index], _window(result)[index]
    settings: dict[str, Any] = {"label": _name(result, index), "lim": (low, high)}
    if variable.log:
        settings = {"scale": "log" if low > 0 else "symlog"} | settings
    if variable.choices:
        labels = list(map(literal, labels_of(variable.choices)))
        settings |= {"ticks": range(len(labels)), "ticklabels": labels, "lim": (-0.3, high + 0.3)}
    ax.set(**{side + name: value for name, value in settings.items()})


def _draw_contours(ax: Axes, grid: list[Array] | None, points: Array, values: Array) -> None:
    heights = values if grid is None else grid[2][np.isfinite(grid[2])]
    if heights.size == 0:
        return
    # Levels at quantiles show the basins even where the walls are far higher.
    levels = np.unique(np.quantile(heights, np.linspace(0, 1, 17) ** 1.5))
    if len(levels) < 2:
        return
    norm = require("matplotlib.colors", "plot", "glods.plot").BoundaryNorm(levels, 256)
    style: dict[str, Any] = {"cmap": "Blues_r", "norm": norm}
    if grid is None:
        style |= {"cmap": "viridis", "s": 9, "linewidths": 0, "label": "evaluations"}
        drawn: Any = ax.scatter(points[:, 0], points[:, 1], c=values, **style)
    else:
        drawn = ax.contourf(*grid, levels=levels, **style)
    ax.figure.colorbar(drawn, ax=ax, label="f", format="%.3g")


def _draw_saddles(ax: Axes, network: Network, free: list[int]) -> None:
    places = network.x[:, free]
    if len(free) == 1:
        places = np.column_stack((places, network.fun))
    widths = np.ptp(network.minima.bounds[free], axis=1)
    for descent in network._descents if len(free) == 2 else ():
        # A path that crosses the seam of a periodic variable goes on at the other side.
        jumps = (np.abs(np.diff(descent[:, free], axis=0)) > widths / 2).any(axis=1)
        path = np.insert(descent[:, free], np.flatnonzero(jumps) + 1, np.nan, axis=0)
        ax.plot(*path.T, color="tab:red", linewidth=1.2, zorder=3)
    ax.scatter(places[:, 0], places[:, 1], s=45, c="white", marker="X", label="saddles", **_MARKER)


def landscape(
    result: Result | Network,
    fun: Callable[..., Any] | None = None,
    *,
    args: tuple[Any, ...] = (),
    resolution: int = 150,
    ax: Axes | None = None,
) -> Axes:
    """Draw the evaluations and the minimisers of a run in one or two free variables.

    A `Network` gets its saddles and their paths too. If `fun` is given, it is drawn as well. That
    calls it `resolution` times for one variable, and the square of that for two, all over the box.
    Without it nothing is evaluated.
    """
    network, result = (result, result.minima) if isinstance(result, Network) else (None, result)
    free = _free_variables(result)
    if len(free) not in (1, 2):
        raise ValueError(
            f"landscape needs 1 or 2 free variables, not {len(free)}: use glods.plot.minimisers"
        )
    size = max(2, as_count("resolution", resolution))
    ax = axes_or_new(ax)
    grid = None if fun is None else _on_grid(fun, result, args, size)
    finite = np.isfinite(result.history.fun)
    points, values = result.history.x[:, free], result.history.fun
    rows = result.xl[:, free]
    if len(free) == 1:
        points, rows = np.column_stack((points, values)), np.column_stack((rows, result.funl))
        if grid is not None:
            ax.plot(*grid, color="tab:blue", linewidth=1)
        ax.set_ylabel("f")
    else:
        _draw_contours(ax, grid, points[finite], values[finite])
        if not finite.all():
            ax.plot(*points[~finite].T, "x", color="tab:red", markersize=3, label="failed")
        _label_axis(ax, "y", result, free[1])
    if len(free) == 1 or grid is not None or len(np.unique(values[finite])) < 2:
        ax.plot(*points[finite].T, ".", color="0.15", markersize=2, alpha=0.5, label="evaluations")
    if len(rows) > 0:
        ax.scatter(rows[:, 0], rows[:, 1], s=40, c="orange", label=_rows_name(result), **_MARKER)
        best = "highest" if result.maximize else "lowest"
        ax.scatter(rows[0, 0], rows[0, 1], s=190, c="red", marker="*", label=best, **_MARKER)
    if result.candidates:
        places = np.array([[*item.x[free], item.fun] for item in result.candidates])
        ax.scatter(places[:, 0], places[:, 1], s=60, c="white", label="candidates", **_MARKER)
    if network is not None and len(network.x) > 0:
        _draw_saddles(ax, network, free)
    _label_axis(ax, "x", result, free[0])
    if len(values) > 0:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    return ax


def minimisers(result: Result, *, most: int = 30, ax: Axes | None = None) -> Axes:
    """Draw the `most` lowest minimisers in any number of variables, each as one line."""
    most = as_count("most", most)
    ax = axes_or_new(ax)
    table = np.vstack(
        (_window(result).T, result.xl[:most], *(item.x for item in result.candidates[:most]))
    )
    logarithmic = [variable.log for variable in _space(result).variables]
    table[:, logarithmic] = np.log(np.abs(table[:, logarithmic]))
    lower, width = table[0], table[1] - table[0]
    places = (table[2:] - lower) / np.where(width != 0, width, 1)
    values = result.funl[:most]
    ax.set(xlabel="variable", ylabel="place between its bounds", ylim=(-0.04, 1.04))
    ax.set_xlim(-0.3, len(lower) - 0.7)
    ticks = range(0, len(lower), 1 + len(lower) // 16)
    ax.set_xticks(ticks, [_name(result, tick) for tick in ticks] if result.names else None)
    part = f"the best {len(values)} of " if len(values) < len(result.xl) else ""
    rows = f"{len(result.xl)} {_rows_name(result)}"
    rows = f"one {_rows_name(result)[:-1]}" if len(result.xl) == 1 else rows
    ax.set_title(
        f"{part}the {rows} found".capitalize() if len(values) else f"No {_rows_name(result)} found"
    )
    for number, line in enumerate(places[len(values) :]):
        label = None if number else "candidates"
        ax.plot(line, "o--", color="0.5", markerfacecolor="white", lw=1, markersize=4, label=label)
    if result.candidates:
        ax.legend()
    if len(values) == 0:
        return ax
    colours = require("matplotlib.cm", "plot", "glods.plot").ScalarMappable(cmap="viridis")
    colours.set_clim(values.min(), values.max())
    ax.figure.colorbar(colours, ax=ax, label="f")
    for row in reversed(range(len(values))):
        thickness = 2.5 if row == 0 else 1
        ax.plot(places[row], "o-", color=colours.to_rgba(values[row]), lw=thickness, markersize=4)
    return ax


def convergence(
    result: Result, *, f_low: float | None = None, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the best value so far against the evaluations, or its distance above `f_low`."""
    ax = axes_or_new(ax)
    values = result.history.fun
    counts = np.isfinite(values) & (result.history.feasible is None or result.history.feasible)
    sign = -1 if result.maximize else 1
    best = np.fmin.accumulate(np.where(counts, sign * values, np.nan))
    best = sign * best if f_low is None else best - sign * f_low
    gap = "f_low - best f" if result.maximize else "best f - f_low"
    name = None if label is None else literal(label)
    ax.step(np.arange(1, len(best) + 1), best, where="post", label=name)
    ax.set(xlabel="evaluations", ylabel="best f" if f_low is None else gap)
    if len(best) > 0:
        ax.set_xscale("log")
    if f_low is not None and (best > 0).any():
        ax.set_yscale("log")
    if label is not None:
        ax.legend()
    return ax


def discoveries(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the number of rows found against the evaluations, and the estimate of all there are."""
    if result.found_at is None:
        raise ValueError("this Result is from an older release, which did not record found_at")
    ax = axes_or_new(ax)
    times = np.concatenate(([0], np.sort(np.clip(result.found_at, 0, result.nfev)), [result.nfev]))
    counts = np.minimum(np.arange(len(times)), len(result.xl))
    ax.step(times, counts, where="post", label="found")
    if np.isfinite(result.unseen):
        label = f"with an estimated {result.unseen:,.1f} or more unseen"
        ax.axhline(len(result.xl) + result.unseen, color="0.4", linestyle="--", label=label)
    ax.set(xlabel="evaluations", ylabel=_rows_name(result), ylim=(0, None))
    ax.legend(loc="lower right")
    return ax


def _clip_outliers(ax: Axes, places: Any, values: Array) -> None:
    """Draw the last values at the edge, as triangles, if they would flatten all the others."""
    rises = np.abs(values - values[:1])
    # A rise that is rounding beside the first value is no step.
    is_cliff = (rises[1:] > _CLIFF * rises[:-1]) & (rises[:-1] > 1e-6 * np.abs(values[:1]))
    cliffs = np.flatnonzero(is_cliff & (places[1:] > len(places) / 2) & (rises[:-1] > 1e-9))
    if len(cliffs) == 0:
        return
    last = cliffs[0]
    span = values[last] - values[0]
    ax.set_ylim(*sorted((values[0] - 0.05 * span, edge := values[last] + 0.15 * span)))
    label = f"off the scale, to {values[-1]:.3g}"
    outside = places[last + 1 :]
    style: dict[str, Any] = {"marker": "^" if span > 0 else "v", "c": "0.3", "clip_on": False}
    ax.scatter(outside, np.full(len(outside), edge), s=20, label=label, **style)
    ax.legend()


def waterfall(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show where every search ended, sorted by value. A wide step is a row that many reached."""
    ax = axes_or_new(ax)
    hits = np.ones(len(result.xl), dtype=int) if result.hits is None else result.hits
    others = [point.fun for point in result.active if not point.converged]
    values = np.concatenate((np.repeat(result.funl, hits), others))
    rows = np.concatenate((np.repeat(np.arange(len(hits)), hits), np.full(len(others), -1)))
    order = np.argsort(-values if result.maximize else values, kind="stable")
    places, values, rows = np.arange(1, len(order) + 1), values[order], rows[order]
    is_row = rows >= 0
    colours = [f"C{row % 10}" for row in rows[is_row]]
    ax.scatter(places[is_row], values[is_row], s=14, c=colours, label=_rows_name(result))
    if others:
        grey: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.6"}
        ax.scatter(places[~is_row], values[~is_row], s=14, label="not listed", **grey)
        ax.legend()
    _clip_outliers(ax, places, values)
    ax.set(xlabel="searches, sorted by their last value", ylabel="fun")
    return ax


def disconnectivity(network: Network, *, most_labels: int = 20, ax: Axes | None = None) -> Axes:
    """Draw the tree in which each minimiser is a leaf, and two branches meet at their lowest pass.

    The best `most_labels` leaves get their row numbers, but for those that would crowd another's.
    """
    from matplotlib.collections import LineCollection

    ax, tree, values = axes_or_new(ax), lay_out(network), network.minima.funl
    is_dense = len(values) > 50
    ax.add_collection(
        LineCollection(tree.segments, colors="0.2", linewidths=0.6 if is_dense else 1.2)
    )
    ax.scatter(tree.places, values, s=6 if is_dense else 25, c="orange", zorder=3)
    labelled: list[int] = []
    for row, place in enumerate(tree.places[:most_labels]):
        if all(abs(place - other) >= len(values) / 40 for other in labelled):
            labelled.append(place)
            offset = (0, 5 if network.minima.maximize else -12)
            ax.annotate(
                str(row), (place, values[row]), offset, textcoords="offset points", ha="center"
            )
    ax.margins(0.08)
    ax.set(xticks=[], ylabel="fun")
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax


def data_profiles(
    profiles: Mapping[str, DataProfile], *, budget: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw what `glods.profiles.data_profiles` returned, up to a budget in units of n + 1."""
    ax = axes_or_new(ax)
    costs = np.concatenate([[1.0], *(profile.costs for profile in profiles.values())])
    end = budget or 1.5 * costs[np.isfinite(costs)].max()
    budgets = np.unique(np.append(costs[costs < end], end))
    styles = ("-", "--", "-.", ":")
    lines = [
        ax.step(budgets, profile(budgets), where="post", linestyle=styles[index % 4])[0]
        for index, profile in enumerate(profiles.values())
    ]
    ax.set(xlabel="evaluations / (n + 1)", ylabel="share of problems solved", ylim=(0, 1.01))
    ax.set(xscale="log", xlim=(min(1, end / 2), end))
    ax.grid(alpha=0.3)
    ax.legend(lines, map(literal, profiles), fontsize="small")
    return ax
