"""An offline episode, reduced to its queues, the distances between them, and the price of what runs there."""

from functools import cached_property

import numpy as np

from sfcenv.baselines.common.arrays import Floats, Indices, lenient
from sfcenv.baselines.solvers.coarse import own_costs
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.scenario.schema import TOLERANCE

UNLIMITED_MS = 1e100
"""The slack of a request without a budget. It is finite, so that an overloaded server still breaks it."""


class OfflineEpisode:
    """It leaves out resources, capacities and switching, so it admits every legal plan at no more cost.

    Shapes are those of `SolverTables` and `Demand`, and G groups: the visits that one instance could serve.
    """

    def __init__(self, tables: SolverTables, demand: Demand) -> None:
        self.demand, self.server_count = demand, tables.server_count
        own = np.minimum(own_costs(tables, demand), demand.penalty)
        self.fixed_cost = float(own.sum())
        """What the requests cost at least, whether accepted or not. All other costs come on top of it."""
        self.penalty: Floats = demand.penalty - own  # (R,)

        vnf, hours = demand.visit_type, demand.periods.hours[0]
        names = np.where(tables.is_shared[vnf], vnf, len(tables.is_shared) + np.arange(len(vnf)))
        _, first, group = np.unique(names, return_index=True, return_inverse=True)
        self.group: Indices = group  # (V,)
        price = np.where(tables.can_host, tables.prices.instance * hours, np.inf)
        self.group_price: Floats = price[vnf[first]]  # (G, S), infinite where the group cannot run
        self.active_price: Floats = tables.prices.active_server * hours  # (S,)
        self.speed_rps = tables.speed_rps  # (S,)

        to_servers_ms = tables.to_servers(tables.arc_delay_ms)
        self.between_ms: Floats = np.minimum(to_servers_ms[tables.server_node].T, 2 * UNLIMITED_MS)  # (S, S)
        nearest_ms = to_servers_ms.min(axis=1)
        ends_ms = demand.directions * (nearest_ms[demand.ingress] + nearest_ms[demand.egress])
        slack_ms = np.minimum(lenient(demand.slack_ms) * (1 + 1e-9), UNLIMITED_MS)
        self.slack_ms: Floats = np.maximum(slack_ms - ends_ms, -1)  # (R,), for queues and the links between

    @cached_property
    def to_others_ms(self) -> Floats:
        """(S, S): the delay between two servers, with none from a server to itself."""
        return np.where(np.eye(self.server_count, dtype=bool), 2 * UNLIMITED_MS, self.between_ms)


def wait_ms(speed_rps: Floats | float, load_rps: Floats | float) -> Floats:
    """For how long a visit queues. On an overloaded server, that is beyond every slack."""
    spare_rps = np.subtract(speed_rps, load_rps)
    return np.where(spare_rps > TOLERANCE / 2, 1000 / np.maximum(spare_rps, TOLERANCE), 2 * UNLIMITED_MS)
