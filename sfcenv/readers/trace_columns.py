"""What the columns of a trace may be called, and what each name means."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from frozendict import frozendict

from sfcenv.notes import note
from sfcenv.readers.guesses import Guesses
from sfcenv.readers.headings import BIT_RATES, COUNTS, DELAYS, PACKET_RATES, TIMES, Units, parse_heading
from sfcenv.readers.numbers import is_number
from sfcenv.readers.tables import Chunk, Header, folded, unnamed
from sfcenv.readers.timestamps import NO_TIME, looks_like_date

IGNORE = "ignore"
SWF_COLUMNS = {"1": "id", "2": "arrival_s", "4": "duration_s"}


class _FieldNames(NamedTuple):
    """Patterns of a field's names. A loose one counts only where there is no other."""

    usual: str
    loose: str = "(?!)"
    units: Units = frozendict()


_STARTS = "start|started|created|creation|submit|submitted"
_ENDS = "end|ended|deleted|deletion|finish|finished|stop|completion"
_THINGS = "vm|job|task|pod|request|instance|container|session|flow"
_ENDING = "(time|timestamp|date|at)?"
_QUANTITIES = {
    "arrival_h": _FieldNames(f"(arrival|timestamp|{_STARTS}){_ENDING}", "(event)?time", TIMES),
    "duration_h": _FieldNames("(duration|lifetime|holding)(time)?", "(run|wall|elapsed)time|elapsed", TIMES),
    "chain": _FieldNames("chain"),
    "ingress": _FieldNames("ingress|source|src"),
    "egress": _FieldNames("egress|target|destination|dst"),
    "round_trip": _FieldNames("roundtrip"),
    "bandwidth_mbps": _FieldNames("bandwidth", "bw|rate", BIT_RATES),
    "rate_rps": _FieldNames("rate", units={"rps": 1}),
    "rate_mpps": _FieldNames("rate", units=PACKET_RATES),
    "max_delay_ms": _FieldNames("maxdelay", units=DELAYS),
    "delay_probability": _FieldNames("delayprobability", units=COUNTS),
    "rejection_penalty": _FieldNames("rejectionpenalty"),
    "end_h": _FieldNames(f"(departure|{_ENDS}){_ENDING}", units=TIMES),
    "batch": _FieldNames("batch|batchid|tenantbatch"),
    "id": _FieldNames(f"({_THINGS})(u?u?id|name)?", "u?u?id|name|(sfc|service|chain|call|acctsession)id"),
    "event": _FieldNames("event|eventtype", "type|action|op|operation|status|state|acctstatustype"),
}
_ANY_QUANTITY = "|".join(f"{each.usual}|{each.loose}" for each in _QUANTITIES.values())
FIELDS = tuple(takewhile("end_h".__ne__, _QUANTITIES))
"""Those of a request."""
STANDARD_NAMES = (
    *FIELDS,
    *(f"{time}_{unit}" for time in ("arrival", "duration") for unit in ("min", "s", "ms")),
    *("bandwidth_kbps", "bandwidth_gbps", "arrival", "arrival_time", "timestamp", "time"),
    *("source", "src", "target", "destination", "dst"),
)
"""These always count. Any other name counts only if no column has one of these."""

_STANDARD = {folded(name): name for name in STANDARD_NAMES}
_MOMENTS = f"arrival|timestamp|departure|{_STARTS}|{_ENDS}"
_EARLIER_TIMES = re.compile(
    f"({_MOMENTS}){_ENDING}|({_MOMENTS}|duration|lifetime|holding)(time)?"
    "(h|hours?|mins?|minutes|s|secs?|seconds|[mu]s|d|days?)"
)
"""Folded names that have been read for as long as a trace could do without chains."""
_SPREADSHEET_DAY = re.compile(r"[2-6]\d{4}([.,]\d*)?")
_UNIX_UNITS = {13: "ms", 16: "us", 19: "ns"}
_NUMBERED_VNF = re.compile(r"(?:vnf|vnftype|nf|sf|function|chain)([0-9]{1,3})")
_STAND_IN_HEADING = re.compile(r"(?i)|unnamed: [0-9]+|column ?[0-9]+|chain\.[0-9]+")  # by pandas and Excel
_POSITION = re.compile(r"(?:column)?([0-9]{1,6})")


