"""The linear program that combines patterns. It only suggests prices, so its accuracy cannot harm a bound."""

from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[attr-defined]

from sfcenv.baselines.common.arrays import Floats, Indices, floats
from sfcenv.baselines.solvers.batches.batch import UNLIMITED_MS, OfflineRequests
from sfcenv.baselines.solvers.batches.kinds import Kind, Level
from sfcenv.baselines.solvers.glop import UnsolvedError

_LEEWAY = 1e-6
"""Of a slack. Where a delay just meets it, GLOP's rounding could otherwise leave the program infeasible."""


class Duals(NamedTuple):
    reward: Floats  # (V,): for serving a visit
    per_ms: Floats  # (R,): what a request charges for delay
    profit: Floats  # (kinds,): what a server earns

    def towards(self, other: "Duals", share: float) -> "Duals":
        return Duals(*(mine + share * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


class Master:
    """Each request is rejected, or patterns serve all its visits within its slack. Servers run out."""

    def __init__(self, batch: OfflineRequests, kinds: list[Kind]) -> None:
        self._batch, self._kinds = batch, kinds
        self._known: set[tuple[int, int, bytes]] = set()
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve, each solve starts from the last one's basis.
        solver.SetSolverSpecificParametersAsString(
            "use_preprocessing: false change_status_to_imprecise: false"
        )
        self._has_budget = (batch.slack_ms > 0) & (batch.slack_ms < UNLIMITED_MS)
        self._per_slack = self._has_budget / np.where(self._has_budget, batch.slack_ms, 1)
        self._served = [solver.Constraint(1, solver.infinity()) for _ in batch.group]
        self._on_time = [solver.Constraint(-1 - _LEEWAY, solver.infinity()) for _ in batch.penalty]
        self._servers = [solver.Constraint(-kind.count_, solver.infinity()) for kind in kinds]
        for request, penalty in enumerate(batch.penalty):
            rejected = self._column(penalty)
            self._on_time[request].SetCoefficient(rejected, -1)
            for visit in np.flatnonzero(batch.demand.visit_request == request):
                self._served[visit].SetCoefficient(rejected, 1)

    def add(self, kind: int, level: Level, pattern: Indices) -> bool:
        """False if the pattern is there already."""
        if (key := (kind, level.capacity, pattern.tobytes())) in self._known:
            return False
        self._known.add(key)
        batch, demand, servers = self._batch, self._batch.demand, self._kinds[kind]
        visits = np.flatnonzero(pattern[demand.visit_request] >> batch.position & 1).tolist()
        groups = list(set(batch.group[visits].tolist()))
        used = self._column(servers.active_price + servers.server.group_price[groups].sum())
        self._servers[kind].SetCoefficient(used, -1)
        for visit in visits:
            self._served[visit].SetCoefficient(used, 1)
        for request in np.flatnonzero(pattern * self._has_budget).tolist():
            share_of_slack = level.delay_ms[request, pattern[request]] * self._per_slack[request]
            self._on_time[request].SetCoefficient(used, -share_of_slack)
        return True

    def solve(self) -> tuple[float, Duals]:
        """The least cost with the patterns so far, which no bound can pass, and its prices."""
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            raise UnsolvedError
        reward, per_slack, profit = (
            np.maximum(floats(row.dual_value() for row in rows), 0)
            for rows in (self._served, self._on_time, self._servers)
        )
        cost = max(self._solver.Objective().Value(), 0.0)  # as with the duals, GLOP may round 0 down
        return cost, Duals(reward, per_slack * self._per_slack, profit)

    def _column(self, cost: float) -> object:
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(variable, cost)
        return variable
