"""Where a compiled policy tries placements: a copy of one episode's network, moved by the engine itself.

The copy holds the current request alone, with the duration that the engine plans with. So a search cannot
change the episode, see a later arrival, or read the request's hidden lifetime.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.fallbacks import REASONS
from sfcenv.baselines.common.ties import is_less
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, subroutine
from sfcenv.engine.handles import handle_to, row_copier
from sfcenv.engine.kernels import PLACE, TAKE_BACK, TAKE_BACK_ONLY, make_move
from sfcenv.engine.lanes import WIDTH
from sfcenv.engine.records import ALLOWED, NONE, Array, Record, Scratch, Tables
from sfcenv.engine.state import EPISODE, State
from sfcenv.engine.storage import new_scratch


class Sandbox(NamedTuple):
    tables: Tables
    state: State
    scratch: Scratch
    """Its `details` describe the next visit after `place` or `start_at`, but not after `take_back`."""
    candidates: Array
    """(longest chain, blocks): those of each visit up to the next, so that going back needs no evaluation."""
    fallbacks: Array
    """A count for each of the `REASONS`."""
    batch: State
    """The memory of `state` as a batch of one, which is how the engine takes it."""
    moves: Array
    """(1,): how many were made, which measures a search's work without a clock."""


def sandbox_shapes(states: State) -> list[tuple[int, ...]]:
    """Those of the state of a sandbox that fits any row of `states`."""
    longest, words = states.steps.shape[1] - 1, states.visit_rules.shape[2]
    own = {"requests": (1,), "visit_types": (longest,), "visit_rules": (longest, words)}
    return [own.get(name, array.shape[1:]) for name, array in states._asdict().items()]


def new_sandbox(tables: Tables, states: State, moves: Array) -> Sandbox:
    """A handle to a sandbox that fits any row of `states`."""
    pairs = zip(sandbox_shapes(states), states, strict=True)
    state = State._make(np.zeros(shape, array.dtype) for shape, array in pairs)
    candidates = np.zeros((len(state.visit_types), len(state.candidates)), state.candidates.dtype)
    counts, batch = np.zeros(len(REASONS), np.int64), State._make(array[None] for array in state)
    return handle_to(Sandbox(tables, state, new_scratch(tables), candidates, counts, batch, moves))


def longest_chain(sandbox: Sandbox) -> int:
    return len(sandbox.candidates)


_copy_network = row_copier([name for name in State._fields if name not in (*EPISODE, "line")])


@compiled
def load(sandbox: Sandbox, states: State, row: int) -> None:
    """Copy a row's network and its current request."""
    _copy_network(states, row, sandbox.state)
    state, cursor = sandbox.state, sandbox.state.cursor[0]
    state.requests[0] = states.requests[row, cursor.request]
    request = state.requests[0]
    for visit in range(request.length):
        state.visit_types[visit] = states.visit_types[row, request.first_visit + visit]
        for word in range(state.visit_rules.shape[1]):
            state.visit_rules[visit, word] = states.visit_rules[row, request.first_visit + visit, word]
    request.duration_h, request.first_visit, cursor.request = cursor.planned_h, 0, 0


@subroutine
def _move(sandbox: Sandbox, move: int, target: int) -> None:
    state, cursor = sandbox.state, sandbox.state.cursor[0]
    if move == PLACE:
        state.candidates[target // WIDTH] = sandbox.candidates[cursor.position, target // WIDTH]
    sandbox.moves[0] += 1
    make_move(sandbox.tables, sandbox.batch, sandbox.scratch, move, target)
    if move != TAKE_BACK_ONLY and cursor.position < state.requests[0].length:
        for block in range(len(state.candidates)):
            sandbox.candidates[cursor.position, block] = state.candidates[block]


@compiled
def request_of(sandbox: Sandbox) -> Record:
    return sandbox.state.requests[0]


@compiled
def server_count(sandbox: Sandbox) -> int:
    return int(sandbox.tables.settings[0].servers)


@compiled
def position(sandbox: Sandbox) -> int:
    """How many of the chain's visits are placed."""
    return int(np.int64(sandbox.state.cursor[0].position))  # unsigned arithmetic would wrap around


@compiled
def server_of(sandbox: Sandbox, visit: int) -> int:
    """Where a visit is placed. The one before the first has NONE."""
    return int(sandbox.state.steps[visit + 1].server)


@compiled
def is_complete(sandbox: Sandbox) -> bool:
    return bool(position(sandbox) == request_of(sandbox).length)


@compiled
def chain_cost(sandbox: Sandbox) -> float:
    """What the visits placed so far add to the objective."""
    return float(sandbox.state.steps[position(sandbox)].cost)


@compiled
def candidate(sandbox: Sandbox, server: int) -> Record:
    """What the next visit would do on a server."""
    return one(sandbox.candidates[position(sandbox)], server)


@compiled
def is_allowed(sandbox: Sandbox, server: int) -> bool:
    return bool(candidate(sandbox, server).verdict == ALLOWED)


@compiled
def cheapest_step(sandbox: Sandbox) -> int:
    """The allowed server on which the next visit costs least. NONE at a dead end."""
    best, least = NONE, np.inf
    for server in range(server_count(sandbox)):
        if is_allowed(sandbox, server) and is_less(candidate(sandbox, server).cost, least):
            best, least = server, candidate(sandbox, server).cost
    return best


@compiled
def start_at(sandbox: Sandbox, visit: int) -> None:
    """Keep the visits before this one, for good, and evaluate its candidates."""
    _move(sandbox, TAKE_BACK, visit)


@compiled
def place(sandbox: Sandbox, server: int) -> bool:
    """Place the next visit if the server is allowed, and say whether it was."""
    may_place = is_allowed(sandbox, server)
    if may_place:
        _move(sandbox, PLACE, server)
    return may_place


@compiled
def take_back(sandbox: Sandbox, visit: int) -> None:
    """Undo, exactly, the visits from this one on."""
    if visit < position(sandbox):
        _move(sandbox, TAKE_BACK_ONLY, visit)


@compiled
def move_to(sandbox: Sandbox, servers: Array, start: int, stop: int) -> bool:
    """Have the visits from `start` to before `stop` on their `servers`, or say that one is not allowed."""
    visit = start
    while visit < min(stop, position(sandbox)) and server_of(sandbox, visit) == servers[visit]:
        visit += 1
    take_back(sandbox, visit)
    while visit < stop and place(sandbox, servers[visit]):
        visit += 1
    return visit == stop


@compiled
def reject_above_the_penalty(sandbox: Sandbox, start: int) -> None:
    """Take back the visits from `start` on if rejecting the request is cheaper than the chain."""
    if is_less(request_of(sandbox).rejection_penalty, chain_cost(sandbox)):
        take_back(sandbox, start)


@compiled
def save_servers(sandbox: Sandbox, servers: Array) -> None:
    for visit in range(position(sandbox)):
        servers[visit] = server_of(sandbox, visit)
