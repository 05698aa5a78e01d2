"""What the next visit would do on each server: whether it keeps every constraint, and what it costs.

Each check runs on four servers at once, and shortlists the few that need a closer look, one by one.
"""

import numpy as np

from sfcenv.engine.blocks import four, one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.costs import Usage, core_hours, price, total
from sfcenv.engine.hosting import fullest_with_room
from sfcenv.engine.lanes import WIDTH, Flags, Lanes, as_bits, as_floats, maximum, overlaps, spread, where
from sfcenv.engine.needs import Need
from sfcenv.engine.queueing import can_wait_longer
from sfcenv.engine.records import (
    ALLOWED,
    CPU,
    NO_BANDWIDTH,
    NO_INSTANCES,
    NO_RESOURCES,
    NONE,
    OVERLOADED,
    TOO_SLOW,
    UNREACHABLE,
    Record,
    Scratch,
    State,
    Tables,
)
from sfcenv.engine.routing import doubtful_links, find_routes, forget_searches, path_delay_ms
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


@compiled
def _shortlist(scratch: Scratch, count: int, block: int, flags: Flags) -> int:
    """Add the flagged servers to the `count` on the shortlist, and return the new count."""
    bits = as_bits(flags)
    if bits:
        for lane in range(WIDTH):
            scratch.shortlist[np.uint32(count)] = block * WIDTH + lane
            count += bits >> lane & 1
    return count


@compiled
def switching_cores(tables: Tables, need: Need, block: int, visits: int) -> Lanes:
    """What the next `visits` visits take on one server, where they may lengthen the last sub-chain."""
    before = four(tables.switches[need.previous_run], block).cores_per_mpps
    lengthened = four(tables.switches[need.previous_run + visits], block).cores_per_mpps - before
    is_previous = four(tables.machines, block).index == need.previous_server
    return need.mpps * where(is_previous, lengthened, four(tables.switches[visits], block).cores_per_mpps)


@compiled
def _check_hosts(tables: Tables, state: State, need: Need, block: int) -> Lanes:
    """The verdict by constraints 1, 2 and 4."""
    machine, load, offer = (
        four(tables.machines, block),
        four(state.servers, block),
        four(state.offers, block),
    )
    vnf = tables.vnfs[need.vnf]
    is_new = need.mbps > four(state.pools[need.vnf], block).most_room_mbps + TOLERANCE
    switching = switching_cores(tables, need, block, 1)
    cores = switching + where(load.visits == 0, machine.base_cores, 0)
    cores += where(is_new, tables.demand[need.vnf, CPU], 0)
    offer.is_new, offer.switching_cores, offer.cores = spread(is_new), switching, cores

    lacks = four(tables.hosting[need.vnf], block).is_allowed == 0
    lacks |= cores > four(state.free[CPU], block).amount + TOLERANCE
    lacks |= is_new & (need.mbps > vnf.capacity_mbps + TOLERANCE)
    for resource in range(CPU + 1, len(state.free)):
        lacks |= is_new & (
            tables.demand[need.vnf, resource] > four(state.free[resource], block).amount + TOLERANCE
        )
    is_full = load.instances >= machine.max_instances
    is_full |= state.type_counts[need.vnf].instances >= vnf.max_instances
    verdict = where(load.spare_rps - need.rps > TOLERANCE, ALLOWED, OVERLOADED)
    return where(lacks, NO_RESOURCES, where(is_new & is_full, NO_INSTANCES, verdict))


@compiled
def _choose_instances(tables: Tables, state: State, scratch: Scratch, need: Need) -> None:
    """Describe the instance that the visit would have: the roomiest, unless another has room too."""
    count = 0
    for block in range(len(state.offers)):
        offer, pool = four(state.offers, block), four(state.pools[need.vnf], block)
        is_new = offer.is_new > 0
        offer.room_mbps = where(is_new, tables.vnfs[need.vnf].capacity_mbps, pool.most_room_mbps)
        offer.until_h, offer.visits = pool.its_until_h, where(is_new, 0, pool.its_visits)
        count = _shortlist(scratch, count, block, need.mbps <= pool.next_most_room_mbps + TOLERANCE)
    for listed in range(count):
        server = scratch.shortlist[listed]
        chosen = one(state.offers, server)
        instance = state.instances[fullest_with_room(state, need.vnf, server, need.mbps)]
        chosen.room_mbps, chosen.until_h = instance.room_mbps, instance.until_h
        chosen.visits = instance.visits


