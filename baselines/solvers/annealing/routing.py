"""The cheapest route that has room throughout a request's stay, by A*."""

import math

from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.state import WalkState
from sfcenv.baselines.solvers.annealing.timelines import highest
from sfcenv.engine import frontier
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Record

_TIE_BREAK = 1e-6


@compiled
def delay_ms(length: Record, request: Record) -> float:
    """One way, over an arc or a distance."""
    return float(length.delay_ms + length.delay_ms_per_gbps * request.mbps / 1000)


@compiled
def route_cost(problem: SearchSpace, request: Record, hops: float, ms: float) -> float:
    """`hops` are those of the way out, and `ms` includes any way back."""
    return float(request.hop_price * hops + problem.ms_price * ms)


@compiled
def travel(problem: SearchSpace, request: Record, source: int, target: int) -> tuple[float, float]:
    """The least cost and delay between two nodes. An endpoint that the request lacks is everywhere."""
    if source == NONE or target == NONE:
        return 0.0, 0.0
    distance = problem.distances[source, target]
    ms = request.directions * delay_ms(distance, request)
    return route_cost(problem, request, distance.hops, ms), ms


@compiled
def _has_room(problem: SearchSpace, state: WalkState, request: Record, arc: int) -> bool:
    most_mbps, arc_mbps = problem.graph.arcs[arc].bandwidth_mbps - request.mbps, state.occupancy.arc_mbps
    if most_mbps == math.inf:
        return True
    fits = highest(arc_mbps[arc], request) <= most_mbps
    return bool(fits and (request.directions == 1 or highest(arc_mbps[arc ^ 1], request) <= most_mbps))


@compiled
def _weights(problem: SearchSpace, request: Record, is_hasty: bool) -> tuple[float, float]:
    """Of a hop and of a ms, summing to about 1. Where routes cost nothing, the quickest is best."""
    hop_price = request.hop_price / request.directions
    if is_hasty or hop_price == 0:
        return _TIE_BREAK, 1.0
    hop_weight = hop_price / (hop_price + problem.ms_price)
    return hop_weight + _TIE_BREAK, 1 - hop_weight + _TIE_BREAK


@compiled(pasted=True)
def _search(
    problem: SearchSpace, state: WalkState, request: Record, source: int, target: int, is_hasty: bool
) -> bool:
    """Label nodes until `target` has a label. Room is checked only on the arcs that come up."""
    labels, queue, move = state.scratch.labels, state.scratch.frontier, state.move[0]
    graph, (hop_weight, ms_weight) = problem.graph, _weights(problem, request, is_hasty)
    move.searches += 1
    frontier.clear(queue)
    node, arc, cost = source, NONE, 0.0
    while True:
        labels[node].search, labels[node].arc, labels[node].cost = move.searches, arc, cost
        if node == target:
            return True
        for onward in graph.out_arcs[graph.first_out[node] : graph.first_out[node + 1]]:
            if labels[onward.head].search != move.searches:
                rest = problem.distances[target, onward.head]
                ahead = hop_weight * rest.hops + ms_weight * delay_ms(rest, request)
                total = cost + hop_weight + ms_weight * delay_ms(onward, request) + ahead
                frontier.push(queue, onward.arc, total, ahead)
        while labels[node].search == move.searches:
            if frontier.is_empty(queue):
                return False
            arc, total, ahead = frontier.pop(queue)
            head = graph.arcs[arc].head
            if labels[head].search != move.searches and _has_room(problem, state, request, arc):
                node, cost = head, total - ahead


@compiled(pasted=True)
def append_route(
    problem: SearchSpace, state: WalkState, number: int, source: int, target: int, is_hasty: bool
) -> bool:
    """Add a route to the request's arcs in the plan, if there is one. `is_hasty` asks for the quickest."""
    plan, labels, arcs = state.plan, state.scratch.labels, problem.graph.arcs
    if not _search(problem, state, problem.requests[number], source, target, is_hasty):
        return False
    stop, node = plan.hops[number], target
    while node != source:
        stop, node = stop + 1, arcs[labels[node].arc ^ 1].head
    if stop > plan.arcs.shape[1]:
        return False
    plan.hops[number], node = stop, target
    while node != source:
        stop -= 1
        plan.arcs[number, stop] = labels[node].arc
        node = arcs[labels[node].arc ^ 1].head
    return True
