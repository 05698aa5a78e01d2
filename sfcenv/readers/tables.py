"""What every table is read into, whatever its format: a header, and chunks of columns of text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.limits import MAX_LINE_CHARACTERS
from sfcenv.readers.numbers import NumberStyle
from sfcenv.readers.text import position

_CHUNK_ROWS = 500  # larger ones fall out of the processor's cache, and are slower
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_UNNAMED = re.compile(r"column [1-9][0-9]{0,5}")


def folded(name: str) -> str:
    """A name without case, spaces and punctuation, so that `Delay (ms)` equals `delay_ms`."""
    return _NOT_ALPHANUMERIC.sub("", name.casefold())


def unnamed(number: int) -> str:
    """What a column without a heading is called. The first has the number 1."""
    return f"column {number}"


@dataclass(frozen=True)
class Header:
    names: list[str]
    delimiter: str
    line: int
    """0 if the file has none."""
    line_word: str = "line"
    """What the file's lines are called: a workbook has rows, and a JSON array has entries."""

    def is_unnamed(self, column: str) -> bool:
        return column not in self.names and bool(_UNNAMED.fullmatch(column))

    def number(self, column: str) -> int | None:
        """A column's position, from 1. The keys of JSON objects have none."""
        if self.is_unnamed(column):
            return int(column.split()[1])
        return self.names.index(column) + 1 if column in self.names else None

    def number_style(self, cells: Sequence[str]) -> NumberStyle:
        usual = NumberStyle("," if self.delimiter == ";" else ".")
        is_workbook = self.line_word == "row"  # its numbers come with a point, whatever its texts have
        return usual if is_workbook else usual.learnt_from(cells)

    def position(self, path: Path, line: int, number: int | None = None) -> str:
        return position(path, line, number, self.line_word)

    def error(self, path: Path, line: int, column: str, cause: str) -> InputError:
        place = () if self.is_unnamed(column) else (column,)
        return InputError(cause, place, self.position(path, line, self.number(column)))


NO_HEADER = Header([], ",", 0)


@dataclass(frozen=True)
class Chunk:
    """Some rows of a table. Cells are trimmed, and a missing one is empty."""

    path: Path
    header: Header
    columns: dict[str, list[str]]
    lines: Sequence[int]

    def cells(self, column: str) -> list[str]:
        return self.columns.get(column) or [""] * len(self.lines)

    def number_style(self, columns: Iterable[str]) -> NumberStyle:
        return self.header.number_style([cell for column in columns for cell in self.columns[column]])

    def numbers(self, column: str, style: NumberStyle) -> NDArray[np.float64]:
        """NaN stands for an empty cell."""
        if (values := style.read_plain(self.columns[column])) is None:
            values = []
            try:
                for text in self.columns[column]:
                    values.append(style.read(text) if text else np.nan)
            except InputError as error:
                raise self.error(len(values), column, error.cause) from None
        return np.array(values)

    def error(self, row: int, column: str, cause: str) -> InputError:
        if re.match(r"(?i)[;%!*]|//|total", next(iter(self.columns.values()))[row]):
            cause += "; if the row is a comment or holds totals, start it with #"
        return self.header.error(self.path, self.lines[row], column, cause)

    def heading_error(self, column: str, cause: str) -> InputError:
        if self.header.line:
            return self.header.error(self.path, self.header.line, column, cause)
        first_use = next((row for row, cell in enumerate(self.columns[column]) if cell), 0)
        return self.error(first_use, column, cause)


def row_chunks(rows: Iterator[tuple[int, Any]]) -> Iterator[tuple[Sequence[int], Sequence[Any]]]:
    """The line numbers and the contents of a chunk of rows at a time."""
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        lines, contents = zip(*chunk, strict=True)
        yield lines, contents


def count_lines(file: TextIO, path: Path, line_word: str = "line") -> int:
    """Count lines far faster than they can be parsed, and refuse endless ones. Rewinds the file."""
    lines, last = 0, "\n"
    while block := file.read(MAX_LINE_CHARACTERS):
        breaks = block.count("\n")
        if not breaks and len(block) == MAX_LINE_CHARACTERS:
            cause = f"is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
            raise InputError(cause, source=position(path, lines + 1, None, line_word))
        lines, last = lines + breaks, block[-1]
    file.seek(0)
    return lines + (last != "\n")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """For `json.loads`, which would let the last of two equal keys win."""
    record = dict(pairs)
    if len(record) < len(pairs):
        [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"duplicate key {repeated!r}")
    return record
