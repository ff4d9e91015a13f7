"""Plots of results. Each function draws on the given axes, or on new ones, and returns them.

Matplotlib comes with ``pip install 'glods[plot]'``.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from glods._base.checks import as_count, require
from glods._inputs.values import to_value

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from matplotlib.axes import Axes

    from glods._base.arrays import Array
    from glods._results.result import Result
    from glods.profiles import DataProfile

__all__ = ["convergence", "data_profiles", "landscape", "minimisers"]

_MARKER: dict[str, Any] = {"edgecolors": "black", "linewidths": 0.6, "zorder": 4, "clip_on": False}


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot", "glods.plot")
    new: Axes = pyplot.subplots(layout="constrained")[1]
    return new


def _literal(text: object) -> str:
    """Keep Matplotlib from reading a label as a formula."""
    return str(text).replace("$", r"\$")


def _free_variables(result: Result) -> list[int]:
    return np.flatnonzero(result.bounds[:, 0] < result.bounds[:, 1]).tolist()


def _on_grid(
    fun: Callable[..., Any], result: Result, args: tuple[Any, ...], size: int
) -> list[Array]:
    """Return the coordinates of a grid over the free variables, and then the values there."""
    free = _free_variables(result)
    grids = np.meshgrid(*(np.linspace(low, high, size) for low, high in result.bounds[free]))
    points = np.tile(result.bounds[:, 0], (grids[0].size, 1))
    points[:, free] = np.column_stack([grid.ravel() for grid in grids])
    values = np.array([to_value(fun(x, *args)) for x in points]).reshape(grids[0].shape)
    return [*grids, np.where(np.isfinite(values), values, np.nan)]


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


def landscape(
    result: Result,
    fun: Callable[..., Any] | None = None,
    *,
    args: tuple[Any, ...] = (),
    resolution: int = 150,
    ax: Axes | None = None,
) -> Axes:
    """Draw the evaluations and the minimisers of a run in one or two free variables.

    If `fun` is given, it is drawn too. That calls it `resolution` times for one variable, and the
    square of that for two, all over the box. Without it nothing is evaluated.
    """
    free = _free_variables(result)
    if len(free) not in (1, 2):
        raise ValueError(
            f"landscape needs 1 or 2 free variables, not {len(free)}: use glods.plot.minimisers"
        )
    size = max(2, as_count("resolution", resolution))
    ax = _axes(ax)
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
        ax.set(ylabel=f"x[{free[1]}]", ylim=result.bounds[free[1]])
    if len(free) == 1 or grid is not None or len(np.unique(values[finite])) < 2:
        ax.plot(*points[finite].T, ".", color="0.15", markersize=2, alpha=0.5, label="evaluations")
    if len(rows) > 0:
        ax.scatter(rows[:, 0], rows[:, 1], s=40, c="orange", label="minimisers", **_MARKER)
        ax.scatter(rows[0, 0], rows[0, 1], s=190, c="red", marker="*", label="lowest", **_MARKER)
    ax.set(xlabel=f"x[{free[0]}]", xlim=result.bounds[free[0]])
    if len(values) > 0:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    return ax


def minimisers(result: Result, *, most: int = 30, ax: Axes | None = None) -> Axes:
    """Draw the `most` lowest minimisers in any number of variables, each as one line."""
    most = as_count("most", most)
    ax = _axes(ax)
    lower, width = result.bounds[:, 0], np.ptp(result.bounds, axis=1)
    places = (result.xl[:most] - lower) / np.where(width > 0, width, 1)
    values = result.funl[:most]
    ax.set(xlabel="variable", ylabel="place between its bounds", ylim=(-0.04, 1.04))
    ax.set_xlim(-0.3, len(lower) - 0.7)
    ax.set_xticks(range(0, len(lower), 1 + len(lower) // 16))
    ax.set_title(f"{len(values)} of {len(result.xl)} minimisers")
    if len(values) == 0:
        return ax
    colours = require("matplotlib.cm", "plot", "glods.plot").ScalarMappable(cmap="viridis")
    colours.set_clim(values[0], values[-1])
    ax.figure.colorbar(colours, ax=ax, label="f")
    for row in reversed(range(len(values))):
        thickness = 2.5 if row == 0 else 1
        ax.plot(places[row], "o-", color=colours.to_rgba(values[row]), lw=thickness, markersize=4)
    return ax


def convergence(
    result: Result, *, f_low: float | None = None, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the best value so far against the evaluations, or its distance above `f_low`."""
    ax = _axes(ax)
    values = result.history.fun
    best = np.fmin.accumulate(np.where(np.isfinite(values), values, np.nan)) - (f_low or 0)
    name = None if label is None else _literal(label)
    ax.step(np.arange(1, len(best) + 1), best, where="post", label=name)
    ax.set(xlabel="evaluations", ylabel="best f" if f_low is None else "best f - f_low")
    if len(best) > 0:
        ax.set_xscale("log")
    if f_low is not None and (best > 0).any():
        ax.set_yscale("log")
    if label is not None:
        ax.legend()
    return ax


def data_profiles(
    profiles: Mapping[str, DataProfile], *, budget: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw what `glods.profiles.data_profiles` returned, up to a budget in units of n + 1."""
    ax = _axes(ax)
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
    ax.legend(lines, map(_literal, profiles), fontsize="small")
    return ax
