"""Reading a row's log back as placements, a plan and metrics."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from sfcenv.cost_terms import COST_TERMS
from sfcenv.engine.batch import Batch
from sfcenv.engine.records import NONE, Records
from sfcenv.metrics import METRICS
from sfcenv.plan import Placement, Plan
from sfcenv.scenario.requests import NO_NODE


def placement_of(batch: Batch, row: int, index: int) -> Placement | None:
    """What became of a request that has been decided."""
    return next(_placements(batch, row, slice(index, index + 1)))


def plan_of(batch: Batch, row: int) -> Plan:
    """The plan of the requests decided so far."""
    costs = batch.logs.totals[row, 0]["costs"].tolist()
    placements = tuple(_placements(batch, row, slice(batch.states.cursor[row, 0]["request"])))
    plan = Plan(objective=sum(costs), costs=dict(zip(COST_TERMS, costs, strict=True)), placements=())
    return plan.model_copy(update={"placements": placements})


def _placements(batch: Batch, row: int, decided: slice) -> Iterator[Placement | None]:
    parts, requests = batch.scenario.infrastructure, batch.states.requests[row, decided]
    nodes, visits, arcs = parts.network.nodes, batch.logs.visits[row], batch.logs.arcs[row]
    heads = batch.tables.graph.arcs["head"]
    fields = (requests[field].tolist() for field in ("length", "ingress", "egress"))
    for outcome, length, ingress, egress in zip(
        batch.logs.outcomes[row, decided].tolist(), *fields, strict=True
    ):
        first_visit, first_hop, hops = outcome
        if first_visit == NONE:
            yield None
            continue
        servers, instances, arrivals = zip(*visits[first_visit : first_visit + length].tolist(), strict=True)
        start = parts.servers[servers[0]].at if ingress == NO_NODE else nodes[ingress]
        walk = (start, *[nodes[node] for node in heads[arcs[first_hop : first_hop + hops]].tolist()])
        stops = [0] * (ingress != NO_NODE) + list(arrivals) + [hops] * (egress != NO_NODE)
        routes = tuple([walk[here : there + 1] for here, there in itertools.pairwise(stops)])
        yield Placement.model_construct(servers=servers, instances=instances, routes=routes)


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
        _ratio(totals["server_hours"], span_h),
        totals["peak_active_servers"],
        instances,
        1 - instances / totals["visits"] if accepted else 0,
        totals["single_server_chains"] * per_chain,
        totals["revenue"],
        _ratio(totals["revenue"], totals["embedding_cost"]),
        totals["lifetime_revenue"],
        _ratio(totals["lifetime_revenue"], totals["lifetime_embedding_cost"]),
        *totals["rejections"].tolist(),
    )


def metrics_of(batch: Batch, row: int) -> dict[str, float]:
    return dict(zip(METRICS, map(float, figures_of(batch, row)), strict=True))


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _fields(records: Records, row: int) -> dict[str, Any]:
    return dict(zip(records.dtype.names or (), records.item(row), strict=True))


def _95th_percentile(ordered: list[float]) -> float:
    """As numpy.percentile, which would take as long as fifty steps."""
    if not ordered:
        return 0.0
    below, beyond = divmod(0.95 * (len(ordered) - 1), 1)
    pair = ordered[int(below) : int(below) + 2]
    return pair[0] + beyond * (pair[-1] - pair[0])
