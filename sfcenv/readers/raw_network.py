"""A network as its file states it, before anything is named, merged or assumed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from sfcenv.errors import InputError
from sfcenv.limits import MAX_DEMANDS, MAX_LINKS, MAX_NODES, too_many
from sfcenv.notes import note
from sfcenv.readers.attributes import was_always_read
from sfcenv.readers.numbers import NumberStyle
from sfcenv.readers.tables import NO_HEADER, Header
from sfcenv.readers.yaml_files import locate
from sfcenv.validation import tidy_name

_LIMITS = {"node": MAX_NODES, "link": MAX_LINKS, "demand": MAX_DEMANDS}

Coordinates = Literal["degrees", "pixels"]
Kind = Literal["node", "link", "demand", "graph"]
Key = tuple[str, ...]
"""An attribute's name as written, after those of the lists or objects that it is nested in."""


class Presumption(NamedTuple):
    """What a format means by an attribute whose name does not tell. The user's own choice overrules it."""

    field: str
    attribute: str
    remark: str = ""
    scale: float = 1


@dataclass(slots=True)
class RawRecord:
    """A node, with its id in `ends`; or a link or a demand, with the ids of its source and target."""

    ends: tuple[str, ...]
    where: tuple[int, int | None] | tuple[str, int | None]
    """Its line and column; in JSON, its list and its position there; or just its name."""
    one_way: bool = False
    attributes: dict[Key, list[str]] = field(default_factory=dict)
    used: tuple[Key, ...] = ()
    """The attributes that have been read. The user is told of the others."""

    def add(self, name: str, text: str | None, outer: Sequence[str] = ()) -> None:
        if text and (text := text.strip()):
            self.attributes.setdefault((*outer, name), []).append(text)

    def add_all(self, texts: Mapping[str, str], outer: Sequence[str] = ()) -> None:
        for name, text in texts.items():
            self.add(name, text, outer)

    def directions(self) -> tuple[tuple[str, str], ...]:
        source, target = self.ends
        return ((source, target),) if self.one_way else ((source, target), (target, source))


@dataclass
class RawNetwork:
    path: Path
    nodes: list[RawRecord] = field(default_factory=list)
    links: list[RawRecord] = field(default_factory=list)
    demands: list[RawRecord] = field(default_factory=list)
    coordinates: Coordinates | None = "pixels"
    """What the attributes `x` and `y` are, or None if only their values can tell."""
    style: NumberStyle = field(default_factory=NumberStyle)
    header: Header | None = None
    """None unless the file is a table."""
    presumed: tuple[Presumption, ...] = ()
    corner: str = ""
    """The corner of a matrix, which may state the unit of its cells."""
    is_by_position: bool = False
    """Whether it is a matrix without names."""
    was_always_read: Callable[[str], bool] = was_always_read
    ignored: dict[Kind, dict[str, None]] = field(default_factory=dict)
    """The names of what the file holds and no record does."""

    def ignore(self, kind: Kind, *names: str) -> None:
        self.ignored.setdefault(kind, {}).update(dict.fromkeys(names))

    def add(self, kind: str, record: RawRecord) -> RawRecord:
        """`kind` is node, link or demand."""
        records = self.nodes if kind == "node" else self.links if kind == "link" else self.demands
        if len(records) == _LIMITS[kind]:
            raise self.error(record, too_many(f"{kind}s", _LIMITS[kind]))
        record.ends = tuple(map(tidy_name, record.ends))
        if not all(record.ends):
            cause = "the node has no id" if kind == "node" else "needs a source and a target"
            raise self.error(record, cause)
        records.append(record)
        return record

    def add_linked_nodes(self) -> None:
        """For a file that lists only links. A node that is mistyped once would go unnoticed there."""
        nodes: dict[str, RawRecord] = {}
        for link in self.links:
            for end in link.ends:
                if end not in nodes:
                    nodes[end] = self.add("node", RawRecord((end,), link.where))
        spellings: dict[str, str] = {}
        for node in sorted(nodes):
            if (other := spellings.setdefault(node.casefold(), node)) != node:
                note(f"{self.path.name}: {other!r} and {node!r} are taken as two nodes")

    def error(self, record: RawRecord, cause: str, attribute: str | None = None) -> InputError:
        first, second = record.where
        place = (attribute,) if attribute else ()
        if isinstance(first, str):
            if second is None:
                return InputError(cause, (first, *place))
            return InputError(cause, place, locate(self.path, (first, second, *(attribute or "").split("."))))
        header = self.header or NO_HEADER
        column = header.number(attribute) if attribute else None
        return InputError(cause, place, header.position(self.path, first, column or second))


def guess_coordinates(points: list[tuple[float, float]]) -> Coordinates:
    """SNDlib gives some networks in pixels. Those are whole numbers, and mostly lie off the globe."""
    on_globe = all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
    return "degrees" if on_globe and any(x % 1 or y % 1 for x, y in points) else "pixels"