class Column(NamedTuple):
    name: str
    field: str
    unit: str
    is_loose: bool = False

    @property
    def per_unit(self) -> float:
        """How many of the column's units make one of the field's: 0 for a time without a unit."""
        units = _QUANTITIES[self.field].units
        return float(1 / units[self.unit]) if self.unit else float(units is not TIMES)


class ColumnNames:
    """The standard names, under the user's `renames` of the file's own headings or positions."""

    def __init__(self, renames: Mapping[str, str], has_time_format: bool, guesses: Guesses) -> None:
        self._has_time_format, self._guesses = has_time_format, guesses
        self._samples: dict[str, str] = {}
        self.continuing: set[str] = set()
        """The columns of the header that are only guessed to continue the chain."""
        self.set_renames(renames)

    def set_renames(self, renames: Mapping[str, str]) -> None:
        self.is_swf = renames is SWF_COLUMNS
        self._renames = {folded(column): name for column, name in renames.items()}
        matches = ((_POSITION.fullmatch(column), name) for column, name in self._renames.items())
        self.positions = {int(match[1]): name for match, name in matches if match}
        self._numerals = {column for column in self._renames if column.isdigit()}
        self.unmatched = {folded(column): column for column, name in renames.items() if name != IGNORE}
        """The renames that have met no column yet."""

    def count_known(self, cells: list[str]) -> int:
        """How much a line looks like a header; 0 unless it names the chain or the arrival."""
        keys = set(map(folded, cells))
        if not self._numerals <= keys:  # then they are positions, which a row's numbers match only by chance
            keys -= self._numerals
        names = (self._renames.get(key, cell) for cell in cells if (key := folded(cell)) in keys)
        known = {column.field for name in set(names) if (column := column_named(name))} - {"id", "event"}
        has_numbers = any(map(is_number, cells))
        if "chain" in known or (any(map(_NUMBERED_VNF.fullmatch, keys)) and not has_numbers):
            return len(_QUANTITIES) + len(known)
        return len(known) if "arrival_h" in known and not has_numbers else 0

    def ends_with_chain(self, header: Header) -> bool:
        last = next((name for name in reversed(header.names) if not is_nameless(name)), "")
        name = self.renamed(last, header) or folded(last)
        return name == "chain" or bool(_NUMBERED_VNF.fullmatch(name))

    def renamed(self, column: str, header: Header) -> str | None:
        number = header.number(column)
        are_headings = self._numerals <= set(map(folded, header.names))
        keys = [folded(column), *([folded(unnamed(number))] if number else [])]
        for key in keys if are_headings else [*keys, str(number)]:
            if key in self._renames:
                self.unmatched.pop(key, None)
                return self._renames[key]
        return None

    def layout(self, chunk: Chunk) -> tuple[dict[str, Column], list[str]]:
        """The column of each field, and those of the chain. To ignore a near miss would misread."""
        renamed = {column: self.renamed(column, chunk.header) for column in chunk.columns}
        stated = [name for name in chunk.columns if renamed[name] or folded(name) in _STANDARD]
        columns = {name: own for name in renamed if (own := _column(name, renamed[name], chunk))}
        fields: dict[str, Column] = {}
        for own in (columns[name] for name in stated if name in columns):
            first = fields.setdefault(own.field, own).name
            if first != own.name and not (own.field == "chain" and renamed[first] and renamed[own.name]):
                cause = f"says the same as {first!r}; rename it, or {setting_for({own.name: IGNORE})}"
                raise chunk.heading_error(own.name, cause)
        others = [name for name in chunk.columns if name not in stated]
        chain = self._chain([name for name, own in columns.items() if own.field == "chain"], others, chunk)
        synonyms = [columns[name] for name in others if name in columns and self._fits(columns[name], chunk)]
        for own in sorted(synonyms, key=lambda own: (own.is_loose, not own.unit, not _is_earlier(own))):
            is_needless = own.is_loose and own.field == "duration_h" and "end_h" in fields
            if own.field not in fields and not is_needless and self._may_read(own, frozenset(fields)):
                fields[own.field] = own
        filled = frozenset([*fields, *(["chain"] if chain else [])])
        for name in others:
            if name not in chain and name not in columns and (miss := _near_miss(name, filled)):
                raise chunk.heading_error(name, miss)
        if fields.pop("chain", None):  # the first release read no other column of a chain
            headed = (name for name in chain if (chunk.header.number(name) or 0) <= len(chunk.header.names))
            self.continuing.update(name for name in headed if name in others)
        self._settle_units(fields, chunk)
        for own in (own for own in fields.values() if not renamed[own.name]):
            _note_guessed_unit(own, chunk.path.name)
        return fields, chain

    def _may_read(self, own: Column, filled: frozenset[str]) -> bool:
        """A column is a guess if some release opened such a file without reading it."""
        is_spare = own.field == "end_h" and "duration_h" in filled
        is_needed = "chain" not in filled and not is_spare and (own.field == "arrival_h" or _is_earlier(own))
        return is_needed or bool(_near_miss(own.name, filled)) or self._guesses.allow(own.name)

    def _sample(self, name: str, chunk: Chunk) -> str:
        """A cell that shows what the column holds: a date if it has any, or else a number."""
        if not self._samples.get(name):
            cells = [cell for cell in chunk.columns[name] if cell.lower() not in NO_TIME]
            self._samples[name] = [*filter(looks_like_date, cells), *filter(is_number, cells), *cells, ""][0]
        return self._samples[name]

    def _fits(self, own: Column, chunk: Chunk) -> bool:
        sample, name = self._sample(own.name, chunk), folded(own.name)
        if re.fullmatch(f"{_STARTS}|{_ENDS}", name):  # they may hold nodes or flags
            return self._has_time_format or looks_like_date(sample)
        is_plain = not own.is_loose or own.unit or name == "duration" or not _QUANTITIES[own.field].units
        return bool(is_plain) or is_number(sample) or looks_like_date(sample)

    def _settle_units(self, fields: dict[str, Column], chunk: Chunk) -> None:
        """Timestamps lose their unit, and a number without one gets that of the arrival."""
        bare = {}
        for field in ("arrival_h", "duration_h", "end_h"):
            if field not in fields or not (sample := self._sample((own := fields[field]).name, chunk)):
                continue
            is_date = self._has_time_format or looks_like_date(sample) or not (own.unit or is_number(sample))
            if is_date and field != "duration_h":
                fields[field] = own._replace(unit="")
            elif unit := not own.unit and is_number(sample) and fields.get("arrival_h", own).unit:
                fields[field] = own._replace(unit=unit)
                note(f"{chunk.path.name}: {own.name} has no unit, and is taken as {unit}, like the arrivals")
            elif not own.unit:
                bare[own.name] = field
        for first in bare:
            raise chunk.heading_error(first, _lacks_unit(bare, self._samples[first]))

    def _chain(self, stated: list[str], others: list[str], chunk: Chunk) -> list[str]:
        """The chain's columns, then `vnf2`, `vnf3` and so on, then those right after without a heading."""
        matches = ((_NUMBERED_VNF.fullmatch(folded(name)), name) for name in others if not is_nameless(name))
        numbered = sorted((int(match[1]), name) for match, name in matches if match)
        repeats_the_chain = stated and numbered and numbered[0][0] < 2
        chain = stated + ([] if repeats_the_chain else [name for _, name in numbered])
        header = chunk.header
        if not chain or not (last := header.number(chain[-1])):
            return chain
        taken = [number for number, name in enumerate(header.names, 1) if not is_nameless(name)]
        stop = min((number for number in (*taken, *self.positions) if number > last), default=None)
        numbers = {name: header.number(name) or 0 for name in others}
        return chain + [name for name, number in numbers.items() if last < number < (stop or number + 1)]


