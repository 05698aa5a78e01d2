"""Building the current chain visit by visit, taking visits back, and letting the whole chain run."""

from sfcenv.engine.accounts import carry
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.departures import push_departure
from sfcenv.engine.held_routes import keep_route, segments_for
from sfcenv.engine.hosting import best_fit_instance, extend_lives, hold, start_instance
from sfcenv.engine.measured_switches import has_measured_switches, list_visit, settle_switches, unlist_visit
from sfcenv.engine.next_visit import delay_budget_ms, stops_of_step
from sfcenv.engine.queueing import note_longer_wait, visits_of, watch
from sfcenv.engine.records import NONE, Scratch, Tables
from sfcenv.engine.routing import find_routes
from sfcenv.engine.state import State


@kernel("the engine")
def place(tables: Tables, state: State, scratch: Scratch, server: int) -> None:
    """Accept an allowed server's candidate."""
    cursor, candidate, load = state.cursor[0], one(state.candidates, server), one(state.servers, server)
    request = state.requests[cursor.request]
    previous, step = state.steps[cursor.position], state.steps[cursor.position + 1]
    vnf = state.visit_types[request.first_visit + cursor.position]

    origin, exit = stops_of_step(tables, state)
    step.hops_in, step.hops = find_routes(tables, state, scratch.search, request, origin, exit, server)
    carry(tables.graph, state.free_mbps, request, state.path[previous.hops : step.hops], 1)

    if has_measured_switches(state):
        list_visit(tables, state, server)
    step.server, step.switching_cores = server, candidate.switching_cores
    step.run = previous.run + 1 if previous.server == server else 1
    slot = best_fit_instance(state, vnf, server, request.bandwidth_mbps)
    step.instance = start_instance(tables, state, vnf, server) if slot == NONE else slot
    extend_lives(state, step, request.arrival_h + request.duration_h)
    hold(tables, state, request, vnf, step, 1)
    load.own_visits += 1
    note_longer_wait(state, server)

    step.cost = previous.cost + candidate.cost
    step.fixed_ms = previous.fixed_ms + candidate.delay_ms
    step.core_hours = previous.core_hours + candidate.core_hours
    cursor.position += 1


@kernel("the engine")
def take_back(tables: Tables, state: State, position: int) -> None:
    """Undo, exactly, the current chain's visits from `position` on."""
    cursor = state.cursor[0]
    request = state.requests[cursor.request]
    while cursor.position > position:
        step = state.steps[cursor.position]
        cursor.position -= 1
        instance, load = state.instances[step.instance], one(state.servers, step.server)
        instance.until_h, load.until_h = step.instance_was_until_h, step.server_was_until_h
        load.own_visits -= 1
        if instance.visits == 1:
            cursor.instances_started -= 1
        hold(tables, state, request, state.visit_types[request.first_visit + cursor.position], step, -1)
        if has_measured_switches(state):
            unlist_visit(tables, state, step.server)
        arcs = state.path[state.steps[cursor.position].hops : step.hops]
        carry(tables.graph, state.free_mbps, request, arcs, -1)


@kernel("the engine")
def let_run(tables: Tables, state: State) -> None:
    """Make the whole current chain a running one."""
    cursor = state.cursor[0]
    request = state.requests[cursor.request]
    slot = state.departures[cursor.running].chain
    chain = state.chains[slot]
    chain.request, chain.length = cursor.request, request.length
    chain.queueing_budget_ms = delay_budget_ms(request) - state.steps[request.length].fixed_ms
    for position, index in enumerate(visits_of(state, slot)):
        step, visit = state.steps[position + 1], state.visits[index]
        visit.server, visit.instance, visit.switching_cores = step.server, step.instance, step.switching_cores
        load = one(state.servers, step.server)
        visit.chain, visit.is_watcher, load.own_visits = slot, load.own_visits > 0, 0
    if has_measured_switches(state):
        settle_switches(tables, state, slot, False)
    watch(state, slot)
    keep_route(state, chain)
    push_departure(state, cursor.running)
    cursor.running += 1
    cursor.position = 0


@compiled
def is_outgrown(state: State) -> bool:
    """Whether one more running chain might need larger arrays, which `storage.with_space_for` gives."""
    cursor = state.cursor[0]
    lacks_segments = cursor.segments_held + segments_for(len(state.path)) >= len(state.segments)
    return bool((cursor.running == len(state.chains)) | lacks_segments)
