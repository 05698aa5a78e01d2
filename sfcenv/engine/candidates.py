"""What the next visit would do on each server: whether it keeps every constraint, and what it costs.

Each check runs on four servers at once, and shortlists the few that need a closer look, one by one.
Verdicts rise in the order of the checks, so the `minimum` of two is the check that fails first.
A new constraint is one more check in `_early_verdict`, or a pass like `_keep_rule` if few visits have it.
"""

import numpy as np

from sfcenv.engine.blocks import four, one
from sfcenv.engine.competing_legs import settle_competing_legs
from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.hosting import best_fit_instance
from sfcenv.engine.lanes import WIDTH, Flags, Lanes, as_bits, as_floats, maximum, minimum, spread, where
from sfcenv.engine.legs import Legs, measure_legs
from sfcenv.engine.marginal_costs import price_candidates
from sfcenv.engine.measured_candidates import add_measured_switches
from sfcenv.engine.measured_switches import has_measured_switches
from sfcenv.engine.next_visit import NextVisit
from sfcenv.engine.queueing import can_wait
from sfcenv.engine.records import (
    ALLOWED,
    CPU,
    MASKED,
    NO_BANDWIDTH,
    NO_INSTANCES,
    NO_RESOURCES,
    NONE,
    OVERLOADED,
    TOO_SLOW,
    UNREACHABLE,
    Array,
    Scratch,
    Tables,
)
from sfcenv.engine.rules import has_rule, is_barred
from sfcenv.engine.shortlists import note, noted
from sfcenv.engine.state import State
from sfcenv.scenario.schema import TOLERANCE


@compiled
def switching_cores(tables: Tables, visit: NextVisit, block: int, visits: int) -> Lanes:
    """What the next `visits` visits take on one server by formula. They may lengthen the last sub-chain."""
    kind = tables.kinds[block]
    before = four(tables.switches[visit.previous_run], kind).cores_per_mpps
    lengthened = four(tables.switches[visit.previous_run + visits], kind).cores_per_mpps - before
    is_previous = four(tables.sites, block).index == visit.previous_server
    per_mpps = where(is_previous, lengthened, four(tables.switches[visits], kind).cores_per_mpps)
    return visit.mpps * per_mpps + where(is_previous, 0, four(tables.machines, kind).cores_per_sub_chain)


@compiled
def _if_taken(tables: Tables, state: State, resource: int, block: int, amount: Lanes) -> tuple[Lanes, Lanes]:
    """What would be missing of a resource, and the share of it that would be in use."""
    capacity = four(tables.capacity[resource], tables.kinds[block])
    free = four(state.free[resource], block).amount
    return amount - (free + TOLERANCE), (capacity.amount - free + amount) * capacity.per_amount


@compiled
def _describe_instance(state: State, scratch: Scratch, visit: NextVisit, block: int) -> Flags:
    """Describe the emptiest instance or, if the visit does not fit it, a new one. Flag the new ones."""
    pool, detail = four(state.pools[visit.vnf], block), four(scratch.details, block)
    is_new: Flags = visit.mbps > pool.most_residual_mbps + TOLERANCE
    detail.is_new, detail.until_h = spread(is_new), pool.its_until_h
    detail.residual_mbps = where(is_new, visit.capacity_mbps, pool.most_residual_mbps)
    detail.visits = where(is_new, 0, pool.its_visits)
    return is_new


@compiled
def _lacks_resources(
    tables: Tables, state: State, scratch: Scratch, visit: NextVisit, block: int, is_new: Flags
) -> Flags:
    """Note the cores that the visit takes, and how full it leaves the server."""
    switching = four(state.candidates, block).switching_cores = switching_cores(tables, visit, block, 1)
    is_asleep = four(state.servers, block).visits == 0
    waking = where(is_asleep, four(tables.machines, tables.kinds[block]).base_cores, 0)
    cores = switching + waking + where(is_new, visit.cores, 0)
    most_missing, share = _if_taken(tables, state, CPU, block, cores)
    fullest = maximum(share, 0)  # the share of an unlimited resource is NaN
    for resource in range(CPU + 1, len(state.free)):
        amount = where(is_new, tables.demand[visit.vnf, resource], 0)
        missing, share = _if_taken(tables, state, resource, block, amount)
        most_missing, fullest = maximum(missing, most_missing), maximum(share, fullest)
    detail = four(scratch.details, block)
    detail.cores, detail.resource_load = cores, minimum(fullest, 1)
    return most_missing > 0


@compiled
def _check_host(tables: Tables, state: State, scratch: Scratch, visit: NextVisit, block: int) -> Lanes:
    """The verdict by constraints 1, 2 and 4."""
    kind, load = tables.kinds[block], four(state.servers, block)
    is_new = _describe_instance(state, scratch, visit, block)
    is_unfit = _lacks_resources(tables, state, scratch, visit, block, is_new)
    is_unfit |= four(tables.hosting[visit.vnf], kind).is_allowed == 0
    is_full = load.instances >= four(tables.machines, kind).max_instances
    if_new = minimum(where(is_full, NO_INSTANCES, ALLOWED), visit.verdict_if_new)
    by_load = where(load.spare_rps - visit.rps > TOLERANCE, ALLOWED, OVERLOADED)
    return where(is_unfit, NO_RESOURCES, minimum(where(is_new, if_new, ALLOWED), by_load))


