"""A networkx graph from Python, read by the rules for network files."""

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import networkx as nx

from sfcenv.readers.guesses import without_bad_guesses
from sfcenv.readers.raw_network import RawNetwork, RawRecord
from sfcenv.readers.topology_files import NetworkSettings
from sfcenv.scenario.schema import LinkProperties

_NODE_FIELDS = ("group", "cpu", "pos")


def read_graph(graph: nx.Graph, settings: NetworkSettings) -> nx.Graph:
    """A copy with our own attributes. Its nodes keep their names, by which the caller knows them."""
    if not settings.attributes.model_fields_set and _is_ours(graph):
        return graph
    ours = {*_NODE_FIELDS, *LinkProperties.model_fields}
    network = RawNetwork(Path("the graph"), was_always_read=ours.__contains__)
    ids = {node: str(index) for index, node in enumerate(graph)}
    for node, attributes in graph.nodes.items():
        network.add("node", _record((ids[node],), f"node {node}", attributes))
    for (one, other), attributes in graph.edges.items():
        network.add("link", _record((ids[one], ids[other]), f"link {one} - {other}", attributes))
    by_id = settings.attributes.model_copy(update={"name": "id"})
    settings = settings.model_copy(update={"attributes": by_id})
    read, names = without_bad_guesses(partial(settings.graph_of, network))
    read = nx.relabel_nodes(read, {names[key]: node for node, key in ids.items()})
    nx.set_node_attributes(read, nx.get_node_attributes(graph, "pos"), "pos")
    read.graph.update(graph.graph)
    return read


def _is_ours(graph: nx.Graph) -> bool:
    """Whether nothing is left to read or assume, as in a graph that `read_topology` gave."""
    fields = LinkProperties.model_fields.keys()
    has_our_links = all("delay_ms" in link and link.keys() <= fields for link in graph.edges.values())
    has_our_nodes = all(name in _NODE_FIELDS for node in graph.nodes.values() for name in node)
    return has_our_links and has_our_nodes and not nx.number_of_selfloops(graph)


def _record(ends: tuple[str, ...], place: str, attributes: Mapping[Any, Any]) -> RawRecord:
    """An infinite capacity is networkx's way to state none, and a function or an array is no value."""
    record = RawRecord(ends, (place, None))
    for name, value in attributes.items():
        is_value = isinstance(value, str) or (isinstance(value, Real) and math.isfinite(value))
        if (
            name not in ("pos", "id")
            and value is not None
            and (is_value or name in LinkProperties.model_fields)
        ):
            record.add(str(name), str(value))
    return record
