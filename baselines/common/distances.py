"""How far each node is from each server on the empty network, and what a route there costs at the least."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from sfcenv.baselines.common.arrays import Floats, Indices, arc_ends, server_nodes
from sfcenv.baselines.common.prices import Prices, RoutePrices
from sfcenv.engine.compiling import compiled
from sfcenv.scenario import Infrastructure


def _graph(infrastructure: Infrastructure, arc_lengths: Floats) -> csr_matrix:
    nodes = len(infrastructure.node_index)
    return csr_matrix((arc_lengths, arc_ends(infrastructure)), shape=(nodes, nodes))


def distances_to(infrastructure: Infrastructure, targets: Indices, arc_lengths: Floats) -> Floats:
    """(nodes + 1, targets), infinite without a route. An absent endpoint finds the last row, which is 0."""
    distances = np.zeros((len(infrastructure.node_index) + 1, len(targets)))
    distances[:-1] = dijkstra(_graph(infrastructure, arc_lengths), indices=targets).T
    return distances


def distances_to_servers(infrastructure: Infrastructure, link_lengths: Sequence[float]) -> Floats:
    """(nodes + 1, servers): `distances_to` the servers' nodes, with a length for each link."""
    arc_lengths = np.repeat(link_lengths, 2).astype(float)
    return distances_to(infrastructure, server_nodes(infrastructure), arc_lengths)


def route_trees(infrastructure: Infrastructure, starts: Indices, arc_lengths: Floats) -> Indices:
    """(starts, nodes): the node before each on a shortest route from the start, or negative without one."""
    _, before = dijkstra(_graph(infrastructure, arc_lengths), indices=starts, return_predecessors=True)
    return before.astype(np.intp)


def nearest_servers(infrastructure: Infrastructure, arc_lengths: Floats) -> tuple[Floats, Indices]:
    """(nodes,) each: the distance to the nearest server, and that server's node. It takes one search."""
    distances, _, nodes = dijkstra(
        _graph(infrastructure, arc_lengths),
        indices=server_nodes(infrastructure),
        min_only=True,
        return_predecessors=True,
    )
    return distances, nodes.astype(np.intp)


class LeastLengths(NamedTuple):
    """The least of each measure, as `distances_to_servers` has it. One that costs nothing has no rows."""

    hops: Floats
    delay_ms: Floats
    delay_ms_per_gbps: Floats

    @classmethod
    def of(cls, infrastructure: Infrastructure, prices: Prices) -> Self:
        def measured(lengths: list[float], is_priced: bool) -> Floats:
            return distances_to_servers(infrastructure, lengths) if is_priced else np.zeros((0, 0))

        links = infrastructure.network.links
        per_gbps = [link.delay_ms_per_gbps for link in links]
        return cls(
            measured([1.0] * len(links), prices.mbps_on_link > 0),
            measured([link.delay_ms for link in links], prices.delay_ms > 0),
            measured(per_gbps, prices.delay_ms > 0 and any(per_gbps)),
        )


@compiled
def least_route_cost(distances: LeastLengths, prices: RoutePrices, node: int, server: int) -> float:
    """No route between the node and the server costs less."""
    cost = 0.0
    if prices.hop:
        cost += prices.hop * distances.hops[node, server]
    if prices.delay_ms:
        cost += prices.delay_ms * distances.delay_ms[node, server]
    if prices.delay_ms_per_gbps and len(distances.delay_ms_per_gbps):
        cost += prices.delay_ms_per_gbps * distances.delay_ms_per_gbps[node, server]
    return cost
