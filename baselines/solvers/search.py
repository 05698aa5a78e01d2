"""The search for the best plan of an episode. The checker has the last word on every plan."""

import math
import time
from collections.abc import Sequence

from sfcenv.baselines.solvers.arrays import Floats
from sfcenv.baselines.solvers.cp_sat import Solver
from sfcenv.baselines.solvers.exact import ExactModel, Placements
from sfcenv.checker import PlanViolation
from sfcenv.checker.report import check_placements
from sfcenv.plan import Plan
from sfcenv.scenario import Infrastructure, Request

PROOF_GAP = 1e-8
"""A plan is optimal when the proven bound is within this share of its objective."""


class Search:
    """The best legal plan so far, at first the one that rejects everything, and the best proven bound."""

    def __init__(self, infrastructure: Infrastructure, requests: Sequence[Request]) -> None:
        self._infrastructure, self._requests = infrastructure, requests
        self.placements: Placements = (None,) * len(requests)
        self._report = check_placements(infrastructure, requests, self.placements)
        self.bound = 0.0

    @property
    def is_proved(self) -> bool:
        return self.bound >= self._report.objective * (1 - PROOF_GAP)

    def consider(self, placements: Placements) -> bool:
        """Keep a plan if it is legal and the best so far. Say whether it is legal."""
        try:
            report = check_placements(self._infrastructure, self._requests, placements)
        except PlanViolation:
            return False
        if report.objective < self._report.objective:
            self.placements, self._report = placements, report
        return True

    def solve(self, model: ExactModel, deadline: float) -> None:
        """Solve the model, and again each time that its best solution turns out to be illegal."""

        def is_legal(solution: Floats) -> bool:
            return self.consider(model.placements(solution))

        while not self.is_proved and time.monotonic() < deadline:
            solver = Solver(model.program.arrays(), deadline)
            solver.start_from(*model.choices(self.placements))
            outcome = solver.solve(is_legal)
            self.bound = max(self.bound, outcome.bound)
            if outcome.solution is None or is_legal(outcome.solution) or not outcome.is_complete:
                return
            model.exclude(outcome.solution)

    def plan(self) -> Plan:
        return Plan(
            objective=self._report.objective,
            costs=self._report.costs,
            placements=tuple(self.placements),
            status="optimal" if self.is_proved else "feasible",
            bound=min(self.bound, self._report.objective),
        )
