"""CSV with one link, or one demand, a row."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from sfcenv.errors import InputError
from sfcenv.limits import MAX_LINKS, require_at_most
from sfcenv.readers.notes import counted, note
from sfcenv.readers.raw_network import RawNetwork, Record
from sfcenv.readers.tables import Header, count_lines, csv_batches, find_header, folded

_SAMPLED_LINES = 10_000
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


def read_edge_list(text: str, path: Path) -> RawNetwork:
    network = RawNetwork(path)
    nodes: set[str] = set()
    for link in _rows(text, network):
        for end in network.add_link(link).ends:
            if end not in nodes:
                nodes.add(end)
                network.add_node(Record((end,), link.where))
    spellings: dict[str, str] = {}
    for node in sorted(nodes):
        if (other := spellings.setdefault(node.casefold(), node)) != node:
            note(f"{path.name}: {other!r} and {node!r} are taken as two nodes")
    return network


def _rows(text: str, network: RawNetwork) -> Iterator[Record]:
    """`a,b` and `b,a` are the two directions of one link."""
    file = io.StringIO(text)
    lines = count_lines(file, network.path)
    header = find_header(file, lambda names: len(_end_columns(names))) or _implied_header(text, network.path)
    require_at_most(lines - header.line, MAX_LINKS, "rows")
    ends, comments = _end_columns(header.names), 0
    for batch in csv_batches(file, network.path, header):
        others = {name: cells for name, cells in batch.columns.items() if name not in ends}
        if not network.columns:
            network.columns, network.style = header.names, batch.number_style(others)
        for row, line in enumerate(batch.lines):
            # In a column of ids, `#1` would be no comment.
            if header.names[0] in ends and batch.columns[header.names[0]][row].startswith("#"):
                comments += 1
                continue
            if empty := next((end for end in ends if not batch.columns[end][row]), None):
                raise batch.error(row, empty, "must name a node")
            link = Record(tuple(batch.columns[end][row] for end in ends), (line, None), one_way=True)
            for name, cells in others.items():
                link.add(name, cells[row])
            yield link
    if comments:
        note(f"{network.path.name}: skipped {counted(comments, 'row')} starting with #")


def _end_columns(names: list[str]) -> tuple[str, ...]:
    written = {folded(name): name for name in names}
    return next(
        (tuple(written[end] for end in ends) for ends in _END_COLUMNS if written.keys() >= set(ends)), ()
    )


def _implied_header(text: str, path: Path) -> Header:
    """Bare pairs of nodes need no header. A first row that shares no node with the others might be one."""
    sample = map(str.strip, islice(io.StringIO(text), _SAMPLED_LINES))
    lines = [line for line in sample if line and not line.startswith("#")]
    delimiter = next((mark for mark in "\t,;" if lines and mark in lines[0]), " ")
    first, *others = [re.split(rf" *{delimiter} *", line) for line in lines] or [[]]
    if len(first) != 2 or not any(len(cells) == 2 and set(cells) & set(first) for cells in others):
        raise InputError(
            "is not GraphML, GML, SNDlib, BRITE or node-link JSON, nor CSV with a header of source and target"
        )
    note(f"{path.name} has no header, so each row is taken as a source and a target")
    return Header(["source", "target"], delimiter, 0)
