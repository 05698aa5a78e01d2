"""The hindsight lower bound: no plan of an episode has a lower objective."""

import math
import time

from sfcenv.baselines.solvers.coarse import coarse_bound
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.model import Model
from sfcenv.baselines.solvers.pdlp import relaxation_bound
from sfcenv.baselines.solvers.program import Allowance, TooLargeError
from sfcenv.baselines.solvers.room import Room
from sfcenv.baselines.solvers.tables import Tables
from sfcenv.policies.interface import checked_time_limit
from sfcenv.scenario import ScenarioSource, load_scenario

ENTRIES_PER_SECOND = 250_000
"""A relaxation with more entries for each second of the limit gets too few iterations to be of use."""

MOST_ENTRIES = 20_000_000

_SHARE_TO_SPARE = 0.05
"""Of the time, for working out the bound after PDLP has stopped."""

_SHARING_ROWS_PER_SECOND = 2_000
"""One row ties each visit to each server in each period. Beyond this many, periods are merged."""


def lower_bound(scenario: ScenarioSource, seed: int, time_limit: float = 60.0) -> float:
    """A bound from the model's linear relaxation. Less time makes it weaker, but never wrong."""
    deadline = time.monotonic() + checked_time_limit(time_limit)
    scenario = load_scenario(scenario)
    tables = Tables(scenario.infrastructure)
    return bound_within(time_limit, deadline, tables, Demand(tables, scenario.requests(seed)))


def bound_within(seconds: float, deadline: float, tables: Tables, demand: Demand) -> float:
    """`seconds` fixes the amount of work, so the bound repeats unless the deadline cuts that short."""
    entries = min(ENTRIES_PER_SECOND * seconds, MOST_ENTRIES)
    allowance = Allowance(entries, deadline - _SHARE_TO_SPARE * seconds)
    bound = coarse_bound(tables, demand, seconds, allowance)
    rows = float(demand.length @ (demand.periods.stop - demand.periods.first)) * tables.server_count
    merged = demand.with_stride(math.ceil(rows / (_SHARING_ROWS_PER_SECOND * seconds)))
    try:
        relaxation = Model(tables, Room.empty(tables), merged, allowance).program.arrays()
    except TooLargeError:
        return bound
    return max(bound, relaxation_bound(relaxation, seconds, allowance.deadline))
