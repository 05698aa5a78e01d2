"""The `network` section: a topology, explicit nodes and links, or both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import networkx as nx
from pydantic import Field

from sfcenv.errors import InputError, unknown
from sfcenv.limits import MAX_LINKS, MAX_NODES, require_at_most
from sfcenv.scenario.schema import Link, LinkProperties, Network, Routing
from sfcenv.scenario.topologies import Topology
from sfcenv.validation import Amount, Model, Name, Named, Number, validate

NodeChoice = Name | tuple[Name, ...]
"""A group or a node, or a list of them."""


class NodeProperties(Model):
    group: Name | None = None
    cpu: Amount | None = None
    pos: tuple[Number, Number] | None = None


class Demand(Model):
    source: Name
    target: Name
    weight: Amount


@dataclass(frozen=True)
class Site:
    """A network with what its source says beyond links: where servers and requests may be put."""

    network: Network
    nodes: Mapping[str, NodeProperties]
    groups: Mapping[str, tuple[str, ...]]
    demands: tuple[Demand, ...]

    def select(self, choice: NodeChoice, field: str) -> list[str]:
        """The nodes that `choice` names, each once. A node wins over a group of the same name."""
        selected: list[str] = []
        for name in [choice] if isinstance(choice, str) else choice:
            if name not in self.nodes and name not in self.groups:
                raise InputError(unknown("node or group", name, [*self.groups, *self.nodes]), (field,))
            selected += [name] if name in self.nodes else self.groups[name]
        if not selected:
            raise InputError("names no node", (field,))
        return list(dict.fromkeys(selected))


class NetworkSection(Model):
    topology: Topology | None = None
    link_defaults: LinkProperties = Field(default_factory=LinkProperties)
    """For whatever a link does not say itself."""
    nodes: Annotated[tuple[Name, ...], Field(max_length=MAX_NODES)] = ()
    links: Annotated[tuple[Link, ...], Field(max_length=MAX_LINKS)] = ()
    groups: Named[tuple[Name, ...]] = Field(default_factory=dict)
    routing: Routing = "delay"

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, nx.Graph):
            data = {"topology": data}
        if isinstance(data, Mapping) and isinstance(data.get("topology"), nx.Graph):
            return {**data, "topology": {"kind": "graph", "graph": data["topology"]}}
        return data

    def resolve(self) -> Site:
        try:
            nodes, links, demands = _read_graph(self.topology.build() if self.topology else nx.Graph())
        except InputError as error:
            raise error.within("topology") from None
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
        return Site(network, nodes, self._groups(nodes), demands)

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
                if name not in nodes:
                    raise InputError(unknown("node", name, nodes), ("groups", group, index))
        everywhere = tuple(nodes)
        own = {group: tuple(names) for group, names in members.items()}
        return {"all": everywhere, "host": everywhere, **own, **self.groups}


def _read_graph(graph: nx.Graph) -> tuple[dict[str, NodeProperties], list[Link], tuple[Demand, ...]]:
    require_at_most(graph.number_of_nodes(), MAX_NODES, "nodes")
    require_at_most(graph.number_of_edges(), MAX_LINKS, "links")
    place = ""
    try:
        nodes, links, demands = {}, [], []
        for node, attributes in graph.nodes(data=True):
            place = f"node {node}"
            nodes[str(node)] = validate(NodeProperties, _pick(attributes, NodeProperties))
        for one, other, attributes in graph.edges(data=True):
            place = f"link {one} - {other}"
            if one != other:
                links.append(validate(Link, {**_pick(attributes, Link), "between": (str(one), str(other))}))
        for (source, target), weight in graph.graph.get("demands", {}).items():
            place = f"demand {source} - {target}"
            if source not in graph or target not in graph:
                raise InputError(unknown("node", target if source in graph else source, nodes))
            demands.append(validate(Demand, {"source": str(source), "target": str(target), "weight": weight}))
    except InputError as error:
        raise error.within(place) from None
    return nodes, links, tuple(demands)


def _pick(attributes: Mapping[str, Any], model: type[Model]) -> dict[str, Any]:
    return {field: attributes[field] for field in model.model_fields if field in attributes}
