"""The arrivals and ends of a trace, as numbers in any unit or as timestamps, turned into hours."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfcenv.notes import note
from sfcenv.readers.numbers import NumberStyle
from sfcenv.readers.tables import Chunk
from sfcenv.readers.timestamps import HOURS_A_DAY, MICROSECONDS_AN_HOUR, NO_TIME, Timestamps
from sfcenv.readers.trace_columns import Column

Floats = NDArray[np.float64]

LARGE_H = 2.0**21
"""From here on, rounding a time to a float comes near the model's tolerance."""

TOTALS = {"total", "totals", "total:", "grand total", "subtotal", "sum"}

UNIX_TIME_H = 250_000
"""28 years. A trace that starts later than this counts from 1970, or from a spreadsheet's day 0."""


def as_written(number: float) -> Decimal:
    """The decimal that became this float, if it had no more digits than a float keeps."""
    return Decimal(repr(float(number)))


def joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """A column from its chunks. If each is the same value broadcast, so is the column, to save memory."""
    if all(part.strides == (0,) and part[:1].tobytes() == parts[0][:1].tobytes() for part in parts):
        return np.broadcast_to(parts[0][0], sum(map(len, parts)))
    return np.concatenate(parts)


class TimeColumns:
    """Times stay in the file's own units, in which their differences are exact. NaN is an empty cell."""

    def __init__(self, time_format: str | None) -> None:
        self._timestamps = Timestamps(time_format)
        self._is_dated: bool | None = None
        self._parts: dict[str, list[Floats]] = {"arrival_h": [], "end_h": []}
        self._per_hour: dict[str, float] = {}
        self.hour_of_day = 0.0
        """What the clock shows at hour 0 of `hours`."""

    def add(self, chunk: Chunk, fields: dict[str, Column], style: NumberStyle) -> None:
        for field, parts in self._parts.items():
            column = fields.get(field)
            if not column or not any(cells := _times(chunk, column, fields.get("duration_h"))):
                parts.append(np.broadcast_to(np.nan, len(chunk.lines)))
                continue
            own, name, per_unit = replace(chunk, columns={column.name: cells}), column.name, column.per_unit
            if self._is_dated not in (None, not per_unit) or not (per_unit or "arrival_h" in fields):
                raise own.heading_error(name, "arrivals and ends must be all timestamps, or all numbers")
            self._is_dated = not per_unit
            per_hour = self._per_hour.setdefault(field, per_unit or MICROSECONDS_AN_HOUR)
            if per_unit:
                parts.append(own.numbers(name, style) * (per_hour / per_unit))
            else:
                parts.append(self._timestamps.add(own, name))

    def hours(self, file_name: str) -> tuple[Floats, Floats]:
        """The arrivals, and the hours from each to its end, or from hour 0 if it is empty."""
        arrivals, ends = map(self._joined, self._parts.values())
        per_hour, ends_per_hour = (self._per_hour.get(field, 1) for field in self._parts)
        hours, origin = arrivals / per_hour, 0.0
        if UNIX_TIME_H < np.fmin.reduce(hours) < np.inf:  # fmin passes over empty cells
            origin = np.fmin.reduce(arrivals)
            is_large, hours = origin / per_hour >= LARGE_H, hours - origin / per_hour
            hours = _since(np.full_like(hours, origin), per_hour, arrivals, per_hour) if is_large else hours
            note(f"{file_name}: arrivals look like Unix time or dates, so hours count from the first")
        self.hour_of_day = (
            float(self._timestamps.earliest_hour() + origin % (HOURS_A_DAY * per_hour) / per_hour)
            % HOURS_A_DAY
        )
        if np.isnan(ends).all():
            return hours, ends
        durations = _since(np.where(np.isnan(arrivals), origin, arrivals), per_hour, ends, ends_per_hour)
        is_open = (ends <= 0) & (durations < 0) & (not self._is_dated)  # 0 or -1 stands for "still running"
        return hours, np.where(is_open, np.nan, durations)

    def _joined(self, parts: list[Floats]) -> Floats:
        values = joined(parts)
        parts.clear()
        if self._is_dated and (is_given := ~np.isnan(values)).any():
            values[is_given] = self._timestamps.microseconds()[values[is_given].astype(np.intp)]
        return values


def _since(starts: Floats, per_hour: float, ends: Floats, ends_per_hour: float) -> Floats:
    """The hours from each start to its end."""
    with np.errstate(invalid="ignore"):
        is_alike = per_hour == ends_per_hour
        hours = (ends - starts) / per_hour if is_alike else ends / ends_per_hour - starts / per_hour
    for row in np.flatnonzero((starts / per_hour >= LARGE_H) & np.isfinite(hours)):
        start = as_written(starts[row]) / Decimal(per_hour)
        hours[row] = as_written(ends[row]) / Decimal(ends_per_hour) - start
    return hours


def _times(chunk: Chunk, column: Column, duration: Column | None) -> list[str]:
    """The cells of a column, left empty where they name no time, or an end in a row that has a duration."""
    marks = NO_TIME | TOTALS | (set() if column.per_unit else {"0", "-1"})
    cells = ["" if cell.lower() in marks else cell for cell in chunk.columns[column.name]]
    if duration is None or column.field != "end_h":
        return cells
    needed = ["" if own else cell for cell, own in zip(cells, chunk.columns[duration.name], strict=True)]
    if needed != cells:
        note(f"{chunk.path.name}: ignored {column.name} in the rows that have a duration", is_minor=True)
    return needed
