"""Exercises for `side_by_side` that make the solvers' kernels ready."""

import math
from functools import cache

from sfcenv.baselines.solvers.annealing.annealer import Annealer
from sfcenv.baselines.solvers.annealing.kernel import anneal
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.lagrangian.compiled.iteration import ITERATE
from sfcenv.baselines.solvers.offline.enumeration import cheapest_ways
from sfcenv.baselines.solvers.offline.episode import OfflineEpisode
from sfcenv.baselines.solvers.offline.islands import island_bound
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.engine.side_by_side import Exercises
from sfcenv.scenario.tiny import tiny_scenario


@cache
def _tiny_episode() -> tuple[SolverTables, Demand]:
    tables = SolverTables(tiny_scenario().infrastructure)
    return tables, Demand(tables, tiny_scenario().requests(0))


def _anneal() -> None:
    scenario = tiny_scenario()
    Annealer(Incumbent(scenario.infrastructure, scenario.requests(0)), *_tiny_episode()).run(1, math.inf)


def _ascend() -> None:
    Ascent(*_tiny_episode(), Allowance(math.inf)).run(0.01, known_bound=0)


def _divide_among_islands() -> None:
    island_bound(OfflineEpisode(*_tiny_episode()), 1, 1, math.inf)


ANNEALING: Exercises = {anneal: _anneal}
DECOMPOSITION: Exercises = {ITERATE: _ascend}
ISLANDS: Exercises = {cheapest_ways: _divide_among_islands}
