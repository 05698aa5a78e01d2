"""Columns of timestamps, as the time since the earliest."""

import re
from array import array
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.notes import note
from sfcenv.readers.numbers import NO_VALUE
from sfcenv.readers.tables import Chunk
from sfcenv.validation import brief

HOURS_A_DAY = 24
MICROSECONDS_AN_HOUR = 3_600_000_000
NO_TIME = frozenset(("", "nat", "\\n", "inf", "infinity", "never", "running", *NO_VALUE))

_MICROSECOND = timedelta(microseconds=1)
_EPOCHS = {False: datetime(1970, 1, 1), True: datetime(1970, 1, 1, tzinfo=UTC)}
_WRITTEN = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})"
    r"(?:[T ,]+(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*([AP]M)?\s*(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    return bool(re.match(r"\d{1,4}([-/.])\d\d?\1\d{1,4}($|[T ,])", text))


class Timestamps:
    """Reads every date both day first and month first, until one of them shows which the file means."""

    def __init__(self, time_format: str | None) -> None:
        self._time_format = time_format
        self._readings = {order: array("q") for order in range(2)}
        self._count = 0
        self._has_zone: bool | None = None
        self._doubt: InputError | None = None

    def add(self, chunk: Chunk, column: str) -> NDArray[np.float64]:
        """Return each cell's index in `microseconds`, or NaN for an empty one."""
        indices = np.full(len(chunk.lines), np.nan)
        for row, text in enumerate(chunk.columns[column]):
            if not text:
                continue
            indices[row], self._count = self._count, self._count + 1
            try:
                self._record(text, moments := self._both_ways(text))
            except InputError as error:
                raise chunk.error(row, column, error.cause) from None
            if moments[0] != moments[1] and self._doubt is None:
                self._doubt = chunk.error(row, column, _day_or_month(text))
        return indices

    def microseconds(self) -> NDArray[np.int64]:
        first, *others = (np.asarray(times) - np.min(times) for times in self._readings.values())
        if self._doubt and others and not np.array_equal(first, others[0]):
            raise self._doubt
        return np.asarray(first)

    def earliest_hour(self) -> float:
        """The earliest timestamp's hour of the day, in UTC if it has a time zone."""
        earliest: int = min(next(iter(self._readings.values())), default=0)
        return earliest % (HOURS_A_DAY * MICROSECONDS_AN_HOUR) / MICROSECONDS_AN_HOUR

    def _record(self, text: str, moments: tuple[datetime | None, ...]) -> None:
        for order, times in list(self._readings.items()):
            if (moment := moments[order]) is None:
                del self._readings[order]
                continue
            has_zone = moment.tzinfo is not None
            if self._has_zone not in (None, has_zone):
                raise InputError(f"{text!r} has {'a' if has_zone else 'no'} time zone, unlike the rows above")
            self._has_zone = has_zone
            times.append((moment - _EPOCHS[has_zone]) // _MICROSECOND)
        if not self._readings:
            if any(moments):
                raise InputError(f"{text!r} orders day and month unlike the rows above")
            advice = "give it its date" if re.match(r"\d\d?:", text) else "or set workload.trace.time_format"
            raise InputError(f"must be a timestamp such as 2024-03-01 14:30:00, not {brief(text)}; {advice}")

    def _both_ways(self, text: str) -> tuple[datetime | None, datetime | None]:
        if self._time_format:
            try:
                moment = datetime.strptime(text, self._time_format)
            except (ValueError, re.error):
                cause = f"{brief(text)} does not fit the time_format {self._time_format!r}"
                raise InputError(cause) from None
            return moment, moment
        if not text.isdigit() and (iso := _from_iso(text)):
            return iso, iso
        return _from_written(text)


def _day_or_month(text: str) -> str:
    codes = iter(("%d", "%m", "%Y" if re.match(r"\d+.\d+.\d{4}", text) else "%y", "%H", "%M", "%S", "%f"))
    layout = re.sub(r"\d+", lambda _: next(codes), re.sub(r"(?<=:\d\d)(\s*)(Z|[-+][\d:]+)$", r"\1%z", text))
    layout = re.sub("(?i)%H(.*)[AP]M", r"%I\1%p", layout)
    setting = f"set workload.trace.time_format to '{layout}'"
    return f"{text!r} may start with the day or the month; for the day, {setting}, and else swap %d and %m"


def _from_iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _from_written(text: str) -> tuple[datetime | None, datetime | None]:
    if not (found := _WRITTEN.fullmatch(text)):
        return None, None
    first, separator, second, third, hour, rest, half, zone = found.groups("")
    if half:
        hour = str(int(hour) % 12 + 12 * (half.upper() == "PM"))
    clock = f"T{hour:0>2}{rest or ':00'}{'Z' if zone.isalpha() else zone}"
    if len(first) == 4:
        moment = _from_iso(f"{first}-{second:0>2}-{third:0>2}{clock}")
        return moment, moment
    year = third
    if len(third) == 2:
        year = f"20{third}"
        note("a year of two digits is taken to end its date; if it starts it, set workload.trace.time_format")
    day_first = _from_iso(f"{year}-{second:0>2}-{first:0>2}{clock}")
    if separator == ".":  # nobody who writes dots puts the month first
        return day_first, day_first
    return day_first, _from_iso(f"{year}-{first:0>2}-{second:0>2}{clock}")
