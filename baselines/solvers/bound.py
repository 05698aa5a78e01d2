"""The hindsight lower bound: no plan of an episode has a lower objective."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from sfcenv.baselines.solvers.coarse import coarse_bound
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.exercises import DECOMPOSITION
from sfcenv.baselines.solvers.features import COUNTING, DECOMPOSED, LINEAR
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.lagrangian.neglect import breaks_network_limits
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.pdlp import relaxation_bound
from sfcenv.baselines.solvers.program import Allowance, TooLargeError
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.engine.side_by_side import compile_side_by_side
from sfcenv.notes import note
from sfcenv.policies.interface import checked_time_limit
from sfcenv.scenario import ScenarioSource, load_scenario

ENTRIES_PER_SECOND = 250_000
"""A relaxation with more entries for each second of the limit gets too few iterations to be of use."""

MOST_ENTRIES = 20_000_000

_QUICK_ENTRIES_PER_SECOND = 4_000
"""PDLP solves a linear relaxation of this size with time to spare, so it is always worth trying."""

_SHARE_TO_SPARE = 0.05
"""Of the time, for working out the bound after a solver has stopped."""

_SHARE_FOR_A_TRIAL = 0.04

_SHARING_ROWS_PER_SECOND = 2_000
"""One row ties each visit to each server in each period. Beyond this many, periods are merged."""


def lower_bound(scenario: ScenarioSource, seed: int, time_limit: float = 60.0) -> float:
    """A number that no legal plan of one episode can cost less than, even with hindsight.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a scenario file, a mapping, or a loaded `Scenario`.
    seed
        The episode's seed, which fixes its requests.
    time_limit
        The most seconds to spend, on one core. It fixes the amount of work, so the bound repeats unless a
        slow machine reaches the limit first. Less time gives a weaker bound, but never a wrong one.
        Compiling, on the first call after installation, comes on top.

    Returns
    -------
    float
        The bound, in the units of the scenario's objective. The optimum may lie well above it.

    Raises
    ------
    InputError
        If the scenario cannot be read, the seed is not valid, or `time_limit` is not a positive number.
    """
    time_limit = checked_time_limit(time_limit)
    scenario = load_scenario(scenario)
    compile_side_by_side(DECOMPOSITION)
    deadline = time.monotonic() + time_limit
    tables = SolverTables(scenario.infrastructure)
    demand = Demand(tables, scenario.requests(seed))
    if not any(method.admits(demand.features) for method in (COUNTING, DECOMPOSED, LINEAR)):
        obstacles = ", ".join(COUNTING.obstacles(demand.features))
        note(f"the lower bound of {scenario.name} is 0, since no method handles {obstacles}")
    coarse = coarse_bound(tables, demand, time_limit, _allowance(time_limit, deadline))
    return relaxed_bound(time_limit, deadline, tables, demand, coarse)


def _allowance(seconds: float, deadline: float) -> Allowance:
    spare = _SHARE_TO_SPARE * min(seconds, max(deadline - time.monotonic(), 0))
    return Allowance(min(ENTRIES_PER_SECOND * seconds, MOST_ENTRIES), deadline - spare)


def relaxed_bound(
    seconds: float, deadline: float, tables: SolverTables, demand: Demand, bound: float
) -> float:
    """Raise `bound` by the work that `seconds` stand for, which repeats unless the deadline cuts it short."""
    allowance = _allowance(seconds, deadline)
    may_decompose = DECOMPOSED.admits(demand.features) and not demand.is_offline  # offline, it gains nothing
    for method in (_decomposed, _linear) if may_decompose else (_linear,):
        with suppress(TooLargeError):
            return method(seconds, allowance, tables, demand, bound)
    return bound


def _linear(
    seconds: float, allowance: Allowance, tables: SolverTables, demand: Demand, bound: float
) -> float:
    """Raise `bound` with the base model's linear relaxation, which has every constraint."""
    if not LINEAR.admits(demand.features):
        return bound
    rows = float(demand.length @ (demand.periods.stop - demand.periods.first)) * tables.server_count
    merged = demand.with_stride(math.ceil(rows / (_SHARING_ROWS_PER_SECOND * seconds)))
    relaxation = IntegerModel(tables, Residual.empty(tables), merged, allowance).program.arrays()
    return max(bound, relaxation_bound(relaxation, seconds, allowance.deadline))


def _decomposed(
    seconds: float, allowance: Allowance, tables: SolverTables, demand: Demand, bound: float
) -> float:
    """Raise `bound` with the decomposition, and with the linear relaxation too where that may be higher."""
    ascent = Ascent(tables, demand, allowance)
    linear_entries = allowance.entries
    with suppress(TooLargeError):  # no time for a trial means too little to rely on the decomposition
        trial = ascent.run(_SHARE_FOR_A_TRIAL * seconds, bound)
        bound, seconds = max(bound, trial.bound), (1 - _SHARE_FOR_A_TRIAL) * seconds
        allowance.require(len(demand.leg_request) * (tables.node_count + len(tables.tail)))
        if not breaks_network_limits(tables, demand, trial.placed):
            linear_entries = min(_QUICK_ENTRIES_PER_SECOND * seconds, linear_entries)
    with suppress(TooLargeError):
        bound = _linear(seconds * 2 / 3, replace(allowance, entries=linear_entries), tables, demand, bound)
        seconds /= 3
    with suppress(TooLargeError):
        bound = max(bound, ascent.run(seconds, bound).bound)
    return bound
