"""What a trace itself says about each request, checked against the scenario."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.limits import MAX_CHAIN_LENGTH, MAX_MAGNITUDE, require_at_most
from sfcenv.notes import counted, note
from sfcenv.readers.guesses import Guesses, without_bad_guesses
from sfcenv.readers.trace_columns import FIELDS, IGNORE, is_nameless, setting_for
from sfcenv.readers.trace_files import NODE_FIELDS, Trace
from sfcenv.readers.trace_times import UNIX_TIME_H
from sfcenv.scenario.chains import NameIndex, is_chain, read_chain
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.large_times import TOO_LARGE, first_inexact
from sfcenv.scenario.requests import NO_NODE, NUMBERS, RequestTable, rows_with
from sfcenv.scenario.schema import TOLERANCE, Request
from sfcenv.scenario.service_classes import SHORTEST_DURATION_H
from sfcenv.scenario.trace_writing import without_formula_guard
from sfcenv.scenario.values import Floats
from sfcenv.validation import brief


class TraceRows:
    """Requests in the file's order. A field that the file lacks has its default; a chain is then empty."""

    def __init__(self, trace: Trace, max_duration_h: float | None, infrastructure: Infrastructure) -> None:
        self._trace, self._infrastructure = trace, infrastructure
        self.arrivals = np.fmax(trace.values["arrival_h"], 0)  # an empty cell becomes 0
        self.durations = _durations(trace, self.arrivals, max_duration_h)
        if (row := first_inexact(self.arrivals, self.durations)) is not None:
            raise trace.error(row, "arrival_h", TOO_LARGE)
        nodes = NameIndex("node", infrastructure.network.nodes)
        self._nodes = {field: _nodes(trace, field, nodes) for field in NODE_FIELDS}
        chains = without_bad_guesses(partial(_chains, trace, NameIndex("VNF type", infrastructure.vnfs)))
        self._lengths = np.array([len(chain) for chain in chains], np.int16)
        self._chain_starts = self._lengths.cumsum() - self._lengths
        self._visit_types = np.fromiter((vnf for chain in chains for vnf in chain), np.int16)
        self.longest_chain = int(self._lengths.max())

    def table(self, picked: NDArray[np.int32]) -> RequestTable:
        values = self._trace.values
        rows = rows_with(
            {field: values[field][picked] for field in NUMBERS}, len(picked), self._infrastructure
        )
        rows["duration_h"] = self.durations[picked]
        for field, indices in self._nodes.items():
            rows[field] = indices[values[field][picked]]
        chains = values["chain"][picked]
        rows["length"] = lengths = self._lengths[chains]
        rows["first_visit"] = lengths.cumsum() - lengths
        shifts = self._chain_starts[chains] - rows["first_visit"]
        visits = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
        return RequestTable(rows, self._visit_types[visits])


def check_ranges(trace: Trace) -> None:
    """The bounds of `Request`, for whole columns at once."""
    for field, values in ((field, trace.values[field]) for field in FIELDS):
        faults = {
            "must not be negative": values < 0,
            f"must be at most {MAX_MAGNITUDE:g}": values > MAX_MAGNITUDE,
        }
        if field == "duration_h" and "chain" in trace.columns and "end_h" not in trace.columns:
            faults["must be greater than 0"] = values <= TOLERANCE
        if field == "arrival_h" and field in trace.columns and "chain" not in trace.columns:
            faults["must not be empty in a trace without chains"] = np.isnan(values)
        if field == "delay_probability":
            faults["must be less than 1"] = values >= 1
        for cause, faulty in faults.items():
            if faulty.any():
                is_from_end = field == "duration_h" and field not in trace.columns
                raise trace.error(int(faulty.argmax()), "end_h" if is_from_end else field, cause)