def _is_earlier(own: Column) -> bool:
    return bool(_EARLIER_TIMES.fullmatch(folded(own.name)))


def is_nameless(heading: str) -> bool:
    return bool(_STAND_IN_HEADING.fullmatch(heading))


def setting_for(names: Mapping[str, str]) -> str:
    """Advice that gives each column a standard name."""
    keys = (column if re.fullmatch(r"\w[\w ()/.-]*", column) else repr(column) for column in names)
    return f"set workload.trace.columns to {{{', '.join(map('{}: {}'.format, keys, names.values()))}}}"


@lru_cache(maxsize=1024)
def column_named(name: str) -> Column | None:
    """What a heading means. A plural of a time may be its `_s`, and counts as that."""
    quantity, unit, is_plural = parse_heading(name, _ANY_QUANTITY)
    unit = "s" if is_plural else re.sub("(?i)^(UTC|GMT|local)$", "", unit)
    for field, (usual, loose, units) in _QUANTITIES.items():
        if re.fullmatch(f"{usual}|{loose}", quantity) and (unit in units if unit else quantity != "rate"):
            is_bare = field == "duration_h" and not unit
            return Column(name, field, unit, is_bare or bool(re.fullmatch(loose, quantity)))
    return None


def _column(heading: str, renamed: str | None, chunk: Chunk) -> Column | None:
    """The unit in the name that the user gives a column comes first, then that in its heading."""
    if not (own := column_named(renamed or heading)):
        return None
    units, (_, unit, _) = _QUANTITIES[own.field].units, parse_heading(heading, _ANY_QUANTITY)
    if unit and own.unit not in ("", unit) and units:
        note(f"{chunk.path.name}: {heading} is read in {own.unit}, not {unit}, as `columns` says")
    elif unit and unit not in units and own.field in ("duration_h", "bandwidth_mbps", "max_delay_ms"):
        raise chunk.heading_error(heading, _foreign_unit(heading, unit, units))
    return own._replace(name=heading, unit=own.unit or (unit if unit in units else ""))


