"""What the next visit would do on each server: whether it keeps every constraint, and what it costs.

Each check runs on four servers at once, and shortlists the few that need a closer look, one by one.
Verdicts rise in the order of the checks, so the `minimum` of two is the check that fails first.
"""

from sfcenv.engine.blocks import four, one
from sfcenv.engine.competing_ways import settle_competing_ways
from sfcenv.engine.compiling import compiled
from sfcenv.engine.hosting import fullest_with_room
from sfcenv.engine.lanes import Flags, Lanes, as_floats, maximum, minimum, spread, where
from sfcenv.engine.needs import Need
from sfcenv.engine.queueing import can_wait
from sfcenv.engine.quotes import quote
from sfcenv.engine.records import (
    ALLOWED,
    CPU,
    NO_BANDWIDTH,
    NO_INSTANCES,
    NO_RESOURCES,
    NONE,
    OVERLOADED,
    TOO_SLOW,
    UNREACHABLE,
    Scratch,
    State,
    Tables,
)
from sfcenv.engine.shortlists import note, noted
from sfcenv.engine.ways import Ways, measure_ways
from sfcenv.scenario.schema import TOLERANCE


@compiled
def switching_cores(tables: Tables, need: Need, block: int, visits: int) -> Lanes:
    """What the next `visits` visits take on one server, where they may lengthen the last sub-chain."""
    kind = tables.kinds[block]
    before = four(tables.switches[need.previous_run], kind).cores_per_mpps
    lengthened = four(tables.switches[need.previous_run + visits], kind).cores_per_mpps - before
    is_previous = four(tables.sites, block).index == need.previous_server
    return need.mpps * where(is_previous, lengthened, four(tables.switches[visits], kind).cores_per_mpps)


@compiled
def _if_taken(tables: Tables, state: State, resource: int, block: int, amount: Lanes) -> tuple[Lanes, Lanes]:
    """What would be missing of a resource, and the share of it that would be in use."""
    capacity = four(tables.capacity[resource], tables.kinds[block])
    free = four(state.free[resource], block).amount
    return amount - (free + TOLERANCE), (capacity.amount - free + amount) * capacity.per_amount


@compiled
def _offer_instance(state: State, scratch: Scratch, need: Need, block: int) -> Flags:
    """Describe the roomiest instance or, if it has no room, a new one. Flag the new ones."""
    pool, detail = four(state.pools[need.vnf], block), four(scratch.details, block)
    is_new = need.mbps > pool.most_room_mbps + TOLERANCE
    detail.is_new, detail.until_h = spread(is_new), pool.its_until_h
    detail.room_mbps = where(is_new, need.capacity_mbps, pool.most_room_mbps)
    detail.visits = where(is_new, 0, pool.its_visits)
    return is_new


@compiled
def _lacks_resources(
    tables: Tables, state: State, scratch: Scratch, need: Need, block: int, is_new: Flags
) -> Flags:
    """Note the cores that the visit takes, and how full it leaves the server."""
    switching = four(state.offers, block).switching_cores = switching_cores(tables, need, block, 1)
    is_asleep = four(state.servers, block).visits == 0
    waking = where(is_asleep, four(tables.machines, tables.kinds[block]).base_cores, 0)
    cores = switching + waking + where(is_new, need.cores, 0)
    most_missing, share = _if_taken(tables, state, CPU, block, cores)
    fullest = maximum(share, 0)  # the share of an unlimited resource is NaN
    for resource in range(CPU + 1, len(state.free)):
        amount = where(is_new, tables.demand[need.vnf, resource], 0)
        missing, share = _if_taken(tables, state, resource, block, amount)
        most_missing, fullest = maximum(missing, most_missing), maximum(share, fullest)
    detail = four(scratch.details, block)
    detail.cores, detail.resource_load = cores, minimum(fullest, 1)
    return most_missing > 0


@compiled
def _check_host(tables: Tables, state: State, scratch: Scratch, need: Need, block: int) -> Lanes:
    """The verdict by constraints 1, 2 and 4."""
    kind, load = tables.kinds[block], four(state.servers, block)
    is_new = _offer_instance(state, scratch, need, block)
    is_unfit = _lacks_resources(tables, state, scratch, need, block, is_new)
    is_unfit |= four(tables.hosting[need.vnf], kind).is_allowed == 0
    is_full = load.instances >= four(tables.machines, kind).max_instances
    if_new = minimum(where(is_full, NO_INSTANCES, ALLOWED), need.verdict_if_new)
    by_load = where(load.spare_rps - need.rps > TOLERANCE, ALLOWED, OVERLOADED)
    return where(is_unfit, NO_RESOURCES, minimum(where(is_new, if_new, ALLOWED), by_load))


