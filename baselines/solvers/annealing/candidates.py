"""The servers that a request may go to in one move, and what each visit would cost on each."""

import math

from sfcenv.baselines.common.chance import below, uniform
from sfcenv.baselines.solvers.annealing.instances import cheapest_slot, fits, has_spare_license, note_free
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.routing import travel
from sfcenv.baselines.solvers.annealing.state import WalkState
from sfcenv.baselines.solvers.annealing.timelines import highest, vacant_hours
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Record

_SHARE_JUST_LEFT, _SHARE_OF_RIVALS = 0.4, 0.2
_DRAWS_FOR_NEARNESS = 6
_DRAWS_PER_CANDIDATE = 20
_DRAWS_PER_SERVER = 3
_ALMOST_ALL = 1 - 1e-9


@compiled
def _near_server(problem: SearchSpace, stream: Record, node: int) -> int:
    """The nearest of a few random servers."""
    best = below(stream, len(problem.servers))
    if node == NONE:
        return best
    for _ in range(_DRAWS_FOR_NEARNESS):
        other, distances = below(stream, len(problem.servers)), problem.distances[node]
        if distances[problem.servers[other].node].hops < distances[problem.servers[best].node].hops:
            best = other
    return best


@compiled
def _likely_server(problem: SearchSpace, state: WalkState, number: int) -> int:
    """One that a moved request has left, one that a rival is on, or one near where this request was."""
    request, stream = problem.requests[number], state.stream[0]
    draw = uniform(stream)
    if draw < _SHARE_JUST_LEFT + _SHARE_OF_RIVALS:
        is_moved = draw < _SHARE_JUST_LEFT
        rival = request.first_rival + below(stream, request.stop_rival - request.first_rival)
        other = state.scratch.moved[below(stream, state.move[0].size)] if is_moved else rival
        seats = state.before.seats[other] if is_moved else state.plan.seats[other]
        server = seats[below(stream, problem.requests[other].length)].server
        if server != NONE:
            return int(server)
    anchor = state.before.seats[number, below(stream, request.length)].server
    return _near_server(problem, stream, request.egress if anchor == NONE else problem.servers[anchor].node)


@compiled
def _allowed_instead(problem: SearchSpace, stream: Record, domain: int, server: int) -> int:
    """The server, unless `allowed_servers` leave it out. Then a random one of theirs, if one turns up."""
    if domain >= len(problem.vnfs):  # the first domains are those of the types alone
        for _ in range(_DRAWS_PER_SERVER * len(problem.servers)):
            if problem.in_domain[domain, server]:
                break
            server = below(stream, len(problem.servers))
    return server


@compiled
def _choose(problem: SearchSpace, state: WalkState, number: int) -> None:
    """All servers if they are few. Otherwise the request's own, likely ones, and then any others."""
    candidates, length = state.scratch.candidates, problem.requests[number].length
    seats, count, position, server = state.before.seats[number], 0, 0, 0
    while count < len(candidates):
        if len(candidates) == len(problem.servers):
            server, is_new = count, True
        else:
            if position < min(length, len(candidates) // 2):
                server = seats[position].server
            elif position < _DRAWS_PER_CANDIDATE * len(candidates):
                server = _likely_server(problem, state, number)
                if position < 2 * len(candidates):  # small domains could not fill the list
                    domain = problem.visits[number, position % length].domain
                    server = _allowed_instead(problem, state.stream[0], domain, server)
            else:  # the farthest servers come up once in millions of draws
                server = (server + 1) % len(problem.servers)
            position, is_new = position + 1, server != NONE
            for earlier in range(count):
                is_new &= candidates[earlier].server != server
        if is_new:
            candidates[count].server = server
            count += 1


@compiled
def _survey(
    problem: SearchSpace, state: WalkState, request: Record, index: int, worth: float, discount: float
) -> None:
    """What a candidate has left. One that is shunned, or too dear to reach and wake, may take no visit."""
    candidate, occupancy, move = state.scratch.candidates[index], state.occupancy, state.move[0]
    server = problem.servers[candidate.server]
    candidate.node, candidate.longest = server.node, 0
    if candidate.server == move.shunned_server and move.shunned_vnf == NONE and not move.is_swap:
        return
    cost = travel(problem, request, request.ingress, server.node)[0]
    cost += travel(problem, request, request.egress, server.node)[0]
    vacant_h = vacant_hours(problem, occupancy.server_visits[candidate.server], request)
    candidate.waking_cost = discount * server.active_price * vacant_h
    candidate.is_idle = vacant_h > request.hours * _ALMOST_ALL
    if cost + candidate.waking_cost <= worth:
        candidate.longest = request.length
        candidate.spare_rps = server.speed_rps - highest(occupancy.load_rps[candidate.server], request)
        note_free(problem, occupancy, request, candidate.server, state.scratch.free[index])


@compiled(pasted=True)
def _price_visit(problem: SearchSpace, state: WalkState, number: int, position: int, discount: float) -> None:
    request, scratch, move = problem.requests[number], state.scratch, state.move[0]
    vnf, domain = problem.visits[number, position].vnf, problem.visits[number, position].domain
    has_license = has_spare_license(problem, state.occupancy, request, vnf)
    share = discount if problem.vnfs[vnf].is_shared else 1.0
    for index in range(len(scratch.candidates)):
        step, candidate = scratch.steps[position, index], scratch.candidates[index]
        step.cost, price = math.inf, problem.hostings[candidate.server, vnf].price
        is_shunned = candidate.server == move.shunned_server and vnf == move.shunned_vnf
        if not problem.in_domain[domain, candidate.server] or candidate.longest == 0 or is_shunned:
            continue
        free = scratch.free[index]
        can_start = has_license and fits(problem.needs[vnf], free)
        hours = request.hours if can_start else math.inf
        if not candidate.is_idle:
            _, hours = cheapest_slot(
                problem, state.occupancy, request, candidate.server, vnf, free, can_start
            )
        if hours < math.inf:
            step.cost = share * price * hours + move.noise * (2 * uniform(state.stream[0]) - 1)
            step.starts_instance = hours > request.hours * _ALMOST_ALL


@compiled(pasted=True)
def price_candidates(
    problem: SearchSpace, state: WalkState, number: int, worth: float, discount: float
) -> None:
    """Each visit is priced as if it were the only one. What others may share costs `discount` times."""
    _choose(problem, state, number)
    for index in range(len(state.scratch.candidates)):
        _survey(problem, state, problem.requests[number], index, worth, discount)
    for position in range(problem.requests[number].length):
        _price_visit(problem, state, number, position, discount)
