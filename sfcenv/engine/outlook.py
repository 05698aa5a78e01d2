"""Looking ahead for the features: what it would mean to run the rest of the chain on each server."""

from sfcenv.engine.blocks import four
from sfcenv.engine.compiling import compiled
from sfcenv.engine.costs import Usage, price, total
from sfcenv.engine.lanes import gather, spread, where
from sfcenv.engine.needs import Need
from sfcenv.engine.offers import switching_cores
from sfcenv.engine.records import CPU, Record, Scratch, State, Tables
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE


@compiled
def look_ahead(
    tables: Tables, state: State, scratch: Scratch, request: Record, need: Need, block: int
) -> None:
    """An estimate: it takes the table's way out, and charges nothing for joining an instance."""
    machine, load, offer = (
        four(tables.machines, block),
        four(state.servers, block),
        four(state.offers, block),
    )
    planned_h, later = need.planned_h, need.later_visits
    way_out = four(tables.routes[need.egress if later else NO_NODE], block)
    switching = switching_cores(tables, need, block, later + 1) - offer.switching_cores
    rest = Usage(
        instance_h=spread(0),
        server_h=spread(0),
        subchain_core_hours=switching * planned_h,
        mbps_link_hours=need.mbps * need.crossings * planned_h * way_out.hops,
        fixed_ms=need.crossings * (way_out.delay_ms + way_out.hops * need.hop_ms) + need.later_processing_ms,
    )
    cost = offer.cost + total(price(tables, machine, need.vnf, rest))
    cores, started, fits = offer.cores + switching, spread(0), load.spare_rps > (later + 1) * need.rps
    end = request.first_visit + request.length
    for visit in range(end - later, end):
        vnf = state.visit_types[visit]
        hosting = four(tables.hosting[vnf], block)
        is_new = need.mbps > four(state.pools[vnf], block).most_room_mbps + TOLERANCE
        cost += where(is_new, hosting.instance_price * planned_h, 0)
        cores += where(is_new, tables.demand[vnf, CPU], 0)
        started += spread(is_new)
        fits &= hosting.is_allowed > 0
    fits &= cores <= four(state.free[CPU], block).amount + TOLERANCE
    fits &= load.instances + offer.is_new + started <= machine.max_instances
    outlook = four(scratch.outlooks, block)
    outlook.finish_cost, outlook.hops = cost, offer.hops + way_out.hops
    outlook.rest_fits, outlook.rest_shared = spread(fits), 1 - started / max(later, 1)


@compiled
def measure_links(tables: Tables, state: State, scratch: Scratch) -> None:
    """Note the utilisation of the busiest link at each server's node."""
    busiest = 0.0
    for index in range(len(tables.ports)):
        port = tables.ports[index]
        free = min(state.free_mbps[port.arc], state.free_mbps[port.reverse_arc])
        busiest = max(busiest * port.is_at_same_node, 1 - free * port.per_mbps)
        scratch.node_loads[port.node] = busiest
    for block in range(len(scratch.outlooks)):
        four(scratch.outlooks, block).link_load = gather(
            scratch.node_loads, four(tables.machines, block).node
        )
