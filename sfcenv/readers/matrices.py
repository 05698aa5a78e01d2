"""An adjacency matrix, with its nodes' names above it, beside it, in both places or in neither."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, dropwhile, takewhile
from operator import not_

from sfcenv.errors import InputError, unknown
from sfcenv.limits import MAX_LINKS, MAX_NODES, require_at_most, too_many
from sfcenv.notes import counted, note
from sfcenv.readers.attributes import NAMES, QUANTITIES, AttributeNames
from sfcenv.readers.csv_tables import CsvTable, Row
from sfcenv.readers.headers import filled_cells, split
from sfcenv.readers.headings import parse_heading, unit_named
from sfcenv.readers.numbers import NO_VALUE, is_number
from sfcenv.readers.raw_network import Presumption, RawNetwork, RawRecord
from sfcenv.readers.tables import Header
from sfcenv.validation import tidy_name

_VALUE = "value"
_SAMPLED_ROWS = 20
_NO_LINK = {"", "0", "0.0", "false", "inf", "infinity", "\u221e", *NO_VALUE}
_ONE = ("1", "1.0", "1,0", "true")
_WIDEST_LIST = 8
_FAR_ABOVE = 100
_OTHERWISE = f"for capacities, set network.topology.attributes.bandwidth_mbps={_VALUE}"


@dataclass(frozen=True)
class _MatrixLayout:
    size: int
    above: list[str] | None
    """The names in the first row, if that is one of names."""
    has_names_beside: bool
    is_matched: bool = False
    """Whether a row's name tells its node. Otherwise the rows are in the order of the columns."""
    corner: str = ""
    margin: int = 0
    """How many empty columns lie to the left of the matrix."""


def read_matrix(
    table: CsvTable, chosen: AttributeNames, no_link: str | None, keeps_diagonal: bool
) -> RawNetwork | None:
    """None if the table is no matrix. To name the cells' attribute, or `no_link`, says that it is one."""
    is_said = no_link is not None or any(named.name == _VALUE for named in chosen.chosen().values())
    if chosen.names_a_position() or (layout := find_layout(table, is_said)) is None:
        return None
    header, name = table.header_by_position(), table.path.name
    network = RawNetwork(table.path, header=header, corner=layout.corner)
    network.is_by_position = not (layout.above or layout.has_names_beside)
    links = _links(network, layout, _filled_rows(table, header, layout.margin))
    network.style = header.number_style([_cell(link) for link in links])
    links = _without_marks(network, links, no_link)
    if not keeps_diagonal and (loops := sum(link.ends[0] == link.ends[1] for link in links)):
        note(f"{name}: ignored {counted(loops, 'value')} on the diagonal")
        links = [link for link in links if link.ends[0] != link.ends[1]]
    added: dict[tuple[str, ...], RawRecord] = {}
    for link in links:  # two cells that mirror one another are one link both ways
        if (mirror := added.get(link.ends[::-1])) and _cell(mirror) == _cell(link):
            mirror.one_way = False
        else:
            added[link.ends] = network.add("link", link)
    if layout.above and layout.has_names_beside and not layout.is_matched:
        note(f"{name}: ignored the first column, and took the rows in the order of the columns")
    network.presumed = (_presumed(network),)
    return network


def find_layout(table: CsvTable, is_said: bool = False) -> _MatrixLayout | None:
    delimiter = table.header_by_position().delimiter
    head = [filled_cells(split(line, delimiter)) for line in table.first_lines[:_SAMPLED_ROWS]]
    empty_columns = min((len(list(takewhile(not_, cells))) for cells in head[-2:]), default=0)
    for margin in dict.fromkeys((0, empty_columns)):
        sample = list(dropwhile(lambda cells: len(cells) < 2, (cells[margin:] for cells in head)))  # titles
        if layout := _layout(sample, len(head) < _SAMPLED_ROWS, table.header is not None, is_said):
            titles = (cell for cells in head[: -len(sample)] for cell in cells)
            title = next((cell for cell in titles if re.fullmatch(NAMES, parse_heading(cell, NAMES)[0])), "")
            return replace(layout, margin=margin, corner=layout.corner or title)
    return None


