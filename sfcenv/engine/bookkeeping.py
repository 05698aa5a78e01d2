"""Entering a request's fate in the log, at its true cost even with lifetimes hidden."""

import numpy as np

from sfcenv.cost_terms import COST_TERMS
from sfcenv.engine.compiling import compiled
from sfcenv.engine.costs import Usage, core_hours, energy_kwh, price, switching_core_hours, total
from sfcenv.engine.measured_switches import added_core_hours, has_measured_switches
from sfcenv.engine.measurements import is_measured
from sfcenv.engine.next_visit import chain_delay_ms, current_request
from sfcenv.engine.records import ALLOWED, NONE, Record, Tables
from sfcenv.engine.state import RECEIPT, Log, State
from sfcenv.scenario.requests import NO_NODE

_REJECTION = COST_TERMS.index("rejection")
_NO_RECEIPT = np.zeros(1, RECEIPT)


@compiled
def book_usage(tables: Tables, log: Log, server: int, vnf_type: int, usage: Usage) -> float:
    """Add a usage to the totals and the receipt, and return its cost."""
    totals, tariff, vnf = log.totals[0], tables.tariffs[server], tables.vnfs[vnf_type]
    totals.server_hours += usage.server_h
    totals.core_hours += core_hours(vnf, usage)
    totals.switching_core_hours += switching_core_hours(tariff, usage)
    totals.energy_kwh += energy_kwh(tariff, vnf, usage)
    costs = price(tables.settings[0], tariff, vnf, usage)
    for term in range(len(costs)):
        totals.costs[term] += costs[term]
        log.receipt[0].costs[term] += costs[term]
    return float(total(costs))


@compiled
def revenue_and_embedding_cost(
    tables: Tables, state: State, request: Record, hops: int
) -> tuple[float, float]:
    """As in virtual network embedding: the cpu, plus the bandwidth on each leg or on each link crossed."""
    cores, mbps = 0.0, (1 + request.round_trip) * request.bandwidth_mbps
    for vnf in state.visit_types[request.first_visit : request.first_visit + request.length]:
        cores += tables.vnfs[vnf].cores
    legs = request.length - 1 + (request.ingress != NO_NODE) + (request.egress != NO_NODE)
    return cores + mbps * legs, cores + mbps * hops


@compiled
def _extension_h(request: Record, was_until_h: float) -> float:
    extension_h: float = max(0.0, request.duration_h - max(0.0, was_until_h - request.arrival_h))
    return extension_h


@compiled
def _book_step(tables: Tables, state: State, log: Log, position: int) -> float:
    request = current_request(state)
    previous, step = state.steps[position], state.steps[position + 1]
    crossings = (2 if request.round_trip else 1) * (step.hops - previous.hops)
    subchain_core_hours = step.switching_cores * request.duration_h
    if has_measured_switches(state) and is_measured(tables.measurements, step.server):
        subchain_core_hours = added_core_hours(tables, state, position)
    usage = Usage(
        instance_h=_extension_h(request, step.instance_was_until_h),
        server_h=_extension_h(request, step.server_was_until_h),
        subchain_core_hours=subchain_core_hours,
        mbps_link_hours=request.bandwidth_mbps * crossings * request.duration_h,
        fixed_ms=step.fixed_ms - previous.fixed_ms,
    )
    return book_usage(tables, log, step.server, state.visit_types[request.first_visit + position], usage)


@compiled
def _book_revenue(tables: Tables, state: State, log: Log, hops: int) -> None:
    request, totals, receipt = current_request(state), log.totals[0], log.receipt[0]
    receipt.revenue, receipt.embedding_cost = revenue_and_embedding_cost(tables, state, request, hops)
    totals.revenue += receipt.revenue
    totals.embedding_cost += receipt.embedding_cost
    totals.lifetime_revenue += receipt.revenue * request.duration_h
    totals.lifetime_embedding_cost += receipt.embedding_cost * request.duration_h


@compiled
def _begin_receipt(log: Log, verdict: int) -> None:
    log.receipt[0] = _NO_RECEIPT[0]
    log.receipt[0].verdict = verdict


@compiled
def book_acceptance(tables: Tables, state: State, log: Log) -> float:
    """Log the whole current chain, and return the rise in committed cost."""
    cursor, totals = state.cursor[0], log.totals[0]
    outcome, last = log.outcomes[cursor.request], state.steps[cursor.position]
    outcome.first_visit, outcome.first_hop, outcome.hops = totals.visits, totals.hops, last.hops
    log.delays_ms[state.history[0].accepted] = chain_delay_ms(state)
    _begin_receipt(log, ALLOWED)
    _book_revenue(tables, state, log, last.hops)
    cost = 0.0
    for position in range(cursor.position):
        cost += _book_step(tables, state, log, position)
        step, visit = state.steps[position + 1], log.visits[totals.visits + position]
        visit.server, visit.hops_in = step.server, step.hops_in
        visit.instance = state.instances[step.instance].id
    for hop in range(last.hops):
        log.arcs[totals.hops + hop] = state.path[hop]
    totals.visits += cursor.position
    totals.hops += last.hops
    totals.single_server_chains += last.run == cursor.position
    totals.peak_active_servers = max(totals.peak_active_servers, cursor.active_servers)
    return cost


@compiled
def book_rejection(state: State, log: Log, cause: int) -> float:
    index, totals = state.cursor[0].request, log.totals[0]
    penalty: float = state.requests[index].rejection_penalty
    log.outcomes[index].first_visit = NONE
    _begin_receipt(log, cause)
    log.receipt[0].costs[_REJECTION] = penalty
    totals.costs[_REJECTION] += penalty
    totals.rejections[cause] += 1
    return penalty
