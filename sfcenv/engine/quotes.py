"""What the next visit would cost on each server, for the duration that the engine plans with."""

from sfcenv.engine.blocks import four
from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import Lanes, maximum, where
from sfcenv.engine.needs import Need
from sfcenv.engine.records import Scratch, State, Tables


@compiled
def _planned_extension_h(need: Need, until_h: Lanes, visits: Lanes) -> Lanes:
    """How far the request extends the life of something that serves `visits` until `until_h`."""
    if need.lifetimes_hidden:  # the mean by which one exponential lifetime outlasts the others
        return need.planned_h / (visits + 1)
    return where(visits == 0, need.planned_h, maximum(need.planned_h - (until_h - need.now_h), 0))


@compiled
def passage_cost(tables: Tables, need: Need, block: int, cores: Lanes, hops: Lanes, fixed_ms: Lanes) -> Lanes:
    """What the traffic itself costs: the cores that switch it, its links and its delay."""
    unit = four(tables.unit_prices, tables.kinds[block])
    hourly = unit.subchain_core_hours * cores + unit.mbps_link_hours * (need.mbps * need.crossings * hops)
    return hourly * need.planned_h + unit.fixed_ms * fixed_ms


@compiled
def quote(tables: Tables, state: State, scratch: Scratch, need: Need, block: int) -> None:
    load, offer, detail = four(state.servers, block), four(state.offers, block), four(scratch.details, block)
    instance_h = _planned_extension_h(need, detail.until_h, detail.visits)
    server_h = where(load.own_visits > 0, 0, _planned_extension_h(need, load.until_h, load.visits))
    kind = tables.kinds[block]
    cost = four(tables.hosting[need.vnf], kind).price_per_h * instance_h
    cost += four(tables.unit_prices, kind).server_h * server_h
    offer.cost = cost + passage_cost(tables, need, block, offer.switching_cores, detail.hops, offer.delay_ms)
    offer.core_hours = need.cores * instance_h + offer.switching_cores * need.planned_h
    detail.instance_h, detail.server_h = instance_h, server_h
