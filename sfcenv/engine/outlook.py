"""Looking ahead for the features: what it would mean to run the rest of the chain on each server."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.blocks import four
from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import Lanes, as_floats, gather, maximum, minimum, spread, where
from sfcenv.engine.needs import Need
from sfcenv.engine.offers import switching_cores
from sfcenv.engine.quotes import passage_cost
from sfcenv.engine.records import ALLOWED, CPU, Scratch, State, Tables
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


class Overview(NamedTuple):
    """All servers at a glance. The costs are the least among the allowed ones."""

    allowed: float
    free_cpu: float
    least_step_cost: float
    least_finish_cost: float


@compiled
def _link_load(tables: Tables, state: State, block: int) -> Lanes:
    """The utilisation of the busiest link at each server's node."""
    busiest = spread(0)
    for index in range(tables.first_port[block], tables.first_port[block + 1]):
        port = four(tables.ports, index)
        free = minimum(gather(state.free_mbps, port.arc), gather(state.free_mbps, port.reverse_arc))
        busiest = maximum(1 - free * port.per_mbps, busiest)
    return minimum(busiest, 1)


@compiled
def _look_ahead_on(tables: Tables, state: State, scratch: Scratch, need: Need, block: int) -> None:
    """An estimate: it takes the table's way out, and charges nothing for joining an instance."""
    load, offer, detail = four(state.servers, block), four(state.offers, block), four(scratch.details, block)
    kind, later = tables.kinds[block], len(need.later_vnfs)
    switching = switching_cores(tables, need, block, later + 1) - offer.switching_cores
    cores, started, hourly, may_host = detail.cores + switching, spread(0), spread(0), spread(1)
    for vnf in need.later_vnfs:
        hosting = four(tables.hosting[vnf], kind)
        is_new = need.mbps > four(state.pools[vnf], block).most_room_mbps + TOLERANCE
        hourly += where(is_new, hosting.price_per_h, 0)
        cores += where(is_new, tables.vnfs[vnf].cores, 0)
        started += spread(is_new)
        may_host = minimum(hosting.is_allowed, may_host)
    fits = load.spare_rps > (later + 1) * need.rps
    fits &= cores <= four(state.free[CPU], block).amount + TOLERANCE
    fits &= load.instances + detail.is_new + started <= four(tables.machines, kind).max_instances

    way_out = four(tables.routes.lengths[need.egress if later else NO_NODE], block)
    fixed_ms = need.crossings * (way_out.delay_ms + way_out.hops * need.hop_ms) + need.later_processing_ms
    rest_cost = hourly * need.planned_h + passage_cost(tables, need, block, switching, way_out.hops, fixed_ms)
    outlook = four(scratch.outlooks, block)
    outlook.finish_cost, outlook.hops = offer.cost + rest_cost, detail.hops + way_out.hops
    outlook.rest_fits, outlook.rest_shared = where(fits, may_host, 0), 1 - started / max(later, 1)
    outlook.link_load = _link_load(tables, state, block)


@compiled
def look_ahead(tables: Tables, state: State, scratch: Scratch, need: Need) -> Overview:
    allowed = free_cpu = spread(0)
    least_step = least_finish = spread(np.inf)
    for block in range(len(state.offers)):
        _look_ahead_on(tables, state, scratch, need, block)
        offer, outlook = four(state.offers, block), four(scratch.outlooks, block)
        is_allowed = offer.verdict == ALLOWED
        allowed += spread(is_allowed)
        free_cpu += four(state.free[CPU], block).amount
        least_step = minimum(where(is_allowed, offer.cost, np.inf), least_step)
        least_finish = minimum(where(is_allowed, outlook.finish_cost, np.inf), least_finish)
    return Overview(
        allowed=sum(as_floats(allowed)),
        free_cpu=sum(as_floats(free_cpu)),
        least_step_cost=min(as_floats(least_step)),
        least_finish_cost=min(as_floats(least_finish)),
    )
