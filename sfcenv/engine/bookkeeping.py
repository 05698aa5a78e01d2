"""Entering a request's fate in the log, at its true cost even with lifetimes hidden."""

from sfcenv.engine.compiling import compiled
from sfcenv.engine.costs import Usage, core_hours, energy_kwh, price, switching_core_hours, total
from sfcenv.engine.needs import chain_delay_ms, current_request
from sfcenv.engine.records import NONE, Log, Record, State, Tables
from sfcenv.plan import COST_TERMS

_REJECTION = COST_TERMS.index("rejection")


@compiled
def _extension_h(request: Record, was_until_h: float) -> float:
    extension_h: float = max(0.0, request.duration_h - max(0.0, was_until_h - request.arrival_h))
    return extension_h


@compiled
def _book_step(tables: Tables, state: State, totals: Record, position: int) -> float:
    request = current_request(state)
    previous, step = state.steps[position], state.steps[position + 1]
    vnf = tables.vnfs[state.visit_types[request.first_visit + position]]
    crossings = (2 if request.round_trip else 1) * (step.hops - previous.hops)
    usage = Usage(
        instance_h=_extension_h(request, step.instance_was_until_h),
        server_h=_extension_h(request, step.server_was_until_h),
        subchain_core_hours=step.switching_cores * request.duration_h,
        mbps_link_hours=request.bandwidth_mbps * crossings * request.duration_h,
        fixed_ms=step.fixed_ms - previous.fixed_ms,
    )
    tariff = tables.tariffs[step.server]
    totals.server_hours += usage.server_h
    totals.core_hours += core_hours(vnf, usage)
    totals.switching_core_hours += switching_core_hours(tariff, usage)
    totals.energy_kwh += energy_kwh(tariff, vnf, usage)
    costs = price(tables.settings[0], tariff, vnf, usage)
    for term in range(len(costs)):
        totals.costs[term] += costs[term]
    return float(total(costs))


@compiled
def book_acceptance(tables: Tables, state: State, log: Log) -> float:
    """Log the whole current chain, and return the rise in committed cost."""
    cursor, totals, history = state.cursor[0], log.totals[0], state.history[0]
    outcome, last = log.outcomes[cursor.request], state.steps[cursor.position]
    outcome.first_visit, outcome.first_hop, outcome.hops = totals.visits, totals.hops, last.hops
    log.delays_ms[history.accepted] = chain_delay_ms(state)
    cost = 0.0
    for position in range(cursor.position):
        cost += _book_step(tables, state, totals, position)
        step, visit = state.steps[position + 1], log.visits[totals.visits + position]
        visit.server, visit.hops_in = step.server, step.hops_in
        visit.instance = state.instances[step.instance].id
    for hop in range(last.hops):
        log.arcs[totals.hops + hop] = state.path[hop]
    totals.visits += cursor.position
    totals.hops += last.hops
    totals.single_server_chains += last.run == cursor.position
    totals.peak_active_servers = max(totals.peak_active_servers, cursor.active_servers)
    history.accepted += 1
    history.accepted_cost += last.cost
    return cost


@compiled
def book_rejection(state: State, log: Log, cause: int) -> float:
    index, totals = state.cursor[0].request, log.totals[0]
    penalty: float = state.requests[index].rejection_penalty
    log.outcomes[index].first_visit = NONE
    totals.costs[_REJECTION] += penalty
    totals.rejections[cause] += 1
    return penalty
