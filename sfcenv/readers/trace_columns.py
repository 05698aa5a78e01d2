"""What the columns of a trace may be called, and what each name means."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from sfcenv.errors import InputError
from sfcenv.readers.tables import folded

IGNORE = "ignore"


class Meaning(NamedTuple):
    """A request's field, and how many of the column's units make one of the field's."""

    field: str
    per_unit: float = 1


TIMESTAMP = Meaning("arrival_h", 0)
"""Arrivals without a unit, which must be dates."""

FIELDS = (
    "arrival_h",
    "duration_h",
    "chain",
    "ingress",
    "egress",
    "round_trip",
    "bandwidth_mbps",
    "rate_rps",
    "rate_mpps",
    "max_delay_ms",
    "delay_probability",
    "rejection_penalty",
)
MEANINGS = {
    **{field: Meaning(field) for field in FIELDS},
    "arrival_min": Meaning("arrival_h", 60),
    "arrival_s": Meaning("arrival_h", 3600),
    "arrival_ms": Meaning("arrival_h", 3_600_000),
    "duration_min": Meaning("duration_h", 60),
    "duration_s": Meaning("duration_h", 3600),
    "duration_ms": Meaning("duration_h", 3_600_000),
    "bandwidth_kbps": Meaning("bandwidth_mbps", 1000),
    "bandwidth_gbps": Meaning("bandwidth_mbps", 0.001),
    **dict.fromkeys(("arrival", "arrival_time", "timestamp", "time"), TIMESTAMP),
    **dict.fromkeys(("source", "src"), Meaning("ingress")),
    **dict.fromkeys(("target", "destination", "dst"), Meaning("egress")),
}
_NAMES = {folded(name): name for name in MEANINGS}


class ColumnNames:
    """The standard names, under the user's `renames` of the file's own."""

    def __init__(self, renames: Mapping[str, str]) -> None:
        self._renames = {folded(column): name for column, name in renames.items()}

    def standard(self, column: str) -> str | None:
        return self._renames.get(folded(column)) or _NAMES.get(folded(column))

    def count_known(self, columns: list[str]) -> int:
        """How many of a would-be header's names are known; 0 unless one of them is the chain."""
        known = set(map(self.standard, columns)) - {None}
        return len(known) if "chain" in known else 0

    def meanings(self, columns: Iterable[str]) -> dict[str, Meaning]:
        """The columns that fill a field. One that nearly does is an error: to ignore it would misread."""
        standard = {column: self.standard(column) for column in columns}
        meanings = {column: MEANINGS[name] for column, name in standard.items() if name and name != IGNORE}
        filled: dict[str, str] = {}
        for column, (field, _) in meanings.items():
            if filled.setdefault(field, column) != column:
                raise InputError(f"says the same as {filled[field]!r}; {_remedy(column, IGNORE)}", (column,))
        for column in (column for column, name in standard.items() if name is None):
            unfilled = [
                key for key, name in _NAMES.items() if MEANINGS[name].field not in filled and len(key) > 4
            ]
            if near := get_close_matches(folded(column)[:100], unfilled, n=1, cutoff=0.75):
                name = _NAMES[near[0]]
                raise InputError(f"unknown column; did you mean {name!r}? {_remedy(column, name)}", (column,))
        return meanings


def _remedy(column: str, name: str) -> str:
    return f"Rename it, or set workload.trace.columns to {{{column}: {name}}}" + (
        "" if name == IGNORE else f" or {{{column}: {IGNORE}}}"
    )
