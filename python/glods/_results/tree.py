"""Lays out a disconnectivity graph (Becker and Karplus, 1997)."""

from __future__ import annotations

from typing import NamedTuple

from glods._results.network import Network

Segment = tuple[tuple[float, float], tuple[float, float]]


class Tree(NamedTuple):
    places: list[int]  # Of each row, from the left.
    segments: list[Segment]


def _joins(network: Network) -> tuple[list[tuple[int, int, float]], list[list[int]]]:
    """Return the passes that join two groups of rows as the level rises, and the last groups.

    A group goes by its lowest row, and keeps that near its middle.
    """
    groups = {row: [row] for row in range(len(network.minima.xl))}
    names, joins = list(groups), []
    for ends, level in zip(network.ends.tolist(), network.fun.tolist(), strict=True):
        first, second = sorted(names[row] for row in ends)
        if first == second:
            continue
        kept, added = groups[first], groups.pop(second)
        groups[first] = added + kept if 2 * kept.index(first) < len(kept) - 1 else kept + added
        for row in added:
            names[row] = first
        joins.append((first, second, level))
    return joins, list(groups.values())


def lay_out(network: Network) -> Tree:
    joins, groups = _joins(network)
    order = {row: place for place, row in enumerate(row for group in groups for row in group)}
    places, tops = [order[row] for row in range(len(order))], network.minima.funl.tolist()
    segments: list[Segment] = []
    for first, second, level in joins:
        segments += [((places[row], tops[row]), (places[row], level)) for row in (first, second)]
        segments.append(((places[first], level), (places[second], level)))
        tops[first] = level
    # Each connected part ends in a stem of its own.
    levels = [*network.minima.funl.tolist(), *tops]
    if levels:
        margin = (max(levels) - min(levels) or 1) / 20
        end = min(levels) - margin if network.minima.maximize else max(levels) + margin
        segments += [((places[row], tops[row]), (places[row], end)) for row in map(min, groups)]
    return Tree(places, segments)
