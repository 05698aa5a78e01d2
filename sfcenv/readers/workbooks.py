"""The sheets of an xlsx workbook as rows of text.

A small archive can unpack to a vast one, so its parts are measured before openpyxl sees any.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from sfcenv.errors import InputError
from sfcenv.limits import MAX_FILE_BYTES, MAX_REQUESTS, MAX_SHEETS, MAX_WORKBOOK_CHARACTERS, MAX_XML_ELEMENTS
from sfcenv.notes import note
from sfcenv.readers.headers import filled_cells
from sfcenv.validation import brief

_ZIP_MARK = b"PK\x03\x04"
_SHEET = re.compile(rb"<(?:\w+:)?sheet\s")
_GROUPED_BY_POINT = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_FORMULA = re.compile(rb"f[> ](?<=[<:]f.)")  # far quicker to rule out
# A formula whose result is an empty text has the type "str"; any other without a value was never computed.
_UNCOMPUTED = re.compile(
    rb"""<(\w+:|)c \s (?![^<>]*t="str") (?>[^<>]*?\br="(?P<cell>\w+)") [^<>]*+>
    \s*+ <\1f\b [^<]*+ (?:</\1f>)? \s*+ (?:<\1v\s?/>|<\1v></\1v>)? \s*+ </\1c>""",
    re.VERBOSE,
)


def is_workbook(content: BinaryIO) -> bool:
    """Whether it is a zip archive, as every workbook is."""
    mark = content.read(len(_ZIP_MARK))
    content.seek(0)
    return mark == _ZIP_MARK


def read_sheets(content: BinaryIO, path: Path) -> dict[str, list[list[str]]]:
    """The rows of each sheet that has a filled cell, hidden sheets last. A formula gives its saved value."""
    import openpyxl  # it is slow to import, which other files should not pay for

    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles and extensions
            book = openpyxl.load_workbook(
                _unpacked(content), read_only=True, data_only=True, keep_links=False
            )
            with closing(book):
                sheets = dict(_filled_sheets(book, path))
    except InputError as error:
        raise error.from_source(str(path)) from None
    except Exception as error:  # zipfile and openpyxl answer damage with errors of a dozen kinds
        cause = f"is a damaged workbook ({brief(str(error))}); save it again, or as CSV"
        raise InputError(cause, source=str(path)) from None
    if not sheets:
        raise InputError("is empty", source=str(path))
    return sheets


def _unpacked(content: BinaryIO) -> BinaryIO:
    """A copy without compression, so that openpyxl can read no more than was measured."""
    copy, elements, sheets = io.BytesIO(), 0, 0
    with zipfile.ZipFile(content) as archive, zipfile.ZipFile(copy, "w") as plain:
        parts = archive.infolist()
        usual_packing = all(
            part.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts
        )
        if not usual_packing or not any(part.filename.startswith("xl/workbook.xml") for part in parts):
            raise InputError("is a zip archive, but no xlsx workbook; unpack it, or save it as xlsx or CSV")
        _require(sum(part.file_size for part in parts), MAX_FILE_BYTES, "bytes when unpacked")
        for part in parts:
            with archive.open(part) as file:
                data = file.read(part.file_size)
            elements += data.count(b"<") - data.count(b"</")
            _require(elements, MAX_XML_ELEMENTS, "XML elements")
            sheets += len(_SHEET.findall(data))
            _require(sheets, MAX_SHEETS, "sheets")
            if formula := _FORMULA.search(data) and _UNCOMPUTED.search(data):
                cause = f"the formula in {formula['cell'].decode()} has no saved value"
                raise InputError(f"{cause}; open the workbook in a spreadsheet program, and save it")
            plain.writestr(part.filename, data)
    return copy


def _filled_sheets(book: Any, path: Path) -> Iterator[tuple[str, list[list[str]]]]:
    # Many cells can share one long text, and one far cell implies all those before it.
    characters = lines = 0
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # some programs state too few rows, and the rest would be lost
        rows: list[list[str]] = []
        for index, values in enumerate(islice(sheet.iter_rows(values_only=True), MAX_REQUESTS + 1 - lines)):
            lines += 1
            if not values:
                continue
            characters += len(values)
            if values.count(None) < len(values):
                cells = ["" if value is None else _as_cell(value, path) for value in values]
                characters += sum(map(len, cells))
                rows += [[]] * (index - len(rows)) + [filled_cells(cells)]
            _require(characters, MAX_WORKBOOK_CHARACTERS, "characters in its cells")
        _require(lines, MAX_REQUESTS, "rows")
        if any(rows):
            yield sheet.title, rows


def _as_cell(value: object, path: Path) -> str:
    if isinstance(value, str) and _GROUPED_BY_POINT.fullmatch(value):
        note(f"{path.name}: some cells hold text like 1.000, in which the point is taken as a decimal one")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _require(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"has more than the limit of {limit:,} {things}; save it as CSV")
