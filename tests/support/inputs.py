"""Small scenarios and files for the tests of reading and loading."""

import logging
import zipfile
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path

import openpyxl
import pytest

from sfcenv import InputError
from sfcenv.notes import say_once

FILES = Path(__file__).with_name("files")
"""Small files in the shapes in which people publish theirs."""


def document(**sections):
    """Two linked nodes, one server and one request, with `sections` in place of its own."""
    return {
        "network": {"links": [{"between": ["a", "b"]}]},
        "servers": [{"among": "all", "count": 1, "resources": {"cpu": 8}}],
        "vnfs": {"firewall": {"resources": {"cpu": 2}}, "nat": {}},
        "workload": {"requests": [{"chain": ["nat"]}]},
        "objective": {"rejection_penalty": 5},
        **sections,
    }


def saved(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def workbook(path, **sheets):
    """Save the rows of each sheet as xlsx."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def repacked(path, part, change):
    """Put the content of one part of a zip archive through `change`."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (parts | {part: change(parts[part])}).items():
            archive.writestr(name, content)
    return path


def refusal(function, *arguments, **keywords):
    """The message of the `InputError` that the call must raise."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


@contextmanager
def notes():
    """A list that holds, after the block, every note given in it."""
    say_once.cache_clear()
    handler, said = BufferingHandler(10_000), []
    logging.getLogger("sfcenv").addHandler(handler)
    try:
        yield said
    finally:
        logging.getLogger("sfcenv").removeHandler(handler)
        said += [record.getMessage().removeprefix("note: ") for record in handler.buffer]
