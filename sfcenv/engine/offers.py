"""What the next visit would do on each server: whether it keeps every constraint, and what it costs."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.compiling import compiled
from sfcenv.engine.costs import Usage, price, total
from sfcenv.engine.hosting import fullest_with_room
from sfcenv.engine.queueing import would_make_late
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
from sfcenv.engine.routing import find_routes, forget_searches, path_delay_ms, table_routes_hold
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


class Need(NamedTuple):
    """The next visit, as far as it is the same on every server."""

    vnf: int
    origin: int  # the previous stop, or NO_NODE
    exit: int  # the egress if this is the last visit, else NO_NODE
    crossings: int  # of each link: 2 on a round trip
    processing_ms: float
    later_processing_ms: float
    spent_ms: float  # fixed and queueing delay of the visits placed so far
    budget_ms: float


@compiled
def processing_ms(tables: Tables, vnf: int, mbps: float) -> float:
    delay_ms: float = tables.vnfs[vnf].delay_ms + tables.vnfs[vnf].delay_ms_per_gbps * mbps / 1000
    return delay_ms


@compiled
def delay_budget_ms(request: Record) -> float:
    chance = request.delay_probability
    budget_ms: float = request.max_delay_ms / (1 + np.sqrt(chance / (1 - chance)))
    return budget_ms


@compiled
def chain_delay_ms(state: State) -> float:
    """Fixed plus queueing delay of the current chain so far."""
    position = state.cursor[0].position
    delay_ms: float = state.steps[position].fixed_ms
    for step in range(1, position + 1):
        delay_ms += state.servers[state.steps[step].server].wait_ms
    return delay_ms


@compiled
def next_need(tables: Tables, state: State) -> Need:
    position, request = state.cursor[0].position, state.requests[state.cursor[0].request]
    vnf = int(state.visit_types[request.first_visit + position])
    later_ms = 0.0
    for visit in range(request.first_visit + position + 1, request.first_visit + request.length):
        later_ms += processing_ms(tables, state.visit_types[visit], request.bandwidth_mbps)
    return Need(
        vnf=np.int64(vnf),
        origin=np.int64(
            request.ingress if position == 0 else tables.machines[state.steps[position].server].node
        ),
        exit=np.int64(request.egress if position == request.length - 1 else NO_NODE),
        crossings=2 if request.round_trip else 1,
        processing_ms=processing_ms(tables, vnf, request.bandwidth_mbps),
        later_processing_ms=later_ms,
        spent_ms=chain_delay_ms(state),
        budget_ms=delay_budget_ms(request),
    )


@compiled
def table_delay_ms(tables: Tables, route: Record, mbps: float) -> float:
    delay_ms: float = route.delay_ms + route.hops * (tables.settings[0].hop_ms_per_gbps * mbps / 1000)
    return delay_ms


@compiled
def _planned_extension_h(tables: Tables, cursor: Record, until_h: float, visits: int) -> float:
    """How far the request extends the life of something that serves `visits` until `until_h`."""
    planned_h: float = cursor.planned_h
    if visits == 0:
        return planned_h
    if tables.settings[0].lifetimes_hidden:  # the mean by which one exponential lifetime outlasts the others
        return planned_h / (visits + 1)
    return max(0.0, planned_h - (until_h - cursor.now_h))


@compiled
def _check_server(tables: Tables, state: State, request: Record, need: Need, server: int) -> int:
    """Constraints 1, 2 and 4."""
    machine, load, offer = tables.machines[server], state.servers[server], state.offers[server]
    if not tables.hosts[need.vnf, server]:
        return NO_RESOURCES
    previous = state.steps[state.cursor[0].position]
    run = previous.run + 1 if previous.server == server else 1
    switching = request.rate_mpps * (tables.switch_cores[server, run] - tables.switch_cores[server, run - 1])
    instance = fullest_with_room(state, need.vnf, server, request.bandwidth_mbps)
    cores = switching + (machine.base_cores if load.visits == 0 else 0.0)
    cores += tables.demand[need.vnf, CPU] if instance == NONE else 0.0
    offer.run, offer.instance, offer.switching_cores, offer.cores = run, instance, switching, cores
    if cores > state.free[server, CPU] + TOLERANCE:
        return NO_RESOURCES
    if instance == NONE:
        vnf = tables.vnfs[need.vnf]
        if request.bandwidth_mbps > vnf.capacity_mbps + TOLERANCE:
            return NO_RESOURCES
        for resource in range(CPU + 1, state.free.shape[1]):
            if tables.demand[need.vnf, resource] > state.free[server, resource] + TOLERANCE:
                return NO_RESOURCES
        if (
            load.instances >= machine.max_instances
            or state.type_counts[need.vnf].instances >= vnf.max_instances
        ):
            return NO_INSTANCES
    return ALLOWED if load.spare_rps - request.rate_rps > TOLERANCE else OVERLOADED


@compiled
def _check_delay(tables: Tables, state: State, request: Record, need: Need, server: int) -> int:
    """Constraint 5, with what the rest of the chain must add at the least."""
    load, offer = state.servers[server], state.offers[server]
    wait_ms = 1000 / (load.spare_rps - request.rate_rps)
    queueing_ms = wait_ms + load.own_visits * (wait_ms - load.wait_ms)
    least_ms = need.spent_ms + offer.delay_ms + queueing_ms + need.later_processing_ms
    if (
        need.exit == NO_NODE and not tables.settings[0].by_hops
    ):  # only then is no way out faster than the table's
        least_ms += need.crossings * tables.routes[request.egress, server].delay_ms
    offer.least_delay_ms = least_ms
    if least_ms > need.budget_ms + TOLERANCE or would_make_late(state, server, wait_ms):
        return TOO_SLOW
    return ALLOWED


@compiled
def _quote(tables: Tables, state: State, request: Record, need: Need, server: int) -> None:
    cursor, load, offer = state.cursor[0], state.servers[server], state.offers[server]
    instance_h = cursor.planned_h
    if offer.instance != NONE:
        instance = state.instances[offer.instance]
        instance_h = _planned_extension_h(tables, cursor, instance.until_h, instance.visits)
    server_h = 0.0 if load.own_visits else _planned_extension_h(tables, cursor, load.until_h, load.visits)
    link_mbps = request.bandwidth_mbps * need.crossings * offer.hops
    usage = Usage(
        instance_h,
        server_h,
        offer.switching_cores * cursor.planned_h,
        link_mbps * cursor.planned_h,
        offer.delay_ms,
    )
    offer.instance_h, offer.server_h = instance_h, server_h
    offer.cost = total(price(tables, server, need.vnf, usage))


@compiled
def _assess(
    tables: Tables, state: State, scratch: Scratch, request: Record, need: Need, by_table: bool, server: int
) -> int:
    offer, mbps = state.offers[server], request.bandwidth_mbps
    way_in, way_out = tables.routes[need.origin, server], tables.routes[need.exit, server]
    if way_in.hops == NONE or tables.routes[request.egress, server].hops == NONE:
        return UNREACHABLE
    verdict = _check_server(tables, state, request, need, server)
    if verdict != ALLOWED:
        return verdict
    if by_table:
        offer.hops = way_in.hops + way_out.hops
        link_ms = table_delay_ms(tables, way_in, mbps) + table_delay_ms(tables, way_out, mbps)
    else:
        start = state.steps[state.cursor[0].position].hops
        _, end = find_routes(tables, state, scratch, request, need.origin, need.exit, server, start)
        if end == NONE:
            return NO_BANDWIDTH
        offer.hops = end - start
        link_ms = path_delay_ms(tables, state.path[start:end], mbps)
    offer.delay_ms = need.crossings * link_ms + need.processing_ms
    verdict = _check_delay(tables, state, request, need, server)
    if verdict == ALLOWED:
        _quote(tables, state, request, need, server)
    return verdict


@compiled
def survey(tables: Tables, state: State, scratch: Scratch, need: Need) -> None:
    """Fill the offers, and note how far the best server got."""
    request = state.requests[state.cursor[0].request]
    by_table = table_routes_hold(tables, state, request.bandwidth_mbps)
    forget_searches(scratch)
    furthest = UNREACHABLE
    for server in range(len(state.offers)):
        verdict = _assess(tables, state, scratch, request, need, by_table, server)
        state.offers[server].verdict = verdict
        furthest = max(furthest, verdict)
    state.cursor[0].obstacle = furthest
