"""A picture of a network: its links, switches and servers, and what runs on them."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from scipy.spatial import KDTree

from sfcenv.drawing.canvas import FAINT, INK, MUTED, shortened
from sfcenv.drawing.layout import Points, node_points, pushed_apart
from sfcenv.drawing.usage import NetworkUsage
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure

# Lengths are in points, which are also the units of the axes.
_WIDTH, _HEIGHT = 460.8, 316.8
_LEFT, _BOTTOM, _TOP = 34, 56, 42
_LARGEST_SIDE = 17
_MOST_NAMES = 40

_LOAD_COLOURS = {"≤ 25%": "#fde7b0", "≤ 50%": "#f9b959", "≤ 75%": "#e8742c", "> 75% full": "#a82a17"}
_SERVER, _TRAFFIC, _NEWEST = "#9cc7e4", "#5b9bc8", "#00875f"


class _Spots(NamedTuple):
    nodes: Points
    servers: Points
    sides: Points
    """The side of each server's square, whose area follows its cpu."""
    node_side: float
    """The side of the largest square that fits at a node."""


def network_figure(
    infrastructure: Infrastructure,
    usage: NetworkUsage | None = None,
    *,
    title: str = "",
    newest: Placement | None = None,
) -> Figure:
    """The network, with the loads of `usage` and the way of the `newest` chain if they are given."""
    figure = Figure((_WIDTH / 72, _HEIGHT / 72), dpi=125, facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(0, _HEIGHT))
    axes.set_axis_off()
    spots = _spots(infrastructure)
    _draw_links(axes, infrastructure, spots, usage)
    _draw_nodes(axes, spots, usage)
    if newest:
        _draw_chain(axes, infrastructure, spots, newest)
    _draw_names(axes, infrastructure, spots)
    _draw_legend(axes, usage is not None, newest is not None)
    axes.text(12, _HEIGHT - 17, shortened(title or infrastructure.name, 78), color=INK, fontsize=10)
    return figure


def _spots(infrastructure: Infrastructure) -> _Spots:
    nodes = node_points(infrastructure, _WIDTH - 2 * _LEFT, _HEIGHT - _BOTTOM - _TOP)
    gaps = KDTree(nodes).query(nodes, k=[2])[0]
    spacing = float(np.clip(0.8 * np.quantile(gaps, 0.25, method="lower"), 3, 40))
    nodes = pushed_apart(nodes, min(1.25 * spacing, 1.5 * _LARGEST_SIDE)) + np.array([_LEFT, _BOTTOM])
    counts, seen = Counter(server.at for server in infrastructure.servers), Counter[str]()
    side = min(spacing / math.ceil(math.sqrt(max(counts.values()))), _LARGEST_SIDE)
    servers = []
    for server in infrastructure.servers:  # several at one node form a block around it
        columns = math.ceil(math.sqrt(counts[server.at]))
        rows, (row, column) = math.ceil(counts[server.at] / columns), divmod(seen[server.at], columns)
        offset = np.array([column - (columns - 1) / 2, (rows - 1) / 2 - row]) * 1.15 * side
        servers.append(nodes[infrastructure.node_index[server.at]] + offset)
        seen[server.at] += 1
    cpu = np.array([server.cpu for server in infrastructure.servers])
    areas = np.maximum(cpu / cpu.max(), 0.3) if cpu.max() else np.ones(len(cpu))
    return _Spots(nodes, np.array(servers), side * np.sqrt(areas), min(spacing, _LARGEST_SIDE))


def _draw_links(
    axes: Axes, infrastructure: Infrastructure, spots: _Spots, usage: NetworkUsage | None
) -> None:
    index = infrastructure.node_index
    lines = [spots.nodes[[index[end] for end in link.between]] for link in infrastructure.network.links]
    thin = 0.9 if len(lines) < 150 else 0.4
    axes.add_collection(
        LineCollection(lines, colors=FAINT if usage else "#aab3bd", linewidths=thin, zorder=1)
    )
    if usage and any(usage.crossings):
        used = np.flatnonzero(usage.crossings)
        widths = thin * np.minimum(np.sqrt(usage.crossings)[used], 7)
        axes.add_collection(
            LineCollection([lines[i] for i in used], colors=_TRAFFIC, linewidths=widths, zorder=2)
        )


