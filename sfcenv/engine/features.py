"""The observation: named, scale-free features of each server and of the request.

A "usual" quantity is the mean over the episode's requests so far, so no feature looks into the future
and an exported episode gives the same observations. Costs are in units of the usual penalty.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.compiling import compiled
from sfcenv.engine.costs import Usage, price, total
from sfcenv.engine.offers import Need, table_delay_ms
from sfcenv.engine.records import ALLOWED, CPU, NONE, Array, Record, State, Tables
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE

RATIO_LIMIT = 8.0
"""Ratios are cut off here. Shares and flags lie between 0 and 1."""

SERVER_FEATURES = {
    "allowed": 1.0,
    "step_cost": RATIO_LIMIT,
    "finish_cost": RATIO_LIMIT,
    "step_regret": 1.0,
    "finish_regret": 1.0,
    "rest_fits": 1.0,
    "rest_shared": 1.0,
    "new_instance": 1.0,
    "inactive": 1.0,
    "same_server": 1.0,
    "instance_extension": 1.0,
    "server_extension": 1.0,
    "claim": RATIO_LIMIT,
    "resource_load": 1.0,
    "queue_load": 1.0,
    "instance_load": 1.0,
    "link_load": 1.0,
    "delay_used": 1.0,
    "distance": 1.0,
    "size": 1.0,
    "remoteness": 1.0,
}
REQUEST_FEATURES = {
    "first_visit": 1.0,
    "last_visit": 1.0,
    "visits_left": RATIO_LIMIT,
    "duration": RATIO_LIMIT,
    "bandwidth": RATIO_LIMIT,
    "rate": RATIO_LIMIT,
    "penalty": RATIO_LIMIT,
    "cost_so_far": RATIO_LIMIT,
    "least_finish_cost": RATIO_LIMIT,
    "usual_cost": RATIO_LIMIT,
    "claim_so_far": RATIO_LIMIT,
    "claim_left": RATIO_LIMIT,
    "type_share": 1.0,
    "allowed_share": 1.0,
    "network_load": 1.0,
    "arrival_rate": RATIO_LIMIT,
}
"""Each feature's name and upper bound, in the order of the observation. docs/environment.md defines them."""

SERVER_ROW = np.dtype([(name, "f4") for name in SERVER_FEATURES], align=True)
REQUEST_ROW = np.dtype([(name, "f4") for name in REQUEST_FEATURES], align=True)

_NO_SERVER = np.zeros(1, SERVER_ROW)
_NO_REQUEST = np.zeros(1, REQUEST_ROW)
_TINY = 1e-30


class Scales(NamedTuple):
    """Factors that turn an amount into a ratio."""

    per_cost: float
    per_core_hour: float
    per_planned_h: float
    per_budget_ms: float


@compiled
def _ratio(value: float) -> float:
    return min(value, RATIO_LIMIT)


@compiled
def _used_share(free: float, limit: float) -> float:
    return min(1 - free / limit, 1.0) if 0 < limit < np.inf else 0.0


@compiled
def _usual_duration_h(tables: Tables, state: State) -> float:
    history = state.history[0]
    hidden = tables.settings[0].lifetimes_hidden
    duration_h: float = state.cursor[0].planned_h if hidden else history.duration_h / history.requests
    return duration_h


@compiled
def _look_ahead(tables: Tables, state: State, request: Record, need: Need, server: int, row: Record) -> float:
    """Describe running the rest of the chain on this server too, and return what finishing so would cost."""
    cursor, offer, load = state.cursor[0], state.offers[server], state.servers[server]
    mbps, later = request.bandwidth_mbps, request.length - cursor.position - 1
    way_out = tables.routes[request.egress if need.exit == NO_NODE else NO_NODE, server]
    switching = tables.switch_cores[server, offer.run + later] - tables.switch_cores[server, offer.run]
    switching *= request.rate_mpps
    rest = Usage(
        0.0,
        0.0,
        switching * cursor.planned_h,
        mbps * need.crossings * way_out.hops * cursor.planned_h,
        need.crossings * table_delay_ms(tables, way_out, mbps) + need.later_processing_ms,
    )
    cost: float = offer.cost + total(price(tables, server, need.vnf, rest))
    cores, started, hosted = offer.cores + switching, 0, True
    for visit in range(request.first_visit + cursor.position + 1, request.first_visit + request.length):
        vnf = state.visit_types[visit]
        is_new = mbps > state.pools[vnf, server].most_room_mbps + TOLERANCE
        cost += is_new * tables.instance_prices[vnf, server] * cursor.planned_h
        cores += is_new * tables.demand[vnf, CPU]
        started += is_new
        hosted &= tables.hosts[vnf, server]
    row.rest_fits = (
        hosted
        & (cores <= state.free[server, CPU] + TOLERANCE)
        & (load.instances + (offer.instance == NONE) + started <= tables.machines[server].max_instances)
        & (load.spare_rps > (later + 1) * request.rate_rps)
    )
    row.rest_shared = 1 - started / later if later else 1.0
    hops = offer.hops + way_out.hops
    row.distance = hops / (hops + 4)
    return cost


