"""Reading a row's log back as placements, a plan and metrics."""

import itertools
from typing import Any

import numpy as np

from sfcenv.engine.batch import Batch
from sfcenv.engine.records import NONE, Array
from sfcenv.metrics import METRICS
from sfcenv.plan import COST_TERMS, Placement, Plan
from sfcenv.scenario.requests import NO_NODE


def placement_of(batch: Batch, row: int, index: int) -> Placement | None:
    """What became of a request that has been decided."""
    first_visit, first_hop, hops = batch.logs.outcomes[row, index].item()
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


def figures_of(batch: Batch, row: int) -> tuple[float, ...]:
    """The figures of a finished episode, in the order of `METRICS`."""
    totals, history = _fields(batch.logs.totals, row), _fields(batch.states.history, row)
    costs, accepted = totals["costs"].tolist(), history["accepted"]
    delays_ms = np.sort(batch.logs.delays_ms[row, :accepted]).tolist()
    instances = _fields(batch.states.cursor, row)["instances_started"]
    span_h = history["last_end_h"] - history["first_arrival_h"]
    per_chain = 1 / max(accepted, 1)
    return (
        sum(costs),
        *costs,
        history["requests"],
        accepted,
        accepted / history["requests"],
        sum(delays_ms) * per_chain,
        _95th_percentile(delays_ms),
        totals["hops"] * per_chain,
        totals["energy_kwh"],
        totals["core_hours"],
        totals["switching_core_hours"],
        totals["server_hours"],
        totals["server_hours"] / span_h if span_h else 0,
        totals["peak_active_servers"],
        instances,
        1 - instances / totals["visits"] if accepted else 0,
        totals["single_server_chains"] * per_chain,
        *totals["rejections"].tolist(),
    )


def metrics_of(batch: Batch, row: int) -> dict[str, float]:
    return dict(zip(METRICS, map(float, figures_of(batch, row)), strict=True))


def _fields(records: Array, row: int) -> dict[str, Any]:
    return dict(zip(records.dtype.names, records.item(row), strict=True))


def _95th_percentile(ordered: list[float]) -> float:
    """As numpy.percentile, which would take as long as fifty steps."""
    if not ordered:
        return 0.0
    below, beyond = divmod(0.95 * (len(ordered) - 1), 1)
    pair = ordered[int(below) : int(below) + 2]
    return pair[0] + beyond * (pair[-1] - pair[0])
