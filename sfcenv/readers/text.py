"""The one place where a user's file becomes text."""

import codecs
import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from sfcenv.errors import InputError, errors_from
from sfcenv.limits import MAX_FILE_BYTES
from sfcenv.notes import note

_BLOCK_BYTES = 1 << 20
_MARKS = {  # UTF-32 comes first, because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx without a password, or as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    **{bytes([0x80, protocol]): "a pickle, which could run code" for protocol in range(2, 6)},
}
_DECLARED = re.compile(rb"""(?i)\s*<\?xml[^>]*encoding=["'](iso-8859-\d+|windows-125\d|latin-?\d)["']""")
# An accented Latin letter, a dash or a quote, or two letters of another script. Code pages hardly hold these.
_UTF8_LETTERS = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]|(?:[\xc6-\xef][\x80-\xbf]{1,2}){2}")


def position(source: object, line: int, column: int | None = None, line_word: str = "line") -> str:
    """A place in a file as messages name it. Lines and columns count from 1."""
    return f"{source}, {line_word} {line}" + (f", column {column}" if column else "")


def position_at(source: object, text: str, offset: int) -> str:
    """The `position` of the character `text[offset]`."""
    return position(source, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` for every line ending."""
    with open_bytes(path, MAX_FILE_BYTES) as content, as_text(content, path) as file:
        return file.read()


@contextmanager
def open_bytes(path: Path, most_bytes: int) -> Iterator[BinaryIO]:
    """A stream that can be rewound, even if `path` is a pipe."""
    try:
        file = path.open("rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from None
    with file:
        is_pipe = not stat.S_ISREG(os.fstat(file.fileno()).st_mode)  # which can be read only once
        content = io.BytesIO(file.read(most_bytes + 1)) if is_pipe else file
        if content.seek(0, os.SEEK_END) > most_bytes:
            raise InputError(f"is larger than the limit of {most_bytes // 10**6} MB", source=str(path))
        content.seek(0)
        yield content


def as_text(content: BinaryIO, path: Path) -> TextIO:
    with errors_from(path):
        encoding = _encoding(content, path)
    content.seek(0)
    return io.TextIOWrapper(content, encoding)


def _encoding(file: BinaryIO, path: Path) -> str:
    head = file.read(512)
    encoding = _marked_encoding(head)
    fault = _first_fault(file, encoding or "utf-8")
    if fault is None:
        return encoding or "utf-8"
    file.seek(0)
    blocks = (block for block in iter(lambda: file.read(_BLOCK_BYTES), b"") if not block.isascii())
    if encoding is None and not any(map(_UTF8_LETTERS.search, blocks)):  # a code page would garble those
        declared = _DECLARED.match(head)
        code_page = declared[1].decode() if declared else "Windows-1252"
        if _first_fault(file, code_page) is None:
            if not declared:
                note(f"{path.name} is not UTF-8, so it was read as {code_page}")
            return code_page
    file.seek(0)
    before = file.read(fault).decode(encoding or "utf-8", errors="replace")
    cause = "has a byte that fits no encoding of the rest; save the file as UTF-8"
    raise InputError(cause, source=position_at(path, before, len(before)))


def _marked_encoding(head: bytes) -> str | None:
    for start, kind in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"is not text but {kind}")
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 has a zero in every other byte of ASCII text.
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else None


def _first_fault(file: BinaryIO, encoding: str) -> int | None:
    """The offset of the first byte that is not in `encoding`."""
    try:
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise InputError(f"declares the unknown encoding {encoding}") from None
    file.seek(0)
    try:
        while block := file.read(_BLOCK_BYTES):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return file.tell() - len(error.object) + error.start
    return None
