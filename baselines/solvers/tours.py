"""The shortest tour of each request: from its ingress, by servers that may host its visits, to its egress."""

from functools import cache
from itertools import groupby

import numpy as np

from sfcenv.baselines.common.arrays import Flags, Floats
from sfcenv.baselines.common.distances import distances_to, nearest_servers
from sfcenv.baselines.solvers.demand import NONE, Demand
from sfcenv.baselines.solvers.tables import SolverTables

_MOST_DISTANCES = 1_000_000
_MOST_STEPS = 200_000_000


def least_tours(tables: SolverTables, demand: Demand, weights: Floats) -> Floats:
    """(R,): no tour is shorter, by a weight that is equal on a link's two arcs. Infinite without a tour."""
    stops, stop_of_server = np.unique(tables.server_node, return_inverse=True)
    if (
        len(stops) * tables.node_count > _MOST_DISTANCES
        or len(stops) ** 2 * len(demand.visit_type) > _MOST_STEPS
    ):
        return _by_any_server(tables, demand, weights)
    can_stop: Flags = np.zeros((len(demand.in_domain), len(stops)), bool)
    domain, server = np.nonzero(demand.in_domain)
    can_stop[domain, stop_of_server[server]] = True
    # Domains with the same stops are alike here, and a tour gains nothing by moving between two in a row.
    can_stop, group = np.unique(can_stop, axis=0, return_inverse=True)
    to_stops = distances_to(tables.infrastructure, stops, weights)
    between = to_stops[stops]

    @cache
    def to_last_stop(ingress: int, groups: tuple[int, ...]) -> Floats:
        reached: Floats = to_stops[ingress]
        for step, next_group in enumerate(groups):
            if step:
                reached = (reached[:, None] + between).min(axis=0)
            reached = np.where(can_stop[next_group], reached, np.inf)
        return reached

    visit_group = group.ravel()[demand.visit_domain].tolist()
    tours = np.empty(len(demand.length))
    for request, (first, stop) in enumerate(zip(demand.first_visit, demand.stop_visit, strict=True)):
        groups = tuple(key for key, _ in groupby(visit_group[first:stop]))
        reached = to_last_stop(demand.ingress[request], groups)
        tours[request] = (reached + to_stops[demand.egress[request]]).min()
    return tours


def _by_any_server(tables: SolverTables, demand: Demand, weights: Floats) -> Floats:
    """Weaker, but quick on the largest networks."""
    to_server = np.append(nearest_servers(tables.infrastructure, weights)[0], 0)
    tours: Floats = to_server[demand.ingress] + to_server[demand.egress]
    if tables.node_count**2 <= _MOST_DISTANCES:
        direct = distances_to(tables.infrastructure, np.arange(tables.node_count), weights)
        tours = np.maximum(tours, np.where(demand.egress == NONE, 0, direct[demand.ingress, demand.egress]))
    return tours
