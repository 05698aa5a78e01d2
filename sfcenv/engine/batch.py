"""Episodes of one scenario, stepped together. The single environment is a batch of one."""

import time
import weakref
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine import storage
from sfcenv.engine.exercises import ENGINE
from sfcenv.engine.handles import handle_to
from sfcenv.engine.kernels import START, STAY, Output, new_output, step_rows
from sfcenv.engine.records import Array, Ints, Scratch
from sfcenv.engine.rescheduling import reschedule_rows
from sfcenv.engine.scenario_tables import tables_of
from sfcenv.engine.side_by_side import compile_side_by_side
from sfcenv.engine.state import EPISODE, GIVEN_BACK, Log, State
from sfcenv.engine.storage import packed, raw
from sfcenv.engine.threads import OUTGROWN, UNDONE, Shares, hand_to_helper, shared_out
from sfcenv.scenario import Scenario
from sfcenv.scenario.requests import RequestTable

_REBUILT = ("tables", "_scratch", "_handles", "_empty_row")
_ONLY_APPENDED_TO = ("outcomes", "delays_ms", "visits", "arcs")


def _bind_engine() -> None:
    if not step_rows.is_bound:
        compile_side_by_side(ENGINE)


class Reader(Protocol):
    """Something that reads a batch's arrays in place."""

    def _let_go(self) -> None:
        """The arrays are about to change."""


