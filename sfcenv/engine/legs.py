"""How long the step's legs in and out are for every server, given the links that are full.

Only lengths matter here, and those seldom change: a full link mostly has a twin of equal length. So the
graph is searched only if the table's lengths cannot be proved to hold.
"""

from typing import NamedTuple

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import WIDTH, load_lanes
from sfcenv.engine.next_visit import NextVisit, current_request
from sfcenv.engine.records import LEG_IN, LEG_OUT, Array, Scratch, Tables
from sfcenv.engine.routing import forget_trees, traffic_of, tree_from
from sfcenv.engine.shortest_paths import Traffic, can_carry, delay_of
from sfcenv.engine.shortlists import note, noted
from sfcenv.engine.state import State
from sfcenv.scenario.requests import NO_NODE


class Legs(NamedTuple):
    """As in the table, the delays leave out the `hop_ms` of each link."""

    inward: Array  # (B,) LENGTH
    outward: Array  # (B,) LENGTH


@compiled(pasted=True)
def arcs_below(state: State, scratch: Scratch, mbps: float) -> Array:
    """The arcs that have less than `mbps` left."""
    count = 0
    for block in range(len(state.free_mbps) // WIDTH):
        count = note(scratch.arcs, count, block, load_lanes(state.free_mbps, block * WIDTH) < mbps)
    return noted(scratch.arcs, count)


@compiled
def _has_bit(bits: Array, index: int) -> bool:
    return bool(bits[index >> 3] >> (index & 7) & 1)


@compiled
def _has_open_twin(tables: Tables, state: State, is_on_shortest: Array, arc: int, traffic: Traffic) -> bool:
    """Whether an arc with room, this one or another, ends a shortest route to this arc's head."""
    graph = tables.graph
    head = graph.arcs[arc].head
    for index in range(graph.first_out[head], graph.first_out[head + 1]):
        twin = graph.out_arcs[index].arc ^ 1
        if _has_bit(is_on_shortest, twin) and can_carry(state.free_mbps, twin, traffic):
            return True
    return False


@compiled
def _table_holds(tables: Tables, state: State, stop: int, traffic: Traffic, full_arcs: Array) -> bool:
    """If each node keeps the last arc of some shortest route, then by induction it keeps a whole one."""
    if not tables.settings[0].routes_are_fixed:
        return False
    if len(tables.routes.is_on_shortest) == 0:
        return len(full_arcs) == 0
    for full in full_arcs:
        is_on_shortest = tables.routes.is_on_shortest[stop]
        arc = full if _has_bit(is_on_shortest, full) else full ^ 1
        is_lost = _has_bit(is_on_shortest, arc) and not can_carry(state.free_mbps, arc, traffic)
        if is_lost and not _has_open_twin(tables, state, is_on_shortest, arc, traffic):
            return False
    return True


@compiled(pasted=True)
def _lengths(
    tables: Tables, state: State, scratch: Scratch, visit: NextVisit, stop: int, leg: int, full_arcs: Array
) -> Array:
    request = current_request(state)
    lengths: Array = tables.routes.lengths[stop]
    if stop == NO_NODE or _table_holds(tables, state, stop, traffic_of(request, leg), full_arcs):
        return lengths
    settings, tree = tables.settings[0], tree_from(tables, state, scratch.search, request, stop, leg)
    lengths = scratch.lengths[leg]
    for server in range(settings.servers):
        length, label = one(lengths, server), tree[one(tables.sites, server).node]
        length.hops = label.hops
        length.delay_ms = delay_of(label, settings.by_hops) - label.hops * visit.hop_ms
    return lengths


@compiled
def measure_legs(tables: Tables, state: State, scratch: Scratch, visit: NextVisit) -> Legs:
    """Each leg as if it were the only one."""
    forget_trees(scratch.search)
    full_arcs = arcs_below(state, scratch, visit.mbps)
    return Legs(
        _lengths(tables, state, scratch, visit, visit.origin, LEG_IN, full_arcs),
        _lengths(tables, state, scratch, visit, visit.exit, LEG_OUT, full_arcs),
    )
