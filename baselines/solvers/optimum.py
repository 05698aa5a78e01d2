"""The hindsight optimum of a whole episode."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from sfcenv.baselines.common.exercises import CompiledOracle, exercises_for
from sfcenv.baselines.solvers.annealing.annealer import Annealer
from sfcenv.baselines.solvers.bound import relaxed_bound
from sfcenv.baselines.solvers.coarse import coarse_bound
from sfcenv.baselines.solvers.cp_sat import Effort
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.exercises import ANNEALING, DECOMPOSITION, ISLANDS
from sfcenv.baselines.solvers.features import OPTIMUM
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.offline.bound import applies, offline_bound
from sfcenv.baselines.solvers.online_plans import STARTERS, offer_plans, online_policies, ready_policy
from sfcenv.baselines.solvers.program import Allowance, TooLargeError
from sfcenv.baselines.solvers.search import ExactSearch
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.engine.side_by_side import Exercises, compile_side_by_side
from sfcenv.errors import InputError
from sfcenv.plan import Plan
from sfcenv.policies import make_policy, play
from sfcenv.policies.interface import checked_time_limit
from sfcenv.scenario import Scenario

ENTRIES_PER_SECOND = 10_000
"""Of the time limit. In a larger exact model, CP-SAT proves nothing and finds less than annealing does."""

MOST_ENTRIES = 4_000_000

_LEAST_ENTRIES = 100_000
_SHARE_TO_USE = 0.98
"""Of the time limit. The rest is for the step that is under way at the deadline."""

_CHECKS_AT_THE_END = 3
"""Reading and checking the last plan take about as long as this many checks of the first."""

_FIRST_ROUNDS = (3_000, 30_000)
"""Requests that annealing places, before and after the bound for offline episodes."""

_FIRST_WORK = 0.2
_ENTRIES_PER_WORK = 500_000
_PLACEMENTS_PER_WORK = 200_000


class Optimum(CompiledOracle):
    """The best plan found in `time_limit` seconds, with a proven bound; `optimal` when the two meet.

    With 2 `threads`, one anneals all the time while the other works on bounds and with CP-SAT.
    """

    def __init__(self, time_limit: float = 60.0, threads: int = 1) -> None:
        if threads not in (1, 2):
            raise InputError(f"must be 1 or 2, not {threads!r}", ("threads",))
        self.time_limit, self.threads = checked_time_limit(time_limit), threads

    def exercises(self) -> Exercises:
        return {**_for_online_policies(), **ANNEALING, **ISLANDS, **DECOMPOSITION}

    def plan(self, scenario: Scenario, seed: int) -> Plan:
        run = _Solving(scenario, seed, self.time_limit)
        run.start()
        if self.threads == 1:
            run.take_turns()
        else:
            run.work_side_by_side()
        if run.annealer is None:
            self.fallbacks["episode too large for annealing"] += 1
        if run.left_out and not run.best.is_proved:
            self.fallbacks["online policy left out for lack of time"] += run.left_out
        return run.best.plan()


class _Solving:
    """The work on one episode. Each step has a share of the time limit, and passes on what it leaves."""

    def __init__(self, scenario: Scenario, seed: int, seconds: float) -> None:
        self._scenario, self._seed, self._seconds = scenario, seed, seconds
        self._deadline = time.monotonic() + _SHARE_TO_USE * seconds
        self.best = Incumbent(scenario.infrastructure, scenario.requests(seed))
        self._tables = SolverTables(scenario.infrastructure)
        self._demand = Demand(self._tables, self.best.requests)
        OPTIMUM.require(self._demand.features)
        self.left_out = 0
        self.annealer: Annealer | None = None
        with suppress(TooLargeError):
            self.annealer = Annealer(self.best, self._tables, self._demand)

    def start(self) -> None:
        """The first policy always finishes, so that even the shortest limit gives a plan of some use."""
        best, tables, demand = self.best, self._tables, self._demand
        solvers = {
            **(ANNEALING if self.annealer else {}),
            **(ISLANDS if applies(tables, demand) else {}),
        }
        starters = [ready_policy(name, self._scenario) for name in STARTERS]
        self._compile({**exercises_for(starters, [self._scenario.infrastructure]), **solvers})
        best.raise_bound(
            coarse_bound(tables, demand, self._seconds, Allowance(MOST_ENTRIES, self._after(0.2)))
        )
        first, checked_from = play(self._scenario, STARTERS[0], self._seed).plan, time.monotonic()
        best.consider(first.placements)
        self._deadline -= _CHECKS_AT_THE_END * (time.monotonic() - checked_from)
        self.left_out += offer_plans(best, self._scenario, self._seed, STARTERS[1:], self._after(0.6))
        self._anneal(_FIRST_ROUNDS[0], self._after(0.1))
        if not self._is_over():
            best.raise_bound(
                offline_bound(tables, demand, best.objective, self._seconds / 2, self._after(0.5))
            )
        self._anneal(_FIRST_ROUNDS[1], self._after(0.25))
        if not self._is_over():
            self._compile({**_for_online_policies(), **({} if demand.is_offline else DECOMPOSITION)})

    def take_turns(self) -> None:
        self._relax(0.2 if self.annealer else 0.5)
        self._play_the_others(0.2 if self.annealer else 1)
        search = self._exact_search()
        if search:
            self._solve(search, anneals=True)
        elif self.annealer:
            self.annealer.run(math.inf, self._deadline)

    def work_side_by_side(self) -> None:
        with ThreadPoolExecutor(1) as pool:
            annealing = pool.submit(self._anneal_on)
            try:
                self._relax(0.6)
                search = self._exact_search()
                self._play_the_others(0.3 if search else 1)
                if search:
                    self._solve(search, anneals=False)
                else:
                    annealing.result()
            finally:
                self._deadline = -math.inf
                if self.annealer:
                    self.annealer.stop()
            annealing.result()

    def _compile(self, exercises: Exercises) -> None:
        """The clock stands still, or a first run would spend its time limit on this."""
        start = time.monotonic()
        compile_side_by_side(exercises)
        self._deadline += time.monotonic() - start

    def _after(self, share: float) -> float:
        return min(time.monotonic() + share * self._seconds, self._deadline)

    def _is_over(self) -> bool:
        return self.best.is_proved or time.monotonic() > self._deadline

    def _anneal(self, placements: float, deadline: float) -> None:
        if self.annealer and not self._is_over():
            self.annealer.run(placements, deadline)

    def _anneal_on(self) -> None:
        """Short rounds give CP-SAT good plans early. The last takes most of the time."""
        placements, last_start = _FIRST_ROUNDS[1], self._after(0.05)
        while self.annealer and not self._is_over():
            placements *= 2
            self._anneal(placements if time.monotonic() < last_start else math.inf, self._deadline)

    def _relax(self, share: float) -> None:
        if not self._is_over():
            best, seconds, deadline = self.best, share * self._seconds, self._after(share)
            best.raise_bound(relaxed_bound(seconds, deadline, self._tables, self._demand, best.bound))

    def _play_the_others(self, share: float) -> None:
        others = [name for name in online_policies() if name not in STARTERS]
        self.left_out += offer_plans(self.best, self._scenario, self._seed, others, self._after(share))

    def _exact_search(self) -> ExactSearch | None:
        entries = min(max(ENTRIES_PER_SECOND * self._seconds, _LEAST_ENTRIES), MOST_ENTRIES)
        with suppress(TooLargeError):
            if not self._is_over():
                return ExactSearch(self.best, self._tables, self._demand, Allowance(entries, self._deadline))
        return None

    def _solve(self, search: ExactSearch, anneals: bool) -> None:
        """No one way of searching suits every scenario, so they take turns, each time for longer."""
        work = max(_FIRST_WORK, search.model.program.entries / _ENTRIES_PER_WORK)
        while not search.is_over(self._deadline):
            search.solve_whole(Effort(self._deadline, work, with_lp=True))
            if anneals and not search.is_over(self._deadline):
                self._anneal(work * _PLACEMENTS_PER_WORK, self._deadline)
            search.solve_whole(Effort(self._deadline, work / 2, with_lp=False))
            work *= 2


def _for_online_policies() -> Exercises:
    return exercises_for(map(make_policy, online_policies()), ())
