"""An infrastructure as arrays: where the solvers find their prices, hosting rules and distances."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from sfcenv.baselines.common.arrays import (
    CPU,
    Flags,
    Floats,
    Indices,
    arc_ends,
    floats,
    lenient,
    server_nodes,
    times_within,
)
from sfcenv.baselines.common.distances import distances_to, nearest_servers
from sfcenv.baselines.common.prices import Prices
from sfcenv.baselines.solvers.features import features_of
from sfcenv.baselines.solvers.switches import Switches
from sfcenv.engine.blocks import column
from sfcenv.engine.scenario_tables import hosting_of
from sfcenv.scenario import Infrastructure
from sfcenv.scenario.schema import Server, VnfType


def _amounts(holders: Iterable[Server | VnfType], names: Sequence[str]) -> Floats:
    return np.array([floats(holder.resources.get(name, 0) for name in names) for holder in holders])


class SolverTables:
    """Shapes are in S servers, T types, K resources and A arcs. Link i is the arcs 2i and 2i + 1."""

    def __init__(self, infrastructure: Infrastructure) -> None:
        self.infrastructure = infrastructure
        self.features = features_of([infrastructure])
        self.prices = Prices.of(infrastructure)
        servers, names = infrastructure.servers, infrastructure.resource_names
        vnfs, links = infrastructure.vnfs.values(), infrastructure.network.links

        self.node_count = len(infrastructure.node_index)
        self.server_count = len(servers)
        self.server_node = server_nodes(infrastructure)  # (S,)
        self.resources = _amounts(servers, names)  # (S, K)
        self.speed_rps = floats(server.speed_rps for server in servers)  # (S,)
        self.server_instances = floats(server.max_instances for server in servers)  # (S,), at most
        self.switches = Switches(servers)

        self.needs = _amounts(vnfs, names)  # (T, K)
        self.type_instances = floats(vnf.max_instances for vnf in vnfs)  # (T,), at most
        self.is_shared: Flags = np.array([vnf.shared for vnf in vnfs])  # (T,)
        self.capacity_mbps = floats(vnf.capacity_mbps for vnf in vnfs)  # (T,)
        self.vnf_delay_ms = floats(vnf.delay_ms for vnf in vnfs)  # (T,)
        self.vnf_delay_ms_per_gbps = floats(vnf.delay_ms_per_gbps for vnf in vnfs)  # (T,)
        hosting = hosting_of(infrastructure, list(self.prices.instance))
        self._may_host: Flags = column(hosting, "is_allowed", len(servers)) > 0  # (T, S)

        self.arc_between = {
            step: 2 * index + back
            for index, link in enumerate(links)
            for back, step in enumerate((link.between, link.between[::-1]))
        }
        self.tail, self.head = arc_ends(infrastructure)  # (A,) each
        self.reverse: Indices = np.arange(len(self.tail)) ^ 1  # (A,)
        self.arc_mbps = floats(link.bandwidth_mbps for link in links).repeat(2)  # (A,)
        self.arc_delay_ms = floats(link.delay_ms for link in links).repeat(2)  # (A,)
        per_gbps = floats(link.delay_ms_per_gbps for link in links).repeat(2)
        self.arc_lengths: Floats = np.array([np.ones(len(self.tail)), self.arc_delay_ms, per_gbps])
        """(3, A): the three measures of a route's length, in the order of `RoutePrices`."""

    def to_servers(self, weights: Floats) -> Floats:
        """(nodes + 1, S): the shortest routes by these arc weights. A missing endpoint, `NONE`, finds 0."""
        return distances_to(self.infrastructure, self.server_node, weights)

    def arcs_of(self, routes: Iterable[Sequence[str]]) -> list[int]:
        return [self.arc_between[step] for route in routes for step in pairwise(route)]

    def instances_within(self, resources: Floats, server_instances: Floats, type_instances: Floats) -> Floats:
        """(T, S): the most instances of a type that a server can start within these limits, or infinity."""
        fit = times_within(self.needs[:, None], lenient(resources)).min(axis=2)
        fit = np.minimum(np.minimum(fit, server_instances), type_instances[:, None])
        return np.where(self._may_host, np.maximum(fit, 0), 0)

    @cached_property
    def hardware(self) -> list[int]:
        """(S,): a number that servers share when they differ only in where they stand."""
        first: dict[Server, int] = {}
        servers = enumerate(self.infrastructure.servers)
        return [first.setdefault(server.model_copy(update={"at": ""}), index) for index, server in servers]

    @cached_property
    def usable_resources(self) -> Floats:
        """(S, K): what an active server has for instances and sub-chains."""
        resources = self.resources.copy()
        resources[:, CPU] = np.maximum(resources[:, CPU] - self.switches.base_cores, 0)
        return resources

    @cached_property
    def instances_that_fit(self) -> Floats:
        """(T, S): `instances_within` the limits of the empty network. A switch may leave no room at all."""
        fit = self.instances_within(self.usable_resources, self.server_instances, self.type_instances)
        return np.where(self.switches.base_cores <= lenient(self.resources[:, CPU]), fit, 0)

    @cached_property
    def can_host(self) -> Flags:
        """(T, S): whether the server can ever run an instance of the type."""
        return self.instances_that_fit > 0

    @cached_property
    def routes_are_free(self) -> bool:
        """Whether any two nodes are joined, at no delay or price and without limit."""
        return bool(
            not (self.prices.mbps_on_link or self.arc_lengths[1:].any())
            and np.isinf(self.arc_mbps).all()
            and np.isfinite(distances_to(self.infrastructure, self.server_node[:1], self.arc_delay_ms)).all()
        )

    @cached_property
    def nearest_other_ms(self) -> Floats:
        """(S,): the least link delay to any other server."""
        delay_ms, source = nearest_servers(self.infrastructure, self.arc_delay_ms)
        # The way to the nearest other server crosses a link whose ends are nearest to different ones.
        border = source[self.tail] != source[self.head]
        nearest_ms = np.where(np.bincount(self.server_node, minlength=self.node_count) > 1, 0, np.inf)
        across_ms = delay_ms[self.tail] + self.arc_delay_ms + delay_ms[self.head]
        np.minimum.at(nearest_ms, source[self.tail[border]], across_ms[border])
        return nearest_ms[self.server_node]
