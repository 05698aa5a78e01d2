"""CSV as spreadsheets save it, read as columns of text a chunk of rows at a time."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path
from typing import TextIO

from sfcenv.errors import InputError
from sfcenv.limits import MAX_COLUMNS, MAX_FILE_BYTES, require_at_most
from sfcenv.notes import counted, note, some
from sfcenv.readers import headers
from sfcenv.readers.headers import KnownColumns
from sfcenv.readers.tables import Chunk, Header, count_lines, folded, row_chunks, unnamed
from sfcenv.validation import brief

Row = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""

_SAMPLED_LINES = 2 * headers.LATEST_HEADER_LINE


class CsvTable:
    def __init__(
        self, file: TextIO, path: Path, known_columns: KnownColumns, line_word: str = "line"
    ) -> None:
        self.path = path
        self.delimiters = headers.DELIMITERS if line_word == "line" else ","  # see `grid_table`
        self._file = file
        self._line_word = line_word
        self._line_count = count_lines(file, path, line_word)
        self.comment_mark = headers.other_comment_mark(file)
        self._head = _sample(self._lines())
        self.first_lines = _sample(
            line for line in self._lines() if folded(line) and not headers.is_comment(line)
        )
        """The first few lines that are neither empty nor comments."""
        found = headers.find_header(self._head, self.delimiters, known_columns)
        self.header = found and replace(found, line_word=line_word)
        """None if no line has a known column."""

    def header_by_position(self, delimiter: str | None = None) -> Header:
        """For a file without a header: every line is a row, and every column is unnamed."""
        delimiter = delimiter or headers.likeliest_delimiter(self.first_lines, self.delimiters)
        return Header([], delimiter, 0, self._line_word)

    def chunks(
        self, header: Header, most_rows: int, *, open_ended: bool = False, wide_comments: bool = False
    ) -> Iterator[Chunk]:
        """A column without a heading is only in the chunks in which it has a filled cell.

        Cells beyond the header are an error unless it is `open_ended`, since they mostly come from an
        unquoted delimiter that has shifted their row. A row that starts with # and is as wide as the header
        is data, unless there may be `wide_comments`.
        """
        self.require_few_rows(header, most_rows)
        firsts: dict[str, int] = {}
        for number, name in enumerate(header.names, 1):
            if name and firsts.setdefault(name, number) != number:
                cause = f"the column {name!r} occurs twice"
                raise InputError(cause, source=header.position(self.path, header.line, number))
        rows = self._fitted(self.rows(header), header, open_ended or not header.names, wide_comments)
        for lines, cells in row_chunks(rows):
            columns = {}
            for index, written in enumerate(zip_longest(*cells, fillvalue="")):
                column = list(map(str.strip, written))
                if index < len(header.names) and header.names[index]:
                    columns[header.names[index]] = column
                elif any(column):
                    if (name := unnamed(index + 1)) in header.names:
                        cause = f"has no heading, and another column is called {name!r}; give it one"
                        raise InputError(cause, source=header.position(self.path, header.line, index + 1))
                    columns[name] = column
            yield Chunk(self.path, header, columns, lines)

    def require_few_rows(self, header: Header, most: int) -> None:
        require_at_most(self._line_count - header.line, most, "rows", str(self.path))

    def rows(self, header: Header) -> Iterator[Row]:
        """Every row below the header, as it is written."""
        self._skip_title(lines := self._lines(), header)
        reader = headers.csv_reader(lines, header.delimiter)
        line = header.line + 1
        try:
            for cells in reader:
                start, line = line, header.line + reader.line_num + 1
                if line > start + 1:
                    _require_closed_quotes(cells, header, header.position(self.path, start))
                yield start, cells
        except csv.Error as error:
            cause = f"{error}; is a quote left open?"
            raise InputError(cause, source=header.position(self.path, line)) from None

    def _lines(self) -> Iterator[str]:
        self._file.seek(0)
        if self.comment_mark:
            return ("#\n" if headers.OTHER_COMMENT.match(line) else line for line in self._file)
        return self._file

    def _skip_title(self, lines: Iterator[str], header: Header) -> None:
        above = [line.strip() for line in list(islice(lines, header.line))[:-1] if folded(line)]
        if not above:
            return
        if line := headers.first_data_above(self._head, header):
            cause = f"holds data above the header on {header.line_word} {header.line}"
            advice = "move rows of this table below its header, and delete others or start each with #"
            raise InputError(f"{cause}; {advice}", source=header.position(self.path, line))
        count = counted(len(above), "line")
        titles = some(brief(line.strip(header.delimiter)) for line in above)
        note(f"{self.path.name}: skipped {count} above the header: {titles}", is_minor=True)

    def _fitted(
        self, rows: Iterable[Row], header: Header, open_ended: bool, wide_comments: bool
    ) -> Iterator[Row]:
        """The rows that hold data, each at least as wide as the header."""
        width, last_name = len(header.names), "".join(header.names[-1:])
        widest = width + MAX_COLUMNS * open_ended
        short_lines, comments = [], 0
        for line, cells in rows:
            start = cells[0].lstrip()[:1] if len(cells) == width > 0 else ""
            if not start or (wide_comments and start == "#") or cells[-1].strip() == last_name:
                filled = [cell.strip("\ufeff\x1a \t\u00a0") for cell in cells]
                if not any(filled) or (header.line and filled == header.names):  # as where files were joined
                    continue
                if filled[0].startswith(("#", "```")):
                    comments += 1
                    continue
                if any(filled[widest:]):
                    raise self._too_wide(header, line, len(cells), widest)
                if any(header.names[len(cells) :]) and self._line_word != "row":
                    short_lines.append(line)
                yield line, cells[:width] + [""] * (width - len(cells)) + filled[width:widest]
            else:
                yield line, cells
        if comments:
            note(f"{self.path.name}: skipped {counted(comments, 'row')} of comments", is_minor=True)
        if short_lines:
            count, first = counted(len(short_lines), "short row"), f"{header.line_word} {short_lines[0]}"
            note(f"{self.path.name}: took the last cells of {count} as empty, first on {first}")

    def _too_wide(self, header: Header, line: int, cells: int, widest: int) -> InputError:
        if widest > len(header.names):
            cause = f"has more than the limit of {MAX_COLUMNS} cells without a heading"
        else:
            quoting = f"put quotes around a cell that holds {header.delimiter!r}, or "
            advice = f"{quoting if self._line_word == 'line' else ''}give every column a heading"
            cause = f"has {cells} cells, but the header has {widest}; {advice}"
        return InputError(cause, source=header.position(self.path, line, widest + 1))


def grid_table(
    rows: Iterable[list[str]], path: Path, known_columns: KnownColumns, line_word: str
) -> CsvTable:
    """Rows that are split already, as a workbook's are. They become CSV, so that one set of rules holds."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    for cells in rows:
        writer.writerow([" ".join(cell.splitlines()) for cell in cells])
        if file.tell() > MAX_FILE_BYTES:
            cause = f"its cells are larger than the limit of {MAX_FILE_BYTES // 10**6} MB; save it as CSV"
            raise InputError(cause, source=str(path))
    file.seek(0)
    return CsvTable(file, path, known_columns, line_word)


def _sample(lines: Iterable[str]) -> list[str]:
    return [line[: csv.field_size_limit()] for line in islice(lines, _SAMPLED_LINES)]


def _require_closed_quotes(cells: list[str], header: Header, source: str) -> None:
    """A cell may span lines, but one that swallows whole rows comes from a stray quote."""
    width = len(header.names) or max(len(cells), 2)
    for cell in cells:
        later_lines = cell.split("\n")[1:]
        if any(line.count(header.delimiter) >= width - 1 for line in later_lines):
            raise InputError("a quote opens here and does not close on its row", source=source)
