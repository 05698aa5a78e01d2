"""What each request of a legal plan adds to the committed cost, in one pass over the plan."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import floats
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.switches import MeasuredTable
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure, Request


class _SubChain(NamedTuple):
    end_h: float
    length: int
    mpps: float


def request_costs(
    infrastructure: Infrastructure, requests: Sequence[Request], placements: Sequence[Placement | None]
) -> tuple[float, ...]:
    """They are what the environment's rewards would be, and add up to the plan's objective."""
    tables = SolverTables(infrastructure)
    demand, committed, costs = Demand(tables, requests), _CommittedCost(tables), []
    for index, (request, placement) in enumerate(zip(requests, placements, strict=True)):
        if placement is None:
            costs.append(float(demand.penalty[index]))
        else:
            lengths = tables.arc_lengths[:, tables.arcs_of(placement.routes)].sum(axis=1)
            passage = demand.processing_cost[index] + demand.route_prices[index] @ lengths
            costs.append(float(passage) + committed.host(request, placement))
    return tuple(costs)


class _CommittedCost:
    def __init__(self, tables: SolverTables) -> None:
        self._tables = tables
        self._paid_until_h: dict[Hashable, float] = {}
        self._measured: defaultdict[int, list[_SubChain]] = defaultdict(list)

    def host(self, request: Request, placement: Placement) -> float:
        tables, prices = self._tables, self._tables.prices
        vnfs = [tables.infrastructure.vnf_index[name] for name in request.chain]
        cost = 0.0
        for vnf, server, instance in zip(vnfs, placement.servers, placement.instances, strict=True):
            cost += prices.instance[vnf, server] * self._prolong(("instance", instance), request)
        for server, visits in groupby(placement.servers):
            cost += prices.active_server[server] * self._prolong(("server", server), request)
            cost += prices.switching_core[server] * self._core_hours(request, server, len(list(visits)))
        return float(cost)

    def _prolong(self, thing: Hashable, request: Request) -> float:
        """The hours that the request adds to the life of an instance or of an active server."""
        paid_until_h = max(self._paid_until_h.get(thing, request.arrival_h), request.arrival_h)
        self._paid_until_h[thing] = max(paid_until_h, request.end_h)
        return self._paid_until_h[thing] - paid_until_h

    def _core_hours(self, request: Request, server: int, length: int) -> float:
        switches = self._tables.switches
        if server not in switches.tables:
            cores = switches.sub_chain_cores(np.array([length]), floats([request.rate_mpps]))[0, server]
            return float(cores * request.duration_h)
        before = [running for running in self._measured[server] if running.end_h > request.arrival_h]
        after = self._measured[server] = sorted(
            [*before, _SubChain(request.end_h, length, request.rate_mpps)]
        )
        table, now_h = switches.tables[server], request.arrival_h
        return _core_hours_left(table, after, now_h) - _core_hours_left(table, before, now_h)


def _core_hours_left(table: MeasuredTable, by_end: Sequence[_SubChain], now_h: float) -> float:
    lengths, mpps = np.array([each.length for each in by_end]), floats(each.mpps for each in by_end)
    hours = np.diff([now_h, *(each.end_h for each in by_end)])
    return float(
        sum(hours[gone] * table.cores(lengths[gone:], mpps[gone:]) for gone in np.flatnonzero(hours))
    )