class Batch:
    """`output` is what the latest step showed. It has features and details only while they are wanted."""

    def __init__(self, scenario: Scenario, states: State, logs: Log, threads: int = 1) -> None:
        self.scenario, self.tables, self.states, self.logs = scenario, tables_of(scenario), states, logs
        self.size, self.server_count = len(states.cursor), len(scenario.infrastructure.servers)
        self.wants_features, self.wants_details = True, False
        self.output: Output
        self._unfinished: Any = None
        self._threads = min(threads, self.size)
        self._readers: list[weakref.ref[Reader]] = []
        self._snapshots: list[weakref.ref[Batch]] = []

    @classmethod
    def empty(cls, scenario: Scenario, size: int, threads: int = 1) -> "Batch":
        _bind_engine()
        sizes = tables_of(scenario), size, scenario.workload.count
        return cls(
            scenario, *packed((storage.allocated(State, *sizes), storage.allocated(Log, *sizes))), threads
        )

    def __getstate__(self) -> dict[str, Any]:
        self._finish_step()
        kept = {name: value for name, value in vars(self).items() if name not in _REBUILT}
        return kept | {"_readers": [], "_snapshots": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _bind_engine()
        vars(self).update(state, tables=tables_of(state["scenario"]))
        self._repack()  # unpickled arrays may be read-only

    def load(self, row: int, episode: RequestTable) -> None:
        """Empty a row and give it new requests. Its next action must be START."""
        self._warn_readers()
        if self._snapshots:
            self._unshare()
        is_running = self.states.cursor[row, 0]["instances"] > 0
        for name, empty in self._empty_row.items():
            if is_running or name not in GIVEN_BACK:
                raw(getattr(self.states, name)[row])[...] = empty
        raw(self.logs.totals[row])[...] = raw(self.logs.receipt[row])[...] = 0
        self._write_requests(row, episode)

    def step(self, actions: Ints, output: Output | None = None) -> None:
        """Step every row, into new arrays or those of `output`. `actions` is int64, and checked."""
        if self._readers or self._unfinished:
            self._warn_readers()
        self.output = output or self.new_output()
        self._step_rows(actions, self.output, self._shares.counters.copy(), self._shares.stops)

    def start(self, row: int) -> None:
        """Present the first request of one loaded row, and leave the others as they are."""
        self._warn_readers()
        self._step_rows(np.full(self.size, START, np.int64), self.output, *shared_out(row, row + 1, 1))

    def shown(self, *, features: bool = False, details: bool = False) -> Output:
        """The present step's output with these parts. They are written at every step from then on."""
        if (features and not len(self.output.servers)) or (details and not len(self.output.details)):
            self.wants_features |= features
            self.wants_details |= details
            self._finish_step()
            again = self.new_output()
            self._step_rows(np.full(self.size, STAY, np.int64), again, *shared_out(0, self.size, 1))
            self.output = again._replace(reward=self.output.reward)
        return self.output

    def new_output(self) -> Output:
        return new_output(self.tables, self.size, features=self.wants_features, details=self.wants_details)

    def request_indices(self) -> NDArray[np.int64]:
        return np.array(self.states.cursor["request"][:, 0], np.int64)

    def add_reader(self, reader: Reader) -> None:
        """If it still exists when the batch next changes, it is told just before."""
        self._readers.append(weakref.ref(reader))

    def snapshot(self, row: int) -> "Batch":
        """A row as it is now, for reading only. Its cost grows with the running chains, not the episode."""
        self._finish_step()
        states = storage.copied(storage.only_row(self.states, row), sharing=EPISODE)
        logs = storage.copied(storage.only_row(self.logs, row), sharing=_ONLY_APPENDED_TO)
        copy = Batch(self.scenario, states, logs)
        copy.output = storage.copied(storage.only_row(self.output, row), sharing=())
        while self._snapshots and self._snapshots[-1]() is None:
            self._snapshots.pop()
        self._snapshots.append(weakref.ref(copy))
        return copy

    def forked(self, row: int, futures: Sequence[RequestTable]) -> "Batch":
        """Copies of a row, each with the requests of one future. Their next action must be STAY."""
        self._finish_step()
        states, logs = storage.only_row(self.states, row), storage.only_row(self.logs, row)
        visit_count = max(len(future.visit_types) for future in futures)
        states = states._replace(
            visit_types=np.zeros((1, visit_count), states.visit_types.dtype),
            visit_rules=np.zeros((1, visit_count, states.visit_rules.shape[2]), states.visit_rules.dtype),
        )
        copies = packed((storage.repeated(states, len(futures)), storage.repeated(logs, len(futures))))
        forks = Batch(self.scenario, *copies)
        for fork, future in enumerate(futures):
            forks._write_requests(fork, future)
        if self.scenario.infrastructure.lifetimes == "hidden":
            reschedule_rows.call(self.tables, *forks._handles, states.requests[0])
        return forks

    @cached_property
    def _scratch(self) -> list[Scratch]:
        return [handle_to(packed(storage.new_scratch(self.tables))) for _ in range(self._threads)]

    @cached_property
    def _handles(self) -> tuple[State, Log]:
        return handle_to(self.states), handle_to(self.logs)

    @cached_property
    def _shares(self) -> Shares:
        return shared_out(0, self.size, self._threads)

    @cached_property
    def _empty_row(self) -> dict[str, Array]:
        row = storage.empty_row(self.states, self.tables)._asdict()
        return {name: raw(array[0]) for name, array in row.items() if name not in EPISODE}

    def _write_requests(self, row: int, episode: RequestTable) -> None:
        visit_count, words = len(episode.visit_types), episode.visit_rules.shape[1]
        if visit_count > self.states.visit_types.shape[1]:
            self._move_to(storage.grown(self.states, self.tables, visit_types=visit_count), self.logs)
        if words > self.states.visit_rules.shape[2]:
            self._move_to(storage.grown(self.states, self.tables, rule_words=words), self.logs)
        raw(self.states.requests)[row] = raw(episode.rows)
        self.states.visit_types[row, :visit_count] = episode.visit_types
        self.states.visit_rules[row, :visit_count] = episode.visit_rules if words else 0

    def _warn_readers(self) -> None:
        self._finish_step()
        readers, self._readers = self._readers, []
        for reference in readers:
            if (reader := reference()) is not None:
                reader._let_go()

    def _unshare(self) -> None:
        """A new episode overwrites what snapshots share with the batch, so the batch moves."""
        if any(snapshot() for snapshot in self._snapshots):
            self._repack()
        self._snapshots = []

    def _repack(self) -> None:
        self._move_to(*packed((self.states, self.logs)))

    def _move_to(self, states: State, logs: Log) -> None:
        vars(self).pop("_handles", None)
        self.states, self.logs = states, logs

    def _step_rows(self, actions: Ints, output: Output, counters: Ints, stops: Ints) -> None:
        states, logs = self._handles
        work = self._unfinished = self.tables, states, logs, actions, output, counters, stops
        try:
            for helper in range(1, len(stops)):
                hand_to_helper(helper, step_rows.call, (*work, self._scratch[helper], helper))
            if step_rows.call(*work, self._scratch[0], 0) and not counters.item(OUTGROWN):
                self._unfinished = None
        except (TypeError, ValueError, IndexError, RuntimeError):  # the kernel's own, so no step will end
            self._unfinished = None
            raise
        finally:
            if self._unfinished:
                self._finish_step()

    def _finish_step(self) -> None:
        """Wait for the helpers, and enlarge what is outgrown. If Ctrl-C stops this, the next call goes on.

        Otherwise a helper could write into arrays that are being copied, or the next step past their end.
        """
        if self._unfinished:
            counters, arguments = self._unfinished[-2], [*self._unfinished, self._scratch[0], 0]
            while counters.item(UNDONE):
                step_rows.call(*arguments)
                time.sleep(0)  # a helper may be waiting for this core
            if counters.item(OUTGROWN):
                self._grow()
            self._unfinished = None

    def _grow(self) -> None:
        states, logs = storage.with_space_for(self.states, self.tables), self.logs
        if logs.totals["hops"].max() + states.path.shape[1] > logs.arcs.shape[1]:
            logs = storage.grown(logs, self.tables, logged_hops=2 * logs.arcs.shape[1])
        vars(self).pop("_empty_row", None)
        self._move_to(*packed((states, logs)))
