"""The `network` section: a topology, explicit nodes and links, or both."""

import re
from collections.abc import Iterator, Mapping, Sized
from dataclasses import dataclass
from typing import Annotated, Any

import networkx as nx
from pydantic import Field

from sfcenv.errors import InputError, errors_within, require_known, unknown
from sfcenv.limits import MAX_LINKS, MAX_NODES, require_at_most
from sfcenv.notes import note
from sfcenv.scenario.paths import FileStore
from sfcenv.scenario.schema import Link, LinkProperties, Network, Routing
from sfcenv.scenario.topologies import GivenGraph, Topohub, Topology, TopologyFile
from sfcenv.validation import Amount, Model, Name, Named, Number, as_name, validate

NodeChoice = Name | tuple[Name, ...]
"""A group or a node, or a list of them."""

_ROLES = ("host", "edge", "aggregation", "core", "leaf", "spine", "user", "user_edge")
"""The groups of the generated topologies. On a brought network that lacks one, it means every node."""


class NodeProperties(Model):
    group: Name | None = None
    cpu: Amount | None = None
    pos: tuple[Number, Number] | None = None


class TrafficDemand(Model):
    source: Name
    target: Name
    weight: Amount


@dataclass(frozen=True)
class Substrate:
    """A network with what its source says beyond links: where servers and requests may be put."""

    network: Network
    nodes: Mapping[str, NodeProperties]
    groups: Mapping[str, tuple[str, ...]]
    demands: tuple[TrafficDemand, ...]
    is_brought: bool
    """Whether it comes from a file, topohub or Python, and so cannot be expected to have our names."""
    lacking_roles: tuple[str, ...]
    """The groups of the generated topologies that a brought network lacks. Each stands for every node."""

    def select(self, choice: NodeChoice, field: str) -> list[str]:
        """The nodes that `choice` names, each once. A node wins over a group of the same name."""
        selected: list[str] = []
        for name in [choice] if isinstance(choice, str) else choice:
            if name in self.nodes:
                selected.append(name)
            elif name in self.lacking_roles:
                note(f"the network has no group {name!r}, so all nodes count as that; see network.groups")
                selected += self.nodes
            elif name in self.groups:
                selected += self.groups[name]
            else:
                raise InputError(unknown("node or group", name, [*self.groups, *self.nodes]), (field,))
        if not selected:
            raise InputError("names no node", (field,))
        return list(dict.fromkeys(selected))

    def node(self, name: str, field: str) -> str:
        """The node called `name`. On a brought network, `host2` stands for the third of its hosts."""
        if name in self.nodes:
            return name
        numbered = re.fullmatch(r"(\D+)(\d{1,9})", name)
        if self.is_brought and numbered and numbered[1] in _ROLES:
            nodes = self.groups.get(numbered[1]) or self.network.nodes
            if not any(node.startswith(numbered[1]) for node in nodes):  # else it is just a wrong number
                stand_in = nodes[int(numbered[2]) % len(nodes)]
                note(f"the network has no node {name!r}, so {stand_in!r} takes its place")
                return stand_in
        raise InputError(unknown("node", name, self.nodes), (field,))


