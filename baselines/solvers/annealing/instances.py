"""The cheapest instance for a visit on a server, among those that have room throughout its stay."""

import math

from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.state import Holdings
from sfcenv.baselines.solvers.annealing.timelines import highest, span, vacant_hours
from sfcenv.engine.compiling import compiled, subroutine
from sfcenv.engine.records import NONE, Array, Record


@compiled
def note_free(problem: SearchSpace, occupancy: Holdings, request: Record, server: int, free: Array) -> None:
    """Write into `free` the least that the server has left of each resource during the stay."""
    for resource in range(len(free)):
        free[resource] = problem.limits[server, resource]
        if free[resource] < math.inf:
            free[resource] -= highest(occupancy.used[server, resource], request)


@compiled
def has_spare_license(problem: SearchSpace, occupancy: Holdings, request: Record, vnf: int) -> bool:
    most = problem.vnfs[vnf].max_instances
    return bool(most == math.inf or highest(occupancy.instances[vnf], request) < most)


@compiled
def fits(needs: Array, free: Array) -> bool:
    does_fit = True
    for resource in range(len(needs)):
        does_fit &= needs[resource] <= free[resource]
    return does_fit


@compiled
def _can_prolong(
    problem: SearchSpace, occupancy: Holdings, request: Record, server: int, vnf: int, slot: int, free: Array
) -> bool:
    """Whether an instance fits wherever the slot is vacant during the stay."""
    visits, peaks = occupancy.slot_visits[slot], problem.peaks
    for resource in range(len(free)):
        need, used = problem.needs[vnf, resource], occupancy.used[server, resource]
        if need > free[resource]:
            for peak in span(request.first_peak, request.stop_peak):
                if used[peak] + need > problem.limits[server, resource] and visits[peaks[peak]] == 0:
                    return False
    instances, most = occupancy.instances[vnf], problem.vnfs[vnf].max_instances
    if most < math.inf:
        for peak in span(request.first_peak, request.stop_peak):
            if instances[peak] >= most and visits[peaks[peak]] == 0:
                return False
    return True


@subroutine
def cheapest_slot(
    problem: SearchSpace,
    occupancy: Holdings,
    request: Record,
    server: int,
    vnf: int,
    free: Array,
    can_start: bool,
) -> tuple[int, float]:
    """The slot, and the hours that the visit adds to its instances; infinite if there is no place.

    `free` is from `note_free`, and `can_start` says that a new instance fits throughout. Among equally
    cheap slots, the fullest wins.
    """
    kind, hosting = problem.vnfs[vnf], problem.hostings[server, vnf]
    if not kind.is_shared:
        return NONE, request.hours if can_start else math.inf
    best, best_h, best_mbps = NONE, math.inf, 0.0
    most_mbps = kind.capacity_mbps - request.mbps
    for slot in range(hosting.first_slot, hosting.first_slot + hosting.slots):
        if occupancy.slot_total[slot] == 0:
            if can_start and best == NONE and most_mbps >= 0:
                best, best_h = slot, request.hours
            continue
        mbps = highest(occupancy.slot_mbps[slot], request)
        if mbps > most_mbps:
            continue
        hours = min(vacant_hours(problem, occupancy.slot_visits[slot], request), request.hours)
        is_better = hours < best_h or (hours == best_h and mbps > best_mbps)
        if is_better and (
            can_start or hours == 0 or _can_prolong(problem, occupancy, request, server, vnf, slot, free)
        ):
            best, best_h, best_mbps = slot, hours, mbps
    return best, best_h
