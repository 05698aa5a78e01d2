"""A recorded list of requests as a workload: cut into episodes, set to a load, and completed, all by seed."""

import hashlib
import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, WrapValidator, field_validator

from sfcenv.errors import InputError, unknown
from sfcenv.notes import counted, note
from sfcenv.readers.guesses import Guesses, without_bad_guesses
from sfcenv.readers.timestamps import HOURS_A_DAY
from sfcenv.readers.trace_columns import FIELDS, IGNORE, STANDARD_NAMES, column_named
from sfcenv.readers.trace_files import Trace, has_chains, read_trace
from sfcenv.scenario.frames import FRAME_PATH, FrameText
from sfcenv.scenario.futures import Workload
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.large_times import representable
from sfcenv.scenario.offered_load import erlangs
from sfcenv.scenario.paths import FileStore
from sfcenv.scenario.requests import PaddedRequests, RequestTable
from sfcenv.scenario.schema import Duration
from sfcenv.scenario.service_classes import ServiceMix
from sfcenv.scenario.trace_events import paired
from sfcenv.scenario.trace_parts import TraceParts, batch_numbers, thinned
from sfcenv.scenario.trace_rows import TraceRows, check_ranges
from sfcenv.scenario.trace_window import within_window, without_totals
from sfcenv.validation import FileName, Model, Name, Named, Positive


