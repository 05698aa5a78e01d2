"""What-if copies of a step, in which time stands still."""

from __future__ import annotations

import operator
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine.handles import group_of, handle_to
from sfcenv.engine.kernels import BEGIN, PLACE, TAKE_BACK, try_move
from sfcenv.engine.measurements import MEASURED
from sfcenv.engine.records import ALLOWED, Records, Tables
from sfcenv.engine.state import State
from sfcenv.engine.storage import copied, new_scratch, raw, request_table, with_space_for
from sfcenv.envs.fresh_arrays import fresh
from sfcenv.envs.network_view import NetworkView
from sfcenv.errors import InputError, SfcenvError
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.requests import to_requests


class Situation(NetworkView[int, float]):
    """What a `Decision` and a `Trial` both show of their one episode."""

    @property
    def request(self) -> Request:
        """The request that is being placed."""
        self._require_request()
        return self._requests(self._states.requests[0, self._cursor["request"], None])[0]

    @property
    def position(self) -> int:
        """How many VNFs of the present chain are placed."""
        return int(self._cursor["position"])

    @property
    def placed_servers(self) -> tuple[int, ...]:
        """The server of each VNF of the present chain that is placed so far."""
        return tuple(self._states.steps["server"][0, 1 : self.position + 1].tolist())

    @property
    def placed(self) -> tuple[int, ...]:
        """Another name for `placed_servers`."""
        return self.placed_servers

    @property
    @fresh
    def allowed(self) -> NDArray[np.intp]:
        """The indices of the servers on which the next VNF keeps every constraint, in rising order."""
        return self._is_allowed.nonzero()[0]

    @property
    def _cursor(self) -> np.void:
        return cast(np.void, self._states.cursor[0, 0])

    def _require_request(self) -> None:
        if self._cursor["request"] == self._states.requests.shape[1]:
            raise SfcenvError("the episode is over, so there is no request to place")

    def _requests(self, rows: Records) -> tuple[Request, ...]:
        if self.infrastructure.lifetimes == "hidden":
            rows = rows.copy()
            rows["duration_h"] = self._cursor["now_h"] - rows["arrival_h"] + self._cursor["planned_h"]
        return to_requests(request_table(self._states, 0, rows), self.infrastructure)


class Trial(Situation):
    """A copy of a step on which a policy tries out placements, as `Decision.trial` returns it.

    Time stands still in it, and the episode is not affected. Arrays have one entry for each server.

    Examples
    --------
    >>> import sfcenv
    >>> env = sfcenv.PlacementEnv("datacenter")
    >>> observation, info = env.reset(seed=0)
    >>> trial = env.decision().trial()
    >>> trial.place(trial.allowed[0]), trial.position
    (True, 1)
    >>> trial.undo()
    >>> trial.position, trial.cost
    (0, 0.0)
    """

    def __init__(
        self,
        infrastructure: Infrastructure,
        tables: Tables,
        states: State,
        details: Records,
        first_pending: int,
    ) -> None:
        self.infrastructure, self._tables, self._own_states = infrastructure, tables, handle_to(states)
        self._scratch = handle_to(new_scratch(tables))
        self._first_pending = first_pending
        raw(self._details)[:] = raw(details)

    def __repr__(self) -> str:
        return f"<Trial: placed on the servers {list(self.placed_servers)}; cost so far {self.cost:.4g}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if len(self._tables.measurements.numbers):  # this process may never have built such tables
            MEASURED.require()

    @property
    def _states(self) -> State:
        return group_of(self._own_states)

    @property
    def _details(self) -> Records:
        return self._scratch.details[None]

    @property
    def is_complete(self) -> bool:
        """Whether every VNF of the chain is placed. No server is then allowed."""
        return bool(self.position == self._states.requests["length"][0, self._cursor["request"]])

    def place(self, server: int) -> bool:
        """Place the chain's next VNF, if the server is allowed.

        Parameters
        ----------
        server
            The server's index.

        Returns
        -------
        bool
            Whether it was allowed. If not, nothing has changed.
        """
        server = checked_index(server, len(self.infrastructure.servers), "server")
        if self._states.candidates["verdict"].item(server) != ALLOWED:
            return False
        self._move(PLACE, server)
        return True

    def undo(self, visits: int = 1) -> None:
        """Take back the latest placements of the chain, exactly.

        Parameters
        ----------
        visits
            How many VNFs to take back, at most `position`.
        """
        self._move(TAKE_BACK, self.position - checked_index(visits, self.position + 1, "visits"))

    def begin(self, pending_index: int) -> None:
        """Turn to another request of the same instant. A complete chain stays, and a part of one is undone.

        Parameters
        ----------
        pending_index
            The request's index in the decision's `pending_requests`.
        """
        pending = self._states.requests.shape[1] - self._first_pending
        index = self._first_pending + checked_index(pending_index, pending, "pending_index")
        states = with_space_for(self._states, self._tables, chains=2)  # this one, and the next
        if states is not self._states:
            self._own_states = handle_to(states)
        self._move(BEGIN, index)

    def copy(self) -> Trial:
        """Another trial that starts where this one stands."""
        return Trial(
            self.infrastructure, self._tables, copied(self._states), self._details, self._first_pending
        )

    __copy__ = copy

    def _move(self, move: int, target: int) -> None:
        try_move.call(self._tables, self._own_states, self._scratch, move, target)


def checked_index(value: int, count: int, name: str) -> int:
    index = operator.index(value)
    if not 0 <= index < count:
        raise InputError(f"must be from 0 to {count - 1}, not {index}", (name,))
    return index
