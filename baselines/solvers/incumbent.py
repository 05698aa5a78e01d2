"""The best plan and the best bound of an episode so far. The checker has the last word on every plan."""

from collections.abc import Sequence

from sfcenv.baselines.solvers.exact import Placements
from sfcenv.checker import PlanReport, PlanViolation
from sfcenv.checker.report import check_placements
from sfcenv.plan import Plan
from sfcenv.scenario import Infrastructure, Request

PROOF_GAP = 1e-8
"""A plan is optimal when the proven bound is within this share of its objective."""


class Incumbent:
    """At first, the plan that rejects everything and the bound 0."""

    def __init__(self, infrastructure: Infrastructure, requests: Sequence[Request]) -> None:
        self.infrastructure, self.requests = infrastructure, requests
        rejections = (None,) * len(requests)
        self.history: list[tuple[Placements, PlanReport]] = [
            (rejections, check_placements(infrastructure, requests, rejections))
        ]
        """Each plan that was once the best."""
        self.bound = 0.0

    @property
    def placements(self) -> Placements:
        return self.history[-1][0]

    @property
    def objective(self) -> float:
        return self.history[-1][1].objective

    @property
    def is_proved(self) -> bool:
        return self.bound >= self.objective * (1 - PROOF_GAP)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def consider(self, placements: Placements) -> bool:
        """Keep a plan if it is legal and the best so far. Say whether it is legal."""
        try:
            report = check_placements(self.infrastructure, self.requests, placements)
        except PlanViolation:
            return False
        if report.objective < self.objective:
            self.history.append((placements, report))
        return True

    def plan(self) -> Plan:
        placements, report = self.history[-1]
        return Plan(
            objective=report.objective,
            costs=report.costs,
            placements=tuple(placements),
            status="optimal" if self.is_proved else "feasible",
            bound=min(self.bound, report.objective),
        )