class NetworkSection(Model):
    """The network, which is the same in every episode."""

    topology: Topology | None = None
    """A generated or published network, the path of a file, or in Python a `networkx.Graph`."""
    link_defaults: LinkProperties = Field(default_factory=LinkProperties)
    """The values for whatever a link does not state itself."""
    nodes: Annotated[tuple[Name, ...], Field(max_length=MAX_NODES)] = ()
    """More nodes. Those that a link names need not be listed."""
    links: Annotated[tuple[Link, ...], Field(max_length=MAX_LINKS)] = ()
    """More links. Two nodes have at most one."""
    groups: Named[tuple[Name, ...]] = Field(default_factory=dict)
    """Named lists of nodes, for `among` and `endpoints`. `all` is always a group."""
    routing: Routing = "delay"
    """What a shortest route is shortest in."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, nx.Graph):
            data = {"topology": data}
        if isinstance(data, Mapping) and "topology" in data:
            return {**data, "topology": long_topology(data["topology"])}
        return data

    def resolve(self, files: FileStore) -> Substrate:
        with errors_within("topology"):
            nodes, links, demands = _read_graph(self._graph(files))
        linked = {frozenset(link.between) for link in links}
        for index, link in enumerate(self.links):
            if frozenset(link.between) in linked:
                raise InputError("{!r} and {!r} are linked already".format(*link.between), ("links", index))
            linked.add(frozenset(link.between))
        plain = NodeProperties()
        for node in (*self.nodes, *(end for link in self.links for end in link.between)):
            nodes.setdefault(node, plain)
        if not nodes:
            raise InputError("has no node; give a topology, nodes or links")
        require_at_most(len(nodes), MAX_NODES, "nodes")
        filled = tuple(self._with_defaults(link) for link in (*links, *self.links))
        network = Network.model_construct(nodes=tuple(nodes), links=filled, routing=self.routing)
        is_brought = isinstance(self.topology, TopologyFile | Topohub | GivenGraph)
        present = {*self.groups, *(node.group for node in nodes.values())}
        lacking_roles = tuple(role for role in _ROLES if is_brought and role not in present)
        return Substrate(network, nodes, self._groups(nodes), demands, is_brought, lacking_roles)

    def _graph(self, files: FileStore) -> nx.Graph:
        topology = self.topology
        if isinstance(topology, TopologyFile | Topohub | GivenGraph):
            has_own_default = "default_delay_ms" in topology.model_fields_set
            if "delay_ms" in self.link_defaults.model_fields_set and not has_own_default:
                topology = topology.model_copy(update={"default_delay_ms": self.link_defaults.delay_ms})
        if isinstance(topology, TopologyFile):
            return files.get(repr(topology), topology.build)
        return topology.build() if topology else nx.Graph()

    def _with_defaults(self, link: Link) -> Link:
        unsaid = self.link_defaults.model_fields_set - link.model_fields_set
        return link.model_copy(update={field: getattr(self.link_defaults, field) for field in unsaid})

    def _groups(self, nodes: Mapping[str, NodeProperties]) -> dict[str, tuple[str, ...]]:
        members: dict[str, list[str]] = {}
        for node, properties in nodes.items():
            if properties.group:
                members.setdefault(properties.group, []).append(node)
        for group, names in self.groups.items():
            for index, name in enumerate(names):
                require_known("node", name, nodes, "groups", group, index)
        everywhere = tuple(nodes)
        own = {group: tuple(names) for group, names in members.items()}
        return {"all": everywhere, "host": everywhere, **own, **self.groups}


def long_topology(topology: Any) -> Any:
    """A topology as a mapping with its `kind`, from a graph, a path, or the settings of a file."""
    if isinstance(topology, nx.Graph):
        return {"kind": "graph", "graph": topology}
    if isinstance(topology, str):
        return {"kind": "file", "path": topology}
    return {"kind": "file", **topology} if isinstance(topology, Mapping) and "path" in topology else topology


def _read_graph(graph: nx.Graph) -> tuple[dict[str, NodeProperties], list[Link], tuple[TrafficDemand, ...]]:
    require_at_most(graph.number_of_nodes(), MAX_NODES, "nodes")
    require_at_most(graph.number_of_edges(), MAX_LINKS, "links")
    place = ""
    try:
        nodes, links, demands = {}, [], []
        for node, attributes in graph.nodes(data=True):
            place = f"node {node}"
            nodes[as_name(node)] = validate(NodeProperties, _pick(attributes, NodeProperties))
        for one, other, attributes in graph.edges(data=True):
            place = f"link {one} - {other}"
            if one != other:
                links.append(validate(Link, {**_pick(attributes, Link), "between": (str(one), str(other))}))
        place = "demands"
        for source, target, weight in _demands(graph.graph.get("demands")):
            place = f"demand {source} - {target}"
            demands.append(
                validate(TrafficDemand, {"source": str(source), "target": str(target), "weight": weight})
            )
            for end in (demands[-1].source, demands[-1].target):
                require_known("node", end, nodes)
    except InputError as error:
        raise error.within(place) from None
    return nodes, links, tuple(demands)


def _demands(matrix: object) -> Iterator[tuple[object, object, object]]:
    """Keyed by pairs, or by source and then by target as in topohub's own graphs."""
    if matrix is None or (isinstance(matrix, Sized) and len(matrix) == 0):  # an array has no truth value
        return
    for key, value in matrix.items() if isinstance(matrix, Mapping) else [(None, None)]:
        if isinstance(value, Mapping):
            yield from ((key, target, weight) for target, weight in value.items())
        elif isinstance(key, tuple) and len(key) == 2:
            yield key[0], key[1], value
        else:
            raise InputError("must map (source, target) to a weight")


def _pick(attributes: Mapping[str, Any], model: type[Model]) -> dict[str, Any]:
    return {field: attributes[field] for field in model.model_fields if field in attributes}