@compiled
def _check_legs(
    tables: Tables, state: State, scratch: Scratch, visit: NextVisit, legs: Legs, block: int
) -> Lanes:
    """The verdict by constraint 3. Note the delay and hops of the step."""
    leg_in, leg_out, table = four(legs.inward, block), four(legs.outward, block), tables.routes.lengths
    hops = four(scratch.details, block).hops = leg_in.hops + leg_out.hops
    link_ms = leg_in.delay_ms + leg_out.delay_ms + hops * visit.hop_ms
    four(state.candidates, block).delay_ms = visit.crossings * link_ms + visit.processing_ms
    fewest_hops = minimum(four(table[visit.origin], block).hops, four(table[visit.egress], block).hops)
    is_blocked = minimum(leg_in.hops, leg_out.hops) == NONE
    return where(fewest_hops == NONE, UNREACHABLE, where(is_blocked, NO_BANDWIDTH, ALLOWED))


@compiled
def _early_verdict(
    tables: Tables, state: State, scratch: Scratch, visit: NextVisit, legs: Legs, block: int
) -> Lanes:
    """The verdict by every constraint but the delays, which depend on the instance and the final routes."""
    verdict = _check_host(tables, state, scratch, visit, block)
    return minimum(verdict, _check_legs(tables, state, scratch, visit, legs, block))


@compiled
def _keep_rule(tables: Tables, state: State, scratch: Scratch, position: int) -> None:
    """A server that a placement rule bars has the verdict of one that does not host the type."""
    for server in range(tables.settings[0].servers):
        if is_barred(state, position, server):
            detail = one(scratch.details, server)
            detail.early_verdict = min(detail.early_verdict, NO_RESOURCES)


@compiled
def _choose_instance(state: State, scratch: Scratch, visit: NextVisit, server: int) -> None:
    """Where several instances have room, the visit joins the fullest and not the emptiest."""
    detail = one(scratch.details, server)
    instance = state.instances[best_fit_instance(state, visit.vnf, server, visit.mbps)]
    detail.residual_mbps = instance.residual_mbps
    detail.until_h, detail.visits = instance.until_h, instance.visits


@compiled
def _check_delay(tables: Tables, state: State, scratch: Scratch, visit: NextVisit, block: int) -> Flags:
    """Constraint 5 for this chain, with the least that its rest must add. Flag where others may be late."""
    load, candidate = four(state.servers, block), four(state.candidates, block)
    detail = four(scratch.details, block)
    wait_ms = 1000 / (load.spare_rps - visit.rps)
    queueing_ms = wait_ms + load.own_visits * (wait_ms - load.wait_ms)
    onward_ms = visit.crossings * four(tables.routes.lengths[visit.destination], block).delay_ms
    least_ms = visit.spent_ms + candidate.delay_ms + queueing_ms + (visit.later_processing_ms + onward_ms)
    detail.least_delay_ms = least_ms
    verdict = minimum(where(least_ms > visit.budget_ms + TOLERANCE, TOO_SLOW, ALLOWED), detail.early_verdict)
    candidate.verdict = verdict
    is_doubtful: Flags = (verdict == ALLOWED) & (wait_ms > load.safe_wait_ms)
    return is_doubtful


@compiled
def _find_instances_and_legs(tables: Tables, state: State, scratch: Scratch, visit: NextVisit) -> None:
    legs, count = measure_legs(tables, state, scratch, visit), 0
    for block in range(len(state.candidates)):
        verdict = _early_verdict(tables, state, scratch, visit, legs, block)
        four(scratch.details, block).early_verdict = verdict
        has_choice = visit.mbps <= four(state.pools[visit.vnf], block).next_most_residual_mbps + TOLERANCE
        count = note(scratch.servers, count, block, has_choice & (verdict == ALLOWED))
    for server in noted(scratch.servers, count):
        _choose_instance(state, scratch, visit, server)
    if has_rule(state, state.cursor[0].position):
        _keep_rule(tables, state, scratch, state.cursor[0].position)
    settle_competing_legs(tables, state, scratch, visit, legs)


@kernel("the engine")
def evaluate_candidates(tables: Tables, state: State, scratch: Scratch, visit: NextVisit) -> None:
    """Fill the candidates, and note how far the best server got. A masked server's figures mean nothing."""
    _find_instances_and_legs(tables, state, scratch, visit)
    count, verdicts = 0, spread(UNREACHABLE)
    for block in range(len(state.candidates)):
        is_doubtful = _check_delay(tables, state, scratch, visit, block)
        count = note(scratch.servers, count, block, is_doubtful)
        verdicts = maximum(where(is_doubtful, TOO_SLOW, four(state.candidates, block).verdict), verdicts)
        price_candidates(tables, state, scratch, visit, block)
    furthest = max(as_floats(verdicts))
    for server in noted(scratch.servers, count):
        is_bearable = can_wait(state, server, 1000 / (one(state.servers, server).spare_rps - visit.rps))
        one(state.candidates, server).verdict = ALLOWED if is_bearable else TOO_SLOW
        furthest = ALLOWED if is_bearable else furthest
    state.cursor[0].obstacle = furthest
    if has_measured_switches(state):
        add_measured_switches(tables, state, scratch)


@compiled
def write_mask(state: State, mask: Array) -> None:
    rejection = len(mask) - 1
    for block in range(len(state.candidates)):
        allowed = as_bits(four(state.candidates, block).verdict == ALLOWED)
        for lane in range(WIDTH):  # the padding lands on the rejection
            mask[np.uint64(min(block * WIDTH + lane, rejection))] = allowed >> lane & 1
    mask[rejection] = True


@compiled
def mask_all(state: State) -> None:
    """For a state that has no next visit."""
    for block in range(len(state.candidates)):
        four(state.candidates, block).verdict = spread(MASKED)
