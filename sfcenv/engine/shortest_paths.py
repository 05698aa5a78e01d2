"""Searching over the links that have room."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.compiling import compiled, subroutine
from sfcenv.engine.frontier import clear, is_empty, is_shorter, pop, push
from sfcenv.engine.records import NONE, Array, Frontier, Graph, Record, Search
from sfcenv.scenario.schema import TOLERANCE

_LOSING_RANK = 1 << 62


class Traffic(NamedTuple):
    mbps: float
    round_trip: bool
    toward_root: int  # 1 if it runs against the direction of the search, else 0


@compiled
def can_carry(free_mbps: Array, arc: int, traffic: Traffic) -> bool:
    along = np.uint32(arc ^ traffic.toward_root)
    residual: float = min(free_mbps[along], free_mbps[np.uint32(along ^ traffic.round_trip)])
    return traffic.mbps <= residual + TOLERANCE


@compiled
def arc_delay_ms(arc: Record, gbps: float) -> float:
    delay_ms: float = arc.delay_ms + arc.delay_ms_per_gbps * gbps
    return delay_ms


@compiled
def length_of(arc: Record, by_hops: bool, gbps: float) -> tuple[float, float]:
    return (1.0, arc_delay_ms(arc, gbps)) if by_hops else (arc_delay_ms(arc, gbps), 1.0)


@compiled
def delay_of(label: Record, by_hops: bool) -> float:
    """Infinite for a node that was not reached."""
    delay_ms: float = label.second if by_hops and label.hops != NONE else label.first
    return delay_ms


@compiled
def _tie_rank(arc: int, root: int) -> int:
    """The lowest decides between equal routes: a hash, so that traffic spreads over them, then the arc."""
    mixed = (arc * 40503 + root * 30011 + 1) & 0xFFFFFF
    return ((mixed * mixed * 2029 >> 12) & 0xFFFF) << 32 | arc


@compiled
def last_arc(label: Record) -> int:
    """The arc by which a tree reaches a node."""
    return int(label.tie_rank & 0xFFFFFFFF)


@subroutine
def grow_tree(
    graph: Graph,
    free_mbps: Array,
    by_hops: bool,
    root: int,
    traffic: Traffic,
    tree: Array,
    frontier: Frontier,
) -> None:
    """Dijkstra: label each node with its length from `root` and its last arc, or with NONE hops."""
    for node in range(len(tree)):
        tree[node].first, tree[node].hops, tree[node].is_settled = np.inf, NONE, False
    tree[root].first, tree[root].second, tree[root].hops = 0.0, 0.0, 0
    gbps = traffic.mbps / 1000
    clear(frontier)
    push(frontier, root, 0.0, 0.0)
    while not is_empty(frontier):
        tail, tail_first, tail_second = pop(frontier)
        here = tree[tail]
        if here.is_settled:
            continue
        here.is_settled = True
        for index in range(np.uint64(graph.first_out[tail]), np.uint64(graph.first_out[tail + 1])):
            out = graph.out_arcs[index]
            there = tree[out.head]
            if there.is_settled:
                continue
            first, second = length_of(out, by_hops, gbps)
            first, second = tail_first + first, tail_second + second
            is_open, tie_rank = can_carry(free_mbps, out.arc, traffic), _tie_rank(out.arc, root)
            if is_open & is_shorter(first, second, there.first, there.second):
                there.first, there.second, there.tie_rank, there.hops = first, second, tie_rank, here.hops + 1
                if not out.is_dead_end:
                    push(frontier, out.head, first, second)
            else:
                is_tie = is_open & (not is_shorter(there.first, there.second, first, second))
                there.tie_rank = min(
                    there.tie_rank, tie_rank + (not is_tie) * _LOSING_RANK
                )  # a branch would mispredict


@subroutine
def measure_detour(
    graph: Graph, free_mbps: Array, by_hops: bool, start: int, traffic: Traffic, tree: Array, search: Search
) -> tuple[float, float]:
    """A*: the delay and hops from `start` to the root of a tree that grew when more links had room.

    The hops are NONE if no route is left. Among equals the search goes deep first, so it sees few nodes.
    """
    frontier, gbps = search.frontier, traffic.mbps / 1000
    found, closed = (np.inf, float(NONE)), 0
    clear(frontier)
    push(frontier, start, tree[start].first, tree[start].second)
    while not is_empty(frontier):
        tail, total_first, total_second = pop(frontier)
        here = tree[tail]
        if here.hops == 0:
            found = (total_second, total_first) if by_hops else (total_first, total_second)
            break
        if search.is_closed[tail]:
            continue
        search.is_closed[tail], search.closed[closed] = True, tail
        closed += 1
        for out in graph.out_arcs[graph.first_out[tail] : graph.first_out[tail + 1]]:
            there = tree[out.head]
            leads_on = (there.hops == 0) | ((there.hops != NONE) & (not out.is_dead_end))
            if leads_on & (not search.is_closed[out.head]) & can_carry(free_mbps, out.arc ^ 1, traffic):
                first, second = length_of(out, by_hops, gbps)
                first += total_first - here.first + there.first
                second += total_second - here.second + there.second
                push(frontier, out.head, first, second)
    for node in search.closed[:closed]:
        search.is_closed[node] = False
    return found
