"""A network file of any supported kind, as a networkx graph."""

import os
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx

from sfcenv.errors import InputError, unknown
from sfcenv.limits import MAX_LINKS
from sfcenv.notes import counted, minor_notes_last, note, some
from sfcenv.readers.attribute_values import AttributeReader
from sfcenv.readers.attributes import AttributeNames
from sfcenv.readers.csv_tables import CsvTable
from sfcenv.readers.edge_lists import read_edge_list
from sfcenv.readers.guesses import Guesses, without_bad_guesses
from sfcenv.readers.links import DEFAULT_DELAY_MS, Pair, Point, merged_links
from sfcenv.readers.matrices import read_matrix
from sfcenv.readers.network_formats import read_network
from sfcenv.readers.raw_network import Coordinates, RawNetwork, RawRecord, guess_coordinates
from sfcenv.readers.tables import NO_HEADER
from sfcenv.validation import Amount, FileName, Model, Name, tidy_name, validate

_NODE_FIELDS = ("name", "group", "cpu", "latitude", "longitude")
_LINK_FIELDS = ("delay_ms", "delay_ms_per_gbps", "length_km", "bandwidth_mbps")


def read_topology(
    path: str | os.PathLike[str],
    *,
    demands: str | os.PathLike[str] | None = None,
    attributes: Mapping[str, Any] | None = None,
    coordinates: Coordinates | None = None,
    default_delay_ms: float = DEFAULT_DELAY_MS,
    line_rates: bool = False,
    no_link: float | str | None = None,
) -> nx.Graph:
    """Read a network file, in whichever format its content is.

    The formats are GraphML, GML, GEXF, SNDlib, BRITE, REPETITA, Rocketfuel's latencies and node-link JSON,
    and edge lists and adjacency matrices in CSV, xlsx or JSON. What was merged, dropped or assumed is logged.

    Parameters
    ----------
    path
        The network's file.
    demands
        A file of demands, in place of the network's own.
    attributes
        The file's own names for our fields, as in `{"delay_ms": "lag"}`, or with a factor into our unit, as
        in `{"bandwidth_mbps": {"name": "speed", "scale": 1000}}`. The key `ignore` lists those not to read.
    coordinates
        Whether the nodes' coordinates are `"degrees"`, which give distances, or `"pixels"`.
    default_delay_ms
        The delay of a link that has no delay, no length and no ends on the globe.
    line_rates
        Whether a label such as `OC-192`, `STM-16` or `10GE` gives the capacity of a link that states none.
    no_link
        The value that marks a pair without a link in a matrix, such as 9999.

    Returns
    -------
    networkx.Graph
        Its nodes are named by their labels, and may have `pos`, `cpu` and `group`. Its links have `delay_ms`,
        and may have `bandwidth_mbps`. `graph.graph["demands"]` maps (source, target) to a weight.
    """
    settings = dict(locals())
    with minor_notes_last():
        return validate(NetworkFile, settings).build()


class NetworkSettings(Model):
    attributes: AttributeNames = AttributeNames()
    """The file's own names for our fields."""
    coordinates: Coordinates | None = None
    """Whether the nodes' coordinates give distances on the globe, or only place the drawing."""
    default_delay_ms: Amount = DEFAULT_DELAY_MS
    """The delay of a link that has no delay, no length and no ends on the globe."""
    line_rates: bool = False
    """Whether a label such as OC-192, STM-16 or 10GE gives the capacity of a link that states none."""

    def graph_of(self, network: RawNetwork, guesses: Guesses) -> tuple[nx.Graph, dict[str, str]]:
        """The graph without demands, and the name of each node by its id."""
        reader = AttributeReader(network, self.attributes, guesses, self.line_rates)
        reader.require_chosen(_NODE_FIELDS, network.nodes)
        reader.require_chosen(_LINK_FIELDS, network.links)
        names = _names(network, reader)
        _require_known_ends(network, network.links, names)
        drawn, on_globe = _positions(network, reader, self.coordinates)
        graph = nx.Graph()
        for node in network.nodes:
            stated = {
                "pos": drawn.get(node.ends[0]),
                "cpu": reader.number(node, "cpu"),
                "group": reader.text(node, "group"),
            }
            graph.add_node(
                names[node.ends[0]], **{key: value for key, value in stated.items() if value is not None}
            )
        for (one, other), link in merged_links(network, reader, on_globe, self.default_delay_ms).items():
            graph.add_edge(names[one], names[other], **link)
        links = [link for link in network.links if link.ends[0] != link.ends[1]]
        reader.note_ignored({"link": links, "node": network.nodes, "graph": []})
        return graph, names


