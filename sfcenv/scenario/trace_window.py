"""The rows of a trace that the start of its window cuts, and those that are no request."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.notes import counted, note
from sfcenv.readers.trace_columns import IGNORE, setting_for
from sfcenv.readers.trace_files import Trace


def within_window(trace: Trace) -> Trace:
    """A request that began before hour 0 arrives then, for the time that it has left."""
    if trace.names.is_swf:
        note(f"{trace.path.name} is read as the Standard Workload Format", is_minor=True)
        trace = without(trace, trace.values["duration_h"] < 0, "without a run time")
    arrivals, durations = trace.values["arrival_h"], trace.values["duration_h"]
    is_early = arrivals < 0
    if "end_h" in trace.columns and "arrival_h" in trace.columns:
        is_early |= np.isnan(arrivals)
        if (is_backwards := (durations < 0) & ~np.isnan(arrivals) & trace.has_only_ends).any():
            setting = setting_for({trace.columns["end_h"]: IGNORE})
            advice = f"leave it empty for a request that never ends, or {setting}"
            raise trace.error(int(is_backwards.argmax()), "end_h", f"is before the arrival; {advice}")
    if not is_early.any():
        return trace
    left = np.where(arrivals < 0, durations + np.fmin(arrivals, 0), durations)
    is_over = is_early & (left <= 0)
    if running := int((is_early & ~is_over).sum()):
        note(f"{trace.path.name}: {counted(running, 'request')} that began earlier will arrive at hour 0")
    if (is_timeless := is_early & np.isnan(arrivals) & np.isnan(durations)).any():
        place = f"{trace.header.line_word} {trace.lines[is_timeless.argmax()]}"
        note(f"{trace.path.name}: {place} has no time, so it runs throughout; start a remark with #")
    times = {"arrival_h": np.where(is_early, 0, arrivals), "duration_h": left}
    return without(replace(trace, values=trace.values | times), is_over, "that ended before hour 0")


def without_totals(trace: Trace) -> Trace:
    """A row with a chain is a request, whatever it is called."""
    has_chain = np.array(list(map(bool, trace.labels["chain"])))[trace.values["chain"]]
    return without(trace, trace.values["is_total"] & ~has_chain, "of totals")


def without(trace: Trace, is_skipped: NDArray[np.bool_], reason: str = "") -> Trace:
    """`trace` less some rows. The user is told of them if there is a `reason`."""
    if not is_skipped.any():
        return trace
    if is_skipped.all():
        raise InputError(f"holds no request, but only rows {reason}", source=str(trace.path))
    if reason:
        first = f"{trace.header.line_word} {trace.lines[is_skipped.argmax()]}"
        note(f"{trace.path.name}: skipped {counted(int(is_skipped.sum()), 'row')} {reason}, first on {first}")
    kept = ~is_skipped
    values = {field: column[kept] for field, column in trace.values.items()}
    return replace(trace, lines=trace.lines[kept], values=values, batches=trace.batches[kept])
