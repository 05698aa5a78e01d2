"""The way between a plan's placements and the search's arrays.

A slot is a place on a server in which instances of one shared type run, one after another.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.state import REJECTED, PlanArrays, rejecting_all
from sfcenv.baselines.solvers.demand import NONE, Demand
from sfcenv.baselines.solvers.incumbent import Placements
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.plan import Placement


def as_plan_arrays(
    problem: SearchSpace, tables: SolverTables, demand: Demand, placements: Placements
) -> PlanArrays:
    """A request is rejected if its routes are too long, or one of its instances finds no slot."""
    plan, slots = rejecting_all(problem), _slots_of_visits(tables, demand, placements)
    for number, placement in enumerate(placements):
        if placement is None:
            continue
        visits = range(demand.first_visit[number], demand.stop_visit[number])
        own = np.array([slots.get(visit, NONE) for visit in visits])
        hostings = problem.hostings[placement.servers, demand.visit_type[visits]]
        arcs = tables.arcs_of(placement.routes)
        if len(arcs) <= plan.arcs.shape[1] and (own < hostings["slots"]).all():
            plan.hops[number], plan.arcs[number, : len(arcs)] = len(arcs), arcs
            seats = plan.seats[number, : len(visits)]
            seats["server"] = placement.servers
            seats["slot"] = np.where(own == NONE, NONE, hostings["first_slot"] + own)
    return plan


def _slots_of_visits(tables: SolverTables, demand: Demand, placements: Placements) -> dict[int, int]:
    """For each placed visit of a shared type, the first slot that was vacant when its instance started."""
    of_instance: dict[int, int] = {}
    of_visit: dict[int, int] = {}
    stops: defaultdict[tuple[int, int], list[int]] = defaultdict(list)  # of a type's slots on a server
    for request, placement in enumerate(placements):
        first, stop = demand.periods.first[request], demand.periods.stop[request]
        seats = zip(placement.servers, placement.instances, strict=True) if placement else ()
        for visit, (server, instance) in enumerate(seats, int(demand.first_visit[request])):
            if tables.is_shared[vnf := demand.visit_type[visit]]:
                taken_until = stops[vnf, server]
                vacant = (slot for slot, until in enumerate(taken_until) if until <= first)
                slot = of_visit[visit] = of_instance.setdefault(instance, next(vacant, len(taken_until)))
                if slot == len(taken_until):
                    taken_until.append(stop)
                taken_until[slot] = max(taken_until[slot], stop)
    return of_visit


def as_placements(problem: SearchSpace, tables: SolverTables, plan: PlanArrays) -> list[Placement | None]:
    names, heads = tables.infrastructure.network.nodes, tables.head.tolist()
    running: dict[int, tuple[int, int]] = {}  # each slot's instance, and when that stops so far
    started = 0

    def instance(slot: int, first: int, stop: int) -> int:
        nonlocal started
        number, until = running.get(slot, (NONE, first))
        if slot == NONE or until <= first:
            number, started = started, started + 1
        running[slot] = number, max(until, stop)
        return number

    def routes(stops: list[int], arcs: Iterator[int]) -> Iterator[tuple[str, ...]]:
        for source, target in pairwise(stop for stop in stops if stop != NONE):
            route = [source]
            while route[-1] != target:
                route.append(heads[next(arcs)])
            yield tuple(names[node] for node in route)

    def placement(number: int) -> Placement:
        request = problem.requests[number]
        seats = plan.seats[number, : request["length"]]
        stops = [request["ingress"], *tables.server_node[seats["server"]].tolist(), request["egress"]]
        return Placement(
            servers=tuple(seats["server"].tolist()),
            instances=tuple(
                instance(slot, request["first"], request["stop"]) for slot in seats["slot"].tolist()
            ),
            routes=tuple(routes(stops, iter(plan.arcs[number].tolist()))),
        )

    return [None if hops == REJECTED else placement(number) for number, hops in enumerate(plan.hops)]
