"""The search of an episode's exact model, which improves an `Incumbent`. The checker judges each solution."""

import math
import time
from dataclasses import replace
from functools import partial

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers import cp_sat
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.exact import ExactModel
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.tables import SolverTables


class ExactSearch:
    def __init__(self, best: Incumbent, tables: SolverTables, demand: Demand, allowance: Allowance) -> None:
        self.model = ExactModel(tables, demand, allowance)
        self.model.program.allowance = Allowance(math.inf)  # cuts are small, and may come at any time
        self._best = best

    def is_over(self, deadline: float) -> bool:
        return self._best.is_proved or time.monotonic() > deadline

    def solve_whole(self, effort: cp_sat.Effort) -> None:
        """Look for a better plan. Each solution is judged and then cut off, until the work is used up."""
        best, judge = self._best, partial(self._judge, deadline=effort.deadline)
        while not self.is_over(effort.deadline) and effort.work > 0:
            program, to_beat = self.model.program.arrays(), best.objective
            program.most[program.cost > 2 * to_beat] = 0  # a vast penalty would round all prices away
            outcome = cp_sat.solve(
                program, effort, known_bound=best.bound, to_beat=to_beat, on_solution=judge
            )
            best.raise_bound(outcome.bound)
            effort = replace(effort, work=effort.work - outcome.work)

    def _judge(self, solution: Floats, deadline: float) -> None:
        """More chains never mend a broken constraint, so those that break one are cut off in any company."""
        placements = self.model.placements(solution)
        decided = dict(enumerate(placements))
        if not self._best.consider(placements):
            for request, placement in enumerate(placements):
                if time.monotonic() > deadline:
                    break
                placements[request] = None
                if placement and self._best.consider(list(placements)):
                    placements[request] = placement
            decided = {request: placement for request, placement in enumerate(placements) if placement}
        self.model.exclude(solution, decided)
