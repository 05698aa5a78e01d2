"""An episode as the solvers take it."""

import math

import pytest

from sfcenv import load_scenario
from sfcenv.baselines.solvers.annealing import annealer
from sfcenv.baselines.solvers.annealing.door import Walk
from sfcenv.baselines.solvers.annealing.plans import as_placements
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.checker.report import check_placements


def arrays_of(scenario):
    scenario = load_scenario(scenario)
    tables = SolverTables(scenario.infrastructure)
    return tables, Demand(tables, scenario.requests(0))


def incumbent_of(scenario):
    scenario = load_scenario(scenario)
    return Incumbent(scenario.infrastructure, scenario.requests(0))


def annealer_of(scenario):
    """An incumbent that rejects everything, and the annealer that improves it."""
    scenario = load_scenario(scenario)
    best = incumbent_of(scenario)
    return best, annealer.Annealer(best, *arrays_of(scenario))


def checked_annealing(best, search, monkeypatch, stages=4):
    """Anneal, with the checker's word on the plan and its booked cost after each stage. Count the stages."""
    tables, go_on, reports = SolverTables(best.infrastructure), Walk.go_on, []
    # The cost is booked as a running sum, through which the largest penalty passes.
    rounding = 1e-12 * max(map(best.infrastructure.penalty, best.requests))

    def checked_go_on(walk, *settings):
        if left := go_on(walk, *settings):
            return left
        placements = as_placements(walk._problem, tables, walk.state.plan)
        reports.append(check_placements(best.infrastructure, best.requests, placements))
        assert walk.state.score["cost"][0] == pytest.approx(reports[-1].objective, rel=1e-9, abs=rounding)
        return 0

    monkeypatch.setattr(annealer, "_STAGES", stages)
    monkeypatch.setattr(Walk, "go_on", checked_go_on)
    search.run(2_000, math.inf)
    return len(reports)
