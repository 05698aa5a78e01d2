"""A network's residual capacity: all of it, or what the running chains leave to the request of a decision."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sfcenv.baselines.common.arrays import CPU, Floats
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.envs.decision import RunningChain
from sfcenv.envs.trial import Situation
from sfcenv.policies import Decision
from sfcenv.scenario import Request
from sfcenv.scenario.schema import TOLERANCE, Link, VnfType


@dataclass
class Residual:
    """What the chains that run already leave to further requests, and what they have paid for."""

    resources: Floats  # (S, K), after the base cores of the switch
    server_instances: Floats  # (S,)
    type_instances: Floats  # (T,)
    arc_mbps: Floats  # (A,)
    speed_rps: Floats  # (S,), less the load
    load_rps: Floats  # (S,): any more makes a running chain late
    server_paid_h: Floats  # (S,): for how long the server stays active anyway
    seats: Floats  # (T, S): how many more visits the running instances can take
    seat_paid_h: Floats  # (T, S): for how long the first of those stays on anyway
    sub_chain_cores: dict[int, Floats]  # on a busy measured switch: the least that each length from 1 adds

    @classmethod
    def empty(cls, tables: SolverTables) -> "Residual":
        """The capacity of a network where nothing runs."""
        resources = tables.resources.copy()
        resources[:, CPU] -= tables.switches.base_cores
        return cls(
            resources=resources,
            server_instances=tables.server_instances.copy(),
            type_instances=tables.type_instances.copy(),
            arc_mbps=tables.arc_mbps,
            speed_rps=tables.speed_rps,
            load_rps=np.full(tables.server_count, math.inf),
            server_paid_h=np.zeros(tables.server_count),
            seats=np.zeros(tables.prices.instance.shape),
            seat_paid_h=np.zeros(tables.prices.instance.shape),
            sub_chain_cores={},
        )


def before_the_chain(decision: Decision) -> Situation:
    """The network without those visits of the present request that are placed already."""
    if decision.position == 0:
        return decision
    trial = decision.trial()
    trial.undo(trial.position)
    return trial


def residual_at(decision: Decision, tables: SolverTables) -> Residual:
    """What is left for the whole of the present chain, however much of it is placed."""
    request, running, residual = decision.request, decision.running(), Residual.empty(tables)
    network = before_the_chain(decision)
    residual.resources = network.free
    residual.resources[:, CPU] -= tables.switches.base_cores * ~network.active
    residual.server_instances -= network.instance_counts
    residual.arc_mbps, residual.speed_rps = network.free_mbps.ravel(), network.spare_rps
    residual.sub_chain_cores = _least_rises(tables, request, running)
    on_server: defaultdict[int, list[Request]] = defaultdict(list)
    on_instance: defaultdict[tuple[str, int, int], list[Request]] = defaultdict(list)
    for chain, placement in running:
        for vnf, server, instance in zip(chain.chain, placement.servers, placement.instances, strict=True):
            on_server[server].append(chain)
            on_instance[vnf, server, instance].append(chain)
    for server, visitors in on_server.items():
        residual.server_paid_h[server] = _paid_h(tables, request, visitors)
    _count_instances(tables, request, on_instance, residual)
    if tables.routes_are_free:
        _close_spare_twins(tables, decision, request, residual)
    if request.rate_rps:
        for running_chain in running:
            _protect(tables, running_chain, residual)
    return residual


def _least_rises(tables: SolverTables, request: Request, running: list[RunningChain]) -> dict[int, Floats]:
    """A lower estimate that holds beside every set of sub-chains that the engine reckons with on a server."""
    staying: defaultdict[int, list[tuple[float, int, float]]] = defaultdict(list)  # each as (until, ...)
    is_hidden, rises = tables.infrastructure.lifetimes == "hidden", {}
    for chain, placement in running:
        for server, visits in groupby(placement.servers):
            if tables.switches.is_measured[server]:
                until = len(staying[server]) if is_hidden else min(chain.end_h, request.end_h)
                staying[server].append((until, len(list(visits)), chain.rate_mpps))
    for server, sub_chains in staying.items():
        ends, lengths, mpps = map(np.array, zip(*sub_chains, strict=True))
        sets = [ends >= moment for moment in {*ends, math.inf if is_hidden else request.end_h}]
        table = tables.switches.tables[server]
        rises[server] = np.min([table.least_rises(lengths[own], mpps[own], request) for own in sets], axis=0)
    return rises


def _close_spare_twins(
    tables: SolverTables, decision: Decision, request: Request, residual: Residual
) -> None:
    """Where place does not matter, equal idle servers are alike, and a chain can use only so many."""
    seen: Counter[tuple[int, ...]] = Counter()
    allowed = [set(servers) for servers in request.allowed_servers or () if servers]
    for server in np.flatnonzero(~decision.active):  # so none that the chain has begun on
        traits = tables.hardware[server], *(server in servers for servers in allowed)
        seen[traits] += 1
        if seen[traits] > len(request.chain):
            residual.server_instances[server] = 0


def _paid_h(tables: SolverTables, request: Request, visitors: list[Request]) -> float:
    """For how much of the request's stay a thing with these visits is on anyway, as the engine reckons it.

    A `Decision` tells this only for the next visit, and only on the servers that it may take.
    """
    if tables.infrastructure.lifetimes == "hidden":
        return request.duration_h * len(visitors) / (len(visitors) + 1)
    return max(visitor.end_h for visitor in visitors) - request.arrival_h


def _count_instances(
    tables: SolverTables,
    request: Request,
    on_instance: dict[tuple[str, int, int], list[Request]],
    residual: Residual,
) -> None:
    """A visit joins the fullest instance with room. Among equally full ones, assume the longest-lived."""
    least_mbps = np.full(residual.seats.shape, np.inf)
    by_paid_h = sorted((_paid_h(tables, request, visitors), key) for key, visitors in on_instance.items())
    for paid_h, key in by_paid_h:
        name, server, _ = key
        vnf = tables.infrastructure.vnf_index[name]
        residual.type_instances[vnf] -= 1
        if tables.is_shared[vnf] and name in request.chain:
            used_mbps = sum(visitor.bandwidth_mbps for visitor in on_instance[key])
            free_mbps = tables.capacity_mbps[vnf] - used_mbps
            visits = range(1, request.chain.count(name) + 1)
            seats = sum(count * request.bandwidth_mbps <= free_mbps + TOLERANCE for count in visits)
            residual.seats[vnf, server] += seats
            if seats and free_mbps <= least_mbps[vnf, server] + 2 * TOLERANCE:
                least_mbps[vnf, server], residual.seat_paid_h[vnf, server] = free_mbps, paid_h


def _protect(tables: SolverTables, chain: RunningChain, residual: Residual) -> None:
    """Lower each server's further load to what this chain can bear if its other servers get none."""
    request, placement = chain
    if request.max_delay_ms is None:
        return
    links, vnfs = tables.infrastructure.network.links, tables.infrastructure.vnfs
    crossed = [links[arc // 2] for arc in tables.arcs_of(placement.routes)] * (1 + request.round_trip)
    parts: list[Link | VnfType] = [*crossed, *(vnfs[name] for name in request.chain)]
    fixed_ms = sum(part.delay_ms + part.delay_ms_per_gbps * (request.bandwidth_mbps / 1000) for part in parts)
    queueing_ms = sum(1000 / residual.speed_rps[server] for server in placement.servers)
    slack_ms = request.delay_budget_ms - fixed_ms - queueing_ms + 2 * TOLERANCE
    for server in set(placement.servers):
        longest_ms = 1000 / residual.speed_rps[server] + slack_ms / placement.servers.count(server)
        residual.load_rps[server] = min(
            residual.load_rps[server], residual.speed_rps[server] - 1000 / longest_ms
        )
