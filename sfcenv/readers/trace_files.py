"""A trace of requests in CSV or JSON Lines, read into arrays. Its names are checked by the scenario."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.limits import MAX_REQUESTS, MAX_TRACE_BYTES, require_at_most
from sfcenv.readers.notes import counted, note, some
from sfcenv.readers.numbers import NumberStyle
from sfcenv.readers.tables import (
    NO_HEADER,
    Batch,
    Header,
    count_lines,
    csv_batches,
    find_header,
    json_batches,
)
from sfcenv.readers.text import open_text, position
from sfcenv.readers.timestamps import Timestamps
from sfcenv.readers.trace_columns import FIELDS, TIMESTAMP, ColumnNames, Meaning
from sfcenv.validation import brief

_NAMED_FIELDS = ("chain", "ingress", "egress")
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "on", "1", "1.0"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "off", "0", "0.0"), 0.0),
    "": np.nan,
}
_UNIX_TIME_H = 250_000
"""28 years. A trace that starts later than this counts from 1970."""


@dataclass(frozen=True)
class Trace:
    """Requests in the file's order."""

    path: Path
    header: Header
    columns: dict[str, str]
    """What the file calls each field that it has."""
    lines: NDArray[np.int32]
    values: dict[str, NDArray[Any]]
    """Each field's numbers, NaN where omitted. For one of `_NAMED_FIELDS`, positions in its `texts`."""
    texts: dict[str, list[str]]

    def error(self, row: int, field: str, cause: str) -> InputError:
        return self.header.error(self.path, self.lines[row], self.columns.get(field, field), cause)


def read_trace(path: Path, renames: Mapping[str, str], time_format: str | None) -> Trace:
    reader = _Reader(ColumnNames(renames), time_format)
    with open_text(path, MAX_TRACE_BYTES) as file:
        for batch in _batches(file, path, reader.column_names):
            reader.add(batch)
    return reader.trace(path)


def _batches(file: TextIO, path: Path, names: ColumnNames) -> Iterator[Batch]:
    lines = count_lines(file, path)
    is_json = re.match(r"\s*(\[\s*)?(\{|$)", file.read(1000))
    file.seek(0)
    header = None
    if not is_json:
        header = find_header(file, names.count_known)
        if header is None:
            cause = "has no header with a column named chain; name one so, or set workload.trace.columns"
            raise InputError(cause, source=position(path, 1))
    try:
        require_at_most(lines - (header.line if header else 0), MAX_REQUESTS, "rows")
    except InputError as error:
        raise error.from_source(str(path)) from None
    return csv_batches(file, path, header) if header else json_batches(file, path)


class _Reader:
    def __init__(self, column_names: ColumnNames, time_format: str | None) -> None:
        self.column_names = column_names
        self._time_format = time_format
        self._lines: list[NDArray[np.int32]] = []
        self._parts: dict[str, list[NDArray[Any]]] = {field: [] for field in FIELDS}
        self._texts: dict[str, dict[str, int]] = {field: {} for field in _NAMED_FIELDS}
        self._header = NO_HEADER
        self._columns: dict[str, str] = {}
        self._ignored: dict[str, None] = {}
        self._style = NumberStyle()
        self._timestamps: Timestamps | None = None

    def add(self, batch: Batch) -> None:
        meanings = self._meanings(batch)
        columns = {meaning.field: column for column, meaning in meanings.items()}
        self._header, self._columns = batch.header, self._columns | columns
        if not self._lines:
            numeric = (column for name, column in columns.items() if name not in _NAMED_FIELDS)
            self._style = batch.number_style(numeric)
            if arrival := columns.get("arrival_h"):
                self._choose_clock(batch, arrival, meanings[arrival])
        self._lines.append(np.array(batch.lines, np.int32))
        for name in FIELDS:
            column = columns.get(name, name)
            # The file may have a column of this name that the user has given another meaning.
            source = batch if name in columns else replace(batch, columns={name: [""] * len(batch.lines)})
            if name == "arrival_h" and self._timestamps:
                self._timestamps.add(source, column)
            else:
                meaning = meanings[column] if name in columns else Meaning(name)
                self._parts[name].append(self._convert(source, column, meaning))

    def trace(self, path: Path) -> Trace:
        if not self._lines:
            raise InputError("holds no request", source=str(path))
        if self._ignored:
            note(f"{path.name}: ignored {counted(len(self._ignored), 'column')}: {some(self._ignored)}")
        if self._timestamps:
            self._parts["arrival_h"] = [self._timestamps.hours()]
        values = {name: np.concatenate(self._parts.pop(name)) for name in FIELDS}
        if (start := np.fmin.reduce(values["arrival_h"])) > _UNIX_TIME_H:  # fmin passes over empty cells
            values["arrival_h"] -= start
            note(f"{path.name}: arrivals look like Unix time, so hours count from the first")
        texts = {name: list(numbered) for name, numbered in self._texts.items()}
        return Trace(path, self._header, self._columns, np.concatenate(self._lines), values, texts)

    def _meanings(self, batch: Batch) -> dict[str, Meaning]:
        try:
            meanings = self.column_names.meanings(batch.columns)
        except InputError as error:
            raise batch.heading_error(str(error.place[0]), error.cause) from None
        self._ignored |= {column: None for column in batch.columns if not self.column_names.standard(column)}
        return meanings

    def _choose_clock(self, batch: Batch, column: str, meaning: Meaning) -> None:
        row, first = next(((row, cell) for row, cell in enumerate(batch.columns[column]) if cell), (0, ""))
        has_no_unit = meaning == TIMESTAMP
        if has_no_unit and not self._time_format and re.fullmatch(r"\d*[.,]?\d*", first):
            raise batch.error(row, column, "has no unit; name the column arrival_h or arrival_s")
        if has_no_unit or self._time_format or re.match(r"\d+[-/]\d+[-/]\d", first):
            self._timestamps = Timestamps(self._time_format)

    def _convert(self, batch: Batch, column: str, meaning: Meaning) -> NDArray[Any]:
        cells = batch.columns[column]
        if meaning.field in _NAMED_FIELDS:
            numbered = self._texts[meaning.field]
            return np.array([numbered.setdefault(text, len(numbered)) for text in cells], np.int32)
        if meaning.field == "round_trip":
            return _truths(batch, column)
        if meaning == TIMESTAMP:
            raise batch.error(0, column, "the rows above have no timestamps")
        return _numbers(batch, column, self._style) / meaning.per_unit


def _truths(batch: Batch, column: str) -> NDArray[np.float64]:
    cells = batch.columns[column]
    truths = {}
    for text in dict.fromkeys(cells):
        if text.lower() not in _TRUTHS:
            raise batch.error(cells.index(text), column, f"must be true or false, not {brief(text)}")
        truths[text] = _TRUTHS[text.lower()]
    return np.array([truths[text] for text in cells])


def _numbers(batch: Batch, column: str, style: NumberStyle) -> NDArray[np.float64]:
    cells = batch.columns[column]
    values = style.read_plain(cells)
    if values is None:
        values = []
        for row, text in enumerate(cells):
            try:
                values.append(style.read(text) if text else math.nan)
            except InputError as error:
                raise batch.error(row, column, error.cause) from None
    return np.array(values)
