"""What `shadow-price` adds to a step's cost: the worth, to later requests, of the capacity it takes.

An hour of a full resource is worth what the requests so far would have saved per hour of it, had they been
accepted instead of rejected. One that is not full is worth that times a power of its utilisation.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.beam_search import Beam
from sfcenv.baselines.common.bids import free_cores
from sfcenv.baselines.common.sandbox import (
    Sandbox,
    candidate,
    chain_cost,
    is_allowed,
    position,
    request_of,
    server_count,
)
from sfcenv.engine.accounts import on_grid
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.next_visit import delay_budget_ms
from sfcenv.engine.records import CPU, Array, Record, record_dtype

_STEEPNESS = 10.0


class Weights(NamedTuple):
    """One set for every scenario, chosen on the validation seeds of `edge`, `datacenter` and `backbone`."""

    cpu: float = 0.05
    network_cpu: float = 0.9
    queue: float = 0.75
    link: float = 0.2
    sharing: float = 0.4
    """How far an instance is charged by the share used, not by the life added: later chains will share it."""
    busy_load: float = 0.25
    """From this offered share of all cpu on, waking a server is free: others would have woken it."""
    delay: float = 0.12
    """The part of the penalty for using the whole delay budget: no later chain may then share a queue."""


class Congestion(NamedTuple):
    beam: Beam
    queues: int
    """How many servers have one."""


_SUMS = record_dtype(floats="saved core_hours rps_hours mbps_hours first_arrival_h busyness", longs="latest")
DEMAND = np.dtype([*_SUMS.descr, ("weights", record_dtype(floats=" ".join(Weights._fields)))], align=True)
"""Sums over an episode's requests that could be placed. `latest` counts the arrivals up to the last.

Each episode has its own weights, so that one batch can try many.
"""


@compiled
def _share(vnf: Record, request: Record) -> float:
    """The part of an instance that one visit fills."""
    if not vnf.shared:
        return 1.0
    return float(min(request.bandwidth_mbps / vnf.capacity_mbps, 1.0)) if vnf.capacity_mbps else 0.0


@compiled
def _worth(demand: Record, hours: float) -> float:
    return float(demand.saved / hours) if hours else 0.0


@compiled
def _used(free: float, capacity: float) -> float:
    """Utilisation, which is 0 without capacity or without a limit."""
    return max(1 - free / capacity, 0.0) if 0 < capacity < np.inf else 0.0


@compiled
def note_request(sandbox: Sandbox, demand: Record) -> None:
    """Count the sandbox's request, once, with what its complete chain costs."""
    request, arrivals = request_of(sandbox), sandbox.state.history[0].requests
    if demand.latest == arrivals:
        return
    if demand.latest == 0:
        demand.first_arrival_h = request.arrival_h
    demand.latest, cores = arrivals, 0.0
    for visit in range(request.length):
        vnf = sandbox.tables.vnfs[sandbox.state.visit_types[visit]]
        cores += vnf.cores * _share(vnf, request)
    demand.saved += max(request.rejection_penalty - chain_cost(sandbox), 0)
    demand.core_hours += cores * request.duration_h
    demand.rps_hours += request.rate_rps * request.length * request.duration_h
    demand.mbps_hours += request.bandwidth_mbps * request.duration_h
    elapsed_h = request.arrival_h - demand.first_arrival_h
    busy_core_hours = elapsed_h * sandbox.tables.settings[0].total_cpu * demand.weights.busy_load
    demand.busyness = min(demand.core_hours / busy_core_hours, 1.0) if busy_core_hours else 0.0


@compiled
def _fullest_resource(sandbox: Sandbox, server: int, cores: float) -> float:
    """The server's highest utilisation, halfway through a step that takes these cores."""
    fullest = 0.0
    for resource in range(len(sandbox.state.free)):
        free = one(sandbox.state.free[resource], server).amount - (cores / 2 if resource == CPU else 0)
        fullest = max(fullest, _used(free, one(sandbox.tables.capacity[resource], server).amount))
    return fullest


@compiled
def price_steps(sandbox: Sandbox, congestion: Congestion, demand: Record, step_prices: Array) -> None:
    """What to add to the cost of the next visit on each allowed server."""
    weights, prices, request = demand.weights, congestion.beam.prices, request_of(sandbox)
    kind, hours, rps = sandbox.state.visit_types[position(sandbox)], request.duration_h, request.rate_rps
    vnf, budget_ms = sandbox.tables.vnfs[kind], delay_budget_ms(request)
    used_h = _share(vnf, request) * hours
    core_hour, rps_hour = _worth(demand, demand.core_hours), _worth(demand, demand.rps_hours) * weights.queue
    cpu_used = _used(free_cores(sandbox.tables, sandbox.state, 0.0), sandbox.tables.settings[0].total_cpu)
    network_scarcity = weights.network_cpu * cpu_used**_STEEPNESS
    for server in range(server_count(sandbox)):
        if not is_allowed(sandbox, server):
            continue
        step = one(sandbox.scratch.details, server)
        charged_h = step.instance_h + weights.sharing * (used_h - step.instance_h)
        price = (charged_h - step.instance_h) * prices.instance[kind, server]
        price -= demand.busyness * step.server_h * prices.idle_server[server]

        core_hours = vnf.cores * charged_h + (step.cores - vnf.cores * step.is_new) * hours
        scarcity = weights.cpu * _fullest_resource(sandbox, server, step.cores) ** _STEEPNESS
        price += core_hour * (scarcity + network_scarcity) * core_hours

        spare_rps = one(sandbox.state.servers, server).spare_rps - rps
        load = _used(spare_rps, one(sandbox.tables.machines, server).speed_rps)
        price += rps_hour * load**_STEEPNESS * rps * hours
        if congestion.queues and 0 < budget_ms < np.inf:
            delay_ms = candidate(sandbox, server).delay_ms + 1000 / spare_rps
            price += weights.delay * request.rejection_penalty * delay_ms / budget_ms
        step_prices[server] = price


@compiled
def price_routes(sandbox: Sandbox, congestion: Congestion, demand: Record) -> float:
    """The price of the bandwidth that the sandbox's chain has taken."""
    state, request, hourly = sandbox.state, request_of(sandbox), 0.0
    mbps_hour = _worth(demand, demand.mbps_hours)
    for hop in range(state.steps[position(sandbox)].hops):
        for backward in range(1 + request.round_trip):
            arc = state.path[hop] ^ backward
            limit = sandbox.tables.graph.arcs[arc].bandwidth_mbps
            scarcity = demand.weights.link * _used(state.free_mbps[arc], limit) ** _STEEPNESS
            hourly += mbps_hour * scarcity * on_grid(request.bandwidth_mbps, limit)
    return float(hourly * request.duration_h)
