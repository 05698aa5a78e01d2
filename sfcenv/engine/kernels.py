"""The engine's entry points: a step of a batch of episodes, and a move of a what-if trial."""

from typing import NamedTuple

from sfcenv.engine.blocks import four, one
from sfcenv.engine.bookkeeping import book_acceptance, book_rejection
from sfcenv.engine.compiling import Kernel, compiled
from sfcenv.engine.features import observe, observe_the_end
from sfcenv.engine.lanes import spread
from sfcenv.engine.needs import next_need
from sfcenv.engine.offers import survey
from sfcenv.engine.placing import let_run, place, take_back
from sfcenv.engine.records import ALLOWED, DECLINED, MASKED, Array, Log, Scratch, State, Tables
from sfcenv.engine.threads import CRAMPED, UNDONE, Shares, add_atomically, all_finish_soon, claim
from sfcenv.engine.timeline import advance, planned_duration_h, rewind

START = -1
"""The action that presents the first request of an episode that has just been loaded."""

PLACE, TAKE_BACK, BEGIN = range(3)

_ROWS_AT_A_TIME = 16
"""Acting on several rows and then showing them keeps each half's code, and their data, in the near caches."""


class Output(NamedTuple):
    """What a step shows, for each episode."""

    servers: Array  # (rows, servers, features)
    request: Array  # (rows, features)
    mask: Array  # (rows, servers + 1)
    reward: Array  # (rows,)
    is_over: Array  # (rows,)


@compiled
def _state_of(states: State, row: int) -> State:
    return State(
        states.cursor[row],
        states.history[row],
        states.servers[row],
        states.guards[row],
        states.free[row],
        states.free_mbps[row],
        states.pools[row],
        states.type_counts[row],
        states.instances[row],
        states.instance_slots[row],
        states.chains[row],
        states.visits[row],
        states.agenda[row],
        states.steps[row],
        states.path[row],
        states.offers[row],
        states.requests[row],
        states.visit_types[row],
    )


@compiled
def _log_of(logs: Log, row: int) -> Log:
    return Log(logs.totals[row], logs.outcomes[row], logs.delays_ms[row], logs.visits[row], logs.arcs[row])


@compiled
def _act(tables: Tables, state: State, log: Log, scratch: Scratch, action: int) -> float:
    """Carry out an action, and return what it costs."""
    cursor, rejection = state.cursor[0], tables.settings[0].servers
    if action == START:
        cost = 0.0
        rewind(state, log)
    elif action != rejection and one(state.offers, action).verdict == ALLOWED:
        place(tables, state, scratch, action)
        if cursor.position < state.requests[cursor.request].length:
            return 0.0
        cost = book_acceptance(tables, state, log)
        let_run(state)
    else:
        own_choice = DECLINED if action == rejection else MASKED
        cost = book_rejection(state, log, own_choice if cursor.obstacle == ALLOWED else cursor.obstacle)
        take_back(tables, state, 0)
    advance(tables, state, log)
    return cost


@compiled
def _show(tables: Tables, state: State, scratch: Scratch, output: Output, row: int) -> None:
    output.is_over[row] = state.cursor[0].request == len(state.requests)
    if output.is_over[row]:
        observe_the_end(output.servers[row], output.request[row], output.mask[row])
    else:
        need = next_need(tables, state)
        survey(tables, state, scratch, need)
        observe(tables, state, scratch, need, output.servers[row], output.request[row], output.mask[row])


@compiled
def _is_cramped(state: State, log: Log) -> bool:
    """Whether the next step might need larger arrays."""
    most_hops = log.totals[0].hops + len(state.path)
    return bool(state.cursor[0].running == len(state.chains) or most_hops > len(log.arcs))


@Kernel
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
    shares = Shares(counters, stops)
    while True:
        first, stop = claim(shares, thread, _ROWS_AT_A_TIME)
        if first == stop:
            return thread == 0 and all_finish_soon(shares)
        for row in range(first, stop):
            state, log = _state_of(states, row), _log_of(logs, row)
            output.reward[row] = 0.0 - _act(tables, state, log, scratch, actions[row])
            if _is_cramped(state, log):
                add_atomically(counters, CRAMPED, 1)
        for row in range(first, stop):
            _show(tables, _state_of(states, row), scratch, output, row)
        add_atomically(counters, UNDONE, first - stop)


@Kernel
def try_move(tables: Tables, states: State, scratch: Scratch, move: int, target: int) -> None:
    """PLACE on a server, TAKE_BACK to a position, or BEGIN another request. Time stands still."""
    state = _state_of(states, 0)
    cursor = state.cursor[0]
    if move == PLACE:
        place(tables, state, scratch, target)
    elif move == BEGIN and cursor.position == state.requests[cursor.request].length:
        let_run(state)
    else:
        take_back(tables, state, target if move == TAKE_BACK else 0)
    if move == BEGIN:
        cursor.request = target
        cursor.planned_h = planned_duration_h(tables, state)
    if cursor.position < state.requests[cursor.request].length:
        survey(tables, state, scratch, next_need(tables, state))
    else:
        for block in range(len(state.offers)):
            four(state.offers, block).verdict = spread(MASKED)
