"""A chain's last step has a way in and a way out, and a link may have room for only one of them.

Few servers can be affected. Only for those are the two routes traced, and the way out searched anew.
"""

from sfcenv.engine.accounts import carry
from sfcenv.engine.blocks import four, one
from sfcenv.engine.compiling import compiled, compiled_view
from sfcenv.engine.lanes import Flags, overlaps
from sfcenv.engine.needs import Need, current_request
from sfcenv.engine.records import ALLOWED, NO_BANDWIDTH, NONE, WAY_IN, WAY_OUT, Array, Scratch, State, Tables
from sfcenv.engine.routing import find_leg, link_bit, overfill, traffic_of, tree_from
from sfcenv.engine.shortest_paths import arc_delay_ms, measure_detour
from sfcenv.engine.shortlists import note, noted
from sfcenv.engine.ways import Ways, arcs_below
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


@compiled
def _is_detour(lengths: Array, shortest: Array, block: int) -> Flags:
    way, table = four(lengths, block), four(shortest, block)
    return (way.hops > table.hops) | (way.delay_ms > table.delay_ms + TOLERANCE)


@compiled_view
def _suspects(tables: Tables, state: State, scratch: Scratch, need: Need, ways: Ways) -> Array:
    """The allowed servers whose two ways may share a link that has no room for both."""
    routes, is_fixed = tables.routes, tables.settings[0].routes_are_fixed
    narrow_links, count = 0, 0
    for arc in arcs_below(state, scratch, 2 * need.mbps):
        narrow_links |= link_bit(arc) if is_fixed else -1
    for block in range(len(state.offers) if narrow_links else 0):
        # A way leaves the table's route only at a full link, which is narrow too.
        are_narrow = overlaps(four(routes.links[need.origin], block).bits, narrow_links)
        are_narrow &= overlaps(four(routes.links[need.exit], block).bits, narrow_links)
        can_meet = _is_detour(ways.inward, routes.lengths[need.origin], block)
        can_meet |= _is_detour(ways.outward, routes.lengths[need.exit], block)
        can_meet |= current_request(state).round_trip or not is_fixed
        is_allowed = four(scratch.details, block).early_verdict == ALLOWED
        count = note(scratch.servers, count, block, is_allowed & are_narrow & can_meet)
    return noted(scratch.servers, count)


@compiled
def _reroute_way_out(
    tables: Tables, state: State, scratch: Scratch, need: Need, server: int, way_in: Array
) -> None:
    graph, search, by_hops = tables.graph, scratch.search, tables.settings[0].by_hops
    request = current_request(state)
    tree = tree_from(tables, state, search, request, need.exit, WAY_OUT)
    node, traffic = one(tables.sites, server).node, traffic_of(request, WAY_OUT)
    carry(graph, state.free_mbps, request, way_in, 1)
    link_ms, hops = measure_detour(graph, state.free_mbps, by_hops, node, traffic, tree, search)
    carry(graph, state.free_mbps, request, way_in, -1)
    for arc in way_in:
        link_ms += arc_delay_ms(graph.arcs[arc], need.mbps / 1000)
    detail = one(scratch.details, server)
    detail.early_verdict = NO_BANDWIDTH if hops == NONE else ALLOWED
    detail.hops = len(way_in) + hops
    one(state.offers, server).delay_ms = need.crossings * link_ms + need.processing_ms


@compiled
def settle_competing_ways(tables: Tables, state: State, scratch: Scratch, need: Need, ways: Ways) -> None:
    """Correct the offers whose way out must avoid a link that their way in fills."""
    request, search = current_request(state), scratch.search
    has_both = (need.origin != NO_NODE) & (need.exit != NO_NODE)
    # Shortest routes to and from a server never cross a link in the same direction. Only detours do.
    can_meet = request.round_trip | search.is_grown[WAY_IN] | search.is_grown[WAY_OUT]
    if not (has_both & can_meet):
        return
    start = state.steps[state.cursor[0].position].hops
    for server in _suspects(tables, state, scratch, need, ways):
        middle = find_leg(tables, state, search, request, need.origin, server, WAY_IN, start)
        end = find_leg(tables, state, search, request, need.exit, server, WAY_OUT, middle)
        way_in = state.path[start:middle]
        if overfill(state, request, way_in, state.path[middle:end]):
            _reroute_way_out(tables, state, scratch, need, server, way_in)
