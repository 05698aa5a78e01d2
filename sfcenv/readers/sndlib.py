"""SNDlib's networks and demand matrices, in its native format and in XML.

A link's capacity is the one that is installed. Where that is 0, the file leaves it to be designed.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from sfcenv.errors import InputError
from sfcenv.limits import MAX_DEMANDS, MAX_LINKS, require_at_most
from sfcenv.readers.raw_network import Coordinates, RawNetwork, RawRecord
from sfcenv.readers.text import position
from sfcenv.readers.xml_files import Element

_NAME = r"([^\s()]++)"
_ENDS = rf"{_NAME}\s*\(\s*{_NAME}\s+{_NAME}\s*\)"
_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_ENTRIES = {
    "NODES": (re.compile(rf"{_NAME}(?:\s*\(\s*(?:{_NAME}\s+{_NAME}\s*)?\))?"), "id ( longitude latitude )"),
    "LINKS": (re.compile(rf"{_ENDS}\s*{_NAME}?(.*)"), "id ( source target ) capacity ..."),
    "DEMANDS": (re.compile(rf"{_ENDS}\s*{_NAME}\s+{_NAME}.*"), "id ( source target ) routing_unit value ..."),
}
_KINDS: dict[str, Coordinates] = {"pixel": "pixels", "geographical": "degrees"}
_READ_TAGS = {
    "node": (),
    "coordinates": ("x", "y"),
    "link": ("source", "target"),
    "preInstalledModule": ("capacity",),
    "demand": ("source", "target", "demandValue"),
}


def read_sndlib_native(text: str, path: Path) -> RawNetwork:
    for name, limit in (("LINKS", MAX_LINKS), ("DEMANDS", MAX_DEMANDS)):
        if lines := re.search(rf"{name}\s*\(\s*\n((?:[ \t]*+[^\s)].*\n)*+)", text):
            require_at_most(lines[1].count("\n"), limit, f"lines of {name}")
    network = RawNetwork(path, coordinates=None)
    for section, line, entry in _entries(text, path):
        if section not in _ENTRIES:
            network.ignore("graph", section)
            continue
        pattern, layout = _ENTRIES[section]
        if not (found := pattern.fullmatch(entry)):
            raise InputError(f"in {section}, write {layout}", source=position(path, line))
        if section == "NODES":
            name, x, y = found.groups()
            network.add("node", RawRecord((name,), (line, None))).add_all({"x": x, "y": y})
        elif section == "LINKS":
            _, source, target, capacity, rest = found.groups()
            if rest:
                network.ignore("link", "costs and modules")
            link = network.add("link", RawRecord((source, target), (line, None), one_way=True))
            link.add("installed capacity", capacity)
        else:
            _, source, target, _, value = found.groups()
            network.ignore("demand", "routing unit and path length")
            demand = network.add("demand", RawRecord((source, target), (line, None), one_way=True))
            demand.add("demand", value)
    return network


def read_sndlib_xml(root: Element, path: Path) -> RawNetwork:
    kinds = {nodes.get("coordinatesType") for nodes in root.all(".//nodes")}
    network = RawNetwork(path, coordinates=next((_KINDS[kind] for kind in _KINDS if kind in kinds), None))
    for element in root.all(".//node"):
        node = network.add("node", RawRecord((element.get("id", ""),), element.where))
        node.add_all({axis: element.text_of(axis) for axis in "xy"})
    for element in root.all(".//link") + root.all(".//demand"):
        ends = element.text_of("source"), element.text_of("target")
        record = network.add(element.tag, RawRecord(ends, element.where, one_way=True))
        record.add("demand", element.text_of("demandValue"))
        for module in element.all(".//preInstalledModule"):
            record.add("installed capacity", module.text_of("capacity"))
    network.ignore("graph", *(child.tag for child in root.all("meta")))
    for kind in ("node", "link", "demand"):
        network.ignore(kind, *(tag for element in root.all(f".//{kind}") for tag in _unread_tags(element)))
    return network


def _unread_tags(element: Element) -> Iterator[str]:
    for child in element.all("*"):
        if child.tag in _READ_TAGS:
            yield from _unread_tags(child)
        elif child.tag not in _READ_TAGS[element.tag] and ((child.text or "").strip() or len(child)):
            yield child.tag


def _entries(text: str, path: Path) -> Iterator[tuple[str, int, str]]:
    """The lines within the sections, each with its section and its number."""
    section, depth, line = "", 0, 0
    for line, written in enumerate(text.split("\n"), 1):
        entry = re.sub(r"(^|\s)#.*", "", written).strip()
        if not entry or entry.startswith("?"):
            continue
        if not depth:
            if not (opening := _SECTION.match(entry)):
                raise InputError("expected a section, such as 'NODES ('", source=position(path, line))
            section, depth, entry = opening[1], 1, entry[opening.end() :].strip()
        if section in _ENTRIES or section == "META":
            depth = 0 if entry == ")" else 1
        else:  # admissible paths nest over several lines
            depth += entry.count("(") - entry.count(")")
        if depth and entry:
            yield section, line, entry
    if depth:
        raise InputError(f"the file ends inside {section}; is it cut short?", source=position(path, line))