def _filled_rows(table: CsvTable, header: Header, margin: int) -> Iterator[Row]:
    skipped, has_begun = 0, False
    for line, written in table.rows(header):
        if not (cells := filled_cells(written)):
            continue
        if cells[0].startswith("#") or (len(cells) <= margin + 1 and not has_begun):
            skipped += 1
        elif any(cells[:margin]):
            raise InputError("has a cell to the left of the matrix", source=header.position(table.path, line))
        else:
            has_begun = True
            yield line, cells[margin:]
    if skipped:
        note(f"{table.path.name}: skipped {counted(skipped, 'line')} of titles and comments")


def _layout(
    rows: list[list[str]], is_whole: bool, has_end_columns: bool, is_said: bool
) -> _MatrixLayout | None:
    if len(rows) < 2 or not all(rows):
        return None
    first, *others = rows
    if not is_number(first[0]) or len(others[0]) > len(first):
        has_corner = tidy_name(first[0]) != tidy_name(others[0][0])  # R leaves it out
        above = list(map(tidy_name, first[has_corner:]))
        beside = {tidy_name(row[0]) for row in others}
        are_values = [_is_value(cell) for row in others for cell in row[1:_SAMPLED_ROWS]]
        has_values = is_said or 4 * sum(are_values) >= 3 * len(are_values)
        if has_values and len(beside.intersection(above)) >= max(2, min(len(beside), len(above)) / 2):
            return _MatrixLayout(len(above), above, True, is_matched=True, corner=first[0] * has_corner)
    # Without the same names on both sides, a square shape tells a matrix, and best if its diagonal is empty.
    with_diagonal = None
    for layout, grid, names in (
        (_MatrixLayout(len(first), None, False), rows, []),
        (_MatrixLayout(len(first), first, False), others, first),
        (_MatrixLayout(len(first) - 1, None, True), [row[1:] for row in rows], [row[0] for row in rows]),
        (_MatrixLayout(len(first) - 1, first[1:], True, corner=first[0]), [row[1:] for row in others], first),
    ):
        is_square = len(grid) == layout.size if is_whole else len(grid) <= layout.size
        has_values = all(len(row) <= layout.size and all(map(_is_value, row)) for row in grid)
        if layout.size < 3 or not is_square or not has_values:
            continue
        square = [tuple(row + [""] * len(grid))[: len(grid)] for row in grid]
        is_symmetric = square == list(zip(*square, strict=True))
        if not any(_is_link(row[index]) for index, row in enumerate(square)):
            if is_symmetric or not has_end_columns:
                return layout
        elif not has_end_columns and not any(is_number(name) and not name.isdigit() for name in names):
            may_be_list = layout.size <= _WIDEST_LIST and all("".join(row[:2]).isdigit() for row in square)
            with_diagonal = with_diagonal or (layout if is_said or is_symmetric or not may_be_list else None)
    return with_diagonal


def _is_value(cell: str) -> bool:
    return cell.lower() in (*_ONE, *_NO_LINK) or is_number(cell) or is_number(cell.rstrip("kMGbpsmit/ "))


def _is_link(cell: str) -> bool:
    """`numpy.savetxt` writes 0 as 0.000000000000000000e+00."""
    return cell.lower() not in _NO_LINK and bool(cell.strip("0.,eE+-"))


def _cell(link: RawRecord) -> str:
    return link.attributes[_VALUE,][0]


