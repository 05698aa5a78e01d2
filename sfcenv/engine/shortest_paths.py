"""Dijkstra's search over the links that have room, and the table of routes on the empty network."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import Kernel, compiled, compiled_apart
from sfcenv.engine.records import NONE, Array, Graph, Record, Scratch
from sfcenv.scenario.schema import TOLERANCE


class Traffic(NamedTuple):
    mbps: float
    round_trip: bool
    toward_root: int  # 1 if it runs against the direction of the search, else 0


@compiled
def has_room(free_mbps: Array, arc: int, traffic: Traffic) -> bool:
    room: float = free_mbps[arc ^ traffic.toward_root]
    if traffic.round_trip:
        room = min(free_mbps[arc], free_mbps[arc ^ 1])
    return traffic.mbps <= room + TOLERANCE


@compiled
def arc_delay_ms(arc: Record, mbps: float) -> float:
    delay_ms: float = arc.delay_ms + arc.delay_ms_per_gbps * mbps / 1000
    return delay_ms


@compiled
def _is_shorter(first: float, second: float, label: Record) -> bool:
    shorter: bool = first < label.first - TOLERANCE or (
        first <= label.first + TOLERANCE and second < label.second - TOLERANCE
    )
    return shorter


@compiled
def _lot(arc: int, root: int) -> int:
    """Decides between equal routes, differently for each root, so that traffic spreads over them."""
    mixed = (arc * 40503 + root * 30011 + 1) & 0xFFFFFF
    return (mixed * mixed * 2029 >> 12) & 0xFFFF


@compiled
def _push(heap: Array, size: int, label: Record) -> None:
    while size > 0 and _is_shorter(label.first, label.second, heap[(size - 1) >> 1]):
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = label


@compiled
def _drop_first(heap: Array, last: int) -> None:
    hole, child = 0, 1
    while child < last:
        if child + 1 < last and _is_shorter(heap[child + 1].first, heap[child + 1].second, heap[child]):
            child += 1
        if not _is_shorter(heap[child].first, heap[child].second, heap[last]):
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[last]


@compiled_apart
def grow_tree(
    graph: Graph, free_mbps: Array, by_hops: bool, root: int, traffic: Traffic, tree: Array, heap: Array
) -> None:
    """Label each node with its distance from `root` and the arc that reaches it, or with NONE hops."""
    for node in range(len(tree)):
        tree[node].first, tree[node].node, tree[node].hops = np.inf, node, NONE
    tree[root].first, tree[root].second, tree[root].hops = 0.0, 0.0, 0
    heap[0], size = tree[root], 1
    while size > 0:
        here = tree[heap[0].node]
        is_outdated = _is_shorter(here.first, here.second, heap[0])
        size -= 1
        _drop_first(heap, size)
        if is_outdated:
            continue
        for index in range(graph.first_out[here.node], graph.first_out[here.node + 1]):
            arc = graph.out_arcs[index]
            there = tree[graph.arcs[arc].head]
            delay_ms = arc_delay_ms(graph.arcs[arc], traffic.mbps)
            first = here.first + (1.0 if by_hops else delay_ms)
            second = here.second + (delay_ms if by_hops else 1.0)
            if first > there.first + TOLERANCE or not has_room(free_mbps, arc, traffic):
                continue
            if _is_shorter(first, second, there):
                there.first, there.second, there.arc, there.hops = first, second, arc, here.hops + 1
                is_dead_end = graph.first_out[there.node + 1] - graph.first_out[there.node] == 1
                if not is_dead_end and size < len(heap):
                    _push(heap, size, there)
                    size += 1
            elif second <= there.second + TOLERANCE and _lot(arc, root) < _lot(there.arc, root):
                there.arc = arc


@compiled
def link_bit(arc: int) -> int:
    """One of 64 bits. Sets of these tell at a glance that a route crosses none of some links."""
    return 1 << (arc >> 1 & 63)


@Kernel
def fill_routes(
    graph: Graph, free_mbps: Array, by_hops: bool, nodes: Array, scratch: Scratch, routes: Array
) -> None:
    """Write the route from every node to each of the servers at `nodes`."""
    tree, no_traffic = scratch.trees[0], Traffic(0.0, False, 0)
    for server in range(len(nodes)):
        grow_tree(graph, free_mbps, by_hops, nodes[server], no_traffic, tree, scratch.heap)
        for node in range(len(tree)):
            route, label = one(routes[node], server), tree[node]
            route.hops, route.first_arc = label.hops, label.arc ^ 1
            route.delay_ms = label.second if by_hops and label.hops != NONE else label.first
            while label.hops > 0:
                route.link_bits |= link_bit(label.arc)
                label = tree[graph.arcs[label.arc ^ 1].head]
