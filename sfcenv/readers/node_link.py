"""networkx's node-link JSON and its relatives, and JSON with one object for each link."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sfcenv.errors import InputError, Place
from sfcenv.limits import MAX_LINKS, MAX_NESTING, TOO_DEEP
from sfcenv.notes import some
from sfcenv.readers.edge_lists import end_columns
from sfcenv.readers.json_tables import JsonTable
from sfcenv.readers.raw_network import RawNetwork, RawRecord
from sfcenv.readers.yaml_files import locate, parse_yaml

_STRUCTURE = ("directed", "multigraph", "graph")
_RELATIVES = {"adjacency": "adjacency_graph", "elements": "cytoscape_graph"}
"""A key of another JSON format, and the function of networkx that reads it."""


def read_node_link(text: str, path: Path) -> RawNetwork:
    data = parse_yaml(text, str(path))
    try:
        return _network(data, path)
    except InputError as error:
        raise error.from_source(locate(path, error.place)) from None


def read_link_objects(table: JsonTable) -> RawNetwork:
    """As in CSV, `a` to `b` and `b` to `a` are the two directions of one link."""
    network = RawNetwork(table.path, header=table.header)
    for line, item in table.records(MAX_LINKS):
        _add_link(network, RawRecord((), (line, None), one_way=True), item)
    network.add_linked_nodes()
    return network


def conversion(reading: str) -> str:
    """The advice for a format that networkx reads, with the call `reading`, and we do not."""
    return f"convert it with networkx.write_gml(networkx.{reading}, 'network.gml')"


def _network(data: Any, path: Path) -> RawNetwork:
    network, key = RawNetwork(path), _key_of_links(data)
    node_key = _key_of_nodes(data, key)
    directed = str(data.get("directed")).lower() == "true"
    for index, item in enumerate(_objects(data, key)):
        _add_link(network, RawRecord((), (key, index), directed), item)
    if node_key not in data:
        network.add_linked_nodes()
    else:
        _add_nodes(network, _objects(data, node_key), node_key)
    graph = data["graph"] if isinstance(data.get("graph"), dict) else {}
    for source, row in _items(graph.get("demands") or {}, ("graph", "demands")):  # as topohub stores them
        for target, value in _items(row, ("graph", "demands", source)):
            demand = network.add("demand", RawRecord((source, target), ("graph", 0), one_way=True))
            demand.add("demand", str(value))
    network.ignore("graph", *(name for name in data if name not in (key, node_key, *_STRUCTURE)))
    network.ignore("graph", *(name for name in graph if name != "demands"))
    return network


def _key_of_links(data: Any) -> str:
    """`edges` or `links`, or else the one list whose objects have two ends."""
    keys = list(data) if isinstance(data, dict) else []
    usual = [key for key in keys if key in ("edges", "links")]
    if len(lists := usual or [key for key in keys if _ends(_first_object(data[key]))]) == 1:
        return str(lists[0])
    cause = f"needs one list of links, each with a source and a target, but has the keys {some(keys)}"
    for key, function in _RELATIVES.items():
        if key in keys:
            cause += f"; {conversion(f'{function}(data)')}"
    raise InputError(cause)


def _key_of_nodes(data: dict[str, Any], link_key: str) -> str:
    """`nodes`, or in a file with names of its own, the one other key that holds objects."""
    others = [key for key in data if key not in (link_key, *_STRUCTURE) and _first_object(data[key])]
    is_plain = "nodes" not in data and link_key not in ("edges", "links") and len(others) == 1
    return others[0] if is_plain else "nodes"


def _first_object(items: Any) -> dict[str, Any]:
    first = next(iter(items.values() if isinstance(items, dict) else items or ()), None)
    return first if isinstance(first, dict) else {}


def _ends(item: dict[str, Any]) -> tuple[str, ...]:
    pairs = ("source", "target"), end_columns(item), ("s", "d"), ("s", "t")
    return next((ends for ends in pairs if ends and item.keys() >= set(ends)), ())


def _add_link(network: RawNetwork, link: RawRecord, item: dict[str, Any]) -> None:
    if not (ends := _ends(item)):
        raise network.error(link, f"needs the keys source and target, but has {', '.join(item) or 'none'}")
    link.ends = tuple(_id(item[end]) for end in ends)
    _add_attributes(network.add("link", link), {name: item[name] for name in item if name not in ends})


def _add_nodes(network: RawNetwork, items: list[dict[str, Any]], list_key: str) -> None:
    """Without ids, links name nodes by position, as D3's do, or by name: whichever fits more of them."""
    ids = [_id(item.get("id", str(index))) for index, item in enumerate(items)]
    ends = {end for link in network.links for end in link.ends}
    for key in ("name", "label"):
        names = [_id(item.get("id", item.get(key))) for item in items]
        if len(ends.intersection(names)) > len(ends.intersection(ids)):
            ids = names
    for index, item in enumerate(items):
        node = network.add("node", RawRecord((ids[index],), (list_key, index)))
        attributes = {name: value for name, value in item.items() if name != "id"}
        if isinstance(item.get("pos"), list):
            _add_attributes(node, dict(zip("xyz", attributes.pop("pos"), strict=False)))
        _add_attributes(node, attributes)


def _objects(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = data.get(key)
    if isinstance(items, dict) and all(isinstance(item, dict) for item in items.values()):
        items = [{"id": name, **item} for name, item in items.items()]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        example = '{"id": "a"}' if key == "nodes" else '{"source": "a", "target": "b"}'
        raise InputError(f"must be a list of objects, such as {example}", (key,))
    return items


def _items(mapping: Any, place: Place) -> Iterator[tuple[str, Any]]:
    if not isinstance(mapping, dict):
        raise InputError("must map each source to its targets and their demands", place)
    return iter(mapping.items())


def _id(value: Any, depth: int = 0) -> str:
    """networkx writes a node that is a tuple, as in its grids, as a list."""
    if isinstance(value, list):
        _require_shallow(depth)
        return f"({', '.join(_id(part, depth + 1) for part in value)})"
    return value if isinstance(value, str) else ""


def _add_attributes(record: RawRecord, item: dict[str, Any], outer: tuple[str, ...] = ()) -> None:
    _require_shallow(len(outer))
    for name, value in item.items():
        if isinstance(value, dict | list):
            inner = value if isinstance(value, dict) else {str(at): entry for at, entry in enumerate(value)}
            _add_attributes(record, inner, (*outer, name))
        elif value is not None:
            record.add(name, str(value), outer)


def _require_shallow(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(TOO_DEEP)
