"""A network as its file states it, before anything is named, merged or assumed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from sfcenv.errors import InputError
from sfcenv.limits import MAX_DEMANDS, MAX_LINKS, MAX_NODES
from sfcenv.readers.numbers import NumberStyle
from sfcenv.readers.tables import folded
from sfcenv.readers.text import position
from sfcenv.readers.yaml_files import locate
from sfcenv.validation import tidy_name

Coordinates = Literal["degrees", "pixels"]


@dataclass(slots=True)
class Record:
    """A node, with its id in `ends`; or a link or a demand, with the ids of its source and target."""

    ends: tuple[str, ...]
    where: tuple[int, int | None] | tuple[str, int]
    """Its line and column; or, in JSON, its list and its position there."""
    one_way: bool = False
    attributes: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    """Each name and text as written, by the folded name."""

    def add(self, name: str, text: str | None) -> None:
        if text and (text := text.strip()):
            self.attributes.setdefault(folded(name), []).append((name, text))


@dataclass
class RawNetwork:
    path: Path
    nodes: list[Record] = field(default_factory=list)
    links: list[Record] = field(default_factory=list)
    demands: list[Record] = field(default_factory=list)
    coordinates: Coordinates | None = "pixels"
    """What the attributes `x` and `y` are, or None if only their values can tell."""
    style: NumberStyle = field(default_factory=NumberStyle)
    columns: list[str] = field(default_factory=list)
    """The header, if the file is a table."""

    def add_node(self, node: Record) -> Record:
        return self._add(node, self.nodes, MAX_NODES, "nodes")

    def add_link(self, link: Record) -> Record:
        return self._add(link, self.links, MAX_LINKS, "links")

    def add_demand(self, demand: Record) -> Record:
        return self._add(demand, self.demands, MAX_DEMANDS, "demands")

    def error(self, record: Record, cause: str, attribute: str | None = None) -> InputError:
        first, second = record.where
        place = (attribute,) if attribute else ()
        if isinstance(first, str):
            return InputError(cause, place, locate(self.path, (first, second or 0, *place)))
        column = self.columns.index(attribute) + 1 if attribute in self.columns else second
        return InputError(cause, place, position(self.path, first, column))

    def _add(self, record: Record, records: list[Record], limit: int, things: str) -> Record:
        if len(records) == limit:
            raise self.error(record, f"there are more {things} than the limit of {limit:,}")
        record.ends = tuple(map(tidy_name, record.ends))
        if not all(record.ends):
            raise self.error(
                record, "the node has no id" if len(record.ends) == 1 else "needs a source and a target"
            )
        records.append(record)
        return record


def guess_coordinates(points: list[tuple[float, float]]) -> Coordinates:
    """SNDlib gives some networks in pixels. Those are whole numbers, and mostly lie off the globe."""
    on_globe = all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
    return "degrees" if on_globe and any(x % 1 or y % 1 for x, y in points) else "pixels"
