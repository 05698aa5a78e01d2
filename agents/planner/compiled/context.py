"""What the value knows beside the state: the traits of the servers, the VNF types and the workload.

They follow from the infrastructure and the episode so far, and are the same for every choice. Each is free of
units, and has a factor that brings it to about 1 in ordinary scenarios.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.bids import count_pending
from sfcenv.baselines.common.prices import Prices
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import CPU, Array, Record, Tables, record_dtype
from sfcenv.engine.state import State

USUAL = record_dtype(floats="value duration_h gap_h cores mbps rps")
"""The means of a request. `value` is the unit in which states are valued."""

SERVER = record_dtype(floats="cpu memory speed slots site_price instance_price hosts route_cost hops")
TYPE = record_dtype(floats="popular prepaid prepaid_share scarce")
WORKLOAD = record_dtype(
    floats="""constant load recent_load latest_load pending near_the_end pending_load hidden servers
        instance_price bandwidth_price"""
)
SERVER_TRAITS, TYPE_TRAITS, WORKLOAD_TRAITS = SERVER.names or (), TYPE.names or (), WORKLOAD.names or ()

_TINY = 1e-30
REQUESTS_IN_A_UNIT = 8
"""Where the penalty is far above all costs, the errors of a value in penalties would drown the costs."""
_RECENT_REQUESTS = 32
_LATEST_REQUESTS = 4
_SHARE_OF_AN_UNLIMITED_INSTANCE = 0.1


class Context(NamedTuple):
    prices: Prices
    usual: Array  # (1,) USUAL
    is_usual_given: int
    """Whether `usual` came with the weights. Otherwise it is the mean over the episode so far."""
    servers: Array  # (servers,) SERVER
    types: Array  # (types,) TYPE
    workload: Array  # (1,) WORKLOAD
    server_inputs: Array  # these three are the memory of the three above, as floats
    type_inputs: Array
    workload_inputs: Array


def new_context(prices: Prices, usual: Array | None) -> Context:
    types, servers = prices.instance.shape
    traits = np.zeros(servers, SERVER), np.zeros(types, TYPE), np.zeros(1, WORKLOAD)
    of_servers, of_types, of_workload = (records.view(float).reshape(len(records), -1) for records in traits)
    means = np.zeros(1, USUAL) if usual is None else usual.astype(float).view(USUAL)
    return Context(prices, means, int(usual is not None), *traits, of_servers, of_types, of_workload[0])


@compiled
def _squashed(amount: float) -> float:
    """About the amount itself while it is small, and never above 4."""
    return amount / (1 + amount / 4) if amount < np.inf else 4.0


@compiled
def instance_share(vnf: Record, mbps: float) -> float:
    if not vnf.shared:
        return 1.0
    if vnf.capacity_mbps == np.inf:
        return _SHARE_OF_AN_UNLIMITED_INSTANCE
    return float(min(mbps / (vnf.capacity_mbps + _TINY), 1.0))


@compiled
def _visits_a_request(state: State, vnf: int) -> float:
    return float(state.type_counts[vnf].visits_seen / state.history[0].requests)


@compiled
def _find_usual(tables: Tables, state: State, usual: Record) -> None:
    cursor, history = state.cursor[0], state.history[0]
    count = history.requests
    penalty = history.penalty / count
    spent = history.accepted_cost + penalty * (count - 1 - history.accepted)
    usual.value = min(penalty, REQUESTS_IN_A_UNIT * spent / max(count - 1, 1)) + _TINY
    usual.duration_h = cursor.planned_h if tables.settings[0].lifetimes_hidden else history.duration_h / count
    # Two made-up gaps of a tenth of a lifetime steady the first estimates.
    usual.gap_h = (cursor.now_h - history.first_arrival_h + 0.2 * usual.duration_h) / (count + 1)
    usual.mbps, usual.rps, usual.cores = history.bandwidth_mbps / count, history.rate_rps / count, 0.0
    for vnf in range(len(tables.vnfs)):
        share = instance_share(tables.vnfs[vnf], usual.mbps)
        usual.cores += _visits_a_request(state, vnf) * share * tables.vnfs[vnf].cores


@compiled
def _describe_types(tables: Tables, state: State, context: Context) -> float:
    """Return what the instances of a usual request cost, by the shares that it fills."""
    usual, total = context.usual[0], 0.0
    for index in range(len(tables.vnfs)):
        vnf, visits, traits = tables.vnfs[index], _visits_a_request(state, index), context.types[index]
        price = 0.0
        for server_price in context.prices.instance[index]:
            price += server_price / len(context.servers) * usual.duration_h / usual.value
        popularity, share = min(visits, 1.0) * vnf.shared, instance_share(vnf, usual.mbps)
        traits.popular, traits.prepaid = popularity, popularity * _squashed(4 * price)
        traits.prepaid_share, traits.scarce = traits.prepaid * share, 4 / max(vnf.max_instances, 4)
        total += visits * share * price
    return total


@compiled
def _describe_servers(tables: Tables, state: State, context: Context) -> None:
    usual, prices, visits = context.usual[0], context.prices, state.history[0].visits
    per_value = usual.duration_h / usual.value
    for server in range(len(context.servers)):
        traits, machine = context.servers[server], one(tables.machines, server)
        instance_price = hosted = memory_share = 0.0
        for vnf in range(len(tables.vnfs)):
            share = state.type_counts[vnf].visits_seen / visits
            instance_price += share * prices.instance[vnf, server]
            hosted += share * one(tables.hosting[vnf], server).is_allowed
            for resource in range(CPU + 1, len(tables.capacity)):
                per_amount = one(tables.capacity[resource], server).per_amount
                memory_share += share * tables.demand[vnf, resource] * per_amount
        traits.cpu = _squashed(4 * usual.cores * one(tables.capacity[CPU], server).per_amount)
        traits.memory = _squashed(4 * memory_share)
        traits.speed = _squashed(16 * usual.rps * machine.per_speed_rps)
        traits.slots = _squashed(2 / machine.max_instances)
        traits.site_price = _squashed(4 * prices.active_server[server] * per_value)
        traits.instance_price, traits.hosts = _squashed(4 * instance_price * per_value), hosted


@compiled
def _describe_detours(tables: Tables, requests: Array, context: Context) -> None:
    """What it would have added to the routes of the recent `requests` to go by each server."""
    lengths, usual, prices = tables.routes.lengths, context.usual[0], context.prices
    least_cost = least_hops = np.inf
    for server in range(len(context.servers)):
        traits = context.servers[server]
        traits.route_cost = traits.hops = 0.0
        for request in requests:
            leg_in, leg_out = one(lengths[request.ingress], server), one(lengths[request.egress], server)
            if min(leg_in.hops, leg_out.hops) >= 0:
                crossings, hops = (1 + request.round_trip) / len(requests), leg_in.hops + leg_out.hops
                cost = prices.mbps_on_link * request.bandwidth_mbps * usual.duration_h * hops
                cost += prices.delay_ms * (leg_in.delay_ms + leg_out.delay_ms)
                traits.route_cost += crossings * cost
                traits.hops += crossings * hops
        least_cost, least_hops = min(least_cost, traits.route_cost), min(least_hops, traits.hops)
    for traits in context.servers:
        traits.route_cost = _squashed(16 * (traits.route_cost - least_cost) / usual.value)
        traits.hops = _squashed((traits.hops - least_hops) / 2)


@compiled
def describe(tables: Tables, state: State, requests: Array, current: int, context: Context) -> None:
    """Fill the context for the `current` one of an episode's `requests`."""
    usual, settings = context.usual[0], tables.settings[0]
    if not context.is_usual_given:
        _find_usual(tables, state, usual)
    instance_cost = _describe_types(tables, state, context)
    _describe_servers(tables, state, context)
    _describe_detours(tables, requests[max(current + 1 - _RECENT_REQUESTS, 0) : current + 1], context)

    share_of_cpu = usual.cores / (settings.total_cpu + _TINY)
    gap_h, back = usual.gap_h + _TINY, min(current, _LATEST_REQUESTS)
    latest_h = state.cursor[0].now_h - requests[current - back].arrival_h
    pending, traits = count_pending(requests, current), context.workload[0]
    traits.constant, traits.load = 1.0, _squashed(2 * share_of_cpu * usual.duration_h / gap_h)
    traits.recent_load = np.log(2 * gap_h / (state.history[0].recent_gap_h + gap_h)) if current > 4 else 0.0
    traits.latest_load = np.log((back + 4) * gap_h / (latest_h + 4 * gap_h))
    traits.pending, traits.near_the_end = np.log1p(pending) / 3, 2 / (2 + pending) - 1
    traits.pending_load, traits.hidden = _squashed(4 * share_of_cpu * pending), settings.lifetimes_hidden
    traits.servers = min(np.log(settings.servers / 16), 2.0) / 2
    traits.instance_price = _squashed(4 * instance_cost)
    traits.bandwidth_price = _squashed(
        16 * context.prices.mbps_on_link * usual.mbps * usual.duration_h / usual.value
    )
