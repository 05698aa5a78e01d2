"""GraphML and GEXF, as the Topology Zoo, coord-sim, networkx, Gephi and yEd write them."""

from pathlib import Path

from sfcenv.errors import unknown
from sfcenv.readers.raw_network import RawNetwork, RawRecord
from sfcenv.readers.xml_files import Element, add_nested

_STRUCTURE = ("id", "source", "target", "directed")
_GEXF_STRUCTURE = {"node": ("id",), "edge": ("source", "target", "type")}


class _Declared:
    """The attributes that a file declares, by their ids."""

    def __init__(self, elements: list[Element], title: str) -> None:
        self.by_id = {each.get("id", ""): each for each in elements}
        self.names = {key: each.get(title) or key for key, each in self.by_id.items()}
        self._defaults = {key: each for key, each in self.by_id.items() if each.text_of("default")}

    def record(self, network: RawNetwork, element: Element, values: list[tuple[str, Element]]) -> RawRecord:
        """Add a node or a link, with the defaults for the keys that its own `values` lack."""
        kind, ends = ("node", ["id"]) if element.tag == "node" else ("link", ["source", "target"])
        record = network.add(kind, RawRecord(tuple(element.get(end, "") for end in ends), element.where))
        unsaid = dict(self._defaults)
        for key, value in values:
            if key not in self.names:
                word = "key" if value.tag == "data" else "attribute"
                raise network.error(RawRecord((), value.where), unknown(word, key, self.names))
            unsaid.pop(key, None)
        for key, definition in unsaid.items():
            if definition.get("for", "") in (element.tag, "all", ""):
                record.add(self.names[key], definition.text_of("default"))
        return record


def read_graphml(root: Element, path: Path) -> RawNetwork:
    graph = _only_graph(root, network := RawNetwork(path))
    for hyperedge in root.all(".//hyperedge"):
        raise network.error(RawRecord((), hyperedge.where), "a link must join two nodes, not be a hyperedge")
    keys, directed = _Declared(root.all("key"), "attr.name"), graph.get("edgedefault") == "directed"
    for element in root.all(".//node") + root.all(".//edge"):
        values = [(data.get("key", ""), data) for data in element.all("data")]
        record = keys.record(network, element, values)
        record.one_way = {"true": True, "false": False}.get(element.get("directed", ""), directed)
        for key, data in values:
            record.add(keys.names[key], data.text)
            record.add("label", data.text_of("NodeLabel"))  # where yEd keeps a node's name
            if drawing := keys.by_id[key].get("yfiles.type"):  # its lengths and places are those of a picture
                record.add(drawing, "a drawing" if len(data) else "")
            else:
                for child in data:
                    add_nested(record, child, (keys.names[key],))
        record.add_all({name: own for name, own in element.items() if name not in _STRUCTURE}, (element.tag,))
    filled = (data.get("key", "") for data in graph.all("data") if (data.text or "").strip() or len(data))
    network.ignore("graph", *(keys.names.get(key, key) for key in filled))
    return network


def read_gexf(root: Element, path: Path) -> RawNetwork:
    graph = _only_graph(root, network := RawNetwork(path))
    for kind, structure in _GEXF_STRUCTURE.items():
        declared = _Declared(graph.all(f".//attributes[@class='{kind}']/attribute"), "title")
        for element in graph.all(f".//{kind}"):
            values = [(own.get("for", "") or own.get("id", ""), own) for own in element.all("attvalues/*")]
            record = declared.record(network, element, values)
            record.one_way = (element.get("type") or graph.get("defaultedgetype")) == "directed"
            for child in element:
                if child.tag not in ("attvalues", "nodes", "edges"):  # an inner graph is read with the rest
                    add_nested(record, child)
            for key, value in values:
                record.add(declared.names[key], value.get("value"))
            record.add_all({name: text for name, text in element.items() if name not in structure})
    if graph.get("mode") == "dynamic":
        network.ignore("graph", "the times of a dynamic graph")
    return network


def _only_graph(root: Element, network: RawNetwork) -> Element:
    """Without a <graph>, `root` stands for it."""
    first, *others = root.all("graph") or [root]
    if others:
        raise network.error(RawRecord((), others[0].where), "a second graph starts here")
    return first
