"""VNFP, Algorithm 2 of Ahvar et al.: start a VNF's instances at the most central servers while it pays."""

import numpy as np

from sfcenv.baselines.ccvp.flows import describe, distance, footprint, passes
from sfcenv.baselines.ccvp.ledger import Ledger, add_instance, instances_of
from sfcenv.baselines.ccvp.selector import can_use, count_flow, price_of_starting, select_server
from sfcenv.baselines.common.sandbox import Sandbox
from sfcenv.baselines.common.ties import is_less
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array, Record
from sfcenv.scenario.schema import TOLERANCE


@compiled
def begin_vnf(sandbox: Sandbox, ledger: Ledger, vnf: int) -> None:
    """Start without flows. Of the instances that run already, the ledger lists each server's emptiest."""
    progress, is_listed = ledger.progress[0], ledger.type_counts[vnf] != NONE
    progress.vnf, progress.unassigned, progress.least_mbps = vnf, 0, np.inf
    if not is_listed:
        ledger.type_counts[vnf] = 0
    for server in range(len(ledger.sums)):
        sums, residual_mbps = ledger.sums[server], one(sandbox.state.pools[vnf], server).most_residual_mbps
        sums.centrality = sums.distance = sums.footprint = sums.passing = sums.unserved = 0
        if not is_listed and residual_mbps > -np.inf:
            add_instance(ledger, vnf, server, residual_mbps)
    for instance in instances_of(ledger, vnf):
        instance.firm_mbps = instance.residual_mbps


@compiled
def add_flow(sandbox: Sandbox, ledger: Ledger, index: int, request: Record, visit: int) -> None:
    """The flow's `server` must be that of its previous visit, or NONE before the first."""
    flow, progress = ledger.flows[index], ledger.progress[0]
    describe(sandbox, ledger, flow, request, visit)
    flow.index, flow.server, flow.is_firm, ledger.unassigned[progress.unassigned] = index, NONE, False, index
    progress.unassigned, progress.least_mbps = progress.unassigned + 1, min(progress.least_mbps, flow.mbps)
    count_flow(ledger, flow, 1, 1)


@compiled
def _fill_new_instance(ledger: Ledger, kind: Record, server: int) -> float:
    """Lines 19 to 25: the flows that pass the new instance join it, while it has capacity.

    On a detour, those that have no instance do. Return the longest stay among all that could.
    """
    residual_mbps, hours, is_detour = kind.capacity_mbps, 0.0, ledger.sums[server].passing == 0
    for index in ledger.unassigned[: ledger.progress[0].unassigned]:
        flow = ledger.flows[index]
        has_room = flow.mbps <= residual_mbps + TOLERANCE
        if (has_room or flow.hours > hours) and can_use(ledger, flow, server):
            may_join = flow.server == NONE if is_detour else passes(ledger, flow, server)
            hours = max(hours, flow.hours) if may_join else hours
            if may_join and has_room:
                flow.is_firm, flow.tried_server = True, server
                residual_mbps = residual_mbps - flow.mbps if kind.shared else -np.inf
    add_instance(ledger, ledger.progress[0].vnf, server, residual_mbps)
    return hours


@compiled(pasted=True)
def _join_the_nearest(ledger: Ledger, flow: Record, instances: Array, joinable: Array) -> float:
    """Among equally near instances, the fullest. Return the most residual capacity that any had."""
    best, least, most_mbps = NONE, (np.inf, np.inf), -np.inf
    for number in joinable:
        server, residual_mbps = instances[number].server, instances[number].tried_mbps
        most_mbps = max(most_mbps, residual_mbps)
        if flow.mbps <= residual_mbps + TOLERANCE and can_use(ledger, flow, server):
            key = distance(ledger, flow, server), residual_mbps
            if key < least:
                best, least = int(number), key
    if best != NONE:
        flow.tried_server = instances[best].server
        instances[best].tried_mbps -= flow.mbps
    return most_mbps


@compiled
def _try_the_rest_at_the_nearest(ledger: Ledger) -> None:
    """As the Fitness Value Computer has it: a flow without an instance takes the nearest that has room."""
    progress, count, most_mbps = ledger.progress[0], 0, np.inf
    instances = instances_of(ledger, progress.vnf)
    for number in range(len(instances)):
        instances[number].tried_mbps = instances[number].firm_mbps
        if progress.least_mbps <= instances[number].firm_mbps + TOLERANCE:
            ledger.joinable[count], count = number, count + 1
    for index in ledger.unassigned[: progress.unassigned]:
        flow = ledger.flows[index]
        if not flow.is_firm:
            flow.tried_server = NONE
            if flow.mbps <= most_mbps + TOLERANCE:
                most_mbps = _join_the_nearest(ledger, flow, instances, ledger.joinable[:count])


@compiled
def _is_fitter(ledger: Ledger, price: float) -> bool:
    """Whether a new instance saves more than its price on the routes of flows that all have a server."""
    before, after = 0.0, price
    for index in ledger.unassigned[: ledger.progress[0].unassigned]:
        flow = ledger.flows[index]
        if flow.tried_server == NONE:
            return False
        before += footprint(ledger, flow, flow.server)
        after += footprint(ledger, flow, flow.tried_server)
    return is_less(after, before)


@compiled
def _adopt(ledger: Ledger) -> None:
    """Give the flows the servers that they have tried."""
    progress, unassigned, hours = ledger.progress[0], 0, 0.0
    for instance in instances_of(ledger, progress.vnf):
        instance.residual_mbps = instance.tried_mbps
    for index in ledger.unassigned[: progress.unassigned]:
        flow = ledger.flows[index]
        unserved = int(flow.tried_server == NONE) - int(flow.server == NONE)
        if flow.is_firm or unserved:
            count_flow(ledger, flow, -int(flow.is_firm), unserved)
        flow.server = flow.tried_server
        if not flow.is_firm:
            ledger.unassigned[unassigned], unassigned = index, unassigned + 1
        hours = max(hours, flow.hours) if flow.server == NONE else hours
    progress.unassigned, progress.unserved_hours = unassigned, hours


@compiled
def share_running_instances(ledger: Ledger) -> None:
    _try_the_rest_at_the_nearest(ledger)
    _adopt(ledger)


@compiled
def start_instance(sandbox: Sandbox, ledger: Ledger) -> int:
    """One round of lines 7 to 29. Return the new instance's server, or NONE if none fits or pays."""
    server, vnf = select_server(sandbox, ledger), ledger.progress[0].vnf
    if server == NONE:
        return NONE
    hours = _fill_new_instance(ledger, sandbox.tables.vnfs[vnf], server)
    _try_the_rest_at_the_nearest(ledger)
    price = price_of_starting(sandbox, ledger, server) * hours
    if ledger.progress[0].unserved_hours == 0 and not _is_fitter(ledger, price):  # lines 12 to 16
        ledger.type_counts[vnf] -= 1
        return NONE
    _adopt(ledger)
    return server
