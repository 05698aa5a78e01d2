"""Telling the user what was merged, dropped or assumed."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import islice

_MOST_EXAMPLES = 5
_withheld = ContextVar[dict[str, bool] | None]("withheld", default=None)


def note(text: str, is_minor: bool = False) -> None:
    """Say `text` once in this process, through the logger `sfcenv`. A minor note changes no figure."""
    if (withheld := _withheld.get()) is None:
        say_once(text)
    else:
        withheld[text] = is_minor


@cache
def say_once(text: str) -> None:
    logging.getLogger("sfcenv").warning("note: %s", text)


@contextmanager
def silenced() -> Iterator[dict[str, bool]]:
    """For work that the user did not ask for by name. Yields each withheld note, and whether it is minor."""
    token = _withheld.set(withheld := dict[str, bool]())
    try:
        yield withheld
    finally:
        _withheld.reset(token)


@contextmanager
def minor_notes_last() -> Iterator[None]:
    try:
        with silenced() as withheld:
            yield
    finally:
        say_withheld(withheld)


def say_withheld(notes: Mapping[str, bool]) -> None:
    for text in sorted(notes, key=notes.__getitem__):
        note(text, notes[text])


def counted(count: int, thing: str) -> str:
    """`1 link`, `2 links`."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def some(names: Iterable[str]) -> str:
    """The first few of `names`."""
    first = list(islice(names, _MOST_EXAMPLES + 1))
    return ", ".join(first[:_MOST_EXAMPLES]) + (", ..." if len(first) > _MOST_EXAMPLES else "")
