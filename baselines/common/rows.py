"""Answering a step of every episode of a batch, for a policy that places whole chains.

Each row keeps the plan for its current chain and follows it visit by visit. If somebody else has placed a
visit differently, the rest of the chain is planned anew from there.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sfcenv.baselines.common.fallbacks import BROKEN_PLAN, REASONS
from sfcenv.baselines.common.sandbox import (
    Sandbox,
    is_complete,
    load,
    move_to,
    request_of,
    save_servers,
    server_count,
    start_at,
)
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import Kernel, compiled
from sfcenv.engine.records import ALLOWED, NONE, Array, Record
from sfcenv.engine.state import State

PlaceChain = Callable[[Sandbox, Any, Record], object]
"""A policy's rule, given its workspace and its memory of the row. A chain left incomplete is rejected."""


class Rows(NamedTuple):
    """Each array has an entry for each episode."""

    actions: Array
    plans: Array  # (rows, longest chain) actions
    planned_requests: Array  # or NONE
    proposals: Array  # (rows, longest chain) actions from a joint plan, to be tried first; or NONE
    fallbacks: Array  # (rows, reasons)
    memory: Array  # the policy's own records


def new_rows(count: int, longest_chain: int, memory: np.dtype[np.void]) -> Rows:
    return Rows(
        actions=np.zeros(count, np.int64),
        plans=np.zeros((count, longest_chain), np.int64),
        planned_requests=np.full(count, NONE),
        proposals=np.full((count, longest_chain), NONE),
        fallbacks=np.zeros((count, len(REASONS)), np.int64),
        memory=np.zeros(count, memory),
    )


@compiled
def _is_on_plan(states: State, plan: Array, row: int, reject: int) -> bool:
    placed = states.cursor[row, 0].position
    for visit in range(placed):
        if states.steps[row, visit + 1].server != plan[visit]:
            return False
    return bool(plan[placed] == reject or one(states.candidates[row], plan[placed]).verdict == ALLOWED)


@compiled
def _settle_proposal(sandbox: Sandbox, proposal: Array) -> bool:
    """Say whether a joint plan has decided the request."""
    if proposal[0] == NONE:
        return False
    length, is_whole = request_of(sandbox).length, True
    for visit in range(length):  # it may have been meant for another episode's request
        is_whole &= 0 <= proposal[visit] < server_count(sandbox)
    is_settled = proposal[0] == server_count(sandbox) or (is_whole and move_to(sandbox, proposal, 0, length))
    if not is_settled:
        sandbox.fallbacks[BROKEN_PLAN] += 1
        start_at(sandbox, 0)
    proposal[0] = NONE
    return is_settled


@compiled
def _keep_plan(sandbox: Sandbox, rows: Rows, row: int, start: int) -> bool:
    """Note the sandbox's chain, or a rejection at `start`. Say whether a fallback was counted."""
    save_servers(sandbox, rows.plans[row])
    if not is_complete(sandbox):
        rows.plans[row, start] = server_count(sandbox)
    has_fallbacks = False
    for reason in range(len(sandbox.fallbacks)):
        has_fallbacks |= sandbox.fallbacks[reason] > 0
        rows.fallbacks[row, reason] += sandbox.fallbacks[reason]
        sandbox.fallbacks[reason] = 0
    return has_fallbacks


def for_every_row(
    place_chain: PlaceChain, when_blocked: bool = False
) -> Callable[[State, Rows, Sandbox, Any], bool]:
    """The body of a policy's kernel. It fills `rows.actions`, and says whether it counted a fallback.

    Where no server is allowed, the rule is called only `when_blocked`.
    """

    @compiled(pasted=True)
    def decide(states: State, rows: Rows, sandbox: Sandbox, workspace: Any) -> bool:
        has_fallbacks, reject = False, server_count(sandbox)
        for row in range(len(rows.actions)):
            cursor, plan = states.cursor[row, 0], rows.plans[row]
            rows.actions[row] = reject
            if not 0 <= cursor.request < states.requests.shape[1]:
                continue
            if cursor.position == states.requests[row, cursor.request].length:  # a trial's complete chain
                continue
            # A chain that is met halfway is first planned whole, so a fork goes on as its episode would have.
            is_new = cursor.position == 0 or cursor.request != rows.planned_requests[row]
            rows.planned_requests[row] = cursor.request
            while is_new or not _is_on_plan(states, plan, row, reject):
                start, is_new = 0 if is_new else int(cursor.position), False
                load(sandbox, states, row)
                start_at(sandbox, start)
                is_asked = when_blocked or sandbox.state.cursor[0].obstacle == ALLOWED
                if not _settle_proposal(sandbox, rows.proposals[row]) and is_asked:
                    place_chain(sandbox, workspace, rows.memory[row])
                has_fallbacks |= _keep_plan(sandbox, rows, row, start)
                if start == cursor.position:
                    break
            rows.actions[row] = plan[cursor.position]
        return has_fallbacks

    return decide


def kernel_of(
    place_chain: PlaceChain, subject: str, seconds: float = 4
) -> Kernel[Callable[[State, Rows, Sandbox, Any], bool]]:
    """A policy's kernel. `seconds` is about how long it takes to compile."""
    decide = for_every_row(place_chain)

    def decide_rows(states: State, rows: Rows, sandbox: Sandbox, workspace: Any) -> bool:
        return decide(states, rows, sandbox, workspace)

    return Kernel(decide_rows, subject, seconds=seconds)
