"""A table with one link, or one demand, a row."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from operator import itemgetter

from sfcenv.errors import InputError
from sfcenv.limits import MAX_LINKS
from sfcenv.notes import note
from sfcenv.readers.attributes import NAMES, AttributeNames
from sfcenv.readers.csv_tables import CsvTable
from sfcenv.readers.headers import filled_cells
from sfcenv.readers.headings import parse_heading
from sfcenv.readers.numbers import is_number
from sfcenv.readers.raw_network import Presumption, RawNetwork, RawRecord
from sfcenv.readers.sections import REPETITA_LAYOUTS
from sfcenv.readers.tables import Header, folded, unnamed

_SAMPLED_ROWS = 10_000
_END_COLUMNS = (
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("ingress", "egress"),
    ("u", "v"),
)
_NODE_WORDS = re.compile(r"^node|(node|router|switch)?(id|name)?$")
_NODE_HEADINGS = ("id", "node", "name", "label")
_FORMATS = "GraphML, GML, GEXF, SNDlib, BRITE, REPETITA, node-link JSON or a square matrix"
_ROCKETFUEL = Presumption("delay_ms", unnamed(3), "its third column is taken as Rocketfuel's latency, in ms")


def end_columns(names: Iterable[str]) -> tuple[str, ...]:
    """The two of `names` that give a link's ends, or none."""
    written = {folded(name): name for name in names}
    plain = {_NODE_WORDS.sub("", key): name for key, name in written.items() if not name.startswith("#")}
    written = plain | written
    return next((itemgetter(*ends)(written) for ends in _END_COLUMNS if written.keys() >= set(ends)), ())


def read_edge_list(table: CsvTable, chosen: AttributeNames, main_field: str) -> RawNetwork:
    network = RawNetwork(table.path)
    header = table.header or _implied_header(table, network, chosen, main_field)
    if header.names == REPETITA_LAYOUTS["edges"] and not chosen.delay_ms:
        advice = "rename its columns to bw_kbps and delay_us, or to the units that they have"
        cause = f"has REPETITA's columns without its sections, so their units are in doubt; {advice}"
        raise InputError(cause, source=header.position(table.path, header.line))
    network.header = header
    for link in _links(table, header, network):
        network.add("link", link)
    network.add_linked_nodes()
    return network


def _links(table: CsvTable, header: Header, network: RawNetwork) -> Iterator[RawRecord]:
    """`a,b` and `b,a` are the two directions of one link."""
    ends = end_columns(header.names)
    starts_with_node = header.names[0] in ends  # in a column of ids, `#1` would be no comment
    for index, chunk in enumerate(table.chunks(header, MAX_LINKS, wide_comments=starts_with_node)):
        others = {name: cells for name, cells in chunk.columns.items() if name not in ends}
        if index == 0:
            network.style = chunk.number_style(others)
        for row, line in enumerate(chunk.lines):
            source, target = (chunk.columns[end][row] for end in ends)
            if not source or not target:
                raise chunk.error(row, ends[bool(source)], "must name a node")
            if source.lower() in _NODE_HEADINGS and re.fullmatch(NAMES, parse_heading(target, NAMES)[0]):
                advice = "delete it, or write nodes and links as node-link JSON or GraphML"
                cause = f"a table of nodes starts here, below the links; {advice}"
                raise InputError(cause, source=header.position(table.path, line))
            link = RawRecord((source, target), (line, None), one_way=True)
            link.add_all({name: cells[row] for name, cells in others.items()})
            yield link


def _implied_header(table: CsvTable, network: RawNetwork, chosen: AttributeNames, main_field: str) -> Header:
    """Without a header, a row starts with two nodes. Other cells are read only if their meaning is known."""
    lines = table.first_lines
    is_spaced = " " in table.delimiters and all(re.fullmatch(r"\S+ +\S+ +[\d.]+\s*", line) for line in lines)
    has_rocketfuel_names = is_spaced and any(",+" in line for line in lines)
    header = table.header_by_position(" " if has_rocketfuel_names else None)
    sample = ((line, filled_cells(row)) for line, row in islice(table.rows(header), _SAMPLED_ROWS))
    numbered = [(line, cells) for line, cells in sample if cells and not cells[0].startswith("#")]
    rows = [cells for _, cells in numbered]
    if counts := _lines_of_counts(rows):
        header, rows = replace(header, line=numbered[counts - 1][0]), rows[counts:]
    first, *others = rows or [[]]
    file_name = table.path.name.lower()
    is_pair = len(first) == 2 and any(len(row) == 2 and set(row) & set(first) for row in others)
    if has_rocketfuel_names and "weight" in file_name and not chosen.names_a_position():
        raise InputError("holds Rocketfuel's routing weights, which are no delays; use its latencies.intra")
    if has_rocketfuel_names or (is_spaced and rows and "latencies" in file_name):
        network.presumed = (_ROCKETFUEL,)
    elif not is_pair and not counts and not (len(first) > 2 and chosen.names_a_position()):
        # A first row that shares no node with the others may be a header of unknown names.
        raise InputError(_lacks_header(first, others, header.delimiter, main_field))
    note(f"{table.path.name} has no header, so each row is taken as a source and a target", is_minor=True)
    if first == [str(len({node for row in others for node in row[:2]})), str(len(others))]:
        note(f"{table.path.name}: its first row is taken as a link; if it holds counts, start it with #")
    width = 2 if is_pair else max(map(len, rows))
    return replace(header, names=["source", "target", *[""] * (width - 2)])


def _lines_of_counts(rows: list[list[str]]) -> int:
    """How many short lines at the top give the number of nodes, of links, or both."""
    for lines in (1, 2):
        counts, links = [cell for row in rows[:lines] for cell in row], rows[lines:]
        if links and min(map(len, links)) > max(map(len, rows[:lines])) and "".join(counts).isdigit():
            nodes = {node for link in links for node in link[:2]}
            if counts[-1] == str(len(links)) or counts == [str(len(nodes))]:
                return lines
    return 0


def _lacks_header(first: list[str], others: list[list[str]], delimiter: str, main_field: str) -> str:
    cause = f"is not {_FORMATS}, nor a table with a header of source and target"
    if len(first) < 2:
        return cause
    if len(first) > 2 and len(others) + 1 == len(first) and all(map(is_number, first)):
        advice = f"for a matrix, set network.topology.attributes.{main_field}=value"
        cause = f"may be a matrix whose diagonal is not empty, or a list of links; {advice}. For a list"
    elif len(first) > 3 and others and all(map(is_number, others[-1][1:])):
        cause += ". A matrix needs the same names above and beside it, and nothing else. For a list of links"
    if len(first) == 2 or not any(map(is_number, first[2:])):
        return f"{cause}: give the columns of a link's ends these two headings"
    numbers = [main_field, *(f"other{number}" for number in range(2, len(first) - 1))]
    example = delimiter.replace("\t", "<tab>").join(["source", "target", *numbers])
    setting = f"network.topology.attributes.{main_field}={unnamed(3)!r}"
    return f"{cause}: add a first line such as '{example}', or name a column by position: set {setting}"
