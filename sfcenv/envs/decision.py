"""What an online policy sees: the current step, and what-if copies of it. Neither shows a later arrival."""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine.batch import Batch
from sfcenv.engine.blocks import column
from sfcenv.engine.kernels import BEGIN, PLACE, TAKE_BACK, try_move
from sfcenv.engine.records import ALLOWED, NONE, Array, State, Tables
from sfcenv.engine.results import placement_of
from sfcenv.engine.storage import copied, new_scratch, raw, with_chain_slots
from sfcenv.envs.spaces import Mask, Observation
from sfcenv.errors import InputError
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.requests import RequestTable, node_index, to_requests
from sfcenv.scenario.schema import TOLERANCE

Floats = NDArray[np.float64]


class Distances(NamedTuple):
    """From one node to each server, on the empty network. Both are infinite where no route exists."""

    delay_ms: Floats
    hops: Floats


class RunningChain(NamedTuple):
    request: Request
    placement: Placement


class Situation:
    """The network, and a chain partly placed on it. Arrays have one entry for each server.

    With lifetimes hidden, every duration and cost here is the engine's estimate.
    """

    def __init__(self, infrastructure: Infrastructure, tables: Tables, states: State, details: Array) -> None:
        self.infrastructure = infrastructure
        self._tables, self._states, self._details = tables, states, details

    @property
    def request(self) -> Request:
        return self._requests(self._states.requests[0, self._cursor["request"], None])[0]

    @property
    def position(self) -> int:
        """How many of the chain's visits are placed."""
        return int(self._cursor["position"])

    @property
    def placed(self) -> tuple[int, ...]:
        """Their servers."""
        return tuple(self._states.steps["server"][0, 1 : self.position + 1].tolist())

    @property
    def cost(self) -> float:
        """What they add to the objective."""
        return float(self._states.steps["cost"][0, self.position])

    @property
    def delay_ms(self) -> float:
        """Their fixed delay."""
        return float(self._states.steps["fixed_ms"][0, self.position])

    @property
    def previous_stop(self) -> str | None:
        """The node that the traffic comes from: the last server's, else the ingress."""
        return self.infrastructure.servers[self.placed[-1]].at if self.position else self.request.ingress

    @property
    def allowed(self) -> NDArray[np.intp]:
        """The servers on which the next visit keeps every constraint, in order."""
        return self._is_allowed.nonzero()[0]

    @property
    def step_cost(self) -> Floats:
        """What the next visit adds to the objective, the last with its way out. Infinite if masked."""
        return self._if_allowed(self._states.offers[0], "cost")

    @property
    def step_delay_ms(self) -> Floats:
        """What it adds to the fixed delay. Infinite if masked."""
        return self._if_allowed(self._states.offers[0], "delay_ms")

    @property
    def step_hops(self) -> Floats:
        """The links that it crosses, one way. Infinite if masked."""
        return self._if_allowed(self._details, "hops")

    @property
    def step_cores(self) -> Floats:
        """The cpu that it takes, for a new instance and for switching. Infinite if masked."""
        return self._if_allowed(self._details, "cores")

    @property
    def step_instance_h(self) -> Floats:
        """The hours by which it extends its instance's life. Infinite if masked."""
        return self._if_allowed(self._details, "instance_h")

    @property
    def step_server_h(self) -> Floats:
        """The hours by which it extends its server's activity. Infinite if masked."""
        return self._if_allowed(self._details, "server_h")

    @property
    def starts_instance(self) -> Mask:
        """Whether it would start an instance. False if masked."""
        starts: Mask = self._is_allowed & (self._column(self._details, "is_new") > 0)
        return starts

    @property
    def free(self) -> Floats:
        """(servers, resources) left, in the order of `infrastructure.resource_names`."""
        return self._column(self._states.free[0], "amount").T

    @property
    def spare_rps(self) -> Floats:
        """Speed less load."""
        return self._column(self._states.servers[0], "spare_rps")

    @property
    def instance_counts(self) -> NDArray[np.int32]:
        return self._column(self._states.servers[0], "instances").astype(np.int32)

    @property
    def active(self) -> Mask:
        return self.instance_counts > 0

    @property
    def free_mbps(self) -> Floats:
        """(links, 2) bandwidth left, along each link's `between` and against it."""
        return np.array(self._states.free_mbps[0, : len(self._tables.graph.arcs)]).reshape(-1, 2)

    def room_mbps(self, vnf: str) -> Floats:
        """The most bandwidth that a running instance of `vnf` can still take. Minus infinity without one."""
        return self._column(self._states.pools[0, self.infrastructure.vnf_index[vnf]], "most_room_mbps")

    def distances(self, node: str | None) -> Distances:
        """The routes from `node`, without `delay_ms_per_gbps`. From None, an absent endpoint, all are 0."""
        routes = self._tables.routes.lengths[node_index(node, self.infrastructure, "node")]
        hops = self._column(routes, "hops")
        return Distances(self._column(routes, "delay_ms"), np.where(hops == NONE, np.inf, hops))

    @property
    def _cursor(self) -> Array:
        return self._states.cursor[0, 0]

    @property
    def _is_allowed(self) -> Mask:
        is_allowed: Mask = self._column(self._states.offers[0], "verdict") == ALLOWED
        return is_allowed

    def _if_allowed(self, blocks: Array, field: str) -> Floats:
        return np.where(self._is_allowed, self._column(blocks, field), np.inf)

    def _column(self, blocks: Array, field: str) -> Floats:
        return column(blocks, field, len(self.infrastructure.servers))

    def _requests(self, rows: Array) -> tuple[Request, ...]:
        if self.infrastructure.lifetimes == "hidden":
            rows = rows.copy()
            rows["duration_h"] = self._cursor["now_h"] - rows["arrival_h"] + self._cursor["planned_h"]
        return to_requests(RequestTable(rows, self._states.visit_types[0]), self.infrastructure)


