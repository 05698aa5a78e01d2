"""VNFP, Algorithm 2 of Ahvar et al.: start a VNF's instances at the most central servers while it pays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.flows import Flow, Instance, Ledger
from sfcenv.scenario.schema import TOLERANCE, VnfType


class _Assignment(NamedTuple):
    instances: list[Instance]
    servers: list[int | None]
    """One for each flow; None while it has no instance."""


def place_vnf(ledger: Ledger, vnf: str, flows: Sequence[Flow]) -> list[int | None]:
    """The server of each flow's instance of `vnf`, or None where there is no room. Updates the ledger."""
    kind = ledger.fleet.infrastructure.vnfs[vnf]
    firm = _Assignment(list(ledger.instances(vnf)), [None] * len(flows))
    best = _with_the_rest_at_the_nearest(firm, flows)
    while choice := _select_server(ledger, vnf, flows, firm, best):
        server, takers = choice
        firm = _with_new_instance(firm, flows, kind, server, takers)
        candidate = _with_the_rest_at_the_nearest(firm, flows)
        price = ledger.price_of_starting(vnf)[server] * max(flows[flow].hours for flow in takers)
        if (
            price + _footprint(candidate, flows) >= _footprint(best, flows) - TOLERANCE
            and None not in best.servers
        ):
            break  # the fitness stop
        ledger.start(vnf, firm.instances[-1])
        best = candidate
    ledger.instances(vnf)[:] = best.instances
    return best.servers


def _select_server(
    ledger: Ledger, vnf: str, flows: Sequence[Flow], firm: _Assignment, best: _Assignment
) -> tuple[int, list[int]] | None:
    """The Server Selector: where the next instance goes, and the flows that may join it."""
    waiting = [flow for flow, server in enumerate(firm.servers) if server is None]
    if not waiting:
        return None
    can_start, price = ledger.can_start(vnf), ledger.price_of_starting(vnf)
    joins = np.array([flows[flow].can_use & flows[flow].passes for flow in waiting]) & can_start
    if joins.any():
        centrality = np.array([flows[flow].mbps for flow in waiting]) @ joins
        distance = np.nan_to_num([flows[flow].distance for flow in waiting], posinf=0).sum(axis=0)
        criteria = [-centrality, distance, -ledger.free[:, 0], price]
    else:  # no path passes a server with room: serve the flows that have nowhere to go, as cheaply as can be
        waiting = [flow for flow in waiting if best.servers[flow] is None]
        joins = np.array([flows[flow].can_use for flow in waiting], bool).reshape(-1, len(price)) & can_start
        if not joins.any():
            return None
        footprint = np.where(joins, [flows[flow].footprint for flow in waiting], 0).sum(axis=0)
        criteria = [-joins.sum(axis=0), footprint + price * max(flows[flow].hours for flow in waiting)]
    servers = np.flatnonzero(joins.any(axis=0))
    for values in criteria:
        if len(servers) > 1:
            servers = servers[values[servers] <= values[servers].min() + TOLERANCE]
    return int(servers[0]), [flow for flow, does in zip(waiting, joins[:, servers[0]], strict=True) if does]


def _with_new_instance(
    firm: _Assignment, flows: Sequence[Flow], kind: VnfType, server: int, takers: list[int]
) -> _Assignment:
    """Lines 19 to 25: the flows that pass the new instance join it, while it has capacity."""
    servers, room_mbps = list(firm.servers), np.inf if kind.capacity_mbps is None else kind.capacity_mbps
    for flow in takers:
        if flows[flow].mbps <= room_mbps + TOLERANCE:
            servers[flow] = server
            room_mbps = room_mbps - flows[flow].mbps if kind.shared else -np.inf
    return _Assignment([*firm.instances, Instance(server, room_mbps)], servers)


def _with_the_rest_at_the_nearest(firm: _Assignment, flows: Sequence[Flow]) -> _Assignment:
    """As the Fitness Value Computer has it: a flow without an instance takes the nearest that has room."""
    instances, servers = list(firm.instances), list(firm.servers)
    for index, flow in enumerate(flows):
        if servers[index] is None:
            usable = [
                (flow.distance[server], room_mbps, number)
                for number, (server, room_mbps) in enumerate(instances)
                if flow.mbps <= room_mbps + TOLERANCE and flow.can_use[server]
            ]
            if usable:
                _, room_mbps, number = min(usable)
                servers[index] = server = instances[number].server
                instances[number] = Instance(server, room_mbps - flow.mbps)
    return _Assignment(instances, servers)


def _footprint(assignment: _Assignment, flows: Sequence[Flow]) -> float:
    """The network's part of the fitness. It is infinite while a flow has no instance."""
    pairs = zip(flows, assignment.servers, strict=True)
    return sum(np.inf if server is None else flow.footprint[server] for flow, server in pairs)
