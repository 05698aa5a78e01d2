"""The best plan and the best bound of an episode so far. The checker has the last word on every plan."""

import threading
from collections.abc import Sequence

from sfcenv.checker import PlanReport, PlanViolation
from sfcenv.checker.report import PROOF_GAP, check_placements
from sfcenv.plan import Placement, Plan
from sfcenv.scenario import Infrastructure, Request

Placements = Sequence[Placement | None]


class WrongBoundError(RuntimeError):
    """A bound lies above a plan that the checker has passed. That is a fault of sfcenv, and no proof."""


def _require_below(bound: float, objective: float) -> None:
    if not bound <= objective * (1 + PROOF_GAP):
        raise WrongBoundError(f"the bound {bound:.12g} is wrong, since a legal plan costs {objective:.12g}")


class Incumbent:
    """At first, the plan that rejects everything and the bound 0.

    A bound or a plan that would put the bound above the plan, beyond rounding, raises `WrongBoundError`.
    """

    def __init__(self, infrastructure: Infrastructure, requests: Sequence[Request]) -> None:
        self.infrastructure, self.requests = infrastructure, requests
        rejections = (None,) * len(requests)
        self._best: tuple[Placements, PlanReport] = (
            rejections,
            check_placements(infrastructure, requests, rejections),
        )
        self._lock = threading.Lock()
        self.bound = 0.0

    @property
    def placements(self) -> Placements:
        return self._best[0]

    @property
    def report(self) -> PlanReport:
        return self._best[1]

    @property
    def objective(self) -> float:
        return self.report.objective

    @property
    def is_proved(self) -> bool:
        return self.bound >= self.objective * (1 - PROOF_GAP)

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            _require_below(bound, self.objective)
            self.bound = max(self.bound, bound)

    def consider(self, placements: Placements) -> bool:
        """Keep a plan if it is legal and the best so far. Say whether it is legal."""
        try:
            report = check_placements(self.infrastructure, self.requests, placements)
        except PlanViolation:
            return False
        with self._lock:
            _require_below(self.bound, report.objective)
            if report.objective < self.objective:
                self._best = placements, report
        return True

    def plan(self) -> Plan:
        placements, report = self._best
        return Plan(
            objective=report.objective,
            costs=report.costs,
            placements=tuple(placements),
            status="optimal" if self.is_proved else "feasible",
            bound=min(self.bound, report.objective),  # it can be higher by rounding only
        )
