"""The errors that sfcenv raises for a user's mistake."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

Place = tuple[str | int, ...]
"""Where a value stands in a document: its keys and list positions, from the top."""

_MOST_NAMES_LISTED = 12


class SfcenvError(Exception):
    """The base class of the mistakes that a user can mend. The command line prints one and exits with 2."""


class InputError(SfcenvError, ValueError):
    """A mistake in a file, a scenario or an argument. Its message names the place and the cause.

    Parameters
    ----------
    cause
        What is wrong.
    place
        The keys and list positions that lead to the field, such as `("servers", 2, "at")`.
    source
        The file, with the line and column where they are known.

    Examples
    --------
    >>> import sfcenv
    >>> print(sfcenv.InputError("is required", ("servers", 2, "at"), "my.yaml"))
    my.yaml: servers[2].at: is required
    """

    def __init__(self, cause: str, place: Sequence[str | int] = (), source: str = "") -> None:
        self.cause = cause
        self.place: Place = tuple(place)
        self.source = source
        super().__init__(": ".join(filter(None, (source, format_place(self.place), cause))))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.place, self.source)

    def within(self, *outer: str | int) -> "InputError":
        """The same error, seen from further out in its document."""
        return self if self.source else InputError(self.cause, (*outer, *self.place))

    def from_source(self, source: str) -> "InputError":
        """The same error with its file named, unless it names one already."""
        return self if self.source else InputError(self.cause, self.place, source)


class MissingExtraError(SfcenvError, ImportError):
    """A feature needs packages that the base install leaves out."""

    def __init__(self, feature: str, extra: str) -> None:
        self.feature = feature
        self.extra = extra
        super().__init__(
            f"{feature} needs the '{extra}' extra; in the sfcenv checkout, run: pip install \".[{extra}]\""
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.feature, self.extra)


@contextmanager
def errors_within(*outer: str | int) -> Iterator[None]:
    """Put the keys `outer` before the place of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise error.within(*outer) from None


@contextmanager
def errors_from(source: object) -> Iterator[None]:
    """Name the file `source` in any `InputError` of the block that names none."""
    try:
        yield
    except InputError as error:
        raise error.from_source(str(source)) from None


def format_place(place: Place) -> str:
    """`("servers", 2, "at")` as `servers[2].at`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place).removeprefix(".")


def require_known(kind: str, name: object, known: Collection[str], *place: str | int) -> None:
    if name not in known:
        raise InputError(unknown(kind, name, known), place)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and suggest the nearest that is."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(str(name)[:200].casefold(), by_folded, n=1)
    if nearest:
        advice = f"did you mean {by_folded[nearest[0]]!r}?"
    elif names:
        more = ", ..." if len(names) > _MOST_NAMES_LISTED else ""
        advice = f"choose from {', '.join(names[:_MOST_NAMES_LISTED])}{more}"
    else:
        advice = "none is defined"
    return f"unknown {kind} {name!r}; {advice}"
