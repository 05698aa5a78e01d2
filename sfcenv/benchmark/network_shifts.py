"""Another network in the image of a scenario's own: each node keeps its servers and its number of links."""

from collections.abc import Sequence
from random import Random
from typing import Any

import networkx as nx

from sfcenv.scenario import Scenario
from sfcenv.scenario.networks import NetworkSection, Substrate
from sfcenv.scenario.paths import FileStore
from sfcenv.scenario.schema import Link
from sfcenv.validation import as_name, validate

Document = dict[str, Any]

_TRIES_PER_LINK = 20


def rewire(document: Document, scenario: Scenario, percent: str) -> None:
    """Let pairs of links exchange an end, until `percent` of them have. The requests stay the same."""
    substrate, rng = _substrate(document, scenario), Random(0)
    links = list(substrate.network.links)
    graph = nx.Graph(link.between for link in links)
    unmoved = list(range(len(links)))
    for _ in range(_TRIES_PER_LINK * len(links)):
        if len(unmoved) <= (1 - float(percent) / 100) * len(links):
            break
        one, other = unmoved[int(rng.random() * len(unmoved))], int(rng.random() * len(links))
        (a, b), (c, d) = links[one].between, links[other].between[:: 1 if rng.random() < 0.5 else -1]
        if _exchange(graph, a, b, c, d):
            links[one], links[other] = _between(links[one], a, d), _between(links[other], c, b)
            unmoved = [index for index in unmoved if index not in (one, other)]
    _replace_network(document, scenario, substrate, links, {node: [node] for node in substrate.nodes})


def _exchange(graph: nx.Graph, a: str, b: str, c: str, d: str) -> bool:
    """Turn a-b and c-d into a-d and c-b, unless that doubles a link or cuts the network."""
    if len({a, b, c, d}) < 4 or graph.has_edge(a, d) or graph.has_edge(c, b):
        return False
    old, new = [(a, b), (c, d)], [(a, d), (c, b)]
    graph.remove_edges_from(old)
    graph.add_edges_from(new)
    if nx.has_path(graph, a, b):  # and so c reaches d, by way of b and a
        return True
    graph.remove_edges_from(new)
    graph.add_edges_from(old)
    return False


def enlarge(document: Document, scenario: Scenario, copies: int) -> None:
    """A lift of the graph: so many copies of each node, and each link between copies of its own two ends.

    The links of a spanning tree stay within each copy, and the others lead to another one. A tree has no
    others, so its copies are joined in a row at its best-connected node, by links like that node's first.
    """
    substrate = _substrate(document, scenario)
    names = {
        node: [node, *(f"{node}#{number}" for number in range(2, copies + 1))] for node in substrate.nodes
    }
    parts, links, turn = nx.utils.UnionFind(), [], 0
    for link in substrate.network.links:
        one, other = link.between
        offset = 0
        if parts[one] == parts[other]:
            offset, turn = 1 + turn % (copies - 1), turn + 1
        parts.union(one, other)
        links += [_between(link, names[one][n], names[other][(n + offset) % copies]) for n in range(copies)]
    if links and not turn:
        graph = nx.Graph(link.between for link in substrate.network.links)
        hub = max(graph, key=graph.degree)
        model = next(link for link in links if hub in link.between)
        links += [_between(model, *pair) for pair in nx.utils.pairwise(names[hub])]
    _replace_network(document, scenario, substrate, links, names)


def _substrate(document: Document, scenario: Scenario) -> Substrate:
    return validate(NetworkSection, document["network"]).resolve(FileStore(scenario._files_read))


def _between(link: Link, one: str, other: str) -> Link:
    return link.model_copy(update={"between": (one, other)})


def _replace_network(
    document: Document,
    scenario: Scenario,
    substrate: Substrate,
    links: Sequence[Link],
    names: dict[str, list[str]],
) -> None:
    """`names` holds the nodes that stand for each old one, in its groups, its demands and its servers."""
    graph, copies = nx.Graph(demands={}), range(len(next(iter(names.values()))))
    graph.add_nodes_from(names[node][copy] for copy in copies for node in names)
    for demand in substrate.demands:
        for source in names[demand.source]:
            weights = dict.fromkeys(names[demand.target], demand.weight)
            graph.graph["demands"].setdefault(source, {}).update(weights)
    document["network"] = {
        "topology": graph,
        "links": [link.model_dump() for link in links],
        "groups": {
            name: [new for old in group for new in names[old]] for name, group in substrate.groups.items()
        },
        "routing": substrate.network.routing,
    }
    servers = scenario.explicit(0)["servers"]
    document["servers"] = [
        {**server, "at": names[server["at"]][copy]} for copy in copies for server in servers
    ]

    def with_copies(choice: Any) -> Any:
        if isinstance(choice, dict):
            return {key: with_copies(inner) for key, inner in choice.items()}
        chosen = tuple(map(as_name, choice if isinstance(choice, list | tuple) else [choice]))
        return [new for old in substrate.select(chosen, "") for new in names[old]]

    workload = document["workload"]
    for section in (workload, *(workload.get("classes") or {}).values()):
        if isinstance(endpoints := section.get("endpoints"), dict):
            ends = {end: endpoints[end] for end in ("ingress", "egress") if endpoints.get(end) is not None}
            section["endpoints"] = endpoints | with_copies(ends)
        if section.get("allowed_servers") is not None:
            section["allowed_servers"] = with_copies(section["allowed_servers"])
