"""The least that a request pays for each leg. Links have no limits here."""

import numpy as np

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.lagrangian.compiled.layout import RouteCosts
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.tables import SolverTables

_MOST_ENTRIES = 1_000_000
_MOST_TABLES = 256


def cheapest_routes(tables: SolverTables, demand: Demand, allowance: Allowance) -> RouteCosts:
    """Requests that weigh hops against delay alike share a table, made with the lowest of their weights."""
    servers, lengths = tables.server_count, tables.arc_lengths
    scale = demand.route_prices @ lengths.sum(axis=1)
    scale[scale == 0] = 1
    weights = demand.route_prices / scale[:, None]

    distinct, rank = np.unique(weights, axis=0, return_inverse=True)
    count = min(len(distinct), _MOST_TABLES, max(_MOST_ENTRIES // (servers * tables.node_count), 1))
    table = rank * count // len(distinct)
    ingress, egress = np.empty((2, len(table), servers))
    between = np.empty((count, servers, servers))
    for index in range(count):
        allowance.require(servers * tables.node_count)
        members = np.flatnonzero(table == index)
        cost = tables.to_servers(weights[members].min(axis=0) @ lengths)
        ingress[members] = scale[members, None] * cost[demand.ingress[members]]
        egress[members] = scale[members, None] * cost[demand.egress[members]]
        between[index] = cost[tables.server_node]
        np.fill_diagonal(between[index], np.inf)
    return RouteCosts(ingress, egress, between, table, scale)


def least_link_ms(tables: SolverTables, demand: Demand) -> Floats:
    """(R, S): the least delay from the ingress by a server to the egress."""
    delay_ms = tables.to_servers(tables.arc_delay_ms)
    tour_ms: Floats = delay_ms[demand.ingress] + delay_ms[demand.egress]
    return demand.directions[:, None] * tour_ms
