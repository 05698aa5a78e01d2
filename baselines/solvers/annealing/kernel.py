"""The compiled loop of the search."""

import math

from sfcenv.baselines.common.chance import uniform
from sfcenv.baselines.solvers.annealing.holding import hold_request
from sfcenv.baselines.solvers.annealing.placing import place
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.ruin import choose_move
from sfcenv.baselines.solvers.annealing.state import WalkState, copy_request, is_unchanged
from sfcenv.engine.compiling import Kernel, compiled

_GAIN = 1e-12
"""The least share of the cost that is no rounding error."""


@compiled(pasted=True)
def _put_back(problem: SearchSpace, state: WalkState, most_cost: float) -> int:
    """Place the moved requests until the plan is bound to cost more than `most_cost`. Return how many."""
    move, score, moved = state.move[0], state.score[0], state.scratch.moved
    still_to_pay = 0.0
    for count in range(move.size):
        still_to_pay += problem.requests[moved[count]].least_cost
    for count in range(move.size):
        if score.cost + still_to_pay > most_cost:
            return count
        request = problem.requests[moved[count]]
        still_to_pay -= request.least_cost
        worth = min(request.penalty, most_cost - score.cost - still_to_pay) + move.noise
        # Nothing is left to share with the last request.
        place(problem, state, moved[count], worth, move.discount if count + 1 < move.size else 1.0)
    return int(move.size)


@compiled(pasted=True)
def _try_move(problem: SearchSpace, state: WalkState, temperature: float, most_work: int) -> int:
    """Carry out the chosen move, or leave all as it was. Return the number of requests that it placed."""
    move, score, moved = state.move[0], state.score[0], state.scratch.moved
    cost, work = score.cost, score.work
    most_cost = cost - temperature * math.log(uniform(state.stream[0]))  # the rule of Metropolis
    for count in range(move.size):
        copy_request(state.plan, state.before, moved[count])
        hold_request(problem, state, moved[count], -1)
        if score.work - work > most_work:  # the others stay where they are
            move.size = count + 1
            break
    placed = _put_back(problem, state, most_cost)
    if placed < move.size or score.cost > most_cost:
        changed = 0  # most requests go back to where they were
        for count in range(move.size):
            number = moved[count]
            if count >= placed or not is_unchanged(state.plan, state.before, number):
                moved[changed], changed = number, changed + 1
                if count < placed:
                    hold_request(problem, state, number, -1)
        for number in moved[:changed]:
            copy_request(state.before, state.plan, number)
            hold_request(problem, state, number, 1)
        score.cost = cost
    return placed


def _anneal(
    problem: SearchSpace,
    state: WalkState,
    placements: int,
    temperature: float,
    noise: float,
    mean_move: float,
    most_work: int,
) -> int:
    """Make moves until this many requests have been placed, and keep the best plan. Return how many are left.

    On a crowded measured switch, one placement takes cubic time, so a call also ends after `most_work`.
    """
    score = state.score[0]
    score.work = 0
    while score.held < len(problem.requests):
        if score.work > most_work:
            return placements
        hold_request(problem, state, score.held, 1)
        score.held += 1
    while True:
        if score.cost < score.best_cost * (1 - _GAIN):
            score.best_cost = score.cost
            for number in range(len(problem.requests)):
                copy_request(state.plan, state.best, number)
        if placements <= 0 or score.work > most_work:
            return max(placements, 0)
        choose_move(problem, state, noise, mean_move)
        placements -= max(_try_move(problem, state, temperature, most_work), 1)


anneal = Kernel(
    _anneal, "the hindsight search", ["sfcenv.baselines", "sfcenv.baselines.solvers.annealing"], seconds=10
)