class TraceFile(Model):
    """Requests from CSV, an xlsx workbook, JSON or the Standard Workload Format."""

    path: Annotated[
        FileName, WrapValidator(lambda path, read: path if isinstance(path, FrameText) else read(path))
    ]
    """The trace's file, or in Python a pandas DataFrame."""
    columns: Named[Name] = Field(default_factory=dict)
    """The standard name, or `ignore`, for a column's own heading or for its position, counted from 1."""
    time_format: Name | None = None
    """For `datetime.strptime`, where the timestamps are unusual or ambiguous."""
    draw: bool = False
    """Whether the classes supply what a file with chains lacks. For a file without chains they always do."""
    load_erlangs: Positive | None = None
    """The arrival rate times the mean duration. A heavier trace is thinned, and a lighter one compressed."""
    max_duration_h: Duration | None = None
    """Longer requests of the file, and those that never end, last this long."""
    keep_hour_of_day: bool = False
    """Whether an episode starts at its own time of day, which is then `arrival_h % 24`, and not at hour 0."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {"path": data} if isinstance(data, str | FrameText) else data

    @field_validator("columns")
    @classmethod
    def _are_standard(cls, columns: Named[Name]) -> Named[Name]:
        for column, name in columns.items():
            if name != IGNORE and not column_named(name):
                raise InputError(
                    unknown("column name", name, [*STANDARD_NAMES, "end_s", "id", "event", IGNORE]), (column,)
                )
        return columns

    @property
    def _source(self) -> tuple[Path, str | None]:
        """The file, or what to call a DataFrame and its text."""
        given: str | FrameText = self.path
        return (FRAME_PATH, given.text) if isinstance(given, FrameText) else (Path(given), None)

    def read(self, files: FileStore) -> Trace:
        key = repr((self.path, self.columns, self.time_format))
        return files.get(key, lambda: without_bad_guesses(self._requests))

    def _requests(self, guesses: Guesses) -> Trace:
        is_log = not {"id", "event"}.isdisjoint(self.columns.values())
        path, text = self._source
        # No earlier release opened a DataFrame or a log's settings, and a pipe cannot be read again.
        may_retry = not is_log and text is None and os.path.isfile(path)  # noqa: PTH113 (Path's can raise)
        rows = read_trace(path, self.columns, self.time_format, guesses if may_retry else None, text)
        check_ranges(trace := within_window(paired(without_totals(rows), is_log=is_log)))
        return trace

    def needs_classes(self) -> bool:
        """Whether anything will be drawn, judged without reading the whole file."""
        path, text = self._source
        judge = partial(has_chains, path, self.columns, self.time_format, text=text)
        return self.draw or not without_bad_guesses(judge)


class TraceWorkload(Workload):
    """With a `mix`, every field for which the trace has no column is drawn from it."""

    def __init__(
        self,
        trace: Trace,
        settings: TraceFile,
        count: int,
        mix: ServiceMix | None,
        infrastructure: Infrastructure,
    ) -> None:
        self._rows = TraceRows(trace, settings.max_duration_h, infrastructure)
        self._order = np.argsort(self._rows.arrivals, kind="stable").astype(np.int32)
        self._mix = mix
        self._drawn = lacking_fields(trace) if mix else ()
        self.longest_chain = self._rows.longest_chain or (mix.longest_chain if mix else 0)
        self._note_what_is_assumed(trace)
        factor = self._load_factor(trace, settings.load_erlangs) if settings.load_erlangs else 1.0
        self._speed, kept = max(factor, 1), min(factor, 1)
        self._first_hour = trace.hour_of_day if settings.keep_hour_of_day else None
        if settings.keep_hour_of_day and self._speed > 1:
            cause = "cannot hold, since load_erlangs makes the trace's days shorter; ask for a lower load"
            raise InputError(cause, ("keep_hour_of_day",))
        total = len(self._order)
        self._parts = TraceParts(total, round(min(count / kept, total + 1)))
        self.count = count if self._parts.is_cut else round(total * kept)
        if not self.count:
            raise InputError(f"would keep none of the {counted(total, 'request')}", ("load_erlangs",))
        is_thinned = self.count < self._parts.stretch
        self._batches = batch_numbers(trace.batches, self._rows.arrivals) if is_thinned else None
        note(self._parts.describe(trace.path.name, self.count), is_minor=True)

    def draw(self, seed: int) -> RequestTable:
        rng = np.random.default_rng(seed)
        picked = self._order[self._parts.start(seed) :][: self._parts.stretch]
        if self._batches is not None:
            picked = picked[thinned(self._batches[picked], self.count, rng)]
        table = self._table(picked)
        arrivals = table.rows["arrival_h"]
        if self._first_hour is not None:
            arrivals[:] = arrivals - arrivals[0] + (self._first_hour + arrivals[0]) % HOURS_A_DAY
        elif self._parts.is_cut:
            arrivals -= arrivals[0]
        return self._completed(table, self._mix, rng) if self._mix else table

    def episodes_overlap(self, seeds: range) -> bool:
        return self._parts.overlap(seeds)

    def recorded(self) -> RequestTable:
        return self._table(self._order)

    def recipe(self) -> tuple[object, ...]:
        """What decides an episode beside the recorded requests and the classes; empty if nothing does."""
        recipe = self._drawn if self._first_hour is None else (*self._drawn, self._first_hour)
        if self._batches is None:
            return recipe
        batches = hashlib.sha256(self._batches[self._order].astype("<i8").tobytes()).hexdigest()
        return (*recipe, self._parts.stretch, batches)

    def _table(self, picked: NDArray[np.int32]) -> RequestTable:
        table = self._rows.table(picked)
        table.rows["arrival_h"] /= self._speed
        return table

    def _completed(self, table: RequestTable, mix: ServiceMix, rng: np.random.Generator) -> RequestTable:
        chances = rng.random(self.count)
        if "chain" in self._drawn:
            classes = mix.by_weight.pick(chances)
        else:
            chains = PaddedRequests.of(table, max(mix.longest_chain, self.longest_chain)).chains
            classes = mix.pick_given_chains(chains, lengths := table.rows["length"], chances)
            is_visit = np.arange(chains.shape[1]) < lengths[:, None]
            table = table._replace(visit_rules=mix.rules_of(classes, chains, lengths)[is_visit])
        [drawn] = mix.sample(classes[None], rng).tables()
        drawn.rows["duration_h"] = representable(table.rows["arrival_h"], drawn.rows["duration_h"])
        if "chain" in self._drawn:
            table.rows[["first_visit", "length"]] = drawn.rows[["first_visit", "length"]]
            table = drawn._replace(rows=table.rows)
        for field in set(self._drawn) - {"chain"}:
            table.rows[field] = drawn.rows[field]
        return table

    @property
    def own_erlangs(self) -> float | None:
        """The load of the trace before it is thinned or compressed; None if all of it arrives at once."""
        if self._mix and "duration_h" in self._drawn:
            return erlangs(self._rows.arrivals, self._mix.mean_duration_h)
        return erlangs(self._rows.arrivals, float(self._rows.durations.mean()))

    def _load_factor(self, trace: Trace, wanted: float) -> float:
        if (own := self.own_erlangs) is None:
            raise InputError(
                "the trace has no load to change: all its requests arrive at once", ("load_erlangs",)
            )
        factor = float(f"{wanted / own:.9g}")  # the last digits of a mean differ between machines
        if factor < 1:
            unit = "batches" if "batch" in trace.columns else "requests"
            change = f"each episode keeps a random {100 * factor:.3g}% of the {unit}"
        else:
            change = f"its arrivals come {factor:.3g} times as fast"
        note(f"{trace.path.name} offers {own:,.4g} erlangs; to offer {wanted:g}, {change}")
        return max(factor, 1e-300)

    def _note_what_is_assumed(self, trace: Trace) -> None:
        name = trace.path.name
        if self._drawn:
            note(f"{name}: drawn by seed from the scenario's classes and endpoints: {', '.join(self._drawn)}")
        for field, default in (("arrival_h", 0), ("duration_h", 1)):
            is_settled = field in self._drawn or (field == "duration_h" and trace.has_only_ends)
            if not is_settled and (lacking := int(np.isnan(trace.values[field]).sum())):
                note(f"{name}: {field} is taken as {default} for {counted(lacking, 'request')} without one")


def lacking_fields(trace: Trace) -> tuple[str, ...]:
    """The fields that classes could supply, and for which `trace` has no column."""
    given = {"arrival_h", *trace.columns, *(["duration_h"] if "end_h" in trace.columns else [])}
    return tuple(field for field in FIELDS if field not in given)
