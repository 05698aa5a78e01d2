"""The search of an episode's exact model, which improves an `Incumbent`."""

import math
import time

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers import cp_sat
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.exact import ExactModel
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.program import Allowance, Arrays
from sfcenv.baselines.solvers.slots import Placements
from sfcenv.baselines.solvers.tables import SolverTables


class ExactSearch:
    def __init__(self, best: Incumbent, tables: SolverTables, demand: Demand, allowance: Allowance) -> None:
        self.model = ExactModel(tables, demand, allowance)
        self.model.program.allowance = Allowance(math.inf)  # cuts are small, and may come at any time
        self._best = best
        self._program = self._arrays()
        self._is_exhausted = False  # no solution is better, though rounding may deny the proof
        self._encoded: Placements | None = None
        self._solution: Floats | None = None

    def is_over(self, deadline: float) -> bool:
        return self._best.is_proved or self._is_exhausted or time.monotonic() > deadline

    def solve_whole(self, effort: cp_sat.Effort) -> None:
        """Solve the model, and again each time that its best solution turns out illegal or priced too low."""
        best = self._best
        while not self.is_over(effort.deadline):
            start = self.best_solution(effort.deadline) if any(best.placements) else None
            outcome = cp_sat.solve(
                self._program, effort, start=start, known_bound=best.bound, on_solution=self._is_legal
            )
            best.raise_bound(outcome.bound)
            if outcome.solution is not None and not self._is_legal(outcome.solution):
                self.model.exclude(outcome.solution)
            elif outcome.solution is None or not self.model.switch_cuts.sharpen(outcome.solution):
                self._is_exhausted = outcome.is_complete
                return
            self._program, self._encoded = self._arrays(), None
            if not outcome.is_complete:
                return

    def _arrays(self) -> Arrays:
        """Without what alone costs more than the best plan: a vast penalty would round all prices away."""
        program = self.model.program.arrays()
        program.most[program.cost > 2 * self._best.objective] = 0
        return program

    def _is_legal(self, solution: Floats) -> bool:
        return self._best.consider(self.model.placements(solution))

    def best_solution(self, deadline: float) -> Floats | None:
        """The best plan as a value for every variable. Its choices decide the rest."""
        if self._encoded is not (placements := self._best.placements):
            self._encoded, self._solution = placements, None
            count = len(self._program.cost)
            values = self.model.choices(self._encoded, count)
            is_derived = ~self.model.are_choices(count)
            rest = self._program.restricted(is_derived, values)
            outcome = cp_sat.solve(rest, cp_sat.Effort(deadline, work=1, with_lp=False))
            if outcome.solution is not None:
                values[is_derived] = outcome.solution
                self._solution = values
        return self._solution
