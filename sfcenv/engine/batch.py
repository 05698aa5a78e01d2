"""Episodes of one scenario, stepped together. The single environment is a batch of one."""

from typing import Any

import numpy as np

from sfcenv.engine.features import REQUEST_ROW, SERVER_ROW
from sfcenv.engine.kernels import Output, step_rows
from sfcenv.engine.records import Array
from sfcenv.engine.storage import empty_logs, empty_states, raw, widened, with_chain_slots
from sfcenv.engine.tables import new_scratch, tables_of
from sfcenv.scenario import Scenario
from sfcenv.scenario.requests import RequestTable

_RESET_ON_LOAD = ("cursor", "history", "servers", "free", "free_mbps", "pools", "type_counts")


class Batch:
    def __init__(self, scenario: Scenario, size: int) -> None:
        self.scenario, self.size = scenario, size
        self.tables = tables_of(scenario)
        self.states = empty_states(self.tables, size, scenario.workload.count)
        self.logs = empty_logs(self.states)
        self._scratch = new_scratch(self.tables.graph)
        self._empty = {name: raw(getattr(self.states, name)[0]).copy() for name in _RESET_ON_LOAD}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tables"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, tables=tables_of(state["scenario"]))

    def load(self, row: int, episode: RequestTable) -> None:
        """Empty a row and give it new requests. Its next action must be START."""
        states, visit_count = self.states, len(episode.visit_types)
        if visit_count > states.visit_types.shape[1]:
            states = self.states = states._replace(visit_types=widened(states.visit_types, visit_count))
        if states.cursor[row, 0]["running"] or states.cursor[row, 0]["position"]:  # an episode cut short
            states.agenda["chain"][row] = np.arange(states.agenda.shape[1])
            states.instance_slots[row] = np.arange(states.instance_slots.shape[1])
        for name, empty in self._empty.items():
            raw(getattr(states, name)[row])[...] = empty
        raw(self.logs.totals[row])[...] = 0
        raw(states.requests[row])[...] = raw(np.ascontiguousarray(episode.rows))
        states.visit_types[row, :visit_count] = episode.visit_types

    def request_indices(self) -> np.ndarray:
        return np.array(self.states.cursor["request"][:, 0], np.int64)

    def new_output(self) -> Output:
        size, servers = self.size, len(self.tables.machines)
        return Output(
            np.empty((size, servers), SERVER_ROW),
            np.zeros(size, REQUEST_ROW),
            np.zeros((size, servers + 1), bool),
            np.zeros(size),
            np.zeros(size, bool),
        )

    def step(self, actions: Array, output: Output, start: int, stop: int) -> None:
        """Step the rows from `start` to `stop`. `actions` is a contiguous int64 array, checked by the caller."""
        if step_rows.call(self.tables, self.states, self.logs, self._scratch, actions, output, start, stop):
            self._make_room()

    def _make_room(self) -> None:
        slots, arcs = self.states.chains.shape[1], self.logs.arcs.shape[1]
        if self.states.cursor["running"].max() == slots:
            self.states = with_chain_slots(self.states, 2 * slots)
        if self.logs.totals["hops"].max() + self.states.path.shape[1] > arcs:
            self.logs = self.logs._replace(arcs=widened(self.logs.arcs, 2 * arcs))