def _links(network: RawNetwork, layout: _MatrixLayout, rows: Iterator[Row]) -> list[RawRecord]:
    """Add the nodes, and give the cells that are links."""
    first_line, cells = next(rows, (1, []))
    rows = rows if layout.above else chain([(first_line, cells)], rows)
    names = list(layout.above or map(str, range(layout.size)))
    require_at_most(layout.size, MAX_NODES, "nodes")
    by_name = {name: index for index, name in enumerate(names)}
    if len(by_name) < len(names) or "" in by_name:
        cause = "each column of a matrix needs a name of its own"
        raise network.error(RawRecord((), (first_line, None)), cause)
    cells_of_links, seen = [], set[int]()
    for count, (line, cells) in enumerate(rows):
        place = RawRecord((), (line, None))
        name = tidy_name(cells.pop(0)) if layout.has_names_beside else ""
        if layout.is_matched and name not in by_name:
            raise network.error(place, f"{unknown('node', name, names)} (a matrix has a column for each row)")
        index = by_name[name] if layout.is_matched else count
        if index in seen or index >= layout.size or len(cells) > layout.size:
            raise network.error(place, f"does not fit a matrix of {layout.size} nodes, with one row for each")
        seen.add(index)
        if layout.has_names_beside and not layout.above:
            names[index] = name
        linked = {cell: "1" if cell.lower() in _ONE else cell for cell in set(cells) if _is_link(cell)}
        cells_of_links += [(line, index, at, linked[cell]) for at, cell in enumerate(cells) if cell in linked]
        if len(cells_of_links) > 2 * MAX_LINKS:
            raise network.error(place, too_many("links", MAX_LINKS))
    if lacking := next((name for index, name in enumerate(names) if index not in seen), None):
        raise InputError(f"is a matrix without a row for the node {lacking!r}; give each column its row")
    ids = [network.add("node", RawRecord((name,), (first_line, None))).ends[0] for name in names]
    left = layout.margin + layout.has_names_beside + 1
    return [
        RawRecord((ids[index], ids[other]), (line, left + other), True, {(_VALUE,): [cell]})
        for line, index, other, cell in cells_of_links
    ]


def _without_marks(network: RawNetwork, links: list[RawRecord], no_link: str | None) -> list[RawRecord]:
    """Leave out the cells that hold `no_link`. Without it, point out a value that looks like such a mark."""
    values = {}
    for cell in {*map(_cell, links), no_link or ""}:
        with suppress(InputError):  # it is reported later, with its place
            values[cell] = network.style.read(cell)
    if no_link is not None:
        unlinked = values.get(no_link, no_link)
        return [link for link in links if values.get(_cell(link), _cell(link)) != unlinked]
    if len(ordered := sorted(set(values.values()))) > 1:
        mark = repr(ordered[0] if ordered[0] < 0 else ordered[-1]).removesuffix(".0")
        if re.fullmatch(r"-.*|9{2,}|10{5,}|65535", mark) or ordered[-1] >= _FAR_ABOVE * ordered[-2]:
            note(f"{network.path.name}: if {mark} means no link, set network.topology.no_link={mark}")
    return links


def _presumed(network: RawNetwork) -> Presumption:
    start, corner = "it is an adjacency matrix, and its values are", parse_heading(network.corner, NAMES)
    for field in ("delay_ms", "length_km", "bandwidth_mbps"):
        quantity = QUANTITIES[field]
        is_named = corner.quantity in quantity.names
        if corner.unit in quantity.units or (is_named and not corner.unit):
            remark = f"{start} {network.corner}, as it says, and give {field}"
            return Presumption(field, _VALUE, remark, quantity.others.get(corner.quantity, 1))
        if is_named and (field != "delay_ms" or unit_named(corner.unit)):  # `Delay (RTT)` states no unit
            advice = f"to read them, set network.topology.attributes.{field}={{name: value, scale: FACTOR}}"
            return Presumption("is_linked", _VALUE, f"{start} in no unit known for {field}; {advice}")
    if all(_cell(link) == "1" for link in network.links):
        return Presumption("is_linked", _VALUE, f"{start} taken to say only which nodes are linked")
    return Presumption("delay_ms", _VALUE, f"{start} taken as delays in ms; {_OTHERWISE}")
