"""A log with a row for each start and a row for each end, as a trace with a row for each request."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.notes import counted, note, some
from sfcenv.readers.trace_columns import IGNORE, setting_for
from sfcenv.readers.trace_files import Trace
from sfcenv.scenario.trace_window import without

Flags = NDArray[np.bool_]

_START = re.compile(r"(?i)(\w+[_ .-])?(start|begin|creat|add|arriv|submit|launch|alloc|open)\w*")
_END = re.compile(
    r"(?i)(\w+[_ .-])?(end|stop|delet|remov|depart|finish|terminat|destroy|releas|dealloc|clos|complet"
    r"|kill|fail|evict|cancel|exit|leav)\w*"
)


def paired(trace: Trace, *, is_log: bool) -> Trace:
    """`is_log` tells that the user has named the id or the event. Otherwise the rows must show a log."""
    columns = trace.columns
    if "arrival_h" not in columns or "duration_h" in columns or "end_h" in columns:
        return _unpaired(trace, "")
    if "id" not in columns:
        if is_log or (_rows_with(trace, _START).any() and _rows_with(trace, _END).any()):
            advice = "give the column that pairs them the name id in workload.trace.columns"
            if is_log:
                raise InputError(f"has events but no id; {advice}", source=str(trace.path))
            note(f"{trace.path.name}: its rows look like starts and ends, but each is a request; {advice}")
        return _unpaired(trace, "")
    order = np.lexsort((trace.values["arrival_h"], trace.values["id"]))
    if (roles := _roles(trace, order, is_log)) is None:
        return _unpaired(trace, f"; if they are ends, {setting_for({columns['id']: 'id'})}")
    is_start, is_end = roles
    times = trace.values["arrival_h"]
    rows = -trace.lines if times[0] > times[-1] else trace.lines  # a log may list its latest event first
    order = np.lexsort((rows, np.where(is_start & np.isnan(times), -np.inf, times), trace.values["id"]))
    order = order[(is_start | is_end)[order]]
    order = order[~(_follows(trace, order) & (is_start[order] == np.roll(is_start[order], 1)))]
    closing = np.flatnonzero(_follows(trace, order) & is_end[order])
    starts, ends = order[closing - 1], order[closing]
    durations = np.full(len(times), np.nan)
    durations[starts] = times[ends] - np.nan_to_num(times[starts])
    is_request, is_used = np.zeros((2, len(times)), bool)
    is_request[order] = is_used[order] = is_start[order]
    is_used[ends] = True
    setting = setting_for({columns["id"]: IGNORE})
    note(
        f"{trace.path.name}: paired {counted(len(ends), 'start')} with an end; for a request a row, {setting}"
    )
    values = trace.values | {"duration_h": durations}
    log = replace(trace, columns=columns | {"end_h": columns["arrival_h"]}, values=values)
    log = without(log, ~is_used, "with a repeated or other event, or an end without a start")
    return without(log, ~is_request[is_used])


def _roles(trace: Trace, order: NDArray[np.intp], is_log: bool) -> tuple[Flags, Flags] | None:
    """Which rows are starts and which are ends, or None if the trace is no log."""
    follows, events = _follows(trace, order), trace.values["event"]
    is_start, is_end = _rows_with(trace, _START), _rows_with(trace, _END)
    if is_start.any() and is_end.any() and (is_log or follows.any()):
        return is_start, is_end
    if not follows.any():
        return None
    kinds = len(np.unique(events))
    if kinds == 2:  # such as 0 and 1, of which the start is what most ids have first
        is_start = events == np.bincount(events[order[np.roll(follows, -1) & ~follows]]).argmax()
        alternates = (is_start[order] != np.roll(is_start[order], 1))[follows].all()
        return (is_start, ~is_start) if is_log or alternates else None
    if not is_log:
        return None
    if kinds > 2:
        cause = f"has the events {some(trace.labels['event'])}; write start and end for those that are"
        advice = (
            f"to take an id's rows as start and end by turns, {setting_for({trace.columns['event']: IGNORE})}"
        )
        raise trace.error(0, "event", f"{cause}, or {advice}")
    positions = np.arange(len(order))
    is_start[order] = (positions - np.maximum.accumulate(np.where(follows, 0, positions))) % 2 == 0
    return is_start, ~is_start


def _rows_with(trace: Trace, words: re.Pattern[str]) -> Flags:
    codes = [code for code, text in enumerate(trace.labels["event"]) if words.fullmatch(text)]
    return np.isin(trace.values["event"], codes)


def _follows(trace: Trace, order: NDArray[np.intp]) -> Flags:
    """Whether each of the rows in `order` has the id of the one before it."""
    follows: Flags = np.diff(trace.values["id"][order], prepend=np.nan) == 0
    return follows


def _unpaired(trace: Trace, advice: str) -> Trace:
    if repeats := int(_follows(trace, np.argsort(trace.values["id"])).sum()) if "id" in trace.columns else 0:
        rows = f"{counted(repeats, 'row')} with the {trace.columns['id']} of an earlier one"
        note(f"{trace.path.name}: took {rows} as new requests{advice}")
    if "event" in trace.columns:
        note(f"{trace.path.name}: ignored the column {trace.columns['event']}", is_minor=True)
    return trace