def _durations(trace: Trace, arrivals: Floats, longest: float | None) -> Floats:
    """Every row's duration, also for those that never end or last no time."""
    name, durations = trace.path.name, trace.values["duration_h"].copy()
    unknown = np.isnan(durations)
    ends = np.add(arrivals, durations, where=~unknown, out=arrivals.copy())
    if not trace.has_only_ends:
        durations[unknown] = Request.model_fields["duration_h"].default
    elif unknown.any():
        durations[unknown] = longest or ends.max() - arrivals[unknown]
        until = f"for max_duration_h, {longest:g} h" if longest else "until the last time in the file"
        note(f"{name}: {counted(int(unknown.sum()), 'request')} without an end will stay {until}")
    if (instant := durations <= TOLERANCE).any():
        steps = np.diff(np.unique(np.concatenate([arrivals, ends])))
        step = min(steps[steps > TOLERANCE].min(initial=1), 1)
        durations[instant] = hours = max(float(f"{step / 2:.6g}"), SHORTEST_DURATION_H)
        count = counted(int(instant.sum()), "request")
        note(f"{name}: {count} that would last no time will stay for {hours:.3g} h, half a step of its clock")
    if longest and (cut := durations > longest).any():
        durations[cut] = longest
        note(f"{name}: cut {counted(int(cut.sum()), 'duration')} to {longest:g} h")
    if (endless := durations > UNIX_TIME_H).any():
        place = f"{trace.header.line_word} {trace.lines[endless.argmax()]}"
        note(f"{name}: the request on {place} lasts for decades; leave a time empty if it is unknown")
    return durations


def _nodes(trace: Trace, field: str, nodes: NameIndex) -> NDArray[np.int32]:
    """The node that each distinct text of a column names."""
    indices = np.full(len(trace.labels[field]), NO_NODE, np.int32)
    for index in np.unique(trace.values[field]).tolist():
        text = trace.labels[field][index]
        name = plain if (plain := without_formula_guard(text)) in nodes else text
        try:
            indices[index] = nodes[name] if name else NO_NODE
        except InputError as error:
            raise trace.error(int((trace.values[field] == index).argmax()), field, error.cause) from None
    return indices


def _chains(trace: Trace, types: NameIndex, guesses: Guesses) -> list[list[int]]:
    """The types of each distinct chain."""
    _point_out_ignored_chains(trace, types)
    if "chain" not in trace.columns:
        return [[] for _ in trace.labels["chain"]]
    remarks = _remarks(trace, types)
    unread = {
        *remarks,
        *(name for name in sorted(trace.names.continuing) if not guesses.allow(name, "chain")),
    }
    chains: list[list[int]] = [[] for _ in trace.labels["chain"]]
    for index in np.unique(trace.values["chain"]).tolist():  # those of skipped rows need not be valid
        chain = chains[index]
        own = [(column, text) for column, text in trace.labels["chain"][index] if column not in unread]
        for column, text in own or [(trace.columns["chain"], "")]:
            try:
                chain += read_chain(text, types)
                require_at_most(len(chain), MAX_CHAIN_LENGTH, "VNFs in a chain")
            except InputError as error:
                line = trace.lines[(trace.values["chain"] == index).argmax()]
                raise trace.header.error(trace.path, line, column, error.cause) from None
    return chains


def _remarks(trace: Trace, types: NameIndex) -> Mapping[str, str]:
    """The columns under an empty heading that follow the chain but hold no VNF type, with a cell of each."""
    header, remarks, continuing = trace.header, dict[str, str](), {trace.columns["chain"]}
    for column, text in (cell for cells in trace.labels["chain"] for cell in cells):
        if column in continuing:
            continue
        if (
            is_nameless(column)
            and (header.number(column) or 0) <= len(header.names)
            and not is_chain(text, types)
        ):
            remarks.setdefault(column, text)
        else:
            continuing.add(column)
            remarks.pop(column, None)
    for column, text in remarks.items():
        note(f"{trace.path.name}: ignored {column}, which holds no VNF type but {brief(text)}", is_minor=True)
    return remarks


def _point_out_ignored_chains(trace: Trace, types: NameIndex) -> None:
    for column, text in trace.ignored.items():
        if is_chain(text, types) and not text.isdigit():
            cause = f"holds VNF types, such as {brief(text)}"
            if "chain" not in trace.columns:
                advice = f"{setting_for({column: 'chain'})}; to draw the chains instead, give it {IGNORE}"
                raise trace.header.error(trace.path, trace.header.line or 1, column, f"{cause}; {advice}")
            advice = "to join columns into one chain, give each the name chain in workload.trace.columns"
            note(f"{trace.path.name}: the ignored column {column} {cause}; {advice}")
