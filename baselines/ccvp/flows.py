"""CCVP's flows: requests on their way to their next VNF."""

from sfcenv.baselines.ccvp.ledger import HOP_MS, Ledger
from sfcenv.baselines.common.distances import least_route_cost
from sfcenv.baselines.common.prices import RoutePrices, route_prices
from sfcenv.baselines.common.sandbox import Sandbox
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Record
from sfcenv.engine.shortest_paths import Traffic, grow_tree
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


@compiled
def _length_between(sandbox: Sandbox, source: int, destination: int) -> float:
    search, by_hops = sandbox.scratch.search, sandbox.tables.settings[0].by_hops
    tree, no_traffic = search.trees[0], Traffic(0.0, False, 0)
    grow_tree(
        sandbox.tables.graph, sandbox.state.free_mbps, by_hops, source, no_traffic, tree, search.frontier
    )
    return float(tree[destination].first + (0 if by_hops else tree[destination].hops * HOP_MS))


@compiled
def describe(sandbox: Sandbox, ledger: Ledger, flow: Record, request: Record, visit: int) -> None:
    """Flow source modification: a flow starts anew at its `server`, that of its latest VNF."""
    flow.mbps, flow.hours = request.bandwidth_mbps, request.duration_h
    flow.is_last = visit == request.length - 1
    flow.fits = flow.mbps <= sandbox.tables.vnfs[ledger.progress[0].vnf].capacity_mbps + TOLERANCE
    flow.per_hop, flow.per_ms, flow.per_ms_per_gbps = route_prices(ledger.costs.prices, request)
    flow.source = request.ingress if flow.server == NONE else one(sandbox.tables.sites, flow.server).node
    flow.destination = request.egress
    if flow.source == NO_NODE or flow.destination == NO_NODE:
        flow.direct = 0
    elif flow.server != NONE:
        flow.direct = ledger.lengths[flow.destination, flow.server]
    else:
        flow.direct = _length_between(sandbox, flow.source, flow.destination)


@compiled
def by_way_of(ledger: Ledger, flow: Record, server: int) -> float:
    return float(ledger.lengths[flow.source, server] + ledger.lengths[flow.destination, server])


@compiled
def passes(ledger: Ledger, flow: Record, server: int) -> bool:
    """Whether the server lies on a shortest path from the source to the destination."""
    return bool(by_way_of(ledger, flow, server) <= flow.direct + TOLERANCE)


@compiled
def distance(ledger: Ledger, flow: Record, server: int) -> float:
    """From the source to the server and, for the last VNF, on to the destination."""
    return by_way_of(ledger, flow, server) if flow.is_last else float(ledger.lengths[flow.source, server])


@compiled
def footprint(ledger: Ledger, flow: Record, server: int) -> float:
    """What the flow pays for the route to the server and, for the last VNF, on to the destination."""
    prices, distances = RoutePrices(flow.per_hop, flow.per_ms, flow.per_ms_per_gbps), ledger.costs.distances
    way_out = least_route_cost(distances, prices, flow.destination, server) if flow.is_last else 0.0
    return least_route_cost(distances, prices, flow.source, server) + way_out
