"""GML. networkx refuses most files of the Topology Zoo, for repeated labels and undeclared parallel links."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from sfcenv.errors import InputError
from sfcenv.limits import MAX_NESTING, TOO_DEEP
from sfcenv.readers.raw_network import RawNetwork, RawRecord
from sfcenv.readers.text import position
from sfcenv.validation import brief

_ENTRY = re.compile(
    r"""\s*+(?:\#.*\s*+)*+
    (?: (?P<key>[^\W\d][\w.-]*+) \s*+ (?: (?P<open>\[) | (?P<word>[^\s\[\]"]++)
                                       | "(?P<text> [^"]*+ (?="(?:[\s\]]|\Z)) | .* (?="[ \t]*$) )" )
      | (?P<close>\]) | (?P<end>\Z) | (?P<other>\S+) )""",
    re.VERBOSE | re.MULTILINE,  # some tools leave the quotes within a text unescaped
)
_ENTITY = re.compile(r"&#?\w{1,10};")
_ENDS = {"node": ("id",), "edge": ("source", "target")}

Entry = tuple[str, str | None, tuple[int, int]]
"""A key, its text or None if it opens a list, and its line and column."""


def read_gml(text: str, path: Path) -> RawNetwork:
    network = RawNetwork(path)
    graphs, directed = 0, False
    record, ends = RawRecord((), (1, 1)), dict[str, str]()
    for outer, (key, value, where) in _entries(text, path):
        match [*outer, key], value:
            case ["graph"], None:
                if (graphs := graphs + 1) > 1:
                    raise InputError("a second graph starts here", source=position(path, *where))
            case ["graph", "directed"], _:
                directed = value != "0"
            case ["graph", "node" | "edge"], None:
                record, ends = RawRecord((), where), {}
            case ["graph", "node" | "edge" as kind, "]"], _:
                record.ends = tuple(ends.get(end, "") for end in _ENDS[kind])
                network.add("node" if kind == "node" else "link", record)
            case ["graph", "node" | "edge" as kind, _], str() if key in _ENDS[kind]:
                if ends.setdefault(key, value) != value:
                    raise InputError(f"a second {key} in one {kind}", source=position(path, *where))
            case ["graph", "node" | "edge", _] | ["graph", "node", "graphics", "x" | "y"], _:
                record.add(key, value)
            case ["graph", "node" | "edge", *around, _], _:
                record.add(key, value, around)
            case ["graph", _], _ if key not in ("]", "multigraph"):
                network.ignore("graph", key)
    for link in network.links:
        link.one_way = directed
    return network


def _entries(text: str, path: Path) -> Iterator[tuple[list[str], Entry]]:
    """Each entry, with the keys of the lists around it. A list's last entry has the key `]`."""
    outer: list[str] = []
    line, line_start, counted_to = 1, 0, 0
    for found in _ENTRY.finditer(text):
        kind = found.lastgroup or "end"
        start = found.start("key" if found["key"] else kind)
        if breaks := text.count("\n", counted_to, start):
            line, line_start = line + breaks, text.rindex("\n", counted_to, start) + 1
        counted_to, where = start, (line, start - line_start + 1)
        if kind == "open" and len(outer) < MAX_NESTING:
            yield outer, (found["key"], None, where)
            outer.append(found["key"])
        elif kind in ("text", "word"):
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), found[kind])
            yield outer, (found["key"], value, where)
        elif kind == "close" and outer:
            yield outer, ("]", None, where)
            outer.pop()
        elif kind == "end" and outer:
            cause = f"the file ends inside '{outer[-1]} ['; is it cut short?"
            raise InputError(cause, source=position(path, *where))
        elif kind != "end":
            cause = TOO_DEEP if kind == "open" else f"expected a key and its value, not {brief(found[kind])}"
            raise InputError(cause, source=position(path, *where))
