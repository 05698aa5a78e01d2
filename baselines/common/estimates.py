"""What some visits of a chain would take and cost together on one server, without placing them.

An estimate errs only on the hopeful side; the sandbox has the last word. A *part* lists the visits in order,
counted from the next one to be placed.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import once_for_each
from sfcenv.baselines.common.distances import LeastLengths, least_route_cost
from sfcenv.baselines.common.prices import Prices, hosting_cost, processing_cost, route_prices
from sfcenv.baselines.common.sandbox import Sandbox, is_allowed, position, request_of, server_count
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.measured_switches import has_measured_switches, line_up_as_planned
from sfcenv.engine.measurements import MEASURED, is_measured, join_line, rise
from sfcenv.engine.next_visit import delay_budget_ms, stops_of_step
from sfcenv.engine.records import CPU, Array
from sfcenv.engine.rules import are_apart, has_rule, is_barred
from sfcenv.scenario import Infrastructure
from sfcenv.scenario.schema import TOLERANCE


class CostModel(NamedTuple):
    """What a policy knows of the objective before it places anything."""

    prices: Prices
    distances: LeastLengths


@once_for_each
def costs_of(infrastructure: Infrastructure) -> CostModel:
    prices = Prices.of(infrastructure)
    return CostModel(prices, LeastLengths.of(infrastructure, prices))


class Estimates(NamedTuple):
    """The arrays are those of the latest part, with one entry for each server."""

    costs: CostModel
    sub_chain_cores: Array
    mean_cores: Array
    """The switching cores' mean over the request's stay, during which others may leave a measured switch."""
    instance_prices: Array
    """Of the instances that it would start."""
    fits: Array
    taken: Array
    """(resources + 1, servers): by those instances, and in the last row their number."""
    known_rises: Array
    """(longest chain + 1, measured servers, 2): both kinds of cores of a lone sub-chain, or NaN."""


def new_estimates(infrastructure: Infrastructure, longest: int) -> Estimates:
    servers, resources = len(infrastructure.servers), len(infrastructure.resource_names)
    has_measured = any(server.switching.measured for server in infrastructure.servers)
    return Estimates(
        costs=costs_of(infrastructure),
        sub_chain_cores=np.zeros(servers),
        mean_cores=np.zeros(servers),
        instance_prices=np.zeros(servers),
        fits=np.zeros(servers, bool),
        taken=np.zeros((resources + 1, servers)),
        known_rises=np.zeros((longest + 1, servers if has_measured else 0, 2)),
    )


@compiled
def begin_estimates(estimates: Estimates) -> None:
    """Call it before the first `estimate` of each state."""
    estimates.known_rises.fill(np.nan)


@compiled
def waking_cores(sandbox: Sandbox, server: int) -> float:
    is_asleep = one(sandbox.state.servers, server).instances == 0
    return float(one(sandbox.tables.machines, server).base_cores) if is_asleep else 0.0


@compiled(pasted=True)
def _add_sub_chain(sandbox: Sandbox, estimates: Estimates, length: int) -> None:
    mpps, switches = request_of(sandbox).rate_mpps, sandbox.tables.switches[length]
    for server in range(server_count(sandbox)):
        fixed = one(sandbox.tables.machines, server).cores_per_sub_chain
        estimates.sub_chain_cores[server] += fixed + mpps * one(switches, server).cores_per_mpps
        estimates.mean_cores[server] = estimates.sub_chain_cores[server]


@compiled
def _ends_sub_chain(part: Array, index: int) -> bool:
    return bool(index == len(part) - 1 or part[index + 1] != part[index] + 1)


@compiled
def _measured_rise(sandbox: Sandbox, server: int, part: Array) -> tuple[float, float]:
    """The cores that the part's sub-chains add to a measured switch: now, and in the mean."""
    state, measurements, request = sandbox.state, sandbox.tables.measurements, request_of(sandbox)
    count = line_up_as_planned(sandbox.tables, state, server, state.newest_sub_chains[server])
    mpps, hours, cores, core_hours, run = request.rate_mpps, request.duration_h, 0.0, 0.0, 0
    for index in range(len(part)):
        run += 1
        if _ends_sub_chain(part, index):
            added = rise(measurements, server, state.line, count, mpps, hours, range(0), range(run, run + 1))
            join_line(measurements, server, state.line, count, run, mpps, hours)
            cores, core_hours, count, run = cores + added[0], core_hours + added[1], count + 1, 0
    return cores, core_hours / hours


@kernel(MEASURED)
def _add_measured_switches(sandbox: Sandbox, estimates: Estimates, part: Array) -> None:
    """Only where the part fits otherwise, and once for all sub-chains of one length, as it is slow."""
    is_one_sub_chain = part[-1] - part[0] + 1 == len(part)
    for server in range(server_count(sandbox)):
        if estimates.fits[server] and is_measured(sandbox.tables.measurements, server):
            known = estimates.known_rises[len(part) if is_one_sub_chain else 0, server]
            if np.isnan(known[0]) or not is_one_sub_chain:
                known[0], known[1] = _measured_rise(sandbox, server, part)
            estimates.sub_chain_cores[server], estimates.mean_cores[server] = known[0], known[1]
            estimates.taken[CPU, server] += known[0]
            free = one(sandbox.state.free[CPU], server).amount
            estimates.fits[server] = estimates.taken[CPU, server] <= free + TOLERANCE


