"""Where the nodes of a network stand in its picture."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

import networkx as nx
import numpy as np
from frozendict import frozendict
from numpy.typing import NDArray
from scipy.spatial import KDTree

from sfcenv.scenario import Infrastructure
from sfcenv.scenario.schema import Network

Points = NDArray[np.float64]
Positions = Mapping[str, tuple[float, float]]

_MOST_FOR_STRESS = 150
_MOST_FOR_SPRINGS = 499  # from 500 nodes on, networkx takes a far slower method
_MOST_IN_A_ROW = 36
_MOST_STRETCH = 1.25
_PUSHES = 8
_GOLDEN_ANGLE = 2.4  # its multiples never point the same way


def node_points(infrastructure: Infrastructure, width: float, height: float) -> Points:
    """(nodes, 2) places in a box of that size. A map keeps roughly its shape; layers fill the box."""
    points = _layout(infrastructure.network, frozendict(infrastructure.positions))
    box, extent = np.array([width, height]), np.ptp(points, axis=0)
    scale = box / np.maximum(extent, max(extent.max() * 1e-6, 1e-100))
    if len(np.unique(points[:, 1])) > len(points) / 4:  # too many heights for layers
        scale = np.minimum(scale, _MOST_STRETCH * scale.min())
    placed: Points = (points - points.min(axis=0) - extent / 2) * scale + box / 2
    return placed


def pushed_apart(points: Points, gap: float) -> Points:
    """The points, with those nearer than `gap` moved away from each other, as two sites in one city are."""
    points = points.copy()
    for _ in range(_PUSHES if len(points) <= _MOST_FOR_SPRINGS else 0):
        for one, other in sorted(KDTree(points).query_pairs(0.99 * gap)):
            apart = points[other] - points[one]
            distance = math.hypot(*apart)
            push = (apart / distance if distance else np.array([1, 0])) * max(gap - distance, 0) / 2
            points[[one, other]] += [-push, push]
    return points


@lru_cache(maxsize=8)
def _layout(network: Network, known: Positions) -> Points:
    graph = nx.Graph()
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from(link.between for link in network.links)
    if len(set(known.values())) > 1:
        positions = _with_rows_folded(graph, _with_the_rest(graph, known))
    else:
        positions = _invented(graph)
    return np.array([positions[node] for node in network.nodes], float)


def _invented(graph: nx.Graph) -> Positions:
    positions: Positions
    if len(graph) > _MOST_FOR_SPRINGS:
        order = nx.utils.cuthill_mckee_ordering(graph)  # keeps neighbours close
        side = math.ceil(math.sqrt(len(graph)))
        positions = {node: divmod(index, side) for index, node in enumerate(order)}
    elif not nx.is_connected(graph):
        positions = nx.circular_layout(graph)
    elif len(graph) > _MOST_FOR_STRESS:
        positions = nx.spring_layout(graph, seed=0)
    else:
        positions = nx.kamada_kawai_layout(graph)
    return positions


def _with_the_rest(graph: nx.Graph, known: Positions) -> Positions:
    """Put each node without a position beside its neighbours, or below the rest if it reaches none."""
    corners = np.array(list(known.values()))
    step, positions = np.ptp(corners, axis=0).max() / 16, dict(known)
    for turn, node in enumerate(node for layer in nx.bfs_layers(graph, list(known)) for node in layer):
        if node not in positions:
            x, y = np.mean([positions[other] for other in graph[node] if other in positions], axis=0)
            angle = _GOLDEN_ANGLE * turn
            positions[node] = (x + step * math.cos(angle), y + step * math.sin(angle))
    left, bottom = corners.min(axis=0)
    for index, node in enumerate([node for node in graph if node not in positions]):
        positions[node] = (left + 2 * step * (index % 8), bottom - step * (1 + index // 8))
    return positions


def _with_rows_folded(graph: nx.Graph, positions: Positions) -> Positions:
    """Fold a bottom row of hosts that is too long to read into a rack under each switch."""
    bottom = min(y for _, y in positions.values())
    row = [node for node, (_, y) in positions.items() if y == bottom]
    if len(row) <= _MOST_IN_A_ROW or any(graph.degree(node) != 1 for node in row):
        return positions
    racks = defaultdict(list)
    for host in row:
        racks[next(iter(graph[host]))].append(host)
    folded, row_width = dict(positions), np.ptp([positions[host][0] for host in row])
    columns = max(_MOST_IN_A_ROW // len(racks) - 1, 1)
    for switch, hosts in racks.items():
        (x, y), used = positions[switch], min(columns, len(hosts))
        for index, host in enumerate(hosts):
            level, column = divmod(index, used)
            depth = 0.5 + (level + 0.5) / math.ceil(len(hosts) / used)
            folded[host] = (
                x + (column - (used - 1) / 2) * row_width / _MOST_IN_A_ROW,
                y - depth * (y - bottom),
            )
    return folded
