"""The hindsight lower bound: no plan of an episode has a lower objective."""

import time

from sfcenv.baselines.solvers.coarse import coarse_bound
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.model import Model
from sfcenv.baselines.solvers.pdlp import relaxation_bound
from sfcenv.baselines.solvers.prices import Prices
from sfcenv.baselines.solvers.program import Allowance, TooLargeError, checked_time_limit
from sfcenv.baselines.solvers.tables import Room, Tables
from sfcenv.scenario import ScenarioSource, load_scenario

ENTRIES_PER_SECOND = 400_000
"""A relaxation with more entries for each second of the limit gets too few iterations to be of use."""

MOST_ENTRIES = 25_000_000
"""About 2 GB."""


def lower_bound(scenario: ScenarioSource, seed: int, time_limit: float = 60.0) -> float:
    """A bound from the model's linear relaxation. Too little time makes it weaker, but never wrong."""
    deadline = time.monotonic() + checked_time_limit(time_limit)
    scenario = load_scenario(scenario)
    tables = Tables(scenario.infrastructure)
    return bound_by(
        deadline, tables, Prices(scenario.infrastructure), Demand(tables, scenario.requests(seed))
    )


def bound_by(deadline: float, tables: Tables, prices: Prices, demand: Demand) -> float:
    seconds = deadline - time.monotonic()
    allowance = Allowance(min(ENTRIES_PER_SECOND * seconds, MOST_ENTRIES), deadline - 0.05 * seconds)
    bound = coarse_bound(tables, prices, demand, allowance)
    try:
        relaxation = Model(tables, prices, Room.empty(tables), demand, allowance).program.arrays()
    except TooLargeError:
        return bound
    return max(bound, relaxation_bound(relaxation, allowance.deadline))
