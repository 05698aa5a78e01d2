"""A switch's measurements in a table, read as numbers. Their meaning is checked by the scenario."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sfcenv.errors import InputError
from sfcenv.limits import MAX_MEASUREMENTS
from sfcenv.notes import note, some
from sfcenv.readers.headings import COUNTS, PACKET_RATES, Units, parse_heading
from sfcenv.readers.table_files import open_table
from sfcenv.readers.tables import Chunk
from sfcenv.validation import brief

FIELDS: dict[str, Units] = {"length": {"": 1}, "rate_mpps": PACKET_RATES, "copies": {"": 1}, "cores": COUNTS}
_ADVICE = "the columns are length, rate_mpps, copies and cores"


class MeasurementFile(NamedTuple):
    table: Chunk
    columns: dict[str, str]
    """What the file calls each field."""
    rows: list[dict[str, float]]


def read_measurements(path: Path, cores_scale: float | None) -> MeasurementFile:
    with open_table(path, lambda names: sum(bool(_meaning(name)) for name in names)) as file:
        if file.header is None:
            raise InputError(f"has no header; {_ADVICE}", source=str(path))
        chunks = list(file.chunks(file.header, MAX_MEASUREMENTS))
    if not chunks:
        raise InputError("has no rows", source=str(path))
    found = _columns(chunks[0])
    if cores_scale:
        found["cores"] = found["cores"][0], 1 / cores_scale
    cells = {name: [cell for chunk in chunks for cell in chunk.cells(name)] for name, _ in found.values()}
    table = replace(chunks[0], columns=cells, lines=[line for chunk in chunks for line in chunk.lines])
    style, numbers = table.number_style(cells), []
    for name, per_unit in found.values():
        if "" in cells[name]:
            raise table.error(cells[name].index(""), name, "is empty, but needs a number")
        numbers.append((table.numbers(name, style) / per_unit).tolist())
    rows = [dict(zip(found, row, strict=True)) for row in zip(*numbers, strict=True)]
    return MeasurementFile(table, {field: name for field, (name, _) in found.items()}, rows)


def _meaning(name: str) -> tuple[str, float] | None:
    """A heading's field, and how many of its units make one of the field's."""
    quantity, unit, _ = parse_heading(name, "length|rate|copies|cores")
    field = "rate_mpps" if quantity == "rate" else quantity
    return (field, float(1 / FIELDS[field][unit])) if unit in FIELDS.get(field, ()) else None


def _columns(chunk: Chunk) -> dict[str, tuple[str, float]]:
    columns: dict[str, tuple[str, float]] = {}
    for name, (field, per_unit) in ((name, own) for name in chunk.columns if (own := _meaning(name))):
        if field not in columns or per_unit == 1 != columns[field][1]:
            columns[field] = name, per_unit
        elif per_unit == 1:
            raise chunk.heading_error(name, f"means the same as the column {columns[field][0]!r}")
    if missing := [field for field in FIELDS if field not in columns]:
        source = chunk.header.position(chunk.path, chunk.header.line or chunk.lines[0])
        raise InputError(f"has no column {missing[0]}; {_ADVICE}", source=source)
    if others := [brief(name) for name in chunk.columns if name not in dict(columns.values())]:
        note(f"{chunk.path.name}: ignored {some(others)}; {_ADVICE}", is_minor=True)
    return columns
