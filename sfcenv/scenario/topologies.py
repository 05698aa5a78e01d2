"""Generated, published and users' own networks, each built as a networkx graph.

Every attribute is optional. A link may have `delay_ms`, `delay_ms_per_gbps` and `bandwidth_mbps`. A node
may have `group`, `cpu` and `pos` (x, y). The graph may have `demands`, a mapping from (source, target)
to a weight.
"""

import itertools
import json
import math
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import networkx as nx
import numpy as np
from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from sfcenv.errors import InputError, unknown
from sfcenv.limits import MAX_LINKS, MAX_NODES, require_at_most
from sfcenv.notes import note
from sfcenv.readers.links import DEFAULT_DELAY_MS, FIBRE_MS_PER_KM
from sfcenv.readers.raw_network import guess_coordinates
from sfcenv.readers.topology_files import NetworkFile, NetworkSettings, distinct_names
from sfcenv.scenario.given_graphs import read_graph
from sfcenv.validation import Amount, Count, Model, Name, Positive, PositiveCount, Share, as_name


class FatTree(Model):
    """k pods of k/2 edge and k/2 aggregation switches, under (k/2)^2 core switches, with k^3/4 hosts.

    Its groups are `host`, `edge`, `aggregation` and `core`, and a node is named like `host0`.
    """

    kind: Literal["fat_tree"]
    k: PositiveCount = 4
    """The number of pods, which is even."""
    fabric_bandwidth_mbps: Amount | None = None
    """The capacity between switches, where that differs from the hosts' links."""

    @model_validator(mode="after")
    def _is_even(self) -> Self:
        if self.k % 2:
            raise InputError(f"must be even, not {self.k}", ("k",))
        return self

    def build(self) -> nx.Graph:
        half = self.k // 2
        require_at_most(self.k * half**2 + 5 * half**2, MAX_NODES, "nodes")
        graph = nx.Graph()
        hosts = _add_layer(graph, "host", self.k * half**2, height=0)
        edges = _add_layer(graph, "edge", self.k * half, height=1)
        aggregations = _add_layer(graph, "aggregation", self.k * half, height=2)
        cores = _add_layer(graph, "core", half**2, height=3)
        graph.add_edges_from((host, edges[index // half]) for index, host in enumerate(hosts))
        for switch, port in itertools.product(range(self.k * half), range(half)):
            pod, rank = divmod(switch, half)
            uplinks = [
                (edges[switch], aggregations[pod * half + port]),
                (aggregations[switch], cores[rank * half + port]),
            ]
            graph.add_edges_from(uplinks, bandwidth_mbps=self.fabric_bandwidth_mbps)
        return graph


class LeafSpine(Model):
    """Leaf switches with hosts, each linked to every spine. The groups are `host`, `leaf` and `spine`."""

    kind: Literal["leaf_spine"]
    spines: PositiveCount = 2
    """The number of spine switches."""
    leaves: PositiveCount = 4
    """The number of leaf switches."""
    hosts_per_leaf: PositiveCount = 4
    """The number of hosts under each leaf."""
    fabric_bandwidth_mbps: Amount | None = None
    """The capacity between switches, where that differs from the hosts' links."""

    def build(self) -> nx.Graph:
        require_at_most(self.spines + self.leaves * (1 + self.hosts_per_leaf), MAX_NODES, "nodes")
        require_at_most(self.leaves * (self.spines + self.hosts_per_leaf), MAX_LINKS, "links")
        graph = nx.Graph()
        hosts = _add_layer(graph, "host", self.leaves * self.hosts_per_leaf, height=0)
        leaves = _add_layer(graph, "leaf", self.leaves, height=1)
        spines = _add_layer(graph, "spine", self.spines, height=2)
        graph.add_edges_from((host, leaves[index // self.hosts_per_leaf]) for index, host in enumerate(hosts))
        graph.add_edges_from(itertools.product(leaves, spines), bandwidth_mbps=self.fabric_bandwidth_mbps)
        return graph


class EdgeCloud(Model):
    """Dinh-Xuan et al.'s network: meshed aggregation switches, each with a data centre and its users.

    Its groups are `host`, `edge`, `aggregation`, `user_edge` and `user`.
    """

    kind: Literal["edge_cloud"]
    sites: PositiveCount = 4
    """The number of data centres."""
    access_delay_ms: Amount = 5
    """The delay from a data centre's servers, or from the users, to their edge switch."""
    host_uplink_delay_ms: Amount = 5
    """The delay from a data centre's edge switch to its aggregation switch."""
    user_uplink_delay_ms: Amount = 10
    """The delay from the users' edge switch to their aggregation switch."""
    mesh_delay_ms: Amount = 50
    """The delay between two aggregation switches."""

    def build(self) -> nx.Graph:
        require_at_most(math.comb(self.sites, 2) + 4 * self.sites, MAX_LINKS, "links")
        graph = nx.Graph()
        groups = ("host", "edge", "aggregation", "user_edge", "user")
        layers = [_add_layer(graph, group, self.sites, height) for height, group in enumerate(groups)]
        hosts, edges, aggregations, user_edges, users = layers
        graph.add_edges_from(zip(hosts, edges, strict=True), delay_ms=self.access_delay_ms)
        graph.add_edges_from(zip(edges, aggregations, strict=True), delay_ms=self.host_uplink_delay_ms)
        graph.add_edges_from(zip(aggregations, user_edges, strict=True), delay_ms=self.user_uplink_delay_ms)
        graph.add_edges_from(zip(user_edges, users, strict=True), delay_ms=self.access_delay_ms)
        graph.add_edges_from(itertools.combinations(aggregations, 2), delay_ms=self.mesh_delay_ms)
        for side, layer in zip((-2, -1, 0, 1, 2), layers, strict=True):  # drawn as a star, so the mesh shows
            for site, node in enumerate(layer):
                angle, radius = 2 * math.pi * (site + 0.5 + 0.2 * np.sign(side)) / self.sites, 1 + abs(side)
                graph.nodes[node]["pos"] = (radius * math.cos(angle), radius * math.sin(angle))
        return graph


class Waxman(Model):
    """Random points on a square, linked with chance `beta x exp(-distance / (alpha x diagonal))`.

    The shortest spanning tree is always linked, so the network is connected.
    """

    kind: Literal["waxman"]
    nodes: Annotated[PositiveCount, Field(le=MAX_NODES)] = 20
    """The number of nodes."""
    alpha: Positive = 0.2
    """The larger it is, the likelier long links are."""
    beta: Share = 0.4
    """The chance of a link between two nodes at the same place."""
    side_km: Positive = 2000
    """The side of the square."""
    seed: Count = 0
    """Decides the network. It is not the episode's seed."""
    bandwidth_mbps: tuple[Amount, Amount] | None = None
    """The lowest and highest capacity of a link. Each is drawn evenly between them."""
    cpu: tuple[Count, Count] | None = None
    """The lowest and highest cpu of a node. Each is a whole number, drawn evenly."""

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for field, ends in (("bandwidth_mbps", self.bandwidth_mbps), ("cpu", self.cpu)):
            if ends and ends[0] > ends[1]:
                raise InputError("must give the lowest value first", (field,))
        return self

    def build(self) -> nx.Graph:
        rng = np.random.default_rng(self.seed)
        points = rng.random((self.nodes, 2)) * self.side_km
        pairs = _spanning_pairs(points)
        for node in range(1, self.nodes):
            km = np.linalg.norm(points[:node] - points[node], axis=1)
            chance = self.beta * np.exp(-km / (self.alpha * self.side_km * math.sqrt(2)))
            pairs += [(int(other), node) for other in np.flatnonzero(rng.random(node) < chance)]
            require_at_most(len(pairs), MAX_LINKS, "links")
        graph = nx.Graph()
        graph.add_nodes_from(
            (f"node{node}", {"pos": tuple(point)}) for node, point in enumerate(points.tolist())
        )
        for one, other in pairs:
            delay_ms = math.dist(points[one], points[other]) * FIBRE_MS_PER_KM
            graph.add_edge(f"node{one}", f"node{other}", delay_ms=delay_ms)
        for_links, for_nodes = rng.spawn(2)  # so that one range leaves the other's draws alone
        if self.bandwidth_mbps:
            for link in graph.edges.values():
                link["bandwidth_mbps"] = for_links.uniform(*self.bandwidth_mbps)
        if self.cpu:
            for properties in graph.nodes.values():
                properties["cpu"] = int(for_nodes.integers(*self.cpu, endpoint=True))
        return graph


class Topohub(Model):
    """A published network from the topohub package. Delay follows from length, at 200 km a millisecond."""

    kind: Literal["topohub"]
    name: Name
    """Such as `sndlib/abilene` or `topozoo/Geant2012`."""
    default_delay_ms: Amount = DEFAULT_DELAY_MS
    """Each link's delay in the networks that SNDlib gives in pixels."""

    def build(self) -> nx.Graph:
        # topohub.get leaves its file open, and has no way to list the names.
        folder = Path(str(resources.files("topohub") / "data"))
        files = {path.relative_to(folder).with_suffix("").as_posix(): path for path in folder.rglob("*.json")}
        if self.name not in files:
            raise InputError(unknown("topohub network", self.name, sorted(files)), ("name",))
        data = json.loads(files[self.name].read_text(encoding="utf-8"))
        names = distinct_names(
            {str(node["id"]): str(node.get("name") or node["id"]) for node in data["nodes"]}
        )
        # topohub measures SNDlib's pixels as if they were degrees.
        in_pixels = (
            self.name.startswith("sndlib/")
            and guess_coordinates([node["pos"] for node in data["nodes"]]) == "pixels"
        )
        if in_pixels:
            note(f"{self.name} is in pixels, so each link's delay is taken as {self.default_delay_ms:g} ms")
        graph = nx.Graph()
        graph.add_nodes_from((names[str(node["id"])], {"pos": node.get("pos")}) for node in data["nodes"])
        for link in data["edges"]:
            ends = names[str(link["source"])], names[str(link["target"])]
            delay_ms = self.default_delay_ms if in_pixels else link["dist"] * FIBRE_MS_PER_KM
            graph.add_edge(*ends, delay_ms=delay_ms)
        graph.graph["demands"] = {
            (names[source], names[target]): weight
            for source, row in data["graph"].get("demands", {}).items()
            for target, weight in row.items()
        }
        return graph


class TopologyFile(NetworkFile):
    """A network file in any of the formats that `read_topology` reads."""

    kind: Literal["file"]

    def build(self) -> nx.Graph:
        path = Path(self.path)
        if path.name in ("fat_tree", "leaf_spine", "edge_cloud", "waxman") and not path.exists():
            raise InputError(f"there is no file {path}; for the generator, write {{kind: {path.name}}}")
        return super().build()


class GivenGraph(NetworkSettings):
    """A networkx graph, passed from Python. Its attributes are read as those of a file are."""

    kind: Literal["graph"]
    graph: Any

    def build(self) -> nx.Graph:
        if not isinstance(self.graph, nx.Graph):
            raise InputError("must be a networkx graph", ("graph",))
        if self.graph.is_directed() or self.graph.is_multigraph():
            raise InputError("must have single, undirected links; convert it with networkx.Graph(graph)")
        if len({as_name(node) for node in self.graph}) < len(self.graph):
            raise InputError("two of its nodes have the same name when written as text")
        return read_graph(self.graph, self)


Topology = Annotated[
    FatTree | LeafSpine | EdgeCloud | Waxman | Topohub | TopologyFile | SkipJsonSchema[GivenGraph],
    Field(discriminator="kind"),
]


def _add_layer(graph: nx.Graph, group: str, size: int, height: int) -> list[str]:
    names = [f"{group}{index}" for index in range(size)]
    for index, name in enumerate(names):
        graph.add_node(name, group=group, pos=((index + 0.5) / size, height / 5))
    return names


def _spanning_pairs(points: np.ndarray) -> list[tuple[int, int]]:
    """Prim's tree over points, without the table of all distances that networkx would need."""
    gap, nearest = np.full(len(points), np.inf), np.zeros(len(points), int)
    outside = np.ones(len(points), bool)
    pairs, node = [], 0
    for _ in range(len(points) - 1):
        outside[node], gap[node] = False, np.inf
        km = np.linalg.norm(points - points[node], axis=1)
        closer = outside & (km < gap)
        gap[closer], nearest[closer] = km[closer], node
        node = int(gap.argmin())
        pairs.append((int(nearest[node]), node))
    return pairs