@compiled
def _describe_loads(
    tables: Tables, state: State, request: Record, need: Need, server: int, row: Record
) -> None:
    machine, offer, graph = tables.machines[server], state.offers[server], tables.graph
    is_new = offer.instance == NONE
    fullest = _used_share(state.free[server, CPU] - offer.cores, tables.capacity[server, CPU])
    for resource in range(CPU + 1, state.free.shape[1]):
        free = state.free[server, resource] - is_new * tables.demand[need.vnf, resource]
        fullest = max(fullest, _used_share(free, tables.capacity[server, resource]))
    row.resource_load = fullest
    row.queue_load = _used_share(state.servers[server].spare_rps - request.rate_rps, machine.speed_rps)
    capacity_mbps = tables.vnfs[need.vnf].capacity_mbps
    room_mbps = capacity_mbps if is_new else state.instances[offer.instance].room_mbps
    row.instance_load = _used_share(room_mbps - request.bandwidth_mbps, capacity_mbps)
    busiest = 0.0
    for index in range(graph.first_out[machine.node], graph.first_out[machine.node + 1]):
        arc = graph.out_arcs[index]
        free = min(state.free_mbps[arc], state.free_mbps[arc ^ 1])
        busiest = max(busiest, _used_share(free, graph.arcs[arc].bandwidth_mbps))
    row.link_load = busiest


@compiled
def _describe_server(
    tables: Tables, state: State, request: Record, need: Need, scales: Scales, server: int, row: Record
) -> None:
    machine, offer = tables.machines[server], state.offers[server]
    offer.finish_cost = _look_ahead(tables, state, request, need, server, row)
    _describe_loads(tables, state, request, need, server, row)
    row.allowed = 1
    row.step_cost = _ratio(offer.cost * scales.per_cost)
    row.finish_cost = _ratio(offer.finish_cost * scales.per_cost)
    row.new_instance = offer.instance == NONE
    row.inactive = state.servers[server].visits == 0
    row.same_server = offer.run > 1
    row.instance_extension = min(offer.instance_h * scales.per_planned_h, 1.0)
    row.server_extension = min(offer.server_h * scales.per_planned_h, 1.0)
    core_hours = (
        tables.demand[need.vnf, CPU] * offer.instance_h + offer.switching_cores * state.cursor[0].planned_h
    )
    row.claim = _ratio(core_hours * scales.per_core_hour)
    row.delay_used = min(offer.least_delay_ms * scales.per_budget_ms, 1.0)
    row.size, row.remoteness = machine.size, machine.remoteness


@compiled
def _describe_request(
    tables: Tables, state: State, request: Record, need: Need, scales: Scales, row: Record
) -> None:
    cursor, history = state.cursor[0], state.history[0]
    placed = state.steps[cursor.position]
    row.first_visit, row.last_visit = cursor.position == 0, cursor.position == request.length - 1
    row.visits_left = _ratio((request.length - cursor.position) * history.requests / history.visits)
    row.duration = _ratio(cursor.planned_h / _usual_duration_h(tables, state))
    row.bandwidth = _ratio(request.bandwidth_mbps * history.requests / (history.bandwidth_mbps + _TINY))
    row.rate = _ratio(request.rate_rps * history.requests / (history.rate_rps + _TINY))
    row.penalty = _ratio(request.rejection_penalty * scales.per_cost)
    row.cost_so_far = _ratio(placed.cost * scales.per_cost)
    row.claim_so_far = _ratio(placed.core_hours * scales.per_core_hour)
    cores_left = 0.0
    for visit in range(request.first_visit + cursor.position + 1, request.first_visit + request.length):
        cores_left += tables.demand[state.visit_types[visit], CPU]
    row.claim_left = _ratio(cores_left * cursor.planned_h * scales.per_core_hour)
    row.type_share = state.type_counts[need.vnf].visits_seen / history.visits
    usual_gap_h = (cursor.now_h - history.first_arrival_h) / max(history.requests - 1, 1)
    row.arrival_rate = _ratio((usual_gap_h + _TINY) / (history.recent_gap_h + _TINY))


@compiled
def observe(tables: Tables, state: State, need: Need, servers: Array, row: Record, mask: Array) -> None:
    """Write the features of a surveyed state, and the servers' mask. A masked server's features are 0."""
    cursor, history, settings = state.cursor[0], state.history[0], tables.settings[0]
    request = state.requests[cursor.request]
    scales = Scales(
        per_cost=history.requests / (history.penalty + _TINY),
        per_core_hour=1 / (settings.mean_cpu * _usual_duration_h(tables, state) + _TINY),
        per_planned_h=1 / cursor.planned_h,
        per_budget_ms=1 / (need.budget_ms + _TINY),
    )
    allowed, free_cpu, least_step, least_finish = 0, 0.0, np.inf, np.inf
    for server in range(len(servers)):
        offer = state.offers[server]
        free_cpu += state.free[server, CPU]
        mask[server] = offer.verdict == ALLOWED
        if offer.verdict != ALLOWED:
            servers[server] = _NO_SERVER[0]
        else:
            _describe_server(tables, state, request, need, scales, server, servers[server])
            allowed += 1
            least_step, least_finish = min(least_step, offer.cost), min(least_finish, offer.finish_cost)
    least_finish = least_finish if allowed else 0.0
    usual_cost = history.accepted_cost / history.accepted if history.accepted else least_finish
    for server in range(len(servers)):
        if mask[server]:
            step, finish = (
                state.offers[server].cost - least_step,
                state.offers[server].finish_cost - least_finish,
            )
            servers[server].step_regret = step / (step + usual_cost + _TINY)
            servers[server].finish_regret = finish / (finish + usual_cost + _TINY)
    _describe_request(tables, state, request, need, scales, row)
    row.least_finish_cost = _ratio(least_finish * scales.per_cost)
    row.usual_cost = _ratio(usual_cost * scales.per_cost)
    row.allowed_share = allowed / len(servers)
    row.network_load = max(0.0, _used_share(free_cpu, settings.total_cpu))


@compiled
def observe_the_end(servers: Array, requests: Array, row: int, mask: Array) -> None:
    requests[row] = _NO_REQUEST[0]
    for server in range(len(servers)):
        servers[server], mask[server] = _NO_SERVER[0], False
