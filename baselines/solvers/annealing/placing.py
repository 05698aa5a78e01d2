"""Putting one request into the plan, with every constraint checked over its whole stay."""

import math

from sfcenv.baselines.common.chance import below
from sfcenv.baselines.solvers.annealing.candidates import price_candidates
from sfcenv.baselines.solvers.annealing.holding import hold_arcs, hold_servers, hold_visit
from sfcenv.baselines.solvers.annealing.instances import cheapest_slot, fits, has_spare_license, note_free
from sfcenv.baselines.solvers.annealing.paths import find_path
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.routing import append_route
from sfcenv.baselines.solvers.annealing.state import REJECTED, WalkState
from sfcenv.baselines.solvers.annealing.timelines import highest, span
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import CPU, NONE, Array
from sfcenv.scenario.schema import TOLERANCE

_TRIES = 6
_DIVERTED = -1
"""The attempt before the first try. It follows the path that the move dictates."""


@compiled(pasted=True)
def _seat_visits(problem: SearchSpace, state: WalkState, number: int) -> int:
    """Give the visits instances along the path, until one finds none. Return how many have one."""
    request, occupancy, scratch = problem.requests[number], state.occupancy, state.scratch
    for position in range(request.length):
        server, vnf = scratch.path[position].server, problem.visits[number, position].vnf
        note_free(problem, occupancy, request, server, scratch.free[-1])
        can_start = fits(problem.needs[vnf], scratch.free[-1])
        can_start &= has_spare_license(problem, occupancy, request, vnf)
        slot, hours = cheapest_slot(problem, occupancy, request, server, vnf, scratch.free[-1], can_start)
        if hours == math.inf or not problem.in_domain[problem.visits[number, position].domain, server]:
            return position
        seat = state.plan.seats[number, position]
        seat.server, seat.slot = server, slot
        hold_visit(problem, state, number, position, 1)
    return int(request.length)


@compiled
def _on_full_server(problem: SearchSpace, state: WalkState, number: int) -> int:
    """The position of a visit whose server lacks cores for its switch, or speed; or NONE."""
    request, occupancy = problem.requests[number], state.occupancy
    for position in range(request.length):
        server = state.plan.seats[number, position].server
        spare_rps = problem.servers[server].speed_rps - highest(occupancy.load_rps[server], request)
        if (
            spare_rps <= TOLERANCE
            or highest(occupancy.used[server, CPU], request) > problem.limits[server, CPU]
        ):
            return position
    return NONE


@compiled(pasted=True)
def _unreachable(problem: SearchSpace, state: WalkState, number: int, is_hasty: bool) -> int:
    """Route the chain, until a leg has no route. Return the position of a visit at that leg, or NONE."""
    request, seats = problem.requests[number], state.plan.seats[number]
    source = problem.requests[number].ingress
    state.occupancy.link_ms[number] = 0
    for position in range(request.length + 1):
        target = problem.servers[seats[position].server].node if position < request.length else request.egress
        if source != NONE and target != NONE and source != target:
            first_hop = state.plan.hops[number]
            if not append_route(problem, state, number, source, target, is_hasty):
                return int(min(position, request.length - 1))
            hold_arcs(problem, state, number, first_hop, 1)
        source = target
    return NONE


@compiled
def _is_late(problem: SearchSpace, state: WalkState, number: int, first_peak: int, stop_peak: int) -> bool:
    request, seats = problem.requests[number], state.plan.seats[number]
    slack_ms, sojourn_ms = request.slack_ms - state.occupancy.link_ms[number], state.occupancy.sojourn_ms
    if slack_ms < math.inf:
        for peak in span(max(first_peak, request.first_peak), min(stop_peak, request.stop_peak)):
            queueing_ms = 0.0
            for position in range(request.length):
                queueing_ms += sojourn_ms[seats[position].server, peak]
            if queueing_ms > slack_ms:
                return True
    return False


@compiled
def _delaying_others(problem: SearchSpace, state: WalkState, number: int) -> int:
    """The position of a visit whose load makes another chain late, or NONE."""
    request, seats = problem.requests[number], state.plan.seats[number]
    for position in range(request.length):
        server = seats[position].server
        is_repeat = position > 0 and server == seats[position - 1].server
        if is_repeat or request.rps == 0 or problem.servers[server].speed_rps == math.inf:
            continue
        visits = state.occupancy.visits_on[server]
        for rival in span(request.first_rival, request.stop_rival):
            is_slowed = visits[rival] > 0 and rival != number
            if is_slowed and _is_late(problem, state, rival, request.first_peak, request.stop_peak):
                return position
    return NONE


