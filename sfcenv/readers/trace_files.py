"""A trace of requests in a table, read into arrays. Its names are checked by the scenario."""

import io
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.limits import MAX_REQUESTS, MAX_TRACE_BYTES
from sfcenv.notes import counted, note, some
from sfcenv.readers.csv_tables import CsvTable
from sfcenv.readers.guesses import Guesses
from sfcenv.readers.headers import split
from sfcenv.readers.numbers import NumberStyle, is_number
from sfcenv.readers.table_files import open_table, text_table
from sfcenv.readers.tables import Chunk, Header
from sfcenv.readers.timestamps import looks_like_date
from sfcenv.readers.trace_columns import FIELDS, IGNORE, SWF_COLUMNS, Column, ColumnNames
from sfcenv.readers.trace_times import TOTALS, TimeColumns, joined
from sfcenv.validation import as_name, brief

NODE_FIELDS = ("ingress", "egress")
NO_BATCH = -1

_LABELS = (*NODE_FIELDS, "event")
_CELL_FIELDS = (*(field for field in FIELDS if field not in ("arrival_h", "chain")), "batch", "id", "event")
_SETTING = "workload.trace.columns"
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "on", "1", "1.0"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "off", "0", "0.0"), 0.0),
    "": np.nan,
}


@dataclass(frozen=True)
class Trace:
    """Requests in the file's order."""

    path: Path
    header: Header
    columns: dict[str, str]
    """What the file calls each field that it has. That may include `end_h`, `batch`, `id` and `event`."""
    ignored: dict[str, str]
    """The first filled cell of each column that the file has and that nobody has explained."""
    lines: NDArray[np.int32]
    values: dict[str, NDArray[Any]]
    """Each field's numbers, NaN where omitted. For a text, its index in `labels`, or an id's hash."""
    labels: dict[str, list[Any]]
    """The distinct nodes, events and chains. A chain is its filled cells, each after its column's name."""
    batches: NDArray[np.int64]
    """A hash of each row's batch, or NO_BATCH."""
    names: ColumnNames
    hour_of_day: float
    """What the clock shows at its hour 0."""

    @property
    def has_only_ends(self) -> bool:
        """Whether the durations come from a column of end times alone."""
        return "end_h" in self.columns and "duration_h" not in self.columns

    def error(self, row: int, field: str, cause: str) -> InputError:
        return self.header.error(self.path, self.lines[row], self.columns.get(field, field), cause)


def read_trace(
    path: Path,
    renames: Mapping[str, str],
    time_format: str | None,
    guesses: Guesses | None = None,
    text: str | None = None,
) -> Trace:
    """With a `text`, that is read, and `path` only names it."""
    times, style, lines = TimeColumns(time_format), None, []
    columns, ignored = dict[str, str](), dict[str, str]()
    parts: dict[str, list[NDArray[Any]]] = {field: [] for field in (*_CELL_FIELDS, "chain", "is_total")}
    indices: dict[str, dict[Any, int]] = {field: {} for field in (*_LABELS, "chain")}
    names = ColumnNames(renames, bool(time_format), guesses or Guesses())
    with _chunks(path, names, text) as chunks:
        for chunk in chunks:
            fields, chain = names.layout(chunk)
            columns |= {field: own.name for field, own in fields.items()}
            columns = {"chain": chain[0]} | columns if chain else columns
            used = {*chain, *(own.name for own in fields.values() if own.field not in ("id", "event"))}
            heeded = [name for name in chunk.columns if names.renamed(name, chunk.header) != IGNORE]
            for name in (name for name in heeded if name not in used and not ignored.get(name)):
                ignored[name] = next(filter(None, chunk.columns[name]), "")
            unread = (*_LABELS, "batch", "id", "end_h" if "duration_h" in fields else "")
            style = style or chunk.number_style(fields[field].name for field in fields.keys() - unread)
            lines.append(np.array(chunk.lines, np.int32))
            times.add(chunk, fields, style)
            parts["chain"].append(_chain_indices(chunk, chain, indices["chain"]))
            first_cells = chunk.cells("".join(heeded[:1]))
            parts["is_total"].append(np.array([cell.lower() in TOTALS for cell in first_cells]))
            for field in _CELL_FIELDS:
                parts[field].append(_cells(chunk, field, fields.get(field), style, indices))
    if not lines:
        raise InputError("holds no request", source=str(path))
    if others := [name for name in ignored if name not in columns.values()]:
        note(f"{path.name}: ignored {counted(len(others), 'column')}: {some(others)}", is_minor=True)
    if names.unmatched:
        note(f"{path.name} has nothing under {some(names.unmatched.values())}, which {_SETTING} names")
    values = {field: joined(parts.pop(field)) for field in list(parts)}
    values["arrival_h"], until_ends = times.hours(path.name)
    if "end_h" in columns:
        values["duration_h"] = np.where(np.isnan(until_ends), values["duration_h"], until_ends)
    labels, batches = {field: list(own) for field, own in indices.items()}, values.pop("batch")
    return Trace(
        path,
        chunk.header,
        columns,
        ignored,
        np.concatenate(lines),
        values,
        labels,
        batches,
        names,
        times.hour_of_day,
    )


