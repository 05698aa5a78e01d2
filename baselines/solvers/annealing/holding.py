"""Taking and giving back what a request holds during its stay. Each function adds its cost to the score.

A `sign` of 1 takes, and -1 gives back. Nothing is checked here.
"""

import math

from sfcenv.baselines.solvers.annealing.measured import update_switch
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.routing import delay_ms, route_cost
from sfcenv.baselines.solvers.annealing.state import REJECTED, Holdings, WalkState
from sfcenv.baselines.solvers.annealing.timelines import add, count_visit, exact, span
from sfcenv.engine.compiling import compiled, subroutine
from sfcenv.engine.measurements import is_measured
from sfcenv.engine.records import CPU, NONE, Record


@compiled
def _run_instance(
    problem: SearchSpace, occupancy: Holdings, request: Record, seat: Record, vnf: int, sign: int
) -> None:
    """In the peaks in which the seat's slot is vacant."""
    first = request.first_peak
    while first < request.stop_peak:
        stop = request.stop_peak if seat.slot == NONE else first
        while stop < request.stop_peak and occupancy.slot_visits[seat.slot, problem.peaks[stop]] == 0:
            stop += 1
        if stop > first:
            add(occupancy.instances[vnf], first, stop, sign * exact(1.0, problem.vnfs[vnf].max_instances))
            for resource in range(problem.needs.shape[1]):
                need = exact(problem.needs[vnf, resource], problem.limits[seat.server, resource])
                add(occupancy.used[seat.server, resource], first, stop, sign * need)
        first = stop + 1


@subroutine
def hold_visit(problem: SearchSpace, state: WalkState, number: int, position: int, sign: int) -> None:
    request, seat, occupancy = problem.requests[number], state.plan.seats[number, position], state.occupancy
    vnf, instance_h = problem.visits[number, position].vnf, sign * request.hours
    if sign < 0 and seat.slot != NONE:
        instance_h = count_visit(problem, occupancy.slot_visits[seat.slot], request, sign)
    if sign > 0 or instance_h != 0:
        _run_instance(problem, occupancy, request, seat, vnf, sign)
    if seat.slot != NONE:
        if sign > 0:
            instance_h = count_visit(problem, occupancy.slot_visits[seat.slot], request, sign)
        occupancy.slot_total[seat.slot] += sign
        mbps = exact(request.mbps, problem.vnfs[vnf].capacity_mbps)
        add(occupancy.slot_mbps[seat.slot], request.first_peak, request.stop_peak, sign * mbps)
    state.score[0].cost += instance_h * problem.hostings[seat.server, vnf].price


@compiled
def _hold_sub_chain(
    problem: SearchSpace, state: WalkState, number: int, index: int, length: int, sign: int
) -> None:
    request, server, occupancy = problem.requests[number], problem.servers[index], state.occupancy
    occupancy.visits_on[index, number] += sign * length
    active_h = count_visit(problem, occupancy.server_visits[index], request, sign)
    state.score[0].cost += active_h * server.active_price
    if is_measured(problem.measurements, index):
        update_switch(problem, state, number, index)
    else:
        cores = sign * problem.sub_chain_cores[number, length - 1, server.switch]
        held = sign * exact(abs(cores), problem.limits[index, CPU])
        add(occupancy.used[index, CPU], request.first_peak, request.stop_peak, held)
        state.score[0].cost += cores * request.hours * server.core_price
    if server.speed_rps < math.inf:
        load_rps, sojourn_ms = occupancy.load_rps[index], occupancy.sojourn_ms[index]
        rps = sign * exact(length * request.rps, server.speed_rps)
        speed_rps = server.speed_rps
        for peak in span(request.first_peak, request.stop_peak):
            load_rps[peak] += rps
            sojourn_ms[peak] = 1000 / (speed_rps - load_rps[peak])


@subroutine
def hold_servers(problem: SearchSpace, state: WalkState, number: int, sign: int) -> None:
    """What the request's sub-chains ask of their servers, beside instances."""
    seats, length, start = state.plan.seats[number], problem.requests[number].length, 0
    for stop in range(1, length + 1):
        if stop == length or seats[stop].server != seats[start].server:
            _hold_sub_chain(problem, state, number, seats[start].server, stop - start, sign)
            start = stop


@subroutine
def hold_arcs(problem: SearchSpace, state: WalkState, number: int, first_hop: int, sign: int) -> None:
    """The request's routes from `first_hop` on."""
    request, arc_mbps, hops = problem.requests[number], state.occupancy.arc_mbps, state.plan.hops[number]
    link_ms = 0.0
    for hop in range(first_hop, hops):
        index = state.plan.arcs[number, hop]
        arc = problem.graph.arcs[index]
        mbps = sign * exact(request.mbps, arc.bandwidth_mbps)
        add(arc_mbps[index], request.first_peak, request.stop_peak, mbps)
        if request.directions > 1:
            add(arc_mbps[index ^ 1], request.first_peak, request.stop_peak, mbps)
        link_ms += request.directions * delay_ms(arc, request)
    held_ms = state.occupancy.link_ms[number] if first_hop > 0 else 0.0
    state.occupancy.link_ms[number] = held_ms + link_ms
    state.score[0].cost += sign * route_cost(problem, request, hops - first_hop, link_ms)


@subroutine
def hold_request(problem: SearchSpace, state: WalkState, number: int, sign: int) -> None:
    """All that the plan has for the request. A rejection is only its penalty."""
    request = problem.requests[number]
    if state.plan.hops[number] == REJECTED:
        state.score[0].cost += sign * request.penalty
        return
    for position in range(request.length):
        hold_visit(problem, state, number, position, sign)
    hold_servers(problem, state, number, sign)
    hold_arcs(problem, state, number, 0, sign)
    state.score[0].cost += sign * request.processing_cost
