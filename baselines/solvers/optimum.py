"""The hindsight optimum of a whole episode."""

import time

from sfcenv.baselines.solvers.bound import bound_by
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.exact import ExactModel
from sfcenv.baselines.solvers.prices import Prices
from sfcenv.baselines.solvers.program import Allowance, TooLargeError, checked_time_limit
from sfcenv.baselines.solvers.search import Search
from sfcenv.baselines.solvers.tables import Tables
from sfcenv.errors import SfcenvError
from sfcenv.plan import Plan
from sfcenv.policies import HindsightPolicy, play, registered_policies
from sfcenv.scenario import Scenario

ENTRIES_PER_SECOND = 40_000
"""CP-SAT spends the time limit on loading and simplifying a model with more entries for each second."""

MOST_ENTRIES = 10_000_000

_STRONGEST_HEURISTIC = "shadow-price"


class _OutOfTimeError(Exception):
    pass


class Optimum(HindsightPolicy):
    """The best plan found in `time_limit` seconds, with a proven bound; `optimal` when the two meet."""

    def __init__(self, time_limit: float = 60.0) -> None:
        self.time_limit = checked_time_limit(time_limit)

    def plan(self, scenario: Scenario, seed: int) -> Plan:
        deadline = time.monotonic() + 0.98 * self.time_limit
        infrastructure, requests = scenario.infrastructure, scenario.requests(seed)
        search = Search(infrastructure, requests)
        tables, prices = Tables(infrastructure), Prices(infrastructure)
        demand = Demand(tables, requests)
        self._try_heuristics(search, scenario, seed, deadline)
        seconds = deadline - time.monotonic()
        try:
            model = ExactModel(
                tables, prices, demand, Allowance(min(ENTRIES_PER_SECOND * seconds, MOST_ENTRIES), deadline)
            )
            search.bound = bound_by(time.monotonic() + seconds / 4, tables, prices, demand)
            search.solve(model, deadline)
        except TooLargeError:
            self.fallbacks["episode too large for the time limit: took the best heuristic's plan"] += 1
            search.bound = max(search.bound, bound_by(deadline, tables, prices, demand))
        return search.plan()

    def _try_heuristics(self, search: Search, scenario: Scenario, seed: int, deadline: float) -> None:
        def keep_time(_: object) -> None:
            if time.monotonic() > deadline:
                raise _OutOfTimeError

        names = [name for name, entry in registered_policies().items() if entry.kind == "heuristic"]
        for rank, name in enumerate(sorted(names, key=lambda name: name != _STRONGEST_HEURISTIC)):
            try:
                if rank:
                    keep_time(None)
                search.consider(play(scenario, name, seed, watch=keep_time if rank else None).plan.placements)
            except _OutOfTimeError:
                self.fallbacks["heuristic left out for lack of time"] += 1
            except SfcenvError:
                continue  # the scenario is past this heuristic's limits, so it has no plan to beat
