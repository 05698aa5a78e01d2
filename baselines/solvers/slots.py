"""A slot is a place on a server in which instances of one shared type run, one after another."""

from collections import defaultdict
from collections.abc import Sequence

from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.plan import Placement

Placements = Sequence[Placement | None]


def slots_of_visits(tables: SolverTables, demand: Demand, placements: Placements) -> dict[int, int]:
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