@compiled
def _check_routes(tables: Tables, state: State, scratch: Scratch, request: Record, need: Need) -> None:
    """Constraint 3, and the delay and hops of the step."""
    count = 0
    doubtful = doubtful_links(tables, state, need.mbps if need.exit == NO_NODE else 2 * need.mbps)
    for block in range(len(state.offers)):
        offer = four(state.offers, block)
        way_in, way_out = four(tables.routes[need.origin], block), four(tables.routes[need.exit], block)
        is_apart = (way_in.hops == NONE) | (four(tables.routes[need.egress], block).hops == NONE)
        offer.verdict = where(is_apart, UNREACHABLE, offer.verdict)
        offer.hops = way_in.hops + way_out.hops
        link_ms = way_in.delay_ms + way_out.delay_ms + offer.hops * need.hop_ms
        offer.delay_ms = need.crossings * link_ms + need.processing_ms
        is_doubtful = overlaps(way_in.link_bits, doubtful) | overlaps(way_out.link_bits, doubtful)
        count = _shortlist(scratch, count, block, is_doubtful & (offer.verdict == ALLOWED))
    forget_searches(scratch)
    start = state.steps[state.cursor[0].position].hops
    for listed in range(count):
        server = scratch.shortlist[listed]
        routed = one(state.offers, server)
        _, end = find_routes(tables, state, scratch, request, need.origin, need.exit, server, start)
        if end == NONE:
            routed.verdict = NO_BANDWIDTH
        else:
            routed.hops = end - start
            path_ms = path_delay_ms(tables, state.path[start:end], need.mbps)
            routed.delay_ms = need.crossings * path_ms + need.processing_ms


@compiled
def _check_delays(tables: Tables, state: State, scratch: Scratch, need: Need) -> None:
    """Constraint 5, with what the rest of the chain must add at the least."""
    # When routing by delay, no way to the egress is faster than the table's.
    destination = need.egress if need.later_visits and not tables.settings[0].by_hops else NO_NODE
    count = 0
    for block in range(len(state.offers)):
        load, offer = four(state.servers, block), four(state.offers, block)
        wait_ms = 1000 / (load.spare_rps - need.rps)
        queueing_ms = wait_ms + load.own_visits * (wait_ms - load.wait_ms)
        rest_ms = need.later_processing_ms + need.crossings * four(tables.routes[destination], block).delay_ms
        offer.least_delay_ms = need.spent_ms + offer.delay_ms + queueing_ms + rest_ms
        is_late = (offer.verdict == ALLOWED) & (offer.least_delay_ms > need.budget_ms + TOLERANCE)
        offer.verdict = where(is_late, TOO_SLOW, offer.verdict)
        count = _shortlist(scratch, count, block, (offer.verdict == ALLOWED) & (wait_ms > load.safe_wait_ms))
    for listed in range(count):
        server = scratch.shortlist[listed]
        busy = one(state.servers, server)
        if not can_wait_longer(state, server, 1000 / (busy.spare_rps - need.rps) - busy.wait_ms):
            one(state.offers, server).verdict = TOO_SLOW


@compiled
def _planned_extension_h(tables: Tables, state: State, need: Need, until_h: Lanes, visits: Lanes) -> Lanes:
    """How far the request extends the life of something that serves `visits` until `until_h`."""
    if tables.settings[0].lifetimes_hidden:  # the mean by which one exponential lifetime outlasts the others
        return need.planned_h / (visits + 1)
    return where(visits == 0, need.planned_h, maximum(need.planned_h - (until_h - state.cursor[0].now_h), 0))


@compiled
def _quote(tables: Tables, state: State, need: Need, block: int) -> None:
    load, offer = four(state.servers, block), four(state.offers, block)
    usage = Usage(
        instance_h=_planned_extension_h(tables, state, need, offer.until_h, offer.visits),
        server_h=where(
            load.own_visits > 0, 0, _planned_extension_h(tables, state, need, load.until_h, load.visits)
        ),
        subchain_core_hours=offer.switching_cores * need.planned_h,
        mbps_link_hours=need.mbps * need.crossings * offer.hops * need.planned_h,
        fixed_ms=offer.delay_ms,
    )
    cost = total(price(tables, four(tables.machines, block), need.vnf, usage))
    offer.core_hours = core_hours(tables, need.vnf, usage) + usage.subchain_core_hours
    offer.instance_h, offer.server_h, offer.cost = usage.instance_h, usage.server_h, cost


@compiled
def survey(tables: Tables, state: State, scratch: Scratch, need: Need) -> None:
    """Fill the offers, and note how far the best server got. A masked server's figures mean nothing."""
    request = state.requests[state.cursor[0].request]
    for block in range(len(state.offers)):
        four(state.offers, block).verdict = _check_hosts(tables, state, need, block)
    _choose_instances(tables, state, scratch, need)
    _check_routes(tables, state, scratch, request, need)
    _check_delays(tables, state, scratch, need)
    furthest = spread(UNREACHABLE)
    for block in range(len(state.offers)):
        _quote(tables, state, need, block)
        furthest = maximum(furthest, four(state.offers, block).verdict)
    state.cursor[0].obstacle = max(as_floats(furthest))
