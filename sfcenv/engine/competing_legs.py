"""A chain's last step has a leg in and a leg out, and a link may have room for only one of them.

Few servers can be affected. Only for those are the two routes traced, and the leg out searched anew.
"""

from sfcenv.engine.accounts import carry
from sfcenv.engine.blocks import four, one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import Flags, overlaps
from sfcenv.engine.legs import Legs, arcs_below
from sfcenv.engine.next_visit import NextVisit, current_request
from sfcenv.engine.records import ALLOWED, LEG_IN, LEG_OUT, NO_BANDWIDTH, NONE, Array, Scratch, Tables
from sfcenv.engine.routing import find_leg, link_bit, overfill, traffic_of, tree_from
from sfcenv.engine.shortest_paths import arc_delay_ms, measure_detour
from sfcenv.engine.shortlists import note, noted
from sfcenv.engine.state import State
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


@compiled
def _is_detour(lengths: Array, shortest: Array, block: int) -> Flags:
    leg, table = four(lengths, block), four(shortest, block)
    is_longer: Flags = (leg.hops > table.hops) | (leg.delay_ms > table.delay_ms + TOLERANCE)
    return is_longer


@compiled(pasted=True)
def _suspects(tables: Tables, state: State, scratch: Scratch, visit: NextVisit, legs: Legs) -> Array:
    """The allowed servers whose two legs may share a link that has no room for both."""
    routes, is_fixed = tables.routes, tables.settings[0].routes_are_fixed
    narrow_links, count = 0, 0
    for arc in arcs_below(state, scratch, 2 * visit.mbps):
        narrow_links |= link_bit(arc) if is_fixed else -1
    for block in range(len(state.candidates) if narrow_links else 0):
        # A leg leaves the table's route only at a full link, which is narrow too.
        are_narrow = overlaps(four(routes.links[visit.origin], block).bits, narrow_links)
        are_narrow &= overlaps(four(routes.links[visit.exit], block).bits, narrow_links)
        can_meet = _is_detour(legs.inward, routes.lengths[visit.origin], block)
        can_meet |= _is_detour(legs.outward, routes.lengths[visit.exit], block)
        can_meet |= current_request(state).round_trip or not is_fixed
        is_allowed = four(scratch.details, block).early_verdict == ALLOWED
        count = note(scratch.servers, count, block, is_allowed & are_narrow & can_meet)
    return noted(scratch.servers, count)


@compiled
def _reroute_leg_out(
    tables: Tables, state: State, scratch: Scratch, visit: NextVisit, server: int, leg_in: Array
) -> None:
    graph, search, by_hops = tables.graph, scratch.search, tables.settings[0].by_hops
    request = current_request(state)
    tree = tree_from(tables, state, search, request, visit.exit, LEG_OUT)
    node, traffic = one(tables.sites, server).node, traffic_of(request, LEG_OUT)
    carry(graph, state.free_mbps, request, leg_in, 1)
    link_ms, hops = measure_detour(graph, state.free_mbps, by_hops, node, traffic, tree, search)
    carry(graph, state.free_mbps, request, leg_in, -1)
    for arc in leg_in:
        link_ms += arc_delay_ms(graph.arcs[arc], visit.mbps / 1000)
    detail = one(scratch.details, server)
    detail.early_verdict = NO_BANDWIDTH if hops == NONE else ALLOWED
    detail.hops = len(leg_in) + hops
    one(state.candidates, server).delay_ms = visit.crossings * link_ms + visit.processing_ms


@compiled
def settle_competing_legs(
    tables: Tables, state: State, scratch: Scratch, visit: NextVisit, legs: Legs
) -> None:
    """Correct the candidates whose leg out must avoid a link that their leg in fills."""
    request, search = current_request(state), scratch.search
    has_both = (visit.origin != NO_NODE) & (visit.exit != NO_NODE)
    # Shortest routes to and from a server never cross a link in the same direction. Only detours do.
    can_meet = request.round_trip | search.is_grown[LEG_IN] | search.is_grown[LEG_OUT]
    if not (has_both & can_meet):
        return
    start = state.steps[state.cursor[0].position].hops
    for server in _suspects(tables, state, scratch, visit, legs):
        middle = find_leg(tables, state, search, request, visit.origin, server, LEG_IN, start)
        end = find_leg(tables, state, search, request, visit.exit, server, LEG_OUT, middle)
        leg_in = state.path[start:middle]
        if overfill(state, request, leg_in, state.path[middle:end]):
            _reroute_leg_out(tables, state, scratch, visit, server, leg_in)
