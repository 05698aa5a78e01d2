"""The oracles that are exact for one request at a time: `sto`, `ro` and `ilp`."""

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.solvers.branching import Servers, TupleSearch, margin
from sfcenv.baselines.solvers.criteria import Cost, Criterion, Delay, FreeShare
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.features import PER_REQUEST
from sfcenv.baselines.solvers.glop import LinearRelaxation, UnsolvedError
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.program import Allowance, TooLargeError
from sfcenv.baselines.solvers.residual import residual_at
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.policies import Decision, Policy, Trial
from sfcenv.policies.interface import checked_time_limit
from sfcenv.scenario import Infrastructure, Request

MOST_ENTRIES = 2_000_000


class _Choice(NamedTuple):
    request: Request
    servers: Servers

    def leads_on_from(self, decision: Decision) -> bool:
        position = decision.position
        is_followed = position > 0 and self.servers[:position] == decision.placed
        return is_followed and self.request == decision.request and decision.mask[self.servers[position]]


class RequestOracle(Policy):
    """Chooses all of a request's servers at its first step. `time_limit` is in seconds a choice.

    If somebody else has placed visits differently, it chooses the best servers for the rest of the chain.
    """

    _tables: SolverTables | None = None
    _chosen: _Choice | None = None

    def __init__(self, time_limit: float = 5.0) -> None:
        self.time_limit = checked_time_limit(time_limit)

    @abstractmethod
    def criteria(self, decision: Decision) -> Sequence[Criterion]:
        """What to minimise. Each breaks the ties of those before it."""

    def worst_accepted(self, decision: Decision) -> float:
        """By the first criterion."""
        return math.inf

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        self._chosen = None

    def act(self, decision: Decision) -> int:
        if not (self._chosen and self._chosen.leads_on_from(decision)):
            self._chosen = self._choose(decision) if len(decision.allowed) else None
        return self._chosen.servers[decision.position] if self._chosen else decision.reject

    def _tables_of(self, infrastructure: Infrastructure) -> SolverTables:
        if self._tables is None or self._tables.infrastructure is not infrastructure:
            self._tables = SolverTables(infrastructure)
        return self._tables

    def _choose(self, decision: Decision) -> _Choice | None:
        deadline = time.monotonic() + self.time_limit
        tables = self._tables_of(decision.infrastructure)
        demand = Demand(tables, [decision.request])
        PER_REQUEST.require(demand.features)
        criteria, trial = self.criteria(decision), decision.trial()

        def judge(servers: Servers) -> list[float] | None:
            trial.undo(trial.position)
            is_legal = all(map(trial.place, servers)) and trial.is_complete
            return [criterion.of_chain(trial) for criterion in criteria] if is_legal else None

        worst = self.worst_accepted(decision)
        search = TupleSearch(judge, [worst + 2 * margin(worst)] * len(criteria))
        search.consider(_cheapest_steps(trial))
        try:
            self._prove(search, decision, demand, criteria, deadline)
        except TooLargeError:
            self.fallbacks["model too large, in size or for the time limit: took the cheapest steps"] += 1
        except UnsolvedError:
            self.fallbacks["no proof within the time limit: took the best servers found"] += 1
        return None if search.servers is None else _Choice(decision.request, search.servers)

    def _prove(
        self,
        search: TupleSearch,
        decision: Decision,
        demand: Demand,
        criteria: Sequence[Criterion],
        deadline: float,
    ) -> None:
        tables = self._tables_of(decision.infrastructure)
        residual = residual_at(decision, tables)
        if tables.routes_are_free:
            demand = demand.without_legs()
        model = IntegerModel(tables, residual, demand, Allowance(MOST_ENTRIES, deadline))
        program = model.program.arrays()
        program.most[model.rejected] = 0
        for choices, server in zip(model.placed, decision.placed, strict=False):
            program.most[np.delete(choices, server)] = 0
        for index, criterion in enumerate(criteria):
            weights = criterion.in_model(model, program.cost)
            search.prove(index, LinearRelaxation(replace(program, cost=weights), model.placed), deadline)
            if search.servers is None or index == len(criteria) - 1:
                return
            program = program.with_row(weights, search.values[index] + margin(search.values[index]))


def _cheapest_steps(trial: Trial) -> Servers:
    """A first guess, which may stop short of the chain's end."""
    while len(trial.allowed):
        trial.place(int(trial.step_cost.argmin()))
    return trial.placed


class Sto(RequestOracle):
    """Service time optimisation (Dinh-Xuan et al.): the least delay."""

    def criteria(self, decision: Decision) -> Sequence[Criterion]:
        return Delay(), Cost()


class Ro(RequestOracle):
    """Resource optimisation (Dinh-Xuan et al.): few servers, and those that are busy already."""

    def criteria(self, decision: Decision) -> Sequence[Criterion]:
        return FreeShare(decision), Cost()


class Ilp(RequestOracle):
    """The least rise in the objective. It rejects when every placement costs more than the penalty."""

    def criteria(self, decision: Decision) -> Sequence[Criterion]:
        return (Cost(),)

    def worst_accepted(self, decision: Decision) -> float:
        return decision.infrastructure.penalty(decision.request)
