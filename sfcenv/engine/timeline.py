"""Moving on to the next request: departures, and the history that the features are scaled by."""

import numpy as np

from sfcenv.engine.compiling import compiled
from sfcenv.engine.departures import pop_departure
from sfcenv.engine.held_routes import release_route
from sfcenv.engine.hosting import hold
from sfcenv.engine.measured_switches import has_measured_switches, settle_switches
from sfcenv.engine.next_visit import current_request
from sfcenv.engine.queueing import stop_watching, visits_of
from sfcenv.engine.records import Tables
from sfcenv.engine.state import State
from sfcenv.scenario.schema import TOLERANCE

_RECENT_GAP_WEIGHT = 0.1


@compiled
def _depart(tables: Tables, state: State, slot: int) -> None:
    request = state.requests[state.chains[slot].request]
    stop_watching(state, slot)
    for position, at in enumerate(visits_of(state, slot)):
        visit = state.visits[at]
        hold(tables, state, request, state.visit_types[request.first_visit + position], visit, -1)
    if has_measured_switches(state):
        settle_switches(tables, state, slot, True)
    release_route(tables, state, state.chains[slot])


@compiled
def _remember_arrival(state: State, gap_h: float) -> None:
    history, request = state.history[0], current_request(state)
    if history.requests == 0:
        history.first_arrival_h = request.arrival_h
    else:
        history.recent_gap_h += max(_RECENT_GAP_WEIGHT, 1 / history.requests) * (gap_h - history.recent_gap_h)
    history.last_end_h = max(history.last_end_h, request.arrival_h + request.duration_h)
    history.requests += 1
    history.visits += request.length
    history.duration_h += request.duration_h
    history.bandwidth_mbps += request.bandwidth_mbps
    history.rate_rps += request.rate_rps
    history.penalty += request.rejection_penalty
    for visit in range(request.first_visit, request.first_visit + request.length):
        state.type_counts[state.visit_types[visit]].visits_seen += 1


@compiled
def remember_acceptance(state: State) -> None:
    """Call it while the whole chain is still the current one."""
    state.history[0].accepted += 1
    state.history[0].accepted_cost += state.steps[state.cursor[0].position].cost


@compiled
def planned_duration_h(tables: Tables, state: State) -> float:
    """The request's duration or, with lifetimes hidden, the estimate from the chains that have run so far."""
    history = state.history[0]
    duration_h: float = current_request(state).duration_h
    if tables.settings[0].lifetimes_hidden:
        duration_h = max(history.chain_hours / history.departed, 2 * TOLERANCE) if history.departed else 1.0
    return duration_h


@compiled
def advance(tables: Tables, state: State) -> None:
    """Present the next request, once the chains that end before it have left. After the last, all leave."""
    cursor, history = state.cursor[0], state.history[0]
    cursor.request += 1
    is_over = cursor.request == len(state.requests)
    now_h = np.inf if is_over else state.requests[cursor.request].arrival_h
    while cursor.running > 0 and state.departures[0].end_h <= now_h + TOLERANCE:
        history.chain_hours += state.departures[0].end_h - cursor.now_h
        history.departed += 1
        _depart(tables, state, pop_departure(state))
    if not is_over:
        history.chain_hours += cursor.running * (now_h - cursor.now_h)
        _remember_arrival(state, now_h - cursor.now_h)
        cursor.now_h, cursor.planned_h = now_h, planned_duration_h(tables, state)
