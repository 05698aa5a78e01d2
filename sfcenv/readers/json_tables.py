"""JSON Lines and JSON arrays, read as columns of text a chunk of rows at a time."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, repeat
from pathlib import Path
from typing import Any, TextIO

from sfcenv.errors import InputError, errors_from
from sfcenv.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINE_CHARACTERS, require_at_most, too_many
from sfcenv.notes import note, some
from sfcenv.readers.headers import KnownColumns
from sfcenv.readers.tables import NO_HEADER, Chunk, Header, count_lines, row_chunks, unique_keys
from sfcenv.readers.text import position, position_at
from sfcenv.validation import brief

_BLOCK_CHARACTERS = 1 << 20
_BETWEEN_ENTRIES = re.compile(r"\}\s*+,\s*+\{")
_GAP = re.compile(r"\s*([][,]?)\s*")
# Numbers keep their spelling, as in CSV.
_DECODER = json.JSONDecoder(object_pairs_hook=unique_keys, parse_float=str, parse_int=str, parse_constant=str)


class JsonTable:
    """An object a row. Its keys name the columns, so the `header` is empty. A list is given as JSON."""

    def __init__(self, file: TextIO, path: Path, *, is_array: bool) -> None:
        self.path = path
        self.header = replace(NO_HEADER, line_word="entry") if is_array else NO_HEADER
        self._file = file
        self._is_array = is_array

    def chunks(self, header: Header, most_rows: int, *, open_ended: bool = False) -> Iterator[Chunk]:
        """The rows as columns. An object has no cell beyond its keys, so `open_ended` changes nothing."""
        for lines, records in row_chunks(self.records(most_rows)):
            names = dict.fromkeys(name for keys in dict.fromkeys(map(tuple, records)) for name in keys)
            if len(names) > MAX_COLUMNS:
                cause = f"has more than the limit of {MAX_COLUMNS} different keys"
                raise InputError(cause, source=str(self.path))
            columns = {name: _as_cells(list(map(dict.get, records, repeat(name)))) for name in names}
            yield Chunk(self.path, header, columns, lines)

    def records(self, most_rows: int) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each object, after the number of its line or entry."""
        if not self._is_array:
            require_at_most(count_lines(self._file, self.path), most_rows, "rows", str(self.path))
            lines = ((line, text) for line, text in enumerate(self._file, 1) if not text.isspace())
            return chain.from_iterable(_records(self.path, *chunk) for chunk in row_chunks(lines))
        seen, rest = 1, ""
        while block := self._file.read(_BLOCK_CHARACTERS):  # counting is far faster than parsing to the limit
            if (seen := seen + len(_BETWEEN_ENTRIES.findall(rest + block))) > most_rows:
                raise InputError(too_many("entries", most_rows), source=str(self.path))
            _, brace, after = block.rpartition("}")
            rest = "" if "{" in after else brace + after
        self._file.seek(0)
        return enumerate(_entries(self._file, self.path, dict, most_rows), 1)


def array_rows(file: TextIO, path: Path, most: int) -> Iterator[list[str]]:
    """The cells of an array of arrays."""
    return map(_as_cells, _entries(file, path, list, most))


def wrapped_table(file: TextIO, path: Path, known_columns: KnownColumns) -> JsonTable | None:
    """The list of rows in a file that is one object, such as `{"name": "demo", "requests": [...]}`."""
    text = file.read(MAX_FILE_BYTES)
    file.seek(0)
    try:
        with errors_from(path):
            whole = _DECODER.decode(text)
    except (json.JSONDecodeError, RecursionError) as error:
        if isinstance(error, RecursionError) or len(text) == MAX_FILE_BYTES or error.msg == "Extra data":
            return None  # it may be JSON Lines
        raise _placed(error, path, text[: error.pos]) from None
    lists = {key: own for key, own in whole.items() if type(own) is list and set(map(type, own)) == {dict}}
    key = max(lists, key=lambda key: (known_columns(list(lists[key][0])), len(lists[key])), default=None)
    if key is None and "\n" in text.strip():
        cause = f"needs a list of objects, one for each row, under one of its keys: {some(whole)}"
        raise InputError(cause, source=str(path))
    if key is None or known_columns(list(whole)) > known_columns(list(lists[key][0])):
        return None
    note(f"{path.name}: read the list under the key {key!r}", is_minor=True)
    return JsonTable(io.StringIO(json.dumps(lists[key])), path, is_array=True)


