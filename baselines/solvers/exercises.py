"""Exercises for `side_by_side` that make the solvers' kernels ready."""

import math
from functools import cache

from sfcenv.baselines.solvers.annealing.annealer import Annealer
from sfcenv.baselines.solvers.annealing.kernel import anneal
from sfcenv.baselines.solvers.batches.batch import OfflineRequests
from sfcenv.baselines.solvers.batches.islands import island_bound
from sfcenv.baselines.solvers.batches.kernels.enumeration import cheapest_ways
from sfcenv.baselines.solvers.batches.kernels.pricing import best_patterns
from sfcenv.baselines.solvers.batches.patterns import Patterns
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.lagrangian.compiled.iteration import ITERATE
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.tables import Tables
from sfcenv.engine.side_by_side import Exercises
from sfcenv.scenario.tiny import tiny_scenario


@cache
def _tiny_episode() -> tuple[Tables, Demand]:
    tables = Tables(tiny_scenario().infrastructure)
    return tables, Demand(tables, tiny_scenario().requests(0))


def _anneal() -> None:
    scenario = tiny_scenario()
    Annealer(Incumbent(scenario.infrastructure, scenario.requests(0)), *_tiny_episode()).run(1, math.inf)


def _ascend() -> None:
    Ascent(*_tiny_episode(), Allowance(math.inf)).run(0.01, known_bound=0)


def _divide_among_islands() -> None:
    island_bound(OfflineRequests(*_tiny_episode()), 1, 1, math.inf)


def _find_patterns() -> None:
    list(Patterns(OfflineRequests(*_tiny_episode()), 1, math.inf).rounds())


ANNEALING: Exercises = {anneal: _anneal}
DECOMPOSITION: Exercises = {ITERATE: _ascend}
BATCH_BOUNDS: Exercises = {cheapest_ways: _divide_among_islands, best_patterns: _find_patterns}