class Decision(Situation):
    """One step of an episode. A policy answers it with a server's index, or with `reject`."""

    def __init__(self, batch: Batch, observation: Observation) -> None:
        super().__init__(batch.scenario.infrastructure, batch.tables, batch.states, batch.details)
        self.observation = observation
        self.reject = len(self.infrastructure.servers)
        """The action that rejects the request."""
        self._batch = batch

    @property
    def mask(self) -> Mask:
        return np.append(self._is_allowed, True)

    @property
    def request_index(self) -> int:
        return int(self._cursor["request"])

    @cached_property
    def pending(self) -> tuple[Request, ...]:
        """This request, and those after it that arrive at the same instant."""
        return self._requests(self._pending_rows[0])

    def running(self) -> list[RunningChain]:
        """The accepted chains that have not yet left, in order of arrival."""
        slots = self._states.agenda["chain"][0, : self._cursor["running"]]
        indices = np.sort(self._states.chains["request"][0, slots])
        placements = filter(None, (placement_of(self._batch, 0, index) for index in indices))
        return list(map(RunningChain, self._requests(self._states.requests[0, indices]), placements))

    def least(self, *criteria: Floats) -> int:
        """The allowed server that is least by the first criterion, then the next; else `reject`."""
        servers = least_by(criteria, self.allowed)
        return int(servers[0]) if len(servers) else self.reject

    def trial(self) -> Trial:
        """A copy to experiment on. Its cost grows with the running chains, not with the episode."""
        states = copied(self._states)._replace(requests=self._pending_rows)
        states.cursor["request"] = 0
        return Trial(self.infrastructure, self._tables, states, self._details)

    @cached_property
    def _pending_rows(self) -> Array:
        # numpy's searchsorted would first copy the whole column.
        end = bisect_right(self._states.requests["arrival_h"][0], self._cursor["now_h"] + TOLERANCE)
        return self._states.requests[:, self.request_index : end]


class Trial(Situation):
    """A what-if copy, in which time stands still. It starts where its decision stood."""

    def __init__(self, infrastructure: Infrastructure, tables: Tables, states: State, details: Array) -> None:
        self._scratch = new_scratch(tables)
        raw(self._scratch.details)[:] = raw(details)
        super().__init__(infrastructure, tables, states, self._scratch.details)

    @property
    def is_complete(self) -> bool:
        """Whether every visit of the chain is placed. No server is then allowed."""
        return bool(self.position == self._states.requests["length"][0, self._cursor["request"]])

    def place(self, server: int) -> bool:
        """Place the next visit if `server` is allowed, and say whether it was."""
        server = _checked_index(server, len(self.infrastructure.servers), "server")
        if self._states.offers["verdict"].item(server) != ALLOWED:
            return False
        self._move(PLACE, server)
        return True

    def undo(self, visits: int = 1) -> None:
        """Take back the chain's latest visits, exactly."""
        self._move(TAKE_BACK, self.position - _checked_index(visits, self.position + 1, "visits"))

    def begin(self, pending_index: int) -> None:
        """Turn to a `pending` request of the decision. A complete chain stays; a part is undone."""
        pending_index = _checked_index(pending_index, self._states.requests.shape[1], "pending_index")
        slots = self._states.chains.shape[1]
        if self._cursor["running"] + 1 >= slots:
            self._states = with_chain_slots(self._states, 2 * slots)
        self._move(BEGIN, pending_index)

    def copy(self) -> Trial:
        return Trial(self.infrastructure, self._tables, copied(self._states), self._details)

    def _move(self, move: int, target: int) -> None:
        try_move.call(self._tables, self._states, self._scratch, move, target)


def least_by(criteria: Iterable[Floats], servers: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of `servers` that are least by the first criterion, then by the next."""
    for values in criteria:
        if len(servers) > 1:
            servers = servers[values[servers] <= values[servers].min() + TOLERANCE]
    return servers


def _checked_index(value: int, count: int, name: str) -> int:
    index = operator.index(value)
    if not 0 <= index < count:
        raise InputError(f"must be from 0 to {count - 1}, not {index}", (name,))
    return index
