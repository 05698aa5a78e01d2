"""What each part of a chain weighs on each server.

A weight is the policy's own measure plus a trace of the cost, so that one number orders by both.
"""

import numpy as np

from sfcenv.baselines.common.distances import least_route_cost
from sfcenv.baselines.common.estimates import CostModel, begin_estimates, estimate, price_part, waking_cores
from sfcenv.baselines.common.matching.workspace import Matching
from sfcenv.baselines.common.prices import route_prices
from sfcenv.baselines.common.sandbox import Sandbox, position, request_of, server_count
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled

_TIE_BREAK = 1e-6
"""The weight of a dear chain's whole cost: far below any difference in a policy's own measure."""


@compiled
def _finite(value: float) -> float:
    return value if value < np.inf else 0.0


@compiled(pasted=True)
def _dearest_additions(sandbox: Sandbox, costs: CostModel) -> tuple[float, float]:
    """About the most that one more instance on one more server, and one more route, could cost."""
    prices, request = costs.prices, request_of(sandbox)
    units, instance, active, route = route_prices(prices, request), 0.0, 0.0, 0.0
    for server in range(server_count(sandbox)):
        active = max(active, prices.active_server[server])
        for visit in range(request.length):
            instance = max(instance, prices.instance[sandbox.state.visit_types[visit], server])
        for node in (request.ingress, request.egress, np.int32(one(sandbox.tables.sites, 0).node)):
            route = max(route, _finite(least_route_cost(costs.distances, units, int(node), server)))
    return request.duration_h * (instance + active), route


@compiled(pasted=True)
def weigh_parts(sandbox: Sandbox, search: Matching) -> float:
    """Weigh the parts of the visits that are not yet placed, and return the weight of one unit of cost."""
    table, estimates = search.partitions, search.estimates
    length = request_of(sandbox).length - position(sandbox)
    first, dearest_part = table.first_part[length], 0.0
    count = table.first_part[length + 1] - first
    costs = search.part_weights  # until the weight of a unit of cost is known
    begin_estimates(estimates)
    for part in range(count):
        visits = table.visits[first + part, : table.sizes[first + part]]
        estimate(sandbox, estimates, visits)
        price_part(sandbox, estimates, visits, costs[part])
        for server in range(server_count(sandbox)):
            cores = estimates.sub_chain_cores[server] + waking_cores(sandbox, server)
            search.part_measures[part, server] = search.ranks[server] + search.per_switching_core * cores
            dearest_part = max(dearest_part, _finite(costs[part, server]))
            if not estimates.fits[server]:
                costs[part, server] = np.inf

    hosting, route = _dearest_additions(sandbox, estimates.costs)
    scale = hosting + dearest_part + route
    cost_weight = _TIE_BREAK / (scale if scale else 1)
    for part in range(count):
        least = np.inf
        for server in range(server_count(sandbox)):
            weight = search.part_measures[part, server] + cost_weight * costs[part, server]
            search.part_weights[part, server], least = weight, min(least, weight)
        search.least_weights[part] = least
    return cost_weight
