"""Which requests a move takes out of the plan, and in which order it puts them back.

A move has a random request at its centre, and some of that request's rivals.
"""

import math

from sfcenv.baselines.common.chance import below, uniform
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.state import REJECTED, WalkState
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array, Record

# Where the rivals come from, each as likely as the next. The last two may be emptied altogether.
_ANYWHERE, _TWO_SERVERS, _TWO_INSTANCES, _ONE_INSTANCE, _ONE_SERVER = _SOURCES = range(5)
_SOURCE_COUNT = len(_SOURCES)

_SURELY_EMPTIED = 12
"""Requests. A move that empties a fuller instance or server takes longer, and is rarer in proportion."""

_SHARE_RELOCATING = 0.08
_MEAN_REJECTED = 0.8
_DRAWS_FOR_A_PARTNER = 30
_MOST_DISCOUNT = 0.7


@compiled
def _geometric(stream: Record, mean: float) -> int:
    return int(-math.log(uniform(stream)) * mean)


@compiled
def _are_rivals(problem: SearchSpace, centre: int, other: int) -> bool:
    """For a request in the centre's range of rivals."""
    return bool(other != centre and problem.requests[other].stop > problem.requests[centre].first)


@compiled
def _uses(problem: SearchSpace, state: WalkState, number: int, server: int, slot: int) -> bool:
    """Whether an accepted request has a visit in this slot, or without one, on this server."""
    if slot == NONE or state.occupancy.visits_on[server, number] == 0:
        return bool(state.occupancy.visits_on[server, number] > 0)
    does_use = False
    for position in range(problem.requests[number].length):
        does_use |= state.plan.seats[number, position].slot == slot
    return does_use


@compiled
def _partner(problem: SearchSpace, state: WalkState, centre: int, position: int) -> tuple[int, int]:
    """The server and slot of another instance of this visit's type, or the visit's own if none turns up."""
    request, own = problem.requests[centre], state.plan.seats[centre, position]
    for _ in range(_DRAWS_FOR_A_PARTNER):
        rival = request.first_rival + below(state.stream[0], request.stop_rival - request.first_rival)
        if state.plan.hops[rival] != REJECTED and _are_rivals(problem, centre, rival):
            for place in range(problem.requests[rival].length):
                seat, vnf = state.plan.seats[rival, place], problem.visits[rival, place].vnf
                is_another = seat.slot != own.slot or seat.server != own.server
                if is_another and vnf == problem.visits[centre, position].vnf:
                    return seat.server, seat.slot
    return own.server, own.slot


@compiled
def _keep_some(state: WalkState, stop: int, count: int) -> None:
    """Add to the move `count` of the requests that are listed after its own, up to `stop`."""
    moved, move = state.scratch.moved, state.move[0]
    for _ in range(min(count, stop - move.size)):
        drawn = move.size + below(state.stream[0], stop - move.size)
        moved[move.size], moved[drawn] = moved[drawn], moved[move.size]
        move.size += 1


@compiled(pasted=True)
def _add_accepted(problem: SearchSpace, state: WalkState, centre: int, mean_count: float) -> None:
    request, stream, move = problem.requests[centre], state.stream[0], state.move[0]
    source, position = below(stream, _SOURCE_COUNT), below(stream, request.length)
    seat = state.plan.seats[centre, position]
    server, slot = seat.server, seat.slot if source in (_TWO_INSTANCES, _ONE_INSTANCE) else NONE
    if state.plan.hops[centre] == REJECTED:
        server, slot, source = below(stream, len(problem.servers)), NONE, min(source, _TWO_SERVERS)
    other_server, other_slot = server, slot
    if source == _TWO_SERVERS:
        other_server = below(stream, len(problem.servers))
    elif source == _TWO_INSTANCES:
        other_server, other_slot = _partner(problem, state, centre, position)

    stop = move.size
    for rival in range(request.first_rival, request.stop_rival):
        if state.plan.hops[rival] == REJECTED or not _are_rivals(problem, centre, rival):
            continue
        is_near = source == _ANYWHERE or _uses(problem, state, rival, server, slot)
        if is_near or _uses(problem, state, rival, other_server, other_slot):
            state.scratch.moved[stop], stop = rival, stop + 1
    if source < _ONE_INSTANCE or uniform(stream) * stop > _SURELY_EMPTIED:
        _keep_some(state, stop, _geometric(stream, mean_count))
        return
    move.size = stop
    if below(stream, 2):  # or most would just go back
        move.shunned_server = server
        move.shunned_vnf = NONE if slot == NONE else problem.visits[centre, position].vnf


