"""The only way into the compiled search. It checks the plan and the settings, and makes its own state."""

import numpy as np

from sfcenv.baselines.solvers.annealing.kernel import anneal
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.state import REJECTED, PlanArrays, empty_state
from sfcenv.baselines.solvers.doors import LARGEST, require_within
from sfcenv.engine.handles import handle_to
from sfcenv.engine.records import NONE, Array

MOST_PLACEMENTS = 100_000
"""In one call, during which nothing can stop the search."""

_MOST_WORK = 20_000_000
_MEAN_MOVE = 5.0


class Walk:
    """The search from one plan, which it takes over and changes."""

    def __init__(self, problem: SearchSpace, start: PlanArrays, stream: Array) -> None:
        _check_stays(problem)
        _check_plan(problem, start)
        require_within(1, np.iinfo(np.int32).max - 1, stream=stream["state"])
        self._problem, self.state = handle_to(problem), empty_state(problem, start, stream)

    def go_on(self, placements: int, temperature: float, noise: float) -> int:
        """Make moves until this many requests have been placed. Return how many are left for another call."""
        require_within(1, MOST_PLACEMENTS, placements=placements)
        require_within(0, LARGEST, temperature=temperature, noise=noise)
        return anneal.call(self._problem, self.state, placements, temperature, noise, _MEAN_MOVE, _MOST_WORK)


def _check_stays(problem: SearchSpace) -> None:
    """The search draws from these ranges, so none may be empty."""
    requests = problem.requests
    for suffix, most in ("", len(problem.ticks)), ("_peak", len(problem.peaks)), ("_rival", len(requests)):
        first, stop = f"first{suffix}", f"stop{suffix}"
        require_within(0, most - 1, **{first: requests[first]})
        require_within(requests[first] + 1, most, **{stop: requests[stop]})


def _check_plan(problem: SearchSpace, plan: PlanArrays) -> None:
    most_hops, longest = plan.arcs.shape[1], problem.visits.shape[1]
    require_within(REJECTED, most_hops, hops=plan.hops)
    require_within(0, len(problem.arcs) - 1, arcs=plan.arcs[np.arange(most_hops) < plan.hops[:, None]])
    is_seated = (np.arange(longest) < problem.requests["length"][:, None]) & (plan.hops != REJECTED)[:, None]
    require_within(np.where(is_seated, 0, NONE), len(problem.servers) - 1, server=plan.seats["server"])
    require_within(NONE, problem.hostings["slots"].sum() - 1, slot=plan.seats["slot"])
