"""Reading a row's log back as placements, a plan and metrics."""

import itertools

import numpy as np

from sfcenv.engine.batch import Batch
from sfcenv.engine.records import NONE, Array
from sfcenv.metrics import METRICS
from sfcenv.plan import COST_TERMS, Placement, Plan
from sfcenv.scenario.requests import NO_NODE


def placement_of(batch: Batch, row: int, index: int) -> Placement | None:
    """What became of a request that has been decided."""
    _, first_visit, first_hop, hops = batch.logs.outcomes[row, index].item()
    if first_visit == NONE:
        return None
    request, parts = batch.states.requests[row, index], batch.scenario.infrastructure
    visits = batch.logs.visits[row, first_visit : first_visit + int(request["length"])].tolist()
    servers, instances, arrivals = zip(*visits, strict=True)
    has_ingress, has_egress = request["ingress"] != NO_NODE, request["egress"] != NO_NODE
    heads = batch.tables.graph.arcs["head"][batch.logs.arcs[row, first_hop : first_hop + hops]].tolist()
    start = parts.network.nodes[request["ingress"]] if has_ingress else parts.servers[servers[0]].at
    walk = (start, *(parts.network.nodes[node] for node in heads))
    stops = [0] * bool(has_ingress) + list(arrivals) + [hops] * bool(has_egress)
    routes = tuple(walk[here : there + 1] for here, there in itertools.pairwise(stops))
    return Placement.model_construct(servers=servers, instances=instances, routes=routes)


def plan_of(batch: Batch, row: int) -> Plan:
    """The plan of the requests decided so far."""
    costs = batch.logs.totals[row, 0]["costs"].tolist()
    placements = tuple(
        placement_of(batch, row, index) for index in range(batch.states.cursor[row, 0]["request"])
    )
    return Plan(objective=sum(costs), costs=dict(zip(COST_TERMS, costs, strict=True)), placements=placements)


def metrics_of(batch: Batch, row: int) -> dict[str, float]:
    """The figures of a finished episode, in the order of `METRICS`."""
    totals, outcomes, requests = (
        batch.logs.totals[row, 0],
        batch.logs.outcomes[row],
        batch.states.requests[row],
    )
    costs, delays_ms = totals["costs"].tolist(), outcomes["delay_ms"][outcomes["first_visit"] != NONE]
    accepted, instances = len(delays_ms), int(batch.states.cursor[row, 0]["instances_started"])
    span_h = (requests["arrival_h"] + requests["duration_h"]).max() - requests[0]["arrival_h"]
    per_chain = 1 / max(accepted, 1)
    figures = (
        sum(costs),
        *costs,
        len(requests),
        accepted,
        accepted / len(requests),
        delays_ms.sum() * per_chain,
        _95th_percentile(delays_ms),
        totals["hops"] * per_chain,
        totals["energy_kwh"],
        totals["core_hours"],
        totals["switching_core_hours"],
        totals["server_hours"],
        totals["server_hours"] / span_h if span_h else 0,
        totals["peak_active_servers"],
        instances,
        1 - instances / int(totals["visits"]) if accepted else 0,
        totals["single_server_chains"] * per_chain,
        *totals["rejections"].tolist(),
    )
    return dict(zip(METRICS, map(float, figures), strict=True))


def _95th_percentile(values: Array) -> float:
    """As numpy.percentile, which would take as long as fifty steps."""
    if not len(values):
        return 0.0
    below, beyond = divmod(0.95 * (len(values) - 1), 1)
    pair = np.sort(values)[int(below) : int(below) + 2]
    return float(pair[0] + beyond * (pair[-1] - pair[0]))
