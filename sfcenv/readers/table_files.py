"""A table in CSV, an xlsx workbook, JSON Lines or a JSON array, whichever the file's content is."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from sfcenv.errors import InputError
from sfcenv.limits import MAX_FILE_BYTES, MAX_REQUESTS
from sfcenv.notes import note, some
from sfcenv.readers.csv_tables import CsvTable, grid_table
from sfcenv.readers.headers import KnownColumns
from sfcenv.readers.json_tables import JsonTable, array_rows, wrapped_table
from sfcenv.readers.text import as_text, open_bytes, position
from sfcenv.readers.workbooks import is_workbook, read_sheets
from sfcenv.validation import brief

Table = CsvTable | JsonTable


@contextmanager
def open_table(path: Path, known_columns: KnownColumns, most_bytes: int = MAX_FILE_BYTES) -> Iterator[Table]:
    """`known_columns` counts the names of a would-be header that the caller knows; 0 if it is no header."""
    with open_bytes(path, most_bytes) as content:
        if is_workbook(content):
            yield workbook_table(content, path, known_columns)
        else:
            with as_text(content, path) as file:
                yield text_table(file, path, known_columns)


def text_table(file: TextIO, path: Path, known_columns: KnownColumns) -> Table:
    head = file.read(1000)
    file.seek(0)
    if re.match(r"\s*\[\s*\[", head):
        return grid_table(array_rows(file, path, MAX_REQUESTS + 1), path, known_columns, "entry")
    may_wrap = re.match(r"\s*\{(?!.*[^[,\s]\s*\n\s*\{)", head)  # unless the next line starts an object too
    if may_wrap and (wrapped := wrapped_table(file, path, known_columns)):
        return wrapped
    if re.match(r"\s*(\[\s*\]?\s*$|(\[\s*)?\{|$)", head):
        return JsonTable(file, path, is_array=head.lstrip().startswith("["))
    if remarks := re.match(r'(\s*(?://|#|```).*\n)+(?=\s*(\[\s*\[|(\[\s*)?\{\s*"))', head):
        cause = "JSON allows no comments; delete the lines above this one"
        raise InputError(cause, source=position(path, remarks[0].count("\n") + 1))
    return CsvTable(file, path, known_columns)


def workbook_table(
    content: BinaryIO,
    path: Path,
    known_columns: KnownColumns,
    also_fits: Callable[[CsvTable], object] | None = None,
) -> CsvTable:
    """The first sheet that has a header or `also_fits`, or else the first of all."""
    sheets = read_sheets(content, path)
    tables = {name: grid_table(rows, path, known_columns, "row") for name, rows in sheets.items()}
    fitting = (name for name, table in tables.items() if table.header or (also_fits and also_fits(table)))
    chosen = next(fitting, next(iter(tables)))
    if others := [brief(name) for name in tables if name != chosen]:
        note(f"{path.name}: read the sheet {brief(chosen)}, and not {some(others)}", is_minor=True)
    return tables[chosen]