def _entries(file: TextIO, path: Path, kind: type, most: int) -> Iterator[Any]:
    """Parses an array a stretch at a time, so that a long file is never in memory whole."""
    text, at, dropped = "", 0, 0
    try:
        for number in count():
            if len(text) - at < 2 * MAX_LINE_CHARACTERS and (block := file.read(_BLOCK_CHARACTERS)):
                text, at, dropped = text[at:] + block, 0, dropped + at
            gap = _GAP.match(text, at)
            mark, at = (gap[1], gap.end()) if gap else ("", at)
            if mark == "]" or (not number and text.startswith("]", at)):
                if text[at + (not number) :].strip() or file.read().strip():
                    raise InputError("has more after the end of its array; put all entries into one")
                return
            if mark != ("," if number else "[") or at == len(text):
                raise InputError("expected , or ]" if at < len(text) else "ends inside [; is it cut short?")
            if number == most:
                raise InputError(too_many("entries", most))
            entry, at = _entry(text, at, kind)
            yield entry
    except (InputError, json.JSONDecodeError) as error:
        file.seek(0)
        raise _placed(error, path, file.read(dropped + getattr(error, "pos", at))) from None


def _placed(error: InputError | json.JSONDecodeError, path: Path, before: str) -> InputError:
    if isinstance(error, json.JSONDecodeError):
        error = InputError(f"is not valid JSON: {error.msg.lower().removesuffix(' at')}")
    return error.from_source(position_at(path, before, len(before)))


def _entry(text: str, at: int, kind: type) -> tuple[Any, int]:
    """The entry that starts `at`, and its end."""
    try:
        entry, end = _DECODER.raw_decode(text, at)
    except json.JSONDecodeError as error:
        entry, end = None, len(text) if error.msg.startswith("Unterminated") else error.pos
        if end - at <= MAX_LINE_CHARACTERS:
            raise
    except RecursionError:
        raise InputError("is nested too deeply") from None
    if end - at > MAX_LINE_CHARACTERS:
        raise InputError(f"the entry is longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
    if type(entry) is not kind:
        raise InputError(f"must be a JSON {'object' if kind is dict else 'array'}, not {brief(entry)}")
    return entry, end


def _records(path: Path, lines: Sequence[int], texts: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    with suppress(ValueError, RecursionError):  # many lines at once are faster, but hide a fault's line
        records = _DECODER.decode(f"[{','.join(texts)}]")
        if len(records) == len(lines) and set(map(type, records)) == {dict}:
            return zip(lines, records, strict=True)
    return ((line, _record(text, path, line)) for line, text in zip(lines, texts, strict=True))


def _record(text: str, path: Path, line: int) -> dict[str, Any]:
    try:
        record: dict[str, Any]
        record, end = _entry(text, len(text) - len(text.lstrip("\ufeff \t")), dict)
        if text[end:].strip():
            raise json.JSONDecodeError("extra data", text, end)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.lower()}; write one whole JSON object on each line, or one array [...] of them"
        raise InputError(cause, source=position(path, line, min(error.pos + 1, len(text)))) from None
    except InputError as error:
        raise error.from_source(position(path, line)) from None
    return record


def _as_cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, list) and all(type(item) is str for item in value):
        return json.dumps(value)
    return "" if value is None else brief(value)


def _as_cells(values: list[Any]) -> list[str]:
    with suppress(TypeError):  # most columns are all text, and this is faster
        return list(map(str.strip, values))
    return [value.strip() if type(value) is str else _as_cell(value) for value in values]