class NetworkFile(NetworkSettings):
    path: FileName
    """The network's file."""
    demands: FileName | None = None
    """A file of demands in place of the network's own: SNDlib, REPETITA, a matrix or a table."""
    no_link: Name | None = None
    """The value that marks a pair without a link in a matrix, such as 9999."""
    raw_demands: bool = False
    """Whether a matrix of demands keeps its diagonal, and if it has no names, names its nodes from 0."""

    def build(self) -> nx.Graph:
        network = self._read(self.path, self.attributes.model_copy(update={"demand": None}), "delay_ms")
        if not network.nodes:
            advice = "; name it as the `demands` of its network's file" if network.demands else ""
            raise InputError(f"has no node{advice}", source=self.path)
        graph, names = without_bad_guesses(partial(self.graph_of, network))
        graph.graph["demands"] = self._demands(network, names)
        _describe(graph, network)
        return graph

    def _read(self, path: str, chosen: AttributeNames, main_field: str) -> RawNetwork:
        """`main_field` is what advice proposes for a column of unknown meaning."""

        def from_table(table: CsvTable) -> RawNetwork:
            table.require_few_rows(table.header or NO_HEADER, MAX_LINKS)
            # A matrix comes first, since its nodes may be called u and v.
            matrix = read_matrix(table, chosen, self.no_link, self.raw_demands)
            return matrix or read_edge_list(table, chosen, main_field)

        return read_network(Path(path), from_table)

    def _demands(self, network: RawNetwork, names: dict[str, str]) -> dict[Pair, float]:
        records = network.demands
        chosen = AttributeNames(demand=self.attributes.demand, ignore=self.attributes.ignore)
        if self.demands:
            if records:
                note(f"{network.path.name}: its demands give way to those of {Path(self.demands).name}")
            network = self._read(self.demands, chosen, "demand")
            if network.is_by_position and not self.raw_demands:
                names = _by_position(network, names)
            else:
                names = names | {name: name for name in names.values()}
            records = network.links if network.header else network.demands
            if not records:
                raise InputError("holds no demand", source=self.demands)
        _require_known_ends(network, records, names)
        reader = AttributeReader(network, chosen, Guesses(), line_rates=False)
        reader.require_chosen(["demand"], records)
        demands: dict[Pair, float] = {}
        for record in records:
            if (weight := reader.number(record, "demand")) is None:
                advice = "if it has another name, set network.topology.attributes.demand to that"
                raise network.error(record, f"is required; {advice}", "demand")
            for source, target in record.directions():
                pair = names[source], names[target]
                demands[pair] = demands.get(pair, 0) + weight
        reader.note_ignored({"demand": records})
        return demands


def distinct_names(labels: Mapping[str, str]) -> dict[str, str]:
    """Each node's name by its id: its label, or `label#id` where several share one."""
    uses = Counter(labels.values())
    names = {key: label for key, label in labels.items() if uses[label] == 1}
    taken = set(names.values())
    for key in (key for key in labels if key not in names):
        name = f"{labels[key]}#{key}"
        while name in taken:
            name += "#"
        names[key] = name
        taken.add(name)
    return names


def _names(network: RawNetwork, reader: AttributeReader) -> dict[str, str]:
    labels: dict[str, str] = {}
    for node in network.nodes:
        (key,) = node.ends
        if key in labels:
            raise network.error(node, f"a second node has the id {key!r}")
        labels[key] = tidy_name(reader.text(node, "name") or "") or key
    names = distinct_names(labels)
    if renamed := [name for key, name in names.items() if name != labels[key]]:
        note(f"{network.path.name}: added the id to {len(renamed):,} repeated labels: {some(renamed)}")
    return names


def _by_position(matrix: RawNetwork, names: Mapping[str, str]) -> dict[str, str]:
    """Numbered nodes are in the order of their numbers, however a list of links came to mention them."""
    ids = sorted(names, key=lambda key: (len(key), key)) if all(map(str.isdigit, names)) else list(names)
    size, nodes = len(matrix.nodes), [names[key] for key in ids]
    if size > len(ids):
        cause = f"has {size} rows, but the network has {len(ids)} nodes"
        if any(end not in names for link in matrix.links for end in link.ends):
            raise InputError(cause, source=str(matrix.path))
        note(f"{matrix.path.name} {cause}, so the rows are taken to be for the ids 0, 1, 2 and so on")
        return dict(names)
    note(f"{matrix.path.name} has no names, so its {size} rows are {some(nodes[:size])}, of {len(ids)} nodes")
    return {str(index): name for index, name in enumerate(nodes)}


def _require_known_ends(network: RawNetwork, records: list[RawRecord], names: Mapping[str, str]) -> None:
    for record in records:
        for end in record.ends:
            if end not in names:
                raise network.error(record, unknown("node", end, names))


def _positions(
    network: RawNetwork, reader: AttributeReader, chosen: Coordinates | None
) -> tuple[dict[str, Point], dict[str, Point]]:
    """Where to draw the nodes, and where they are on the globe, as far as the file says."""

    def points(across: str, up: str) -> dict[str, Point]:
        pairs = {
            node.ends[0]: (reader.number(node, across), reader.number(node, up)) for node in network.nodes
        }
        return {key: (x, y) for key, (x, y) in pairs.items() if x is not None and y is not None}

    if drawn := points("longitude", "latitude"):
        kind = chosen or "degrees"
    else:
        drawn = points("x", "y")
        kind = chosen or network.coordinates or guess_coordinates(list(drawn.values()))
    if kind == "degrees" and all(abs(x) <= 360 and abs(y) <= 90 for x, y in drawn.values()):
        return drawn, drawn
    if chosen == "degrees":
        raise InputError(f"some nodes of {network.path.name} lie off the globe", ("coordinates",))
    if drawn and not chosen:
        note(f"{network.path.name}: its coordinates are taken as pixels, not degrees, and give no distances")
    return drawn, {}


def _describe(graph: nx.Graph, network: RawNetwork) -> None:
    name = network.path.name
    if not network.links and network.demands:
        note(f"{name} has demands but no links; name it as the `demands` of its network's file")
    elif (parts := nx.number_connected_components(graph)) > 1:
        note(f"{name} falls into {parts:,} parts with no link between them", is_minor=True)
    if sized := sum("cpu" in node for node in graph.nodes.values()):
        note(f"{name}: a server class takes its cpu from the file on {counted(sized, 'node')}")