@compiled
def _spell(visits: Array, request: Record) -> tuple[int, int]:
    """The periods around the request's stay in which a slot or a server is never vacant."""
    first, stop = request.first, request.stop
    while first > 0 and visits[first - 1] > 0:
        first -= 1
    while stop < len(visits) and visits[stop] > 0:
        stop += 1
    return first, stop


@compiled(pasted=True)
def _add_relocated(problem: SearchSpace, state: WalkState, centre: int) -> bool:
    """Send one instance to another server for all its life, or let two servers swap for one's busy spell."""
    request, stream, move = problem.requests[centre], state.stream[0], state.move[0]
    position, target = below(stream, request.length), below(stream, len(problem.servers))
    seat, visit = state.plan.seats[centre, position], problem.visits[centre, position]
    can_go = target != seat.server and problem.in_domain[visit.domain, target]
    if state.plan.hops[centre] == REJECTED or not can_go:
        return False
    slot = seat.slot if below(stream, 2) else NONE
    size, is_swap, occupancy = move.size, slot == NONE, state.occupancy
    first, stop = _spell(
        occupancy.server_visits[seat.server] if is_swap else occupancy.slot_visits[slot], request
    )
    for other in range(len(problem.requests)):
        if other == centre or problem.requests[other].stop <= first or problem.requests[other].first >= stop:
            continue
        is_on_target = is_swap and _uses(problem, state, other, target, NONE)
        if is_on_target or _uses(problem, state, other, seat.server, slot):
            state.scratch.moved[size], size = other, size + 1
    if uniform(stream) * size > _SURELY_EMPTIED:
        return False
    move.size, move.target, move.is_swap = size, target, is_swap
    move.shunned_server, move.shunned_vnf = seat.server, NONE if is_swap else visit.vnf
    return True


@compiled
def _add_rejected(problem: SearchSpace, state: WalkState, centre: int, count: int) -> None:
    request, stop = problem.requests[centre], state.move[0].size
    for rival in range(request.first_rival, request.stop_rival):
        if state.plan.hops[rival] == REJECTED and _are_rivals(problem, centre, rival):
            state.scratch.moved[stop], stop = rival, stop + 1
    _keep_some(state, stop, count)


@compiled
def _sort(problem: SearchSpace, state: WalkState) -> None:
    """Roughly with the longest stays first, or with the most traffic: the others fit in around them."""
    moved, keys, stream = state.scratch.moved, state.scratch.keys, state.stream[0]
    by_traffic, by_chance = below(stream, 2), below(stream, 10) == 0
    for count in range(state.move[0].size):
        number, request, place = moved[count], problem.requests[moved[count]], count
        size = request.hours * (request.mbps if by_traffic and request.mbps else 1.0)
        key = (0.5 + uniform(stream)) * (1.0 if by_chance else size)
        while place > 0 and keys[place - 1] < key:
            moved[place], keys[place], place = moved[place - 1], keys[place - 1], place - 1
        moved[place], keys[place] = number, key


@compiled(pasted=True)
def choose_move(problem: SearchSpace, state: WalkState, most_noise: float, mean_size: float) -> None:
    move, stream = state.move[0], state.stream[0]
    centre = state.scratch.moved[0] = below(stream, len(problem.requests))
    move.size, move.shunned_server, move.shunned_vnf, move.target = 1, NONE, NONE, NONE
    move.is_swap = False
    move.discount = 1 - _MOST_DISCOUNT * uniform(stream)
    move.noise = most_noise * uniform(stream) ** 2
    if uniform(stream) > _SHARE_RELOCATING or not _add_relocated(problem, state, centre):
        _add_accepted(problem, state, centre, mean_size)
    rejected = _geometric(stream, _MEAN_REJECTED)
    if rejected > 0:
        _add_rejected(problem, state, centre, rejected)
    _sort(problem, state)
