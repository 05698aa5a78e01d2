"""The routes of one step: from the previous stop to a server and, after the last visit, on to the egress.

A route from the table is used while it has room. Otherwise one search serves all servers of the step.
"""

from sfcenv.engine.accounts import carry
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, TREE_COUNT, Array, Record, Scratch, State, Tables
from sfcenv.engine.shortest_paths import Traffic, arc_delay_ms, grow_tree, has_room, link_bit
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE

_WAY_IN, _WAY_OUT, _WAY_OUT_AFTER_WAY_IN = range(TREE_COUNT)


@compiled
def doubtful_links(tables: Tables, state: State, mbps: float) -> int:
    """The `link_bit`s of the links on which a route from the table may be wrong for this much traffic."""
    if not tables.settings[0].routes_are_fixed:
        return -1
    bits = 0
    for link in range(len(state.free_mbps) // 2):
        is_full = min(state.free_mbps[2 * link], state.free_mbps[2 * link + 1]) < mbps
        bits |= link_bit(2 * link) if is_full else 0
    return bits


@compiled
def forget_searches(scratch: Scratch) -> None:
    for tree in range(TREE_COUNT):
        scratch.is_grown[tree] = False


@compiled
def _follow_table(tables: Tables, state: State, stop: int, server: int, traffic: Traffic, start: int) -> int:
    hops = int(one(tables.routes[stop], server).hops)
    for hop in range(hops):
        arc = one(tables.routes[stop], server).first_arc
        if not has_room(state.free_mbps, arc, traffic):
            return NONE
        state.path[start + hop] = arc
        stop = tables.graph.arcs[arc].head
    return hops


@compiled
def _is_cut_off(tables: Tables, state: State, node: int, traffic: Traffic) -> bool:
    graph = tables.graph
    for index in range(graph.first_out[node], graph.first_out[node + 1]):
        if has_room(state.free_mbps, graph.out_arcs[index] ^ 1, traffic):
            return False
    return True


@compiled
def _find_leg(
    tables: Tables,
    state: State,
    scratch: Scratch,
    request: Record,
    stop: int,
    server: int,
    way: int,
    start: int,
) -> int:
    """Write the arcs from `stop` to `server` into the path at `start`. Return their number, or NONE."""
    node = one(tables.machines, server).node
    if stop == NO_NODE or stop == node:  # noqa: SIM109 (numba compiles `in` to a loop)
        return 0
    settings = tables.settings[0]
    traffic = Traffic(request.bandwidth_mbps, request.round_trip, int(way != _WAY_IN))
    hops = _follow_table(tables, state, stop, server, traffic, start) if settings.routes_are_fixed else NONE
    if hops != NONE or _is_cut_off(tables, state, node, traffic):
        return hops
    tree = scratch.trees[way]
    if not scratch.is_grown[way]:
        grow_tree(tables.graph, state.free_mbps, settings.by_hops, stop, traffic, tree, scratch.heap)
        scratch.is_grown[way] = way != _WAY_OUT_AFTER_WAY_IN
    hops = int(tree[node].hops)
    for hop in range(hops - 1, -1, -1):
        state.path[start + hop] = tree[node].arc
        node = tables.graph.arcs[tree[node].arc ^ 1].head
    return hops


@compiled
def _turn_around(arcs: Array) -> None:
    for hop in range((len(arcs) + 1) // 2):
        other = len(arcs) - 1 - hop
        arcs[hop], arcs[other] = arcs[other] ^ 1, arcs[hop] ^ 1


@compiled
def _overfill(state: State, request: Record, way_in: Array, way_out: Array) -> bool:
    """Whether the two routes share a link that has room for only one of them."""
    for arc in way_out:
        room = state.free_mbps[arc]
        if request.round_trip:
            room = min(room, state.free_mbps[arc ^ 1])
        if 2 * request.bandwidth_mbps > room + TOLERANCE:
            for earlier in way_in:
                if earlier == arc or (request.round_trip and earlier == arc ^ 1):
                    return True
    return False


@compiled
def find_routes(
    tables: Tables,
    state: State,
    scratch: Scratch,
    request: Record,
    origin: int,
    exit: int,
    server: int,
    start: int,
) -> tuple[int, int]:
    """Write the step's arcs into the path at `start`. Return where the ways in and out end, or NONE."""
    hops_in = _find_leg(tables, state, scratch, request, origin, server, _WAY_IN, start)
    middle = start + hops_in
    if hops_in == NONE or exit == NO_NODE:
        return middle, NONE if hops_in == NONE else middle
    way_in = state.path[start:middle]
    for way in range(_WAY_OUT, TREE_COUNT):
        if way == _WAY_OUT_AFTER_WAY_IN:
            carry(tables.graph, state.free_mbps, request, way_in, 1)
        hops_out = _find_leg(tables, state, scratch, request, exit, server, way, middle)
        if way == _WAY_OUT_AFTER_WAY_IN:
            carry(tables.graph, state.free_mbps, request, way_in, -1)
        if hops_out == NONE:
            break
        way_out = state.path[middle : middle + hops_out]
        _turn_around(way_out)
        if way == _WAY_OUT_AFTER_WAY_IN or not _overfill(state, request, way_in, way_out):
            return middle, middle + hops_out
    return middle, NONE


@compiled
def path_delay_ms(tables: Tables, arcs: Array, mbps: float) -> float:
    delay_ms = 0.0
    for arc in arcs:
        delay_ms += arc_delay_ms(tables.graph.arcs[arc], mbps)
    return delay_ms
