"""BRITE's and REPETITA's files, whose sections each announce how many lines they have."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sfcenv.errors import InputError
from sfcenv.limits import MAX_DEMANDS, MAX_LINKS, MAX_NODES, require_at_most
from sfcenv.readers.raw_network import Presumption, RawNetwork, RawRecord
from sfcenv.readers.text import position

REPETITA_LAYOUTS = {
    "nodes": ["label", "x", "y"],
    "edges": ["label", "src", "dest", "weight", "bw", "delay"],
    "demands": ["label", "src", "dest", "bw"],
}
_REPETITA_OPENING = re.compile(r"(NODES|EDGES|DEMANDS)(?:\s+(\d{1,9}))?$", re.IGNORECASE | re.ASCII)
_REPETITA_UNITS = (
    Presumption("delay_ms", "delay", "delay is in microseconds, as in REPETITA", 1e-3),
    Presumption("bandwidth_mbps", "bw", "bw is in kbps, as in REPETITA", 1e-3),
    Presumption("demand", "bw"),
)
_BRITE_LAYOUTS = {"nodes": ("id", "x", "y"), "edges": ("id", "from", "to", "length", "delay", "bandwidth")}
_BRITE_OPENING = re.compile(r"(Nodes|Edges)\s*:?\s*\(\s*(\d{1,9})\s*\)", re.IGNORECASE)
_NO_VALUE = re.compile(r"-1(\.0*)?")
_LIMITS = {"nodes": MAX_NODES, "edges": MAX_LINKS, "demands": MAX_DEMANDS}


class _CountedSection(NamedTuple):
    name: str
    source: str
    announced: int | None
    rows: list[tuple[int, str]]
    """Each line's number and text, but for comments."""

    def announced_rows(self, first: int) -> Iterator[tuple[int, str]]:
        yield from (rows := self.rows[first:])
        if self.announced not in (None, len(rows)):
            cause = f"announces {self.announced} {self.name}, but lists {len(rows)}"
            raise InputError(cause, source=self.source)


def read_brite(text: str, path: Path) -> RawNetwork:
    """The output of the BRITE topology generator."""
    network, sections = RawNetwork(path), _sections(text.replace("\0", " "), path, _BRITE_OPENING)
    for name, layout in _BRITE_LAYOUTS.items():
        if name not in sections:
            raise InputError(f"has no line '{name.title()}: ( count )'; is it cut short?")
        for line, row in sections[name].announced_rows(0):
            if len(cells := row.partition("#")[0].split()) < len(layout):
                cause = f"a line of {name} starts with {', '.join(layout)}"
                raise InputError(cause, source=position(path, line))
            if name == "nodes":
                node = network.add("node", RawRecord((cells[0],), (line, None)))
                node.add_all({"x": cells[1], "y": cells[2]})
                network.ignore("node", *("in-degree", "out-degree", "AS", "type")[: len(cells) - 3])
            else:
                ends, is_directed = tuple(cells[1:3]), cells[-1] == "D"
                link = network.add("link", RawRecord(ends, (line, None), one_way=is_directed))
                link.add_all({layout[at]: cells[at] for at in (4, 5) if not _NO_VALUE.fullmatch(cells[at])})
                unread = ("length", "AS of the source", "AS of the target", "type")
                network.ignore("link", *unread[: len(cells) - 5])
    return network


def read_repetita(text: str, path: Path) -> RawNetwork:
    """Its links and demands name a node by its position among the nodes."""
    network = RawNetwork(path, coordinates="degrees", presumed=_REPETITA_UNITS)
    sections = _sections(text, path, _REPETITA_OPENING)
    if title := sections.pop("").rows:
        cause = "expected NODES or DEMANDS; start a title with #"
        raise InputError(cause, source=position(path, title[0][0]))
    if "edges" in sections and "nodes" not in sections:
        raise InputError("has REPETITA's EDGES without the section NODES, which must come before them")
    if "nodes" in sections and "edges" not in sections:
        raise InputError("has no line 'EDGES count'; is it cut short?")
    for name, section in sections.items():
        columns, layout = section.rows[0][1].lower().split() if section.rows else [], REPETITA_LAYOUTS[name]
        if not set(layout[: 1 if name == "nodes" else 3]) <= set(columns) or len(set(columns)) < len(columns):
            cause = f"the line below {name.upper()} must name its columns, as in '{' '.join(layout)}'"
            raise InputError(cause, source=section.source)
        for index, (line, row) in enumerate(section.announced_rows(1)):
            if len(cells := row.split()) != len(columns):
                cause = f"has {len(cells)} cells, but {name.upper()} has the columns {' '.join(columns)}"
                raise InputError(f"{cause}; a label may hold no space", source=position(path, line))
            named = dict(zip(columns, cells, strict=True))
            if name == "nodes":
                network.add("node", RawRecord((str(index),), (line, None))).add_all(named)
            else:
                record = RawRecord((named.pop("src"), named.pop("dest")), (line, None), one_way=True)
                network.add("link" if name == "edges" else "demand", record).add_all(named)
    return network


def _sections(text: str, path: Path, opening: re.Pattern[str]) -> dict[str, _CountedSection]:
    """`opening` matches a section's name and count. The lines above the first have the name ''."""
    sections = {"": (section := _CountedSection("", str(path), None, []))}
    for line, row in enumerate(map(str.strip, io.StringIO(text)), 1):
        if start := opening.match(row):
            announced = int(start[2]) if start[2] else None
            section = _CountedSection(start[1].lower(), position(path, line), announced, [])
            if sections.setdefault(section.name, section) is not section:
                raise InputError(f"a second section {start[1]} starts here", source=section.source)
        elif row and not row.startswith("#"):
            section.rows.append((line, row))
        if section.name:
            count = max(section.announced or 0, len(section.rows) - 1)
            require_at_most(count, _LIMITS[section.name], section.name, section.source)
    return sections