@compiled(pasted=True)
def _add_instance(sandbox: Sandbox, estimates: Estimates, vnf: int) -> None:
    """Start one wherever none has room."""
    tables, mbps = sandbox.tables, request_of(sandbox).bandwidth_mbps
    can_carry = mbps <= tables.vnfs[vnf].capacity_mbps + TOLERANCE
    for server in range(server_count(sandbox)):
        estimates.fits[server] &= can_carry & (one(tables.hosting[vnf], server).is_allowed > 0)
        if one(sandbox.state.pools[vnf], server).most_residual_mbps < mbps - TOLERANCE:
            estimates.instance_prices[server] += estimates.costs.prices.instance[vnf, server]
            estimates.taken[-1, server] += 1
            for resource in range(len(sandbox.state.free)):
                estimates.taken[resource, server] += tables.demand[vnf, resource]


@compiled
def _check_rules(sandbox: Sandbox, estimates: Estimates, part: Array) -> None:
    state, start = sandbox.state, position(sandbox)
    for visit in part:
        if has_rule(state, start + visit):
            is_torn = False
            for other in part:
                is_torn |= are_apart(state, start + visit, start + other)
            for server in range(server_count(sandbox)):
                estimates.fits[server] &= not (is_torn or is_barred(state, start + visit, server))


@compiled(pasted=True)
def _check_limits(sandbox: Sandbox, estimates: Estimates, visits: int) -> None:
    """Resources and instances; the load below the speed, and the part's own queueing within the budget."""
    state, request = sandbox.state, request_of(sandbox)
    least_spare_rps = visits * request.rate_rps + 1000 * visits / (delay_budget_ms(request) + TOLERANCE)
    for server in range(server_count(sandbox)):
        load, machine = one(state.servers, server), one(sandbox.tables.machines, server)
        estimates.taken[CPU, server] += estimates.sub_chain_cores[server] + waking_cores(sandbox, server)
        fits = load.spare_rps > least_spare_rps
        fits &= load.instances + estimates.taken[-1, server] <= machine.max_instances
        for resource in range(len(state.free)):
            fits &= estimates.taken[resource, server] <= one(state.free[resource], server).amount + TOLERANCE
        estimates.fits[server] &= fits


@compiled
def estimate(sandbox: Sandbox, estimates: Estimates, part: Array) -> None:
    """Fill the estimates with what the part would take."""
    for server in range(server_count(sandbox)):
        estimates.sub_chain_cores[server], estimates.instance_prices[server] = 0, 0
        estimates.fits[server] = True
        for resource in range(len(estimates.taken)):
            estimates.taken[resource, server] = 0
    vnfs, run = sandbox.state.visit_types[position(sandbox) :], 0
    for index in range(len(part)):
        vnf, may_share = vnfs[part[index]], False
        for earlier in range(index):
            may_share |= vnfs[part[earlier]] == vnf
        if not (may_share and sandbox.tables.vnfs[vnf].shared):
            _add_instance(sandbox, estimates, vnf)
        run += 1
        if _ends_sub_chain(part, index):
            _add_sub_chain(sandbox, estimates, run)
            run = 0
    _check_limits(sandbox, estimates, len(part))
    _check_rules(sandbox, estimates, part)
    if has_measured_switches(sandbox.state):
        _add_measured_switches(sandbox, estimates, part)


@compiled
def _server_h(sandbox: Sandbox, server: int) -> float:
    """How much longer the request keeps a server active. The engine knows wherever the next visit may go."""
    if is_allowed(sandbox, server):
        return float(one(sandbox.scratch.details, server).server_h)
    return float(request_of(sandbox).duration_h) if one(sandbox.state.servers, server).instances == 0 else 0.0


@compiled(pasted=True)
def price_part(sandbox: Sandbox, estimates: Estimates, part: Array, least_costs: Array) -> None:
    """The least that the estimated part costs on each server, with the routes into and out of the chain."""
    prices, request, start = estimates.costs.prices, request_of(sandbox), position(sandbox)
    units, origin = route_prices(prices, request), stops_of_step(sandbox.tables, sandbox.state)[0]
    processing = 0.0
    for index in range(len(part)):
        vnf = sandbox.state.visit_types[start + part[index]]
        processing += processing_cost(prices, sandbox.tables.vnfs[vnf], request)
    for server in range(server_count(sandbox)):
        instances, cores = estimates.instance_prices[server], estimates.mean_cores[server]
        cost = (
            hosting_cost(prices, request, server, instances, cores, _server_h(sandbox, server)) + processing
        )
        if part[0] == 0:
            cost += least_route_cost(estimates.costs.distances, units, origin, server)
        if start + part[-1] == request.length - 1:
            cost += least_route_cost(estimates.costs.distances, units, request.egress, server)
        least_costs[server] = cost
