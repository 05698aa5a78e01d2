"""A measured switch, whose cores depend on all of its sub-chains together."""

from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.state import WalkState
from sfcenv.baselines.solvers.annealing.timelines import exact
from sfcenv.engine.compiling import compiled, subroutine
from sfcenv.engine.measurements import join_line, weigh
from sfcenv.engine.records import CPU, Record


@compiled
def _list_sub_chains(problem: SearchSpace, state: WalkState, request: Record, server: int) -> int:
    """List the sub-chains that the request and its rivals have on the server. Return their number."""
    count = 0
    for rival in range(request.first_rival, request.stop_rival):
        if state.occupancy.visits_on[server, rival] == 0:
            continue
        seats, visits, length = state.plan.seats[rival], problem.requests[rival].length, 0
        for position in range(visits):
            length = length + 1 if seats[position].server == server else 0
            if length > 0 and (position + 1 == visits or seats[position + 1].server != server):
                sub_chain = state.scratch.sub_chains[count]
                sub_chain.request, sub_chain.length, count = rival, length, count + 1
    return count


@compiled
def _cores_in(problem: SearchSpace, state: WalkState, server: int, listed: int, period: int) -> float:
    line, count = state.scratch.line, 0
    for sub_chain in state.scratch.sub_chains[:listed]:
        owner = problem.requests[sub_chain.request]
        if owner.first <= period < owner.stop:
            join_line(problem.measurements, server, line, count, sub_chain.length, owner.mpps, 0.0)
            count += 1
    weigh(problem.measurements, server, line, count)
    state.score[0].work += listed + (0 if problem.measurements.grids[server].is_additive else count * count)
    return float(line[count].before)


@subroutine
def update_switch(problem: SearchSpace, state: WalkState, number: int, server: int) -> None:
    """Work out the switch's cores anew for each period of the request's stay, and book the difference."""
    request, occupancy, limit = problem.requests[number], state.occupancy, problem.limits[server, CPU]
    listed, peak, cores = _list_sub_chains(problem, state, request, server), request.first_peak, 0.0
    for period in range(request.first, request.stop):
        has_changed = period == request.first
        for sub_chain in state.scratch.sub_chains[:listed]:
            owner = problem.requests[sub_chain.request]
            has_changed |= (owner.first == period) | (owner.stop == period)
        if has_changed:
            cores = _cores_in(problem, state, server, listed, period)
        before, occupancy.switch_cores[server, period] = occupancy.switch_cores[server, period], cores
        hours = problem.ticks[period] * problem.tick_h
        state.score[0].cost += (cores - before) * hours * problem.servers[server].core_price
        if peak < request.stop_peak and problem.peaks[peak] == period:
            occupancy.used[server, CPU, peak] += exact(cores, limit) - exact(before, limit)
            peak += 1
