"""Small scenarios and files for the tests of reading and loading."""

import logging
from contextlib import contextmanager
from logging.handlers import BufferingHandler

import pytest

from sfcenv import InputError
from sfcenv.readers.notes import note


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


def refusal(function, *arguments, **keywords):
    """The message of the `InputError` that the call must raise."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


@contextmanager
def notes():
    """A list that holds, after the block, every note given in it."""
    note.cache_clear()
    handler, said = BufferingHandler(10_000), []
    logging.getLogger("sfcenv").addHandler(handler)
    try:
        yield said
    finally:
        logging.getLogger("sfcenv").removeHandler(handler)
        said += [record.getMessage().removeprefix("note: ") for record in handler.buffer]