@compiled
def _check_ways(tables: Tables, state: State, scratch: Scratch, need: Need, ways: Ways, block: int) -> Lanes:
    """The verdict by constraint 3. Note the delay and hops of the step."""
    way_in, way_out, table = four(ways.inward, block), four(ways.outward, block), tables.routes.lengths
    hops = four(scratch.details, block).hops = way_in.hops + way_out.hops
    link_ms = way_in.delay_ms + way_out.delay_ms + hops * need.hop_ms
    four(state.offers, block).delay_ms = need.crossings * link_ms + need.processing_ms
    fewest_hops = minimum(four(table[need.origin], block).hops, four(table[need.egress], block).hops)
    is_blocked = minimum(way_in.hops, way_out.hops) == NONE
    return where(fewest_hops == NONE, UNREACHABLE, where(is_blocked, NO_BANDWIDTH, ALLOWED))


@compiled
def _choose_instance(state: State, scratch: Scratch, need: Need, server: int) -> None:
    """Where several instances have room, the visit joins the fullest and not the roomiest."""
    detail = one(scratch.details, server)
    instance = state.instances[fullest_with_room(state, need.vnf, server, need.mbps)]
    detail.room_mbps, detail.until_h, detail.visits = instance.room_mbps, instance.until_h, instance.visits


@compiled
def _check_delay(tables: Tables, state: State, scratch: Scratch, need: Need, block: int) -> Flags:
    """Constraint 5 for this chain, with the least that its rest must add. Flag where others may be late."""
    load, offer, detail = four(state.servers, block), four(state.offers, block), four(scratch.details, block)
    wait_ms = 1000 / (load.spare_rps - need.rps)
    queueing_ms = wait_ms + load.own_visits * (wait_ms - load.wait_ms)
    way_on_ms = need.crossings * four(tables.routes.lengths[need.destination], block).delay_ms
    least_ms = need.spent_ms + offer.delay_ms + queueing_ms + (need.later_processing_ms + way_on_ms)
    detail.least_delay_ms = least_ms
    verdict = minimum(where(least_ms > need.budget_ms + TOLERANCE, TOO_SLOW, ALLOWED), detail.early_verdict)
    offer.verdict = verdict
    return (verdict == ALLOWED) & (wait_ms > load.safe_wait_ms)


@compiled
def _find_instances_and_ways(tables: Tables, state: State, scratch: Scratch, need: Need) -> None:
    ways, count = measure_ways(tables, state, scratch, need), 0
    for block in range(len(state.offers)):
        verdict = _check_host(tables, state, scratch, need, block)
        verdict = minimum(verdict, _check_ways(tables, state, scratch, need, ways, block))
        four(scratch.details, block).early_verdict = verdict
        has_choice = need.mbps <= four(state.pools[need.vnf], block).next_most_room_mbps + TOLERANCE
        count = note(scratch.servers, count, block, has_choice & (verdict == ALLOWED))
    for server in noted(scratch.servers, count):
        _choose_instance(state, scratch, need, server)
    settle_competing_ways(tables, state, scratch, need, ways)


@compiled
def survey(tables: Tables, state: State, scratch: Scratch, need: Need) -> None:
    """Fill the offers, and note how far the best server got. A masked server's figures mean nothing."""
    _find_instances_and_ways(tables, state, scratch, need)
    count, verdicts = 0, spread(UNREACHABLE)
    for block in range(len(state.offers)):
        is_doubtful = _check_delay(tables, state, scratch, need, block)
        count = note(scratch.servers, count, block, is_doubtful)
        verdicts = maximum(where(is_doubtful, TOO_SLOW, four(state.offers, block).verdict), verdicts)
        quote(tables, state, scratch, need, block)
    furthest = max(as_floats(verdicts))
    for server in noted(scratch.servers, count):
        is_bearable = can_wait(state, server, 1000 / (one(state.servers, server).spare_rps - need.rps))
        one(state.offers, server).verdict = ALLOWED if is_bearable else TOO_SLOW
        furthest = ALLOWED if is_bearable else furthest
    state.cursor[0].obstacle = furthest