@compiled
def _shorten(state: WalkState, length: int, position: int) -> None:
    """Forbid the sub-chain at this position of the path, and longer ones on its server."""
    path, run = state.scratch.path, 1
    for step in (-1, 1):
        other = position + step
        while 0 <= other < length and path[other].server == path[position].server:
            run, other = run + 1, other + step
    state.scratch.candidates[path[position].candidate].longest = run - 1


@compiled(pasted=True)
def _follow_path(problem: SearchSpace, state: WalkState, number: int, is_hasty: bool) -> tuple[bool, bool]:
    """Place the chain along the path, or forbid a part of the path. Also say whether to hurry next time."""
    request, scratch = problem.requests[number], state.scratch
    blocked = seated = _seat_visits(problem, state, number)
    if seated == request.length:
        hold_servers(problem, state, number, 1)
        state.plan.hops[number], blocked = 0, NONE
        crowded = _on_full_server(problem, state, number)
        if crowded == NONE:
            crowded = _delaying_others(problem, state, number)
        if crowded == NONE:
            blocked = _unreachable(problem, state, number, is_hasty)
        if crowded == NONE and blocked == NONE:
            if not _is_late(problem, state, number, request.first_peak, request.stop_peak):
                return True, is_hasty
            crowded, is_hasty = below(state.stream[0], request.length) if is_hasty else NONE, True
        if crowded != NONE:
            _shorten(state, request.length, crowded)
        hold_arcs(problem, state, number, 0, -1)
        hold_servers(problem, state, number, -1)
    if blocked != NONE:
        scratch.steps[blocked, scratch.path[blocked].candidate].cost = math.inf
    for position in range(seated):
        hold_visit(problem, state, number, position, -1)
    return False, is_hasty


@compiled
def _are_apart(visits: Array, one: int, other: int) -> bool:
    return bool(visits[max(one, other)].earlier_apart >> min(one, other) & 1)


@compiled
def _forbid_meeting(problem: SearchSpace, state: WalkState, number: int) -> bool:
    """Say whether the path joins two visits that must be apart. If so, a random one keeps the server."""
    visits, path, length = problem.visits[number], state.scratch.path, problem.requests[number].length
    for position in range(length):
        if visits[position].earlier_apart == 0:
            continue
        for earlier in range(position):
            if path[earlier].server == path[position].server and _are_apart(visits, earlier, position):
                keeper = earlier if below(state.stream[0], 2) else position
                for other in range(length):
                    if _are_apart(visits, keeper, other):
                        state.scratch.steps[other, path[keeper].candidate].cost = math.inf
                return True
    return False


@compiled(pasted=True)
def _find_path_apart(problem: SearchSpace, state: WalkState, number: int, worth: float) -> bool:
    """It ends, since each round forbids a step of the path that it found."""
    while find_path(problem, state.scratch, number, worth):
        if not _forbid_meeting(problem, state, number):
            return True
    return False


@compiled
def _divert(problem: SearchSpace, state: WalkState, number: int) -> bool:
    """If the move has a target, set the path to the request's old servers with the move's change."""
    move, scratch = state.move[0], state.scratch
    if move.target == NONE or state.before.hops[number] == REJECTED:
        return False
    for position in range(problem.requests[number].length):
        server, vnf = state.before.seats[number, position].server, problem.visits[number, position].vnf
        if server == move.shunned_server and move.shunned_vnf in (NONE, vnf):
            server = move.target
        elif server == move.target and move.is_swap:
            server = move.shunned_server
        scratch.path[position].server, scratch.path[position].candidate = server, 0
    return not _forbid_meeting(problem, state, number)


@compiled(pasted=True)
def place(problem: SearchSpace, state: WalkState, number: int, worth: float, discount: float) -> None:
    """Accept a request that holds nothing, if it seems to cost no more than `worth`. Otherwise reject it."""
    request, score = problem.requests[number], state.score[0]
    is_hasty, cost = False, score.cost
    worth -= request.processing_cost
    first_attempt = _DIVERTED if _divert(problem, state, number) else 0
    for attempt in range(first_attempt, _TRIES):
        if attempt == 0:
            price_candidates(problem, state, number, worth, discount)
        if attempt != _DIVERTED and not _find_path_apart(problem, state, number, worth):
            break
        is_placed, is_hasty = _follow_path(problem, state, number, is_hasty)
        if is_placed:
            score.cost += request.processing_cost
            return
    state.plan.hops[number], score.cost = REJECTED, cost + request.penalty
