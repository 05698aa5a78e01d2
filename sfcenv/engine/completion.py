"""Looking ahead for the features: what it would mean to run the rest of the chain on each server."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.blocks import four, one
from sfcenv.engine.candidates import switching_cores
from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import Lanes, as_floats, gather, maximum, minimum, spread, where
from sfcenv.engine.marginal_costs import passage_cost
from sfcenv.engine.measured_candidates import weigh_measured_completions
from sfcenv.engine.measured_switches import has_measured_switches
from sfcenv.engine.next_visit import NextVisit, current_request
from sfcenv.engine.records import ALLOWED, CPU, NONE, Scratch, Tables
from sfcenv.engine.rules import avoids_unplaced, has_rule, is_barred
from sfcenv.engine.state import State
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
def _complete_on(tables: Tables, state: State, scratch: Scratch, visit: NextVisit, block: int) -> None:
    """An estimate: it takes the table's leg out, and charges nothing for joining an instance."""
    load, candidate = four(state.servers, block), four(state.candidates, block)
    detail = four(scratch.details, block)
    kind, later = tables.kinds[block], len(visit.later_vnfs)
    switching = mean_switching = switching_cores(tables, visit, block, later + 1) - candidate.switching_cores
    if has_measured_switches(state):
        measured = four(scratch.measured_rests, block)
        switching = where(measured.cores == NONE, switching, measured.cores)
        mean_switching = where(measured.cores == NONE, mean_switching, measured.mean_cores)
    cores, started, hourly, may_host = detail.cores + switching, spread(0), spread(0), spread(1)
    for vnf in visit.later_vnfs:
        hosting = four(tables.hosting[vnf], kind)
        is_new = visit.mbps > four(state.pools[vnf], block).most_residual_mbps + TOLERANCE
        hourly += where(is_new, hosting.price_per_h, 0)
        cores += where(is_new, tables.vnfs[vnf].cores, 0)
        started += spread(is_new)
        may_host = minimum(hosting.is_allowed, may_host)
    fits = load.spare_rps > (later + 1) * visit.rps
    fits &= cores <= four(state.free[CPU], block).amount + TOLERANCE
    fits &= load.instances + detail.is_new + started <= four(tables.machines, kind).max_instances

    leg_out = four(tables.routes.lengths[visit.egress if later else NO_NODE], block)
    fixed_ms = visit.crossings * (leg_out.delay_ms + leg_out.hops * visit.hop_ms) + visit.later_processing_ms
    rest_cost = hourly * visit.planned_h + passage_cost(
        tables, visit, block, mean_switching, leg_out.hops, fixed_ms
    )
    completion = four(scratch.completions, block)
    completion.finish_cost, completion.hops = candidate.cost + rest_cost, detail.hops + leg_out.hops
    completion.rest_fits, completion.rest_shared = where(fits, may_host, 0), 1 - started / max(later, 1)
    completion.link_load = _link_load(tables, state, block)


@compiled
def _keep_later_rules(tables: Tables, state: State, scratch: Scratch) -> None:
    for later in range(state.cursor[0].position + 1, current_request(state).length):
        if has_rule(state, later):
            for server in range(tables.settings[0].servers):
                if avoids_unplaced(state, later) or is_barred(state, later, server):
                    one(scratch.completions, server).rest_fits = 0


@compiled
def estimate_completions(tables: Tables, state: State, scratch: Scratch, visit: NextVisit) -> Overview:
    if has_measured_switches(state):
        weigh_measured_completions(tables, state, scratch, len(visit.later_vnfs))
    allowed = free_cpu = spread(0)
    least_step = least_finish = spread(np.inf)
    for block in range(len(state.candidates)):
        _complete_on(tables, state, scratch, visit, block)
        candidate, completion = four(state.candidates, block), four(scratch.completions, block)
        is_allowed = candidate.verdict == ALLOWED
        allowed += spread(is_allowed)
        free_cpu += four(state.free[CPU], block).amount
        least_step = minimum(where(is_allowed, candidate.cost, np.inf), least_step)
        least_finish = minimum(where(is_allowed, completion.finish_cost, np.inf), least_finish)
    _keep_later_rules(tables, state, scratch)
    return Overview(
        allowed=sum(as_floats(allowed)),
        free_cpu=sum(as_floats(free_cpu)),
        least_step_cost=min(as_floats(least_step)),
        least_finish_cost=min(as_floats(least_finish)),
    )
