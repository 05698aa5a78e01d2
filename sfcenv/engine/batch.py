"""Episodes of one scenario, stepped together. The single environment is a batch of one."""

import time
from typing import Any

import numpy as np

from sfcenv.engine.features import REQUEST_FEATURES, SERVER_FEATURES
from sfcenv.engine.kernels import START, Output, step_rows
from sfcenv.engine.records import Array
from sfcenv.engine.storage import (
    empty_logs,
    empty_states,
    new_scratch,
    packed,
    raw,
    widened,
    with_chain_slots,
)
from sfcenv.engine.tables import tables_of
from sfcenv.engine.threads import CRAMPED, offer_to_helper, shared_out
from sfcenv.scenario import Scenario
from sfcenv.scenario.requests import RequestTable

_NETWORK = ("servers", "guards", "free", "free_mbps", "pools", "type_counts")


class Batch:
    def __init__(self, scenario: Scenario, size: int, threads: int = 1) -> None:
        self.scenario, self.size = scenario, size
        self.server_count = len(scenario.infrastructure.servers)
        self.tables = tables_of(scenario)
        states = empty_states(self.tables, size, scenario.workload.count)
        self.states, self.logs = packed((states, empty_logs(states)))
        self._empty = {name: raw(getattr(states, name)[0]).copy() for name in _NETWORK}
        self._scratch = [packed(new_scratch(self.tables)) for _ in range(min(threads, size))]
        self._shares = shared_out(0, size, len(self._scratch))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tables"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, tables=tables_of(state["scenario"]))
        self.states, self.logs = packed((self.states, self.logs))  # unpickled arrays may be read-only
        self._scratch = [packed(scratch) for scratch in self._scratch]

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

    @property
    def details(self) -> Array:
        """What the offers of a batch of one were worked out from."""
        return self._scratch[0].details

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
        self._step_rows(actions, output, self._shares.counters.copy(), self._shares.stops)

    def start(self, row: int, output: Output) -> None:
        """Present the first request of one loaded row, and leave the others as they are."""
        self._step_rows(np.full(self.size, START, np.int64), output, *shared_out(row, row + 1, 1))

    def _step_rows(self, actions: Array, output: Output, counters: Array, stops: Array) -> None:
        work = self.tables, self.states, self.logs, actions, output, counters, stops
        if len(stops) > 1 and step_rows.is_compiled:  # Ctrl-C could not stop a helper that compiles
            for helper in range(1, len(stops)):
                offer_to_helper(helper, step_rows.call, (*work, self._scratch[helper], helper))
        try:
            while not step_rows.call(*work, self._scratch[0], 0):
                time.sleep(0)  # a helper may be waiting for this core
        finally:  # after Ctrl-C too, or the next step would write out of bounds
            if counters.item(CRAMPED):
                self._make_room()

    def _make_room(self) -> None:
        states, logs = self.states, self.logs
        slots, arcs = states.chains.shape[1], logs.arcs.shape[1]
        if states.cursor["running"].max() == slots:
            states = with_chain_slots(states, 2 * slots)
        if logs.totals["hops"].max() + states.path.shape[1] > arcs:
            logs = logs._replace(arcs=widened(logs.arcs, 2 * arcs))
        self.states, self.logs = packed((states, logs))
