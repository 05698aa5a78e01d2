"""The hindsight lower bound: no plan of an episode has a lower objective."""

import math
import time
from contextlib import suppress

from sfcenv.baselines.solvers.coarse import coarse_bound
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.exercises import DECOMPOSITION
from sfcenv.baselines.solvers.features import COUNTING, DECOMPOSED, LINEAR
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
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

_SHARE_TO_SPARE = 0.05
"""Of the time, for working out the bound after a solver has stopped."""

_SHARE_FOR_A_TRIAL = 0.04
"""Of the time, for each method. The one that gets higher has the rest."""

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
    """Raise `bound` by the work that `seconds` stand for, which repeats unless the deadline cuts it short.

    The decomposition converges sooner, but only the linear relaxation knows link capacities and detours.
    """
    allowance = _allowance(seconds, deadline)

    def linear(own_seconds: float) -> float:
        if LINEAR.admits(demand.features):
            with suppress(TooLargeError):
                return _linear(own_seconds, allowance, tables, demand)
        return 0

    if DECOMPOSED.admits(demand.features) and not demand.is_offline:
        with suppress(TooLargeError):  # no time for a trial means too little to rely on the decomposition
            ascent, trial = Ascent(tables, demand, allowance), _SHARE_FOR_A_TRIAL * seconds
            decomposed, relaxed = ascent.run(trial, bound), linear(trial)
            bound, seconds = max(bound, decomposed, relaxed), seconds - 2 * trial
            if decomposed >= relaxed:
                return max(bound, ascent.run(seconds, bound))
    return max(bound, linear(seconds))


def _linear(seconds: float, allowance: Allowance, tables: SolverTables, demand: Demand) -> float:
    rows = float(demand.length @ (demand.periods.stop - demand.periods.first)) * tables.server_count
    merged = demand.with_stride(math.ceil(rows / (_SHARING_ROWS_PER_SECOND * seconds)))
    relaxation = IntegerModel(tables, Residual.empty(tables), merged, allowance).program.arrays()
    return relaxation_bound(relaxation, seconds, allowance.deadline)
