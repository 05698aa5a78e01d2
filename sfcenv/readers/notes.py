"""Telling the user what was merged, dropped or assumed."""

import logging
from collections.abc import Iterable
from functools import cache
from itertools import islice

_MOST_EXAMPLES = 5


@cache
def note(text: str) -> None:
    """Say `text` once in this process. Python prints it on stderr unless the `sfcenv` logger is set up."""
    logging.getLogger("sfcenv").warning("note: %s", text)


def counted(count: int, thing: str) -> str:
    """`1 link`, `2 links`."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def some(names: Iterable[str]) -> str:
    """The first few of `names`."""
    first = list(islice(names, _MOST_EXAMPLES + 1))
    return ", ".join(first[:_MOST_EXAMPLES]) + (", ..." if len(first) > _MOST_EXAMPLES else "")
