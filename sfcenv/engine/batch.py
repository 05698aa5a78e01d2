"""Episodes of one scenario, stepped together. The single environment is a batch of one."""

import itertools
from typing import Any

import numpy as np

from sfcenv.engine.features import REQUEST_FEATURES, SERVER_FEATURES
from sfcenv.engine.kernels import START, Output, step_rows
from sfcenv.engine.records import Array
from sfcenv.engine.storage import empty_logs, empty_states, packed, raw, widened, with_chain_slots
from sfcenv.engine.tables import new_scratch, tables_of
from sfcenv.engine.threads import helpers
from sfcenv.scenario import Scenario
from sfcenv.scenario.requests import RequestTable

_NETWORK = ("servers", "free", "free_mbps", "pools", "type_counts")


class Batch:
    def __init__(self, scenario: Scenario, size: int, threads: int = 1) -> None:
        self.scenario, self.size = scenario, size
        self.server_count = len(scenario.infrastructure.servers)
        self.tables = tables_of(scenario)
        states = empty_states(self.tables, size, scenario.workload.count)
        self.states, self.logs = packed(states, empty_logs(states))
        self._empty = {name: raw(getattr(states, name)[0]).copy() for name in _NETWORK}
        threads = min(threads, size)
        self._shares = list(itertools.pairwise(size * share // threads for share in range(threads + 1)))
        self._scratch = [new_scratch(self.tables.graph, self.server_count) for _ in self._shares]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tables"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, tables=tables_of(state["scenario"]))
        self.states, self.logs = packed(self.states, self.logs)  # unpickled arrays may be read-only

    def load(self, row: int, episode: RequestTable) -> None:
        """Empty a row and give it new requests. Its next action must be START."""
        states, visit_count = self.states, len(episode.visit_types)
        if visit_count > states.visit_types.shape[1]:
            states = self.states = states._replace(visit_types=widened(states.visit_types, visit_count))
        if states.cursor[row, 0]["instances"]:  # an episode that ran to its end has left nothing behind
            states.agenda["chain"][row] = np.arange(states.agenda.shape[1])
            states.instance_slots[row] = np.arange(states.instance_slots.shape[1])
            for name, empty in self._empty.items():
                raw(getattr(states, name)[row])[...] = empty
        raw(states.requests)[row] = raw(episode.rows)
        states.visit_types[row, :visit_count] = episode.visit_types

    def request_indices(self) -> np.ndarray:
        return np.array(self.states.cursor["request"][:, 0], np.int64)

    def new_output(self) -> Output:
        size, servers = self.size, self.server_count
        return Output(
            np.empty((size, servers, len(SERVER_FEATURES)), np.float32),
            np.empty((size, len(REQUEST_FEATURES)), np.float32),
            np.empty((size, servers + 1), bool),
            np.empty(size),
            np.empty(size, bool),
        )

    def step(self, actions: Array, output: Output) -> None:
        """Step every row. `actions` is contiguous int64, checked by the caller."""
        if len(self._shares) == 1:
            is_cramped = self._step_rows(actions, output, 0, self.size)
        else:
            pool = helpers(len(self._shares) - 1)
            others = [
                pool.submit(self._step_rows, actions, output, *self._shares[thread], thread)
                for thread in range(1, len(self._shares))
            ]
            is_cramped = self._step_rows(actions, output, *self._shares[0])
            for other in others:
                is_cramped |= other.result()
        if is_cramped:
            self._make_room()

    def start(self, row: int, output: Output) -> None:
        """Present the first request of one loaded row, and leave the others as they are."""
        self._step_rows(np.full(self.size, START, np.int64), output, row, row + 1)

    def _step_rows(self, actions: Array, output: Output, start: int, stop: int, thread: int = 0) -> bool:
        return step_rows.call(
            self.tables, self.states, self.logs, self._scratch[thread], actions, output, start, stop
        )

    def _make_room(self) -> None:
        states, logs = self.states, self.logs
        slots, arcs = states.chains.shape[1], logs.arcs.shape[1]
        if states.cursor["running"].max() == slots:
            states = with_chain_slots(states, 2 * slots)
        if logs.totals["hops"].max() + states.path.shape[1] > arcs:
            logs = logs._replace(arcs=widened(logs.arcs, 2 * arcs))
        self.states, self.logs = packed(states, logs)
