"""The engine's entry points: a step of a batch of episodes, and a move of a what-if trial."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine.blocks import one
from sfcenv.engine.bookkeeping import book_acceptance, book_rejection
from sfcenv.engine.candidates import evaluate_candidates, mask_all, write_mask
from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.features import REQUEST_FEATURES, SERVER_FEATURES, write_features
from sfcenv.engine.handles import row_of
from sfcenv.engine.next_visit import next_visit
from sfcenv.engine.placing import is_outgrown, let_run, place, take_back
from sfcenv.engine.prefetching import fetch_ahead, fetch_pools
from sfcenv.engine.records import (
    ALLOWED,
    DECLINED,
    DETAIL,
    MASKED,
    Array,
    Bools,
    Floats,
    Records,
    Scratch,
    Tables,
)
from sfcenv.engine.state import Log, State
from sfcenv.engine.threads import OUTGROWN, UNDONE, Shares, add_atomically, all_finish_soon, claim
from sfcenv.engine.timeline import advance, planned_duration_h, remember_acceptance

START = -1
"""The action that presents the first request of an episode that has just been loaded."""
STAY = -2
"""The action that changes nothing, and shows the same step again."""
ABSENT_SERVER = -3
"""The choice of a server that only pads the network to the size of another. It is masked."""

PLACE, TAKE_BACK, TAKE_BACK_ONLY, BEGIN = range(4)

_NO_DETAILS = np.empty((0, 0), DETAIL)
_ROWS_AT_A_TIME = 16
"""Acting on several rows and then showing them keeps each half's code, and their data, in the near caches."""


class Output(NamedTuple):
    """What a step shows, for each episode. The first three have no rows where nobody wants them."""

    servers: NDArray[np.float32]  # (rows, servers, features)
    request: NDArray[np.float32]  # (rows, features)
    details: Records  # (rows, blocks) DETAIL
    mask: Bools  # (rows, servers + 1)
    reward: Floats  # (rows,)
    is_over: Bools  # (rows,)


def new_output(tables: Tables, rows: int, *, features: bool, details: bool) -> Output:
    servers, described = len(tables.tariffs), rows if features else 0
    return Output(
        np.empty((described, servers, len(SERVER_FEATURES)), np.float32),
        np.empty((described, len(REQUEST_FEATURES)), np.float32),
        np.empty((rows, len(tables.machines)), DETAIL) if details else _NO_DETAILS,
        np.empty((rows, servers + 1), bool),
        np.empty(rows),
        np.empty(rows, bool),
    )


@compiled
def _act(tables: Tables, state: State, log: Log, scratch: Scratch, action: int) -> float:
    """Carry out an action, and return what it costs."""
    cursor, rejection = state.cursor[0], tables.settings[0].servers
    if 0 <= action < rejection and one(state.candidates, action).verdict == ALLOWED:
        place(tables, state, scratch, action)
        if cursor.position < state.requests[cursor.request].length:
            return 0.0
        cost = book_acceptance(tables, state, log)
        remember_acceptance(state)
        let_run(tables, state)
    elif action == STAY:
        return 0.0
    elif action == START:
        cost = 0.0
    else:
        own_choice = DECLINED if action == rejection else MASKED
        cost = book_rejection(state, log, own_choice if cursor.obstacle == ALLOWED else cursor.obstacle)
        take_back(tables, state, 0)
    advance(tables, state)
    return cost


@compiled
def _show(tables: Tables, state: State, scratch: Scratch, output: Output, row: int) -> None:
    output.is_over[row] = not 0 <= state.cursor[0].request < len(state.requests)
    if output.is_over[row]:
        mask_all(state)
        output.servers[row : row + 1].fill(0)
        output.request[row : row + 1].fill(0)
    else:
        visit = next_visit(tables, state)
        evaluate_candidates(tables, state, scratch, visit)
        if len(output.servers):
            write_features(tables, state, scratch, visit, output.servers[row], output.request[row])
        for block in range(len(scratch.details) if len(output.details) else 0):
            output.details[row, block] = scratch.details[block]
    write_mask(state, output.mask[row])


@kernel("the engine", 15)
def step_rows(
    tables: Tables,
    states: State,
    logs: Log,
    actions: Array,
    output: Output,
    counters: Array,
    stops: Array,
    scratch: Scratch,
    thread: int,
) -> bool:
    """Step rows until none is left to claim. Tell thread 0 whether the other threads have finished too."""
    if len(actions) != len(states.cursor) or len(output.mask) != len(states.cursor):
        raise ValueError("the actions and the output must have a row for each episode")
    shares = Shares(counters, stops)
    while True:
        first, stop = claim(shares, thread, _ROWS_AT_A_TIME)
        if first == stop:
            return thread == 0 and all_finish_soon(shares)
        for row in range(first, stop):
            fetch_ahead(states, logs, actions, row)
            state, log = row_of(states, row), row_of(logs, row)
            output.reward[row] = 0.0 - _act(tables, state, log, scratch, actions[row])
            fetch_pools(state, 0, len(state.steps))
            if is_outgrown(state) | (log.totals[0].hops + len(state.path) > len(log.arcs)):
                add_atomically(counters, OUTGROWN, 1)
        for row in range(first, stop):
            _show(tables, row_of(states, row), scratch, output, row)
        add_atomically(counters, UNDONE, first - stop)


@kernel("what-if trials")
def make_move(tables: Tables, states: State, scratch: Scratch, move: int, target: int) -> None:
    """In a batch of one, PLACE on a server, TAKE_BACK to a position, or BEGIN another request.

    Time stands still. TAKE_BACK_ONLY leaves the candidates as they were, for a caller that has kept them.
    """
    state = row_of(states, 0)
    cursor = state.cursor[0]
    if move == PLACE:
        place(tables, state, scratch, target)
    elif move == BEGIN and cursor.position == state.requests[cursor.request].length:
        let_run(tables, state)
    else:
        take_back(tables, state, 0 if move == BEGIN else target)
    if move == BEGIN:
        cursor.request = target
        cursor.planned_h = planned_duration_h(tables, state)
    if cursor.position == state.requests[cursor.request].length:
        mask_all(state)
    elif move != TAKE_BACK_ONLY:
        evaluate_candidates(tables, state, scratch, next_visit(tables, state))


@kernel("what-if trials", 2)
def try_move(tables: Tables, states: State, scratch: Scratch, move: int, target: int) -> None:
    make_move(tables, states, scratch, move, target)
