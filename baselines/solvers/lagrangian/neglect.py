"""Whether the limits that the decomposition leaves out matter: link capacities, and budgets on detours."""

import numpy as np

from sfcenv.baselines.common.arrays import Floats, lenient
from sfcenv.baselines.common.distances import route_trees
from sfcenv.baselines.solvers.demand import NONE, Demand
from sfcenv.baselines.solvers.tables import SolverTables

_SHARE_THAT_MATTERS = 0.1


def breaks_network_limits(tables: SolverTables, demand: Demand, placed: Floats) -> bool:
    """Whether much traffic finds no room, or many chains are late, with visits on their likeliest servers."""
    is_accepted = placed[demand.first_visit].sum(axis=1) > 0.5
    way_out = _crossings(tables, demand, placed) * is_accepted[:, None]
    crossings = way_out + (demand.directions[:, None] - 1) * way_out[:, tables.reverse]

    mbps, hours = demand.periods.totals(crossings * demand.mbps[:, None]), demand.periods.hours
    too_much = np.maximum(mbps - tables.arc_mbps, 0)
    link_ms = (demand.route_delays * (way_out @ tables.arc_lengths.T)).sum(axis=1)
    is_late = is_accepted & (link_ms > lenient(demand.slack_ms))
    return bool(
        (hours @ too_much).sum() > _SHARE_THAT_MATTERS * (hours @ mbps).sum()
        or is_late.sum() > _SHARE_THAT_MATTERS * is_accepted.sum()
    )


def _crossings(tables: SolverTables, demand: Demand, placed: Floats) -> Floats:
    """(R, A): how often a request crosses each arc on its way out, along the routes of least delay."""
    node, owner = tables.server_node[placed.argmax(axis=1)], demand.leg_request
    start = np.where(demand.leg_from == NONE, demand.ingress[owner], node[demand.leg_from])
    end = np.where(demand.leg_to == NONE, demand.egress[owner], node[demand.leg_to])
    starts, row = np.unique(start, return_inverse=True)
    before = route_trees(tables.infrastructure, starts, tables.arc_delay_ms + 1e-6)
    arcs = {(tail, head): arc for arc, (tail, head) in enumerate(zip(tables.tail, tables.head, strict=True))}

    crossings = np.zeros((len(demand.length), len(tables.tail)))
    for request, tree, head in zip(owner, before[row], end, strict=True):
        while (tail := tree[head]) >= 0:
            crossings[request, arcs[tail, head]] += 1
            head = tail
    return crossings