def _note_guessed_unit(own: Column, file_name: str) -> None:
    if own.unit and parse_heading(own.name, _ANY_QUANTITY).is_plural:
        advice = "if it is a plural, give its unit in its heading or in workload.trace.columns"
        note(f"{file_name}: {own.name} is taken to be in seconds, for its last letter; {advice}")
    elif not own.unit and own.field in ("bandwidth_mbps", "max_delay_ms"):
        note(f"{file_name}: {own.name} has no unit, and is taken as {own.field}")


def _lacks_unit(fields: Mapping[str, str], sample: str) -> str:
    if not is_number(sample):
        return f"holds {sample!r}; write plain numbers, and their unit in the heading"
    kind, unit = "seconds", "s"
    if "arrival_h" in fields.values() and _SPREADSHEET_DAY.fullmatch(sample):
        kind, unit = "a spreadsheet's day numbers", "d"
    elif sample.isdigit() and len(sample) in _UNIX_UNITS:
        kind = unit = _UNIX_UNITS[len(sample)]
    setting = setting_for({column: field.removesuffix("h") + unit for column, field in fields.items()})
    return f"has no unit; for {kind}, {setting}; a name may end in _{', _'.join(TIMES)}"


def _foreign_unit(heading: str, unit: str, units: Units) -> str:
    return f"is in {unit!r}; convert it to one of {', '.join(units)}, or {setting_for({heading: IGNORE})}"


@lru_cache(maxsize=1024)
def _near_miss(heading: str, filled: frozenset[str]) -> str | None:
    """What to say of a heading that is close to the standard name of a field that has no column."""
    standard = {key: own for key, name in _STANDARD.items() if (own := column_named(name)) and len(key) > 4}
    unfilled = [key for key, own in standard.items() if own.field not in filled]
    if not (near := get_close_matches(folded(heading)[:100], unfilled, n=1, cutoff=0.75)):
        return None
    (name, field, *_), unit = standard[near[0]], parse_heading(heading, _ANY_QUANTITY).unit
    units = _QUANTITIES[field].units
    if units and unit and unit not in units:
        return _foreign_unit(heading, unit, units)
    if units and units is not COUNTS:  # the heading's unit must hold
        name = f"{field.rpartition('_')[0]}_{unit}".rstrip("_")
    ignoring = f"to leave it out, {setting_for({heading: IGNORE})}"
    return f"unknown column; did you mean {name!r}? Rename it, or {setting_for({heading: name})}; {ignoring}"
