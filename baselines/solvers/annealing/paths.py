"""The cheapest way to cut a chain into sub-chains and give each a candidate, by dynamic programming.

It is an estimate: it knows nothing of full links, of the delays of other chains, or of how two sub-chains on
one server hinder each other. `placing` finds that out.
"""

import math

from sfcenv.baselines.solvers.annealing.instances import fits
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.routing import travel
from sfcenv.baselines.solvers.annealing.state import MoveScratch
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import CPU, NONE, Record
from sfcenv.scenario.schema import TOLERANCE


@compiled
def _enter(problem: SearchSpace, scratch: MoveScratch, request: Record, position: int) -> None:
    """The cheapest way to arrive at each candidate for this visit, from another one."""
    candidates, entered = scratch.candidates, scratch.steps[position]
    for source in range(len(candidates)):
        left = scratch.steps[position - 1, source]
        if left.exit_cost == math.inf:
            continue
        for target in range(len(candidates)):
            step = entered[target]
            if left.exit_cost < step.entry_cost and step.cost < math.inf and target != source:
                cost, ms = travel(problem, request, candidates[source].node, candidates[target].node)
                cost, ms = cost + left.exit_cost, ms + left.exit_ms
                if cost < step.entry_cost and ms <= request.slack_ms:
                    step.entry_cost, step.entry_ms, step.previous = cost, ms, source


@compiled
def _stay(
    problem: SearchSpace, scratch: MoveScratch, number: int, start: int, index: int, worth: float
) -> None:
    """Try each sub-chain that starts at this position on this candidate."""
    request, candidate = problem.requests[number], scratch.candidates[index]
    entry = scratch.steps[start, index]
    onward_cost, onward_ms = travel(problem, request, request.egress, candidate.node)
    needed, cost = scratch.free[-1], entry.entry_cost + candidate.waking_cost
    needed[:] = 0
    server, cores = problem.servers[candidate.server], 0.0
    for position in range(start, min(start + candidate.longest, request.length)):
        step, visit = scratch.steps[position, index], problem.visits[number, position]
        length = position - start + 1
        if step.cost == math.inf or visit.earlier_apart >> start:
            return
        if visit.earlier_twin < start:
            cost += step.cost
            if step.starts_instance:
                for resource in range(len(needed)):
                    needed[resource] += problem.needs[visit.vnf, resource]
        needed[CPU] -= cores
        cores = problem.sub_chain_cores[number, length - 1, server.switch]
        needed[CPU] += cores
        spare_rps = candidate.spare_rps - length * request.rps
        ms = entry.entry_ms + length * 1000 / spare_rps
        if (
            spare_rps <= TOLERANCE
            or ms + onward_ms > request.slack_ms
            or not fits(needed, scratch.free[index])
        ):
            return
        total = cost + cores * server.core_price * request.hours
        if total < step.exit_cost and total + onward_cost <= worth:
            step.exit_cost, step.exit_ms, step.start = total, ms, start


@compiled
def _trace_back(scratch: MoveScratch, length: int, last: int) -> None:
    position, index = length - 1, last
    while position >= 0:
        start = scratch.steps[position, index].start
        for choice in scratch.path[start : position + 1]:
            choice.server, choice.candidate = scratch.candidates[index].server, index
        position, index = start - 1, scratch.steps[start, index].previous


@compiled(pasted=True)
def find_path(problem: SearchSpace, scratch: MoveScratch, number: int, worth: float) -> bool:
    """Write a candidate for each visit into the path, unless the chain would cost more than `worth`."""
    request, candidates = problem.requests[number], scratch.candidates
    for position in range(request.length):
        for step in scratch.steps[position]:
            step.entry_cost = step.exit_cost = math.inf
    for index in range(len(candidates)):
        step = scratch.steps[0, index]
        step.entry_cost, step.entry_ms = travel(problem, request, request.ingress, candidates[index].node)
    for position in range(request.length):
        if position > 0:
            _enter(problem, scratch, request, position)
        for index in range(len(candidates)):
            if scratch.steps[position, index].entry_cost < math.inf:
                _stay(problem, scratch, number, position, index, worth)

    best, least = NONE, math.inf
    for index in range(len(candidates)):
        onward_cost, _ = travel(problem, request, request.egress, candidates[index].node)
        if scratch.steps[request.length - 1, index].exit_cost + onward_cost < least:
            best, least = index, scratch.steps[request.length - 1, index].exit_cost + onward_cost
    if best != NONE:
        _trace_back(scratch, request.length, best)
    return best != NONE
