"""networkx's node-link JSON."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sfcenv.errors import InputError, Place
from sfcenv.readers.raw_network import RawNetwork, Record
from sfcenv.readers.yaml_files import locate, parse_yaml


def read_node_link(text: str, path: Path) -> RawNetwork:
    data = parse_yaml(text, str(path))
    try:
        return _network(data, path)
    except InputError as error:
        raise error.from_source(locate(path, error.place)) from None


def _network(data: Any, path: Path) -> RawNetwork:
    lists = [key for key in ("edges", "links") if isinstance(data, dict) and key in data]
    if len(lists) != 1:
        raise InputError("node-link JSON has the key nodes, and one of edges and links")
    network = RawNetwork(path)
    for index, item in enumerate(_objects(data, "nodes")):
        # D3 gives nodes no id, and links name them by position.
        node = network.add_node(Record((_id(item.get("id", str(index))),), ("nodes", index)))
        _add_attributes(node, item)
        if isinstance(pos := item.get("pos"), list):
            _add_attributes(node, dict(zip("xy", pos, strict=False)))
    directed = str(data.get("directed")).lower() == "true"
    for index, item in enumerate(_objects(data, lists[0])):
        ends = _id(item.get("source")), _id(item.get("target"))
        _add_attributes(network.add_link(Record(ends, (lists[0], index), directed)), item)
    graph = data.get("graph")
    demands = graph.get("demands") if isinstance(graph, dict) else None
    for source, row in _items(demands or {}, ("graph", "demands")):  # as topohub stores them
        for target, value in _items(row, ("graph", "demands", source)):
            network.add_demand(Record((source, target), ("graph", 0))).add("demand", str(value))
    return network


def _objects(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = data.get(key)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError("must be a list of objects", (key,))
    return items


def _items(mapping: Any, place: Place) -> Iterator[tuple[str, Any]]:
    if not isinstance(mapping, dict):
        raise InputError("must map each source to its targets and their demands", place)
    return iter(mapping.items())


def _id(value: Any) -> str:
    """networkx writes a node that is a tuple, as in its grids, as a list."""
    if isinstance(value, list):
        return f"({', '.join(map(_id, value))})"
    return value if isinstance(value, str) else ""


def _add_attributes(record: Record, item: dict[str, Any]) -> None:
    for name, value in item.items():
        if isinstance(value, str) and name not in ("id", "source", "target"):
            record.add(name, value)
