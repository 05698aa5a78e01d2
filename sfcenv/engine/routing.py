"""The routes of one step: from the previous stop to a server and, after the last visit, on to the egress.

A route from the table is used while it has room. Otherwise the graph is searched.
"""

import numpy as np

from sfcenv.engine.accounts import carry
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import LEG_IN, LEG_OUT, LEG_OUT_AFTER_LEG_IN, NONE, Array, Record, Search, Tables
from sfcenv.engine.shortest_paths import Traffic, can_carry, grow_tree, last_arc
from sfcenv.engine.state import State
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


@compiled
def link_bit(arc: int) -> int:
    """One of 64 bits. Sets of these tell at a glance that a route crosses none of some links."""
    return 1 << (arc >> 1 & 63)


@compiled
def traffic_of(request: Record, leg: int) -> Traffic:
    return Traffic(request.bandwidth_mbps, request.round_trip, int(leg != LEG_IN))


@compiled
def forget_trees(search: Search) -> None:
    search.is_grown[LEG_IN] = search.is_grown[LEG_OUT] = search.is_grown[LEG_OUT_AFTER_LEG_IN] = False


@compiled(pasted=True)
def tree_from(tables: Tables, state: State, search: Search, request: Record, stop: int, leg: int) -> Array:
    """The shortest routes with room from `stop`, searched at most once for each leg of a step."""
    tree: Array = search.trees[leg]
    if not search.is_grown[leg]:
        by_hops, traffic = tables.settings[0].by_hops, traffic_of(request, leg)
        grow_tree(tables.graph, state.free_mbps, by_hops, int(stop), traffic, tree, search.frontier)
        search.is_grown[leg] = True
    return tree


@compiled
def _follow_table(tables: Tables, state: State, stop: int, server: int, traffic: Traffic, arcs: Array) -> int:
    hops, node = int(one(tables.routes.lengths[stop], server).hops), np.uint32(stop)
    for hop in range(hops):
        arc = arcs[hop] = tables.routes.next_arcs[node, np.uint32(server)]
        if not can_carry(state.free_mbps, arc, traffic):
            return NONE
        node = tables.graph.arcs[arc].head
    return hops


@compiled
def find_leg(
    tables: Tables,
    state: State,
    search: Search,
    request: Record,
    stop: int,
    server: int,
    leg: int,
    start: int,
) -> int:
    """Write the arcs between `stop` and a server that it reaches into the path. Return where they end."""
    arcs, hops = state.path[start:], NONE
    if stop == NO_NODE:
        hops = 0
    elif tables.settings[0].routes_are_fixed:
        hops = _follow_table(tables, state, stop, server, traffic_of(request, leg), arcs)
    if hops == NONE:
        tree = tree_from(tables, state, search, request, stop, leg)
        label = tree[one(tables.sites, server).node]
        hops = label.hops
        for hop in range(hops - 1, -1, -1):
            arcs[hop] = last_arc(label)
            label = tree[tables.graph.arcs[last_arc(label) ^ 1].head]
    if leg != LEG_IN:
        _turn_around(arcs[:hops])
    return start + hops


@compiled
def _turn_around(arcs: Array) -> None:
    for hop in range((len(arcs) + 1) // 2):
        other = len(arcs) - 1 - hop
        arcs[hop], arcs[other] = arcs[other] ^ 1, arcs[hop] ^ 1


@compiled
def overfill(state: State, request: Record, leg_in: Array, leg_out: Array) -> bool:
    """Whether the two routes share a link that has room for only one of them."""
    for arc in leg_out:
        residual = min(state.free_mbps[arc], state.free_mbps[arc ^ request.round_trip])
        if 2 * request.bandwidth_mbps > residual + TOLERANCE:
            for earlier in leg_in:
                if earlier == arc or earlier == arc ^ request.round_trip:
                    return True
    return False


@compiled
def find_routes(
    tables: Tables, state: State, search: Search, request: Record, origin: int, exit: int, server: int
) -> tuple[int, int]:
    """Add the step to an allowed server to the path. Return where its legs in and out end."""
    forget_trees(search)
    start = state.steps[state.cursor[0].position].hops
    middle = find_leg(tables, state, search, request, origin, server, LEG_IN, start)
    if exit == NO_NODE:
        return middle, middle
    end = find_leg(tables, state, search, request, exit, server, LEG_OUT, middle)
    leg_in = state.path[start:middle]
    if overfill(state, request, leg_in, state.path[middle:end]):
        carry(tables.graph, state.free_mbps, request, leg_in, 1)
        end = find_leg(tables, state, search, request, exit, server, LEG_OUT_AFTER_LEG_IN, middle)
        carry(tables.graph, state.free_mbps, request, leg_in, -1)
    return middle, end
