"""Reading the numbers and texts of nodes and links, and telling the user which were not read."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from sfcenv.errors import InputError, unknown
from sfcenv.limits import MAX_MAGNITUDE
from sfcenv.notes import note, some
from sfcenv.readers.attributes import NAMES, QUANTITIES, TEXTS, AttributeNames, was_always_read
from sfcenv.readers.guesses import Guesses
from sfcenv.readers.headings import parse_heading, unit_named
from sfcenv.readers.line_rates import line_rate_mbps
from sfcenv.readers.numbers import NO_VALUE
from sfcenv.readers.raw_network import Key, Kind, RawNetwork, RawRecord
from sfcenv.readers.tables import folded

LINE_RATES_SETTING = "network.topology.line_rates=true"

_COORDINATES = ("latitude", "longitude", "x", "y")
_ZERO_IS_UNKNOWN = ("linkspeedraw", "installedcapacity")
_WITH_UNIT = re.compile(r"(.{0,50}\d)(\D{1,30})")


class _Reading(NamedTuple):
    rank: tuple[int, ...]
    scale: float = 1
    remark: str = ""


class AttributeReader:
    """The user's choice of an attribute comes first, then what the format presumes, then the usual names.

    A number that a record lacks is sought among its nested attributes, by their last name.
    """

    def __init__(
        self, network: RawNetwork, names: AttributeNames, guesses: Guesses, line_rates: bool
    ) -> None:
        self.line_rates = line_rates
        self._network = network
        self._guesses = guesses
        self._chosen = names.chosen()
        self._ignore = names.ignore
        self._candidates = cache(self._ranked)  # most records have the same attributes

    def require_chosen(self, fields: Iterable[str], records: list[RawRecord]) -> None:
        """A name that the user chose must occur in the file. `id` always does."""
        keys = dict.fromkeys(key for record in records for key in record.attributes)
        for field in self._chosen.keys() & fields:
            name = self._chosen[field].name
            if not any(_is_called(key, name) for key in keys) and (field, name) != ("name", "id"):
                raise InputError(unknown("attribute", name, map(".".join, keys)), ("attributes", field))

    def text(self, record: RawRecord, field: str) -> str | None:
        for key, reading in self._candidates(field, *record.attributes).items():
            self._use(record, key, reading.remark)
            return record.attributes[key][0]
        return None

    def number(self, record: RawRecord, field: str) -> float | None:
        candidates = self._candidates(field, *record.attributes)
        for key, reading in candidates.items():
            text, *others = record.attributes[key]
            try:
                if any(other != text for other in others):
                    raise InputError("is given twice, with different values")
                if self._is_nested(field, key) and field not in ("x", "y"):  # they only place the drawing
                    self._admit_nested(record, field, key, candidates)
                value, has_unit = self._value(field, text, reading.scale)
            except InputError as error:
                raise self._network.error(record, error.cause, ".".join(key)) from None
            self._use(record, key, "" if has_unit else reading.remark)
            if value or folded(key[-1]) not in _ZERO_IS_UNKNOWN:
                return value
        return None

    def line_rate(self, record: RawRecord) -> float | None:
        """The capacity that a link's label names, if the user has asked for that."""
        for key in self._candidates("line_rate", *record.attributes) if self.line_rates else ():
            text = record.attributes[key][0]
            if (mbps := line_rate_mbps(text)) and mbps <= MAX_MAGNITUDE:
                self._use(record, key, "")
                return mbps
            if any(character.isdigit() for character in text):  # it leaves the rate in doubt
                break
        return None

    def note_ignored(self, records: Mapping[Kind, list[RawRecord]]) -> None:
        """Name the attributes that were not read, first those with numbers, which might have been meant."""
        for kind, listed in records.items():
            unread = {
                key: texts[0][0].isdigit()
                for record in listed
                for key, texts in record.attributes.items()
                if key not in record.used and not _is_called(key, *self._ignore)
            }
            names = list(map(".".join, sorted(unread, key=lambda key: not unread[key])))
            advice = "; the setting `attributes` can name them" if any(unread.values()) else ""
            if names := [*names, *self._network.ignored.get(kind, ())]:
                note(
                    f"{self._network.path.name}: ignored the {kind} attributes {some(names)}{advice}",
                    is_minor=True,
                )

    def _ranked(self, field: str, *keys: Key) -> dict[Key, _Reading]:
        """Those of `keys` that may give `field`, best first."""
        readings = {key: reading for key in keys if (reading := self._reading(field, key))}
        order = sorted(readings, key=lambda key: (self._is_nested(field, key), readings[key].rank))
        return {key: readings[key] for key in order}

    def _reading(self, field: str, key: Key) -> _Reading | None:
        is_overruled = field == "return_mbps" and "bandwidth_mbps" in self._chosen
        if _is_called(key, *self._ignore) or is_overruled or (field in TEXTS and self._is_nested(field, key)):
            return None
        units = QUANTITIES[field].units if field in QUANTITIES else {}
        unit = parse_heading(self._network.corner or key[-1], NAMES).unit
        if chosen := self._chosen.get(field):
            is_odd = unit and units and unit not in units and not chosen.scale
            remark = f"{chosen.name} has no scale, so {unit} is taken as {field}" if is_odd else ""
            scale = chosen.scale or float(units.get(unit, 1))
            return _Reading((), scale, remark) if _is_called(key, chosen.name) else None
        is_taken = _is_called(key, *(attribute.name for attribute in self._chosen.values()))
        for presumed in self._network.presumed:
            if presumed.field == field and _is_called(key, presumed.attribute) and not is_taken:
                return _Reading((), float(units.get(unit, presumed.scale)), presumed.remark)
        if field in QUANTITIES:
            return self._usual_number(field, key, is_taken)
        usual = TEXTS.get(field, ())
        return _Reading((usual.index(name),)) if (name := folded(key[-1])) in usual else None

    def _usual_number(self, field: str, key: Key, is_taken: bool) -> _Reading | None:
        quantity, (name, unit, is_plural) = QUANTITIES[field], parse_heading(key[-1], NAMES)
        if name not in (quantity.stems if is_plural else quantity.names):
            return None
        written, units = ".".join(key), list(quantity.units)
        if unit and unit not in units:
            if quantity.stems and not is_taken:
                advice = f"to read it, name it in network.topology.attributes.{field}, with a scale"
                note(f"{self._network.path.name}: {written} is in no unit known for {field}; {advice}")
            return None
        is_guess = len(key) > 1 or not self._network.was_always_read(written)
        if is_guess and not self._guesses.allow(written, f"nested {field}" if len(key) > 1 else ""):
            return None
        is_bare = not unit and name not in quantity.others
        is_later = not was_always_read(key[-1])
        rank = (is_later, is_plural, name == quantity.abbreviation, is_bare, quantity.names.index(name))
        if unit:
            return _Reading((*rank, units.index(unit)), float(quantity.units[unit]))
        advice = "; the setting `attributes` can give it a scale"
        remark = f"{written} has no unit, and is taken as {units[0]}{advice}" if is_bare else ""
        return _Reading(rank, quantity.others.get(name, 1), remark)

    def _is_nested(self, field: str, key: Key) -> bool:
        """One that the user names by its whole path counts as plain."""
        chosen = self._chosen.get(field)
        return len(key) > 1 and not (chosen and folded(chosen.name) == folded("".join(key)))

    def _admit_nested(self, record: RawRecord, field: str, key: Key, rivals: Iterable[Key]) -> None:
        for rival in rivals:
            if self._is_nested(field, rival) and record.attributes[rival][0] != record.attributes[key][0]:
                setting = f"network.topology.attributes.{field}={'.'.join(key)}"
                raise InputError(f"differs from {'.'.join(rival)}; choose one, as in {setting}")
        note(f"{self._network.path.name}: {'.'.join(key)} is read as {field}")

    def _use(self, record: RawRecord, key: Key, remark: str) -> None:
        record.used += (key,)
        if remark:
            note(f"{self._network.path.name}: {remark}")

    def _value(self, field: str, text: str, scale: float) -> tuple[float | None, bool]:
        """The number, and whether it came with a unit of its own."""
        if text.lower() in NO_VALUE:
            return None, False
        units, found = QUANTITIES[field].units, _WITH_UNIT.fullmatch(text)
        if found and (unit := unit_named(found[2])) and unit in units:
            text, scale = found[1], float(units[unit])
        elif field == "bandwidth_mbps" and (mbps := line_rate_mbps(text)):
            if self.line_rates:
                return mbps, True
            raise InputError(f"must be a number; to read {text!r} as a line rate, set {LINE_RATES_SETTING}")
        value = self._network.style.read(text) * scale
        if abs(value) > MAX_MAGNITUDE:
            raise InputError(f"must be at most {MAX_MAGNITUDE:g}, not {text}")
        if value < 0 and field not in _COORDINATES:
            raise InputError(f"must not be negative, but is {text}")
        return value if scale == 1 else float(f"{value:.15g}"), bool(found)  # 155e6 x 1e-6 is not quite 155


def _is_called(key: Key, *names: str) -> bool:
    """A nested attribute goes by its whole path, or by its last name."""
    return any(folded(name) in (folded("".join(key)), folded(key[-1])) for name in names)