def has_chains(
    path: Path, renames: Mapping[str, str], time_format: str | None, guesses: Guesses, text: str | None = None
) -> bool:
    """Whether a trace has a column of chains, judged by its first rows alone."""
    with _chunks(path, names := ColumnNames(renames, bool(time_format), guesses), text) as chunks:
        return any(names.layout(first)[1] for first in islice(chunks, 1))


@contextmanager
def _chunks(path: Path, names: ColumnNames, text: str | None) -> Iterator[Iterator[Chunk]]:
    given = None if text is None else text_table(io.StringIO(text), path, names.count_known)
    with nullcontext(given) if given else open_table(path, names.count_known, MAX_TRACE_BYTES) as table:
        if (header := table.header) is None:
            assert isinstance(table, CsvTable)
            header = table.header_by_position()
            cells = split("".join(table.first_lines[:1]), header.delimiter)
            is_numeric = header.delimiter.isspace() and len(cells) > 3 and all(map(is_number, cells[:4]))
            is_marked = table.comment_mark == ";" or path.suffix.lower() == ".swf"
            if is_numeric and is_marked and not names.positions:
                names.set_renames(SWF_COLUMNS)
            if not names.positions:
                raise InputError(_no_header(cells), source=header.position(path, 1))
            if 0 in names.positions:
                raise InputError("positions count from 1", ("columns", "0"))
        yield table.chunks(header, MAX_REQUESTS, open_ended=names.ends_with_chain(header))


def _no_header(cells: list[str]) -> str:
    cause = "has no header with a column named chain or an arrival such as arrival_s"
    if not any(is_number(cell) or looks_like_date(cell) for cell in cells):
        return f"{cause}; rename its columns, or map them in {_SETTING}, as in {{sfc: chain, t: arrival_s}}"
    row = ", ".join(f"{number} is {brief(cell)}" for number, cell in enumerate(cells[:12], 1))
    advice = f"add one, or name the columns by position in {_SETTING}, as in {{1: arrival_s, 2: chain}}"
    return f"{cause}; {advice}. The columns after a chain continue it. In the first row, column {row}"


def _chain_indices(chunk: Chunk, columns: list[str], chains: dict[Any, int]) -> NDArray[np.int32]:
    rows = list(zip(*(chunk.columns[name] for name in columns), strict=True)) or [()] * len(chunk.lines)
    indices = {}
    for row in dict.fromkeys(rows):
        filled = tuple((name, cell) for name, cell in zip(columns, row, strict=True) if cell)
        indices[row] = chains.setdefault(filled, len(chains))
    return np.array([indices[row] for row in rows], np.int32)


def _cells(
    chunk: Chunk, field: str, column: Column | None, style: NumberStyle, indices: dict[str, dict[Any, int]]
) -> NDArray[Any]:
    cells, size = chunk.columns[column.name] if column else [""], len(chunk.lines)
    if (known := indices.get(field)) is not None:
        return np.broadcast_to(np.array([known.setdefault(text, len(known)) for text in cells], "i4"), size)
    if column is None:
        return np.broadcast_to(NO_BATCH if field == "batch" else np.nan, size)
    if field == "batch":
        return np.array([zlib.crc32(text.encode(errors="replace")) if text else NO_BATCH for text in cells])
    if field == "id":
        return np.array([hash(as_name(text)) if text else np.nan for text in cells], float)
    if field == "round_trip":
        if wrong := next((text for text in dict.fromkeys(cells) if text.lower() not in _TRUTHS), None):
            raise chunk.error(cells.index(wrong), column.name, f"must be true or false, not {brief(wrong)}")
        return np.array([_TRUTHS[text.lower()] for text in cells])
    return chunk.numbers(column.name, style) / column.per_unit
