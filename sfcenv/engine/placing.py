"""Building the current chain visit by visit, taking visits back, and letting the whole chain run."""

import numpy as np

from sfcenv.engine.accounts import carry
from sfcenv.engine.compiling import compiled
from sfcenv.engine.hosting import hold, start_instance
from sfcenv.engine.offers import delay_budget_ms
from sfcenv.engine.queueing import first_visit_of, renew_safe_wait, watch
from sfcenv.engine.records import CPU, NONE, Scratch, State, Tables
from sfcenv.engine.routing import find_routes, forget_searches
from sfcenv.scenario.requests import NO_NODE


@compiled
def place(tables: Tables, state: State, scratch: Scratch, server: int) -> None:
    """Accept an allowed server's offer."""
    cursor, offer, load = state.cursor[0], state.offers[server], state.servers[server]
    request = state.requests[cursor.request]
    previous, step = state.steps[cursor.position], state.steps[cursor.position + 1]
    vnf = state.visit_types[request.first_visit + cursor.position]

    origin = np.int64(request.ingress if cursor.position == 0 else tables.machines[previous.server].node)
    exit = np.int64(request.egress if cursor.position == request.length - 1 else NO_NODE)
    forget_searches(scratch)
    step.hops_in, step.hops = find_routes(
        tables, state, scratch, request, origin, exit, server, previous.hops
    )
    carry(tables.graph, state.free_mbps, request, state.path[previous.hops : step.hops], 1)

    step.server, step.run, step.switching_cores = server, offer.run, offer.switching_cores
    step.instance = start_instance(tables, state, vnf, server) if offer.instance == NONE else offer.instance
    hold(tables, state, request, vnf, step, 1)
    load.own_visits += 1
    renew_safe_wait(state, server)

    instance, end_h = state.instances[step.instance], request.arrival_h + request.duration_h
    step.instance_was_until_h, instance.until_h = instance.until_h, max(instance.until_h, end_h)
    step.server_was_until_h, load.until_h = load.until_h, max(load.until_h, end_h)

    step.cost = previous.cost + offer.cost
    step.fixed_ms = previous.fixed_ms + offer.delay_ms
    core_hours = tables.demand[vnf, CPU] * offer.instance_h + offer.switching_cores * cursor.planned_h
    step.core_hours = previous.core_hours + core_hours
    cursor.position += 1


@compiled
def take_back(tables: Tables, state: State, position: int) -> None:
    """Undo, exactly, the current chain's visits from `position` on."""
    cursor = state.cursor[0]
    request = state.requests[cursor.request]
    while cursor.position > position:
        step = state.steps[cursor.position]
        cursor.position -= 1
        instance, load = state.instances[step.instance], state.servers[step.server]
        instance.until_h, load.until_h = step.instance_was_until_h, step.server_was_until_h
        load.own_visits -= 1
        if instance.visits == 1:
            cursor.instances_started -= 1
        hold(tables, state, request, state.visit_types[request.first_visit + cursor.position], step, -1)
        carry(
            tables.graph,
            state.free_mbps,
            request,
            state.path[state.steps[cursor.position].hops : step.hops],
            -1,
        )


@compiled
def let_run(state: State) -> None:
    """Make the whole current chain a running one."""
    cursor = state.cursor[0]
    request = state.requests[cursor.request]
    slot = state.agenda[cursor.running].chain
    chain = state.chains[slot]
    chain.request, chain.length = cursor.request, request.length
    chain.queueing_budget_ms = delay_budget_ms(request) - state.steps[request.length].fixed_ms
    for position in range(request.length):
        step, visit = state.steps[position + 1], state.visits[first_visit_of(state, slot) + position]
        visit.server, visit.instance, visit.switching_cores = step.server, step.instance, step.switching_cores
        state.servers[step.server].own_visits = 0
    watch(state, slot)

    end_h, hole = request.arrival_h + request.duration_h, cursor.running
    while hole > 0 and state.agenda[(hole - 1) >> 1].end_h > end_h:
        state.agenda[hole] = state.agenda[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    state.agenda[hole].end_h, state.agenda[hole].chain = end_h, slot
    cursor.running += 1
    cursor.position = 0