def _draw_nodes(axes: Axes, spots: _Spots, usage: NetworkUsage | None) -> None:
    x, y = spots.nodes.T
    axes.scatter(x, y, s=(0.42 * spots.node_side) ** 2, color=MUTED, linewidths=0, zorder=4)
    colours = [_load_colour(load) for load in usage.loads] if usage else _SERVER
    outline = min(0.8, spots.sides.max() / 14)
    x, y = spots.servers.T
    axes.scatter(x, y, s=spots.sides**2, marker="s", c=colours, edgecolors=INK, linewidths=outline, zorder=5)


def _load_colour(load: float | None) -> str:
    colours = list(_LOAD_COLOURS.values())
    return "white" if load is None else colours[np.searchsorted([0.25, 0.5, 0.75], load)]


def _draw_chain(axes: Axes, infrastructure: Infrastructure, spots: _Spots, placement: Placement) -> None:
    for route in placement.routes:
        points = spots.nodes[[infrastructure.node_index[node] for node in route]]
        axes.plot(*points.T, color=_NEWEST, linewidth=2.2, zorder=3)
    servers = sorted(set(placement.servers))
    x, y = spots.servers[servers].T
    rings = (spots.sides[servers] + 4) ** 2
    axes.scatter(x, y, s=rings, marker="s", c="none", edgecolors=_NEWEST, lw=2, zorder=6)


def _draw_names(axes: Axes, infrastructure: Infrastructure, spots: _Spots) -> None:
    """Name each node below it, or else above, wherever the name covers no other name and no node."""
    if len(spots.nodes) > _MOST_NAMES:
        return
    size = 8 if len(spots.nodes) <= 16 else 6.5
    halves = np.full(len(spots.nodes), 0.21 * spots.node_side)
    for server, point, side in zip(infrastructure.servers, spots.servers, spots.sides, strict=True):
        at = infrastructure.node_index[server.at]
        halves[at] = max(halves[at], abs(point - spots.nodes[at]).max() + side / 2)
    taken = [(point, np.array([half, half])) for point, half in zip(spots.nodes, halves, strict=True)]
    for node, point, half in zip(infrastructure.network.nodes, spots.nodes, halves, strict=True):
        name = shortened(node, 16)
        reach = np.array([0.3 * size * len(name), size / 2])
        for direction in (-1, 1):
            centre = point + np.array([0, direction * (half + 0.5 * size + 3)])
            if all((abs(centre - other) >= reach + other_reach).any() for other, other_reach in taken):
                label = axes.text(
                    centre[0], centre[1], name, fontsize=size, color=INK, ha="center", va="center", zorder=7
                )
                label.set_path_effects([withStroke(linewidth=2, foreground="white")])
                taken.append((centre, reach))
                break


def _draw_legend(axes: Axes, has_usage: bool, has_newest: bool) -> None:
    def square(label: str, colour: str) -> Line2D:
        return Line2D([], [], label=label, ls="", marker="s", ms=8, mfc=colour, mec=INK, mew=0.6)

    if has_usage:
        keys = [square("off", "white"), *(square(*pair) for pair in _LOAD_COLOURS.items())]
        keys.append(Line2D([], [], label="traffic", color=_TRAFFIC, linewidth=2.5))
    else:
        switch = Line2D([], [], label="node without a server", ls="", marker="o", ms=6, color=MUTED)
        keys = [square("server, with area by cpu", _SERVER), switch]
    if has_newest:
        keys.append(Line2D([], [], label="newest", color=_NEWEST, linewidth=2.2))
    axes.legend(
        handles=keys,
        loc="lower center",
        ncols=len(keys),
        frameon=False,
        fontsize=8.5,
        handlelength=1.2,
        handletextpad=0.4,
        columnspacing=1.1,
    )
